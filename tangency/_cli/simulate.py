"""`tangency simulate FILE --start x=1 --until 10`."""

import argparse
import csv
import math
import sys
from fractions import Fraction
from typing import TextIO

import numpy as np

from codegen.blocks import Array
from derivations.errors import InputError, located
from tangency import motion
from tangency._cli import UNDECIDED, options
from tangency._cli.terminal import progress
from tangency._files.writing import new_file, spreadsheet_text
from tangency._model import Model
from tangency._motion.inputs import dynamic, number
from tangency._motion.running import TOLERANCE

_INTERVALS = 100
_MOST_ROWS = 10**7


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_assignments(parser, "--start", "the first value of each state")
    parser.add_argument("--until", required=True, metavar="TIME", help="the last time")
    parser.add_argument(
        "--from", dest="since", default="0", metavar="TIME", help="the first time (default: 0)"
    )
    parser.add_argument(
        "--every",
        metavar="TIME",
        help=f"the time between rows (default: a map's step, or 1/{_INTERVALS} of the run)",
    )
    parser.add_argument(
        "--when",
        nargs="+",
        action="append",
        default=[],
        metavar=("TIME", "NAME=FORMULA"),
        help="change states or parameters at that time, or at several: --when 30,60 x=x/2 r=0.1",
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        default=TOLERANCE,
        help="the relative error of one step (default: %(default)g)",
    )
    options.add_output(parser, "write the CSV here, and not to standard output")


def run(arguments: argparse.Namespace) -> int:
    options.refuse_output(arguments.output, force=arguments.force)
    chosen = options.chosen_model(arguments)
    with located(str(arguments.file)), progress("simulating"):
        model = dynamic(chosen)
        trajectory = motion.simulate(
            model,
            options.assignments("--start", arguments.start),
            _times(model, arguments),
            at=options.assignments("--at", arguments.at),
            interventions=[i for words in arguments.when for i in _interventions(model, words)],
            tolerance=arguments.tolerance,
        )
    time = model.require_system().time.name
    if arguments.output:
        with (
            new_file(arguments.output, overwrite=arguments.force) as scratch,
            scratch.open("w", encoding="utf-8", newline="") as file,
        ):
            _write(file, time, trajectory)
    else:
        _write(sys.stdout, time, trajectory)
    if "because" in trajectory.method:
        print(f"tangency: method: {trajectory.method}", file=sys.stderr)
    if trajectory.status != "ok":
        print(f"tangency: {trajectory.message}", file=sys.stderr)
        return UNDECIDED
    return 0


def _times(model: Model, arguments: argparse.Namespace) -> Array:
    """Each is the double nearest to its decimal: 0.3, and not 0.1 + 0.1 + 0.1."""

    def decimal(flag: str, text: str) -> Fraction:
        with located(flag):
            return Fraction(repr(number(model, text)))

    since, until = decimal("--from", arguments.since), decimal("--until", arguments.until)
    if until <= since:
        raise InputError(f"--until: the run starts at {arguments.since}; give a later time")
    if arguments.every is not None:
        every = decimal("--every", arguments.every)
    else:
        every = Fraction(1) if model.require_system().discrete else (until - since) / _INTERVALS
    if every <= 0:
        raise InputError("--every: expected a positive time")
    # A row that rounding alone keeps short of the end is the last row.
    if (rows := max(1, math.ceil((until - since) / every - Fraction(1, 10**9)))) > _MOST_ROWS:
        raise InputError(f"that is more than {_MOST_ROWS:,} rows; give a longer --every")
    unit = math.lcm(since.denominator, every.denominator)
    first, step = int(since * unit), int(every * unit)
    return np.array([*((first + k * step) / unit for k in range(rows)), float(until)])


def _interventions(model: Model, words: list[str]) -> list[motion.Intervention]:
    when, *changes = words
    if "=" in when or not changes:
        raise InputError("--when: give a time and then what changes, as in --when 30 x=x/2")
    with located("--when"):
        times = [number(model, part) for part in when.split(",")]
    return [motion.Intervention(time, options.assignments("--when", changes)) for time in times]


def _write(file: TextIO, time: str, trajectory: motion.Trajectory) -> None:
    """The rows that were reached. States get 12 digits, of which the last are not certain."""
    names = map(spreadsheet_text, (time, *trajectory.names))
    csv.writer(file, lineterminator="\n").writerow(names)
    reached = ~np.isnan(trajectory.values).any(axis=1)
    rows = np.column_stack([trajectory.times, trajectory.values])[reached]
    np.savetxt(file, rows, fmt=["%.15g", *["%.12g"] * len(trajectory.names)], delimiter=",")
