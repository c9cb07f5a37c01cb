"""`tangency sweep FILE --over NAME=START:STOP:COUNT --of FORMULA -o PATH`."""

import argparse

from derivations.errors import located
from tangency._budget import DEFAULT_TIMEOUT
from tangency._cli import options
from tangency._cli.terminal import progress
from tangency._sweep import sweep


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument(
        "--over",
        nargs="+",
        action="extend",
        required=True,
        metavar="NAME=RANGE",
        help="the axes: START:STOP:COUNT, START:STOP:COUNT:log or A,B,C",
    )
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--of", nargs="+", action="extend", metavar="FORMULA", help="formulas in the model's names"
    )
    what.add_argument("--equilibria", action="store_true", help="every equilibrium")
    what.add_argument("--folds", metavar="PARAMETER", help="the folds as this parameter varies")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    options.add_timeout(parser, "derivation", DEFAULT_TIMEOUT)
    options.add_output(parser, "a .csv or .npy file", required=True)


def run(arguments: argparse.Namespace) -> int:
    options.refuse_output(arguments.output, force=arguments.force)
    model = options.chosen_model(arguments)
    with located(str(arguments.file)), progress("sweeping") as update:
        sweep(
            model,
            arguments.of[0] if arguments.of and len(arguments.of) == 1 else arguments.of,
            over=options.assignments("--over", arguments.over),
            at=options.assignments("--at", arguments.at),
            equilibria=arguments.equilibria,
            folds=arguments.folds,
            output=arguments.output,
            overwrite=arguments.force,
            scheduler=arguments.scheduler,
            progress=update,
            timeout=arguments.timeout,
        )
    return 0
