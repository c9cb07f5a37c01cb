"""`tangency check FILE…`."""

import argparse
from pathlib import Path

from tangency._budget import DEFAULT_TIMEOUT, warm_up
from tangency._cli.options import add_timeout


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="claims files")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("-v", "--verbose", action="store_true", help="show every reason and step")
    add_timeout(parser, "claim", DEFAULT_TIMEOUT)
    parser.add_argument(
        "-j", "--jobs", type=int, default=1, metavar="N", help="check up to N files at once"
    )
    parser.epilog = (
        "Exit status: 0 if each claim holds or is as its `expect` says, 1 if one is refuted or "
        "differs from its `expect`, 2 on bad input, else 3 (undecided)."
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.jobs == 1:
        warm_up()
    from tangency._claims.checking import check
    from tangency._cli.listing import show_report
    from tangency._cli.terminal import console, progress

    with progress("checking") as update:
        report = check(
            arguments.files, timeout=arguments.timeout, jobs=arguments.jobs, progress=update
        )
    if arguments.json:
        print(report.to_json())
    else:
        show_report(console(), report, verbose=arguments.verbose)
    return report.exit_status
