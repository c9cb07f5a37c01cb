"""`tangency check FILE…`."""

import argparse
import sys
from pathlib import Path

from tangency._budget import DEFAULT_TIMEOUT, warm_up
from tangency._cli.options import add_timeout


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="claims files")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("-v", "--verbose", action="store_true", help="show every reason and step")
    parser.add_argument(
        "--report", type=Path, metavar="PATH", help="also write a report, as .html or .md"
    )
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
    from tangency._claims.loading import load
    from tangency._cli.listing import show_report
    from tangency._cli.terminal import console, progress
    from tangency._files.writing import printable

    if arguments.report:
        from tangency._report import publish, refuse_path

        refuse_path(arguments.report)
    files = [load(path) for path in arguments.files]
    with progress("checking") as update:
        report = check(files, timeout=arguments.timeout, jobs=arguments.jobs, progress=update)
    for file in files:
        if not file.claims:
            note = "the file has no claim; add a [[claims]] table, or try 'tangency derive'"
            print(f"tangency: {printable(str(file.path))}: {note}", file=sys.stderr)
    if not arguments.json:
        show_report(console(), report, verbose=arguments.verbose)
    if arguments.report:
        with progress("drawing") as update:
            missing = publish(files, report, arguments.report, arguments.timeout, update)
        for note in missing:
            print(f"tangency: the report lacks a figure: {printable(note)}", file=sys.stderr)
    if arguments.json:  # last, since an error prints an object of its own
        print(report.to_json())
    return report.exit_status
