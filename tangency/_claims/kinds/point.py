"""`equilibrium`, and each type of bifurcation point."""

from dataclasses import replace
from functools import partial

from derivations.bifurcations.types import TYPES
from tangency._claims.claim import Claim
from tangency._claims.points.counts import check_count
from tangency._claims.points.numeric import judge_point
from tangency._claims.points.rounded import within_rounding, within_rounding_everywhere
from tangency._claims.points.statement import Statement, read_statement
from tangency._claims.points.symbolic import judge_branch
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
        findings.append(check_count(claim, replace(statement, parts=())))
    return weakest(findings)


def check_point(claim: Claim, statement: Statement) -> Finding:
    nominal = statement.substitute(claim.nominal)
    finding = judge_branch(nominal) if nominal.free else judge_point(nominal)
    if finding.verdict is not Verdict.REFUTED or not claim.rounded:
        return finding
    if not nominal.free:
        return within_rounding(statement, claim.intervals, finding)
    return within_rounding_everywhere(statement, claim.intervals, finding)


KINDS = [
    Kind(name, partial(read_statement, kind=name), check, _KEYS[point.codimension])
    for name, point in TYPES.items()
]
