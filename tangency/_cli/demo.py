"""`tangency demo`."""

import argparse

from tangency._budget import warm_up


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("-v", "--verbose", action="store_true", help="show every claim and step")


def run(arguments: argparse.Namespace) -> int:
    warm_up()
    from tangency._cli.story import tell

    return tell(in_json=arguments.json, verbose=arguments.verbose)
