"""Claims about a point, when every parameter has a value."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

import sympy as sp

from derivations.circuit import Node
from numerics.points.explaining import steps_of
from numerics.points.search import Special, Survey
from numerics.solving import EFFORTS, Doubt, Effort, Solutions
from numerics.solving.samples import points_on
from tangency._claims.points.fitting import (
    an,
    difference,
    distance,
    fit,
    focus_of,
    place_verdict,
    with_values,
)
from tangency._claims.points.statement import Part, Statement
from tangency._claims.verdicts import Finding, Verdict

_SLICES = 12
_NEARBY = sp.Rational(1, 1000)


def judge_point(statement: Statement) -> Finding:
    """Whether one point fits all that is named."""
    plans = list(dict.fromkeys([(), _printed_unknowns(statement)]))
    for effort, keep in product(EFFORTS, plans[::-1] if statement.search.is_heavy else plans):
        finding = _attempt(statement, effort, keep)
        if finding.verdict is not Verdict.UNDECIDED:
            break
    return finding


def nearest(statement: Statement) -> Special | None:
    search = statement.search
    found: Sequence[Special] = ()
    if search.is_heavy:  # a look around the printed values is much quicker than one at everything
        loose = focus_of(replace(statement, tolerance=_NEARBY))
        found = search.survey(focus=loose, keep=_printed_unknowns(statement)).found
    return min(found or search.survey().found, key=lambda s: distance(statement, s), default=None)


def _printed_unknowns(statement: Statement) -> tuple[sp.Symbol, ...]:
    numbers = {part.quantity for part in statement.parts if not part.printed.expr.free_symbols}
    return tuple(x for x in statement.search.unknowns if x in numbers)


def _attempt(statement: Statement, effort: Effort, keep: Sequence[sp.Symbol]) -> Finding:
    search, focus = statement.search, focus_of(statement)
    survey = search.survey(effort, focus=focus, keep=keep)
    finding = _conclude(statement, survey)
    exact = [part for part in statement.parts if not part.is_decimal]
    if finding.verdict is Verdict.UNDECIDED and exact:
        # As equations, exact values can settle what no comparison of digits can.
        survey = search.survey(effort, focus=focus, pinned=_equations(statement, exact))
        pinned = _conclude(statement, survey)
        if pinned.verdict.holds or (pinned.verdict is Verdict.REFUTED and not statement.tolerance):
            return pinned
    if finding.verdict is Verdict.UNDECIDED and any(doubt.family for doubt in survey.doubts):
        # On a curve of points, the printed decimals pick one.
        for pins in _choices(statement.parts):
            sliced = search.survey(effort, focus=focus, pinned=_equations(statement, pins))
            found = (*sliced.found, *on_families(statement, sliced.doubts))
            if (picked := _conclude(statement, replace(sliced, found=found))).verdict.holds:
                return picked
    return finding


def _choices(parts: Sequence[Part]) -> Iterator[list[Part]]:
    exact, decimals = [p for p in parts if not p.is_decimal], [p for p in parts if p.is_decimal]
    return ([*exact, *decimals[:count]] for count in range(len(decimals), -1, -1))


def _equations(statement: Statement, parts: Sequence[Part]) -> list[Node]:
    return [difference(part, part.printed.expr, statement.search) for part in parts]


def on_families(statement: Statement, doubts: Sequence[Doubt]) -> Iterator[Special]:
    search = statement.search
    for doubt in doubts:
        if doubt.family:
            points = points_on(doubt.family, search.definition.necessary, slices=_SLICES)
            yield from search.classified(Solutions(tuple(islice(points, _SLICES)))).found


def _conclude(statement: Statement, survey: Survey) -> Finding:
    fits = [(fit(statement, special), special) for special in survey.found]
    if fits:
        finding, special = max(
            fits, key=lambda pair: (pair[0].verdict.strength, -distance(statement, pair[1]))
        )
        if finding.verdict is not Verdict.REFUTED:
            return _shown(finding, statement, special, survey)
    for doubt in survey.doubts:
        if not doubt.point or place_verdict(statement, doubt.point) is not Verdict.REFUTED:
            return Finding(
                Verdict.UNDECIDED, f"no {statement.title} found so far fits, but {doubt.why}"
            )

    reasons = [
        f"the printed point is {actual}, not {an(statement.title)}"
        for point, actual in survey.rejected
        if statement.parts and place_verdict(statement, point).holds
    ][:1]
    candidates = [*survey.found, *filter(None, [nearest(statement)])]
    if not candidates:
        everywhere = not statement.search.survey().doubts
        where = "inside the assumptions" if everywhere else "with the printed values"
        reasons.append(f"there is no {statement.title} {where}")
        return Finding(
            Verdict.REFUTED, "; ".join(reasons), steps=steps_of(statement.search, survey.methods)
        )
    special = min(candidates, key=lambda special: distance(statement, special))
    finding = fit(statement, special)
    finding = replace(
        finding, verdict=Verdict.REFUTED, reason="; ".join([*reasons, finding.reason])
    )
    return _shown(finding, statement, special, survey)


def _shown(finding: Finding, statement: Statement, special: Special, survey: Survey) -> Finding:
    steps = steps_of(statement.search, survey.methods, special)
    return replace(with_values(finding, statement, special), steps=steps)
