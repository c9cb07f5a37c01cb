"""Claims about the number of points."""

from dataclasses import replace
from itertools import chain, islice, product

from derivations.circuit import circuit
from derivations.conditions import box_of
from derivations.errors import UndecidedError
from numerics.balls import decimal
from numerics.points.counting import Census
from numerics.points.explaining import steps_of
from tangency._claims.claim import Claim
from tangency._claims.points.numeric import on_families
from tangency._claims.points.parameters import at_values, parameter_values
from tangency._claims.points.statement import Statement
from tangency._claims.verdicts import Finding, Verdict

_WITNESSES = 8


def _count(statement: Statement) -> Finding:
    return _for_all_values(statement) if statement.free else _for_these_values(statement)


def check_count(claim: Claim, statement: Statement) -> Finding:
    finding = _count(statement.substitute(claim.nominal))
    if finding.verdict is not Verdict.REFUTED or not claim.rounded:
        return finding
    box = box_of(claim.intervals)
    for ends in product(*claim.intervals.values()):
        corner = dict(zip(claim.intervals, ends, strict=True))
        if _count(statement.substitute(corner)).verdict is Verdict.PROVED:
            inputs = ", ".join(f"{name} = {decimal(value)}" for name, value in corner.items())
            reason = f"the count holds at {inputs}, which rounds to the printed input"
            return replace(finding, verdict=Verdict.ROUNDING, reason=reason)
    if Census(replace(statement, system=statement.system.assuming(box)).search).is_constant():
        return finding
    raise UndecidedError(f"{finding.reason}, but the inputs' rounding may change that")


def _for_these_values(statement: Statement) -> Finding:
    claimed = statement.count
    assert claimed is not None
    survey = statement.search.survey()
    if len(survey.found) <= claimed:
        survey = statement.search.complete_survey()
    found, steps = len(survey.found), steps_of(statement.search, survey.methods)
    if not survey.doubts:
        reason = f"there {_number(found, statement)} inside the assumptions"
        if found == claimed:
            return Finding(
                Verdict.PROVED, f"{reason}, and no other", {"count": str(found)}, steps=steps
            )
        return Finding(
            Verdict.REFUTED, f"{reason}, not {claimed}", {"count": str(found)}, steps=steps
        )
    unknowns = [circuit(x) for x in statement.search.unknowns]
    on_curves = on_families(statement, survey.doubts)
    # Points whose enclosures differ in their leading digits are certainly distinct.
    least = found + len({tuple(s.point.decimal(x, 8) for x in unknowns) for s in on_curves})
    if least > claimed:
        reason = (
            f"there {_number(least, statement, 'at least ')} inside the assumptions, not {claimed}"
        )
        return Finding(Verdict.REFUTED, reason, steps=steps)
    if all(doubt.point for doubt in survey.doubts) and found + len(survey.doubts) < claimed:
        most = _number(found + len(survey.doubts), statement, "at most ")
        return Finding(
            Verdict.REFUTED, f"there {most} inside the assumptions, not {claimed}", steps=steps
        )
    reason = f"there {_number(least, statement, 'at least ')}, but {survey.doubts[0].why}"
    return Finding(Verdict.UNDECIDED, reason, steps=steps)


def _number(count: int, statement: Statement, bound: str = "") -> str:
    return (
        f"is {bound}1 {statement.title}" if count == 1 else f"are {bound}{count} {statement.plural}"
    )


def _for_all_values(statement: Statement) -> Finding:
    """Whether the count is right for all values of the free parameters."""
    census = Census(statement.search)
    constant, agreeing = census.is_constant(), None
    trials = islice(parameter_values(statement), 1 if constant else 2 * _WITNESSES)
    for values in chain(trials, [] if constant else census.suspects):
        finding = _for_these_values(statement.substitute(values))
        if finding.verdict is Verdict.REFUTED:
            return at_values(finding, values)
        agreeing = finding if finding.verdict is Verdict.PROVED else agreeing
    if constant and agreeing:
        return replace(agreeing, reason=f"{agreeing.reason}, for all values of the parameters")
    raise UndecidedError(
        "no values of the parameters that were tried are against the count, but it was not shown "
        "to be the same for all; give them values in `at`"
    )
