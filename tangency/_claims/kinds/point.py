"""`equilibrium`, and each type of bifurcation point."""

from dataclasses import replace
from functools import partial
from itertools import product

from derivations.bifurcations.types import TYPES
from derivations.conditions import Condition
from derivations.errors import UndecidedError
from numerics.balls import decimal
from numerics.points.counting import Census
from tangency._claims.claim import Claim
from tangency._claims.points.numeric import judge_count, judge_point
from tangency._claims.points.rounded import within_rounding, within_rounding_everywhere
from tangency._claims.points.statement import Statement, read_statement
from tangency._claims.points.symbolic import judge_branch, judge_count_everywhere
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict, weakest

_KEYS = {
    0: ("count", "stability"),
    1: ("vary", "count", "criticality"),
    2: ("vary", "count"),
}


def check(claim: Claim, statement: Statement) -> Finding:
    if not statement.search.possible and (statement.count or statement.names_a_point):
        kinds = "`flip` and `neimark-sacker`" if statement.system.discrete else "`hopf`"
        model = "a map" if statement.system.discrete else "an ODE"
        return Finding(Verdict.REFUTED, f"{model} has no {statement.title}; its kinds are {kinds}")
    findings = [check_point(claim, statement)] if statement.names_a_point else []
    if statement.count is not None:
        findings.append(_check_count(claim, replace(statement, parts=())))
    return weakest(findings)


def check_point(claim: Claim, statement: Statement) -> Finding:
    nominal = statement.substitute(claim.nominal)
    finding = judge_branch(nominal) if nominal.free else judge_point(nominal)
    if finding.verdict is not Verdict.REFUTED or not claim.rounded:
        return finding
    if not nominal.free:
        return within_rounding(statement, claim.intervals, finding)
    return within_rounding_everywhere(statement, claim.intervals, finding)


def _count(statement: Statement) -> Finding:
    return judge_count_everywhere(statement) if statement.free else judge_count(statement)


def _check_count(claim: Claim, statement: Statement) -> Finding:
    finding = _count(statement.substitute(claim.nominal))
    if finding.verdict is not Verdict.REFUTED or not claim.rounded:
        return finding
    box = [
        Condition(gap, ">=")
        for name, (low, high) in claim.intervals.items()
        for gap in (name - low, high - name)
    ]
    for ends in product(*claim.intervals.values()):
        corner = dict(zip(claim.intervals, ends, strict=True))
        if _count(statement.substitute(corner)).verdict is Verdict.PROVED:
            inputs = ", ".join(f"{name} = {decimal(value)}" for name, value in corner.items())
            reason = f"the count holds at {inputs}, which rounds to the printed input"
            return replace(finding, verdict=Verdict.ROUNDING, reason=reason)
    if Census(replace(statement, system=statement.system.assuming(box)).search).is_constant():
        return finding
    raise UndecidedError(f"{finding.reason}, but the inputs' rounding may change that")


KINDS = [
    Kind(name, partial(read_statement, kind=name), check, _KEYS[point.codimension])
    for name, point in TYPES.items()
]
