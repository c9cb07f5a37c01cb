"""`tangency fit`: a probability law, fitted to a table of counts."""

import argparse
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from derivations.errors import InputError
from tangency import laws
from tangency._budget import DEFAULT_TIMEOUT
from tangency._claims.loading import load
from tangency._cli.options import add_assignments, add_timeout, assignments
from tangency._cli.terminal import progress

_MOST_ROWS = 60
_NOTES = {
    "boundary": "on the edge of its range, so it has no standard error",
    "unidentified": "these counts cannot identify it",
    "fixed": "fixed",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("counts", type=Path, metavar="COUNTS", help="a table with a column 'count'")
    law = parser.add_mutually_exclusive_group(required=True)
    law.add_argument(
        "--law",
        help="poisson, negative-binomial, lognormal, binomial, coupled-binomial, "
        "or a rule such as 'if b coupled r then hit else miss'",
    )
    law.add_argument(
        "--classes",
        type=Path,
        metavar="FILE",
        help="a claims file whose formulas give the probability of each class",
    )
    parser.add_argument("--model", metavar="NAME", help="the model, where that file has several")
    add_assignments(parser, "--at", "parameters to hold fixed")
    add_assignments(parser, "--columns", "the table's own headers, as in value=eggs count=sites")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_timeout(parser, "fit", DEFAULT_TIMEOUT)


def run(arguments: argparse.Namespace) -> int:
    if arguments.model and not arguments.classes:
        raise InputError("--model chooses a model in the file of --classes; leave it out")
    with progress("fitting"):
        fit = laws.fit(
            load(arguments.classes).model(arguments.model) if arguments.classes else arguments.law,
            arguments.counts,
            at=assignments("--at", arguments.at),
            columns=assignments("--columns", arguments.columns),
            timeout=arguments.timeout,
        )
    if arguments.json:
        print(json.dumps(asdict(fit), indent=2))
    else:
        simpler = "Poisson" if arguments.law == "negative-binomial" else "no coupling"
        print(*_lines(fit, simpler), sep="\n")
    return 0


def _lines(fit: laws.Fit, simpler: str) -> Iterator[str]:
    rows = [["parameter", "estimate", "standard error", "by moments" if fit.moments else ""]]
    for name, estimate in fit.estimates.items():
        by_moments = _number(fit.moments[name], 5) if fit.moments else ""
        value, error = _number(estimate.value, 5), _number(estimate.standard_error, 3)
        rows.append([name, value, error, by_moments])
    notes = ["", *(_NOTES.get(estimate.status, "") for estimate in fit.estimates.values())]
    for line, note in zip(_aligned(rows), notes, strict=True):
        yield f"{line}  {note}".rstrip()

    yield ""
    yield f"Log-likelihood: {fit.log_likelihood:.3f}, for {sum(fit.observed.values())} observations"
    untestable = "cannot be tested, as no degree of freedom is left"
    yield f"Goodness of fit: {_test(fit.goodness_of_fit) if fit.goodness_of_fit else untestable}"
    if fit.likelihood_ratio:
        yield f"Against {simpler}, by likelihood: {_test(fit.likelihood_ratio)}"
    if fit.dispersion:
        yield f"Against Poisson, by variance over mean: {_test(fit.dispersion)}"

    yield ""
    classes = [[label, str(n), f"{fit.expected[label]:.1f}"] for label, n in fit.observed.items()]
    yield from _aligned([["class", "observed", "expected"], *classes[:_MOST_ROWS]])
    if len(classes) > _MOST_ROWS:
        yield f"and {len(classes) - _MOST_ROWS} more classes, which --json lists"


def _number(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def _test(test: laws.ChiSquare) -> str:
    p_value = "p < 1e-10" if test.p_value < 1e-10 else f"p = {test.p_value:.2g}"
    return f"chi-square {test.statistic:.2f} on {test.degrees_of_freedom} d.f., {p_value}"


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """The first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, filter(None, widths))])
