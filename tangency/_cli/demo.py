"""`tangency demo`."""

import argparse

from tangency._budget import warm_up

_JOBS = 2


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("-v", "--verbose", action="store_true", help="show every claim and step")


def run(arguments: argparse.Namespace) -> int:
    warm_up(_JOBS)
    from tangency._cli.story import tell

    return tell(jobs=_JOBS, in_json=arguments.json, verbose=arguments.verbose)
