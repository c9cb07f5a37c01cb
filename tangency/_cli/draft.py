"""`tangency draft PAPER`."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paper", type=Path, metavar="PAPER", help="a .tex or .md file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="the new claims file (default: the paper's name with .toml, in this folder)",
    )


def run(arguments: argparse.Namespace) -> int:
    from tangency._draft import drafted

    output = arguments.output or Path(f"{arguments.paper.stem}.toml")
    draft, _ = drafted(arguments.paper, output)
    print(f"Wrote {output}")
    print(f"  models: {len(draft.models)}")
    print(f"  claims, commented out: {len(draft.claims)}")
    print(f"  formulas not read: {len(draft.unread)}")
    for display in draft.unread:
        print(f"    line {display.line}: {display.trouble.splitlines()[0]}")
    return 0
