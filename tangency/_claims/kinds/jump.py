"""`jump`: the parameter at a fold, and the state on which the system then lands."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derivations.circuit import circuit
from derivations.conditions import Condition, Intervals
from derivations.errors import InputError, UndecidedError
from derivations.steps import Step
from numerics.points.explaining import steps_of
from numerics.points.jumps import landing
from numerics.points.search import Special
from tangency._claims.claim import Claim
from tangency._claims.kinds.point import check_point
from tangency._claims.points.fitting import distance, fit, with_values
from tangency._claims.points.free_jumps import judge_jump_formulas
from tangency._claims.points.rounded import within_rounding
from tangency._claims.points.statement import Part, Statement, read_statement
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict, weakest


def read(claim: Claim) -> Statement:
    statement = read_statement(claim, "fold")
    if not any(_is_state(part, statement) for part in statement.parts):
        raise InputError(
            "printed: name the state on which the system lands, or use the kind 'fold'"
        )
    return statement


def check(claim: Claim, statement: Statement) -> Finding:
    if (nominal := statement.substitute(claim.nominal)).free:
        return judge_jump_formulas(
            nominal, lambda at: _check_numbers(replace(claim, rounded={}), at)
        )
    return _check_numbers(claim, statement)


def _check_numbers(claim: Claim, statement: Statement) -> Finding:
    departure = replace(
        statement, parts=tuple(p for p in statement.parts if not _is_state(p, statement))
    )
    nominal = departure.substitute(claim.nominal)
    survey = nominal.search.complete_survey()
    folds = sorted(survey.found, key=lambda fold: distance(nominal, fold))
    findings: list[Finding] = []
    for fold in folds:
        start = with_values(fit(nominal, fold), nominal, fold) if nominal.parts else None
        if start and start.verdict is Verdict.REFUTED:
            if findings:
                continue
            start = check_point(claim, departure) if claim.rounded else start
        try:
            arrival = _arrival(claim, statement, fold)
        except UndecidedError as error:
            arrival = Finding(Verdict.UNDECIDED, str(error))
        findings.append(_joined(statement, fold, start, arrival))
    best = max(findings, key=lambda finding: finding.verdict.strength, default=None)
    if survey.doubts and (best is None or best.verdict is Verdict.REFUTED):
        raise UndecidedError(f"no fold found so far fits, but {survey.doubts[0].why}")
    return best or Finding(Verdict.REFUTED, "there is no fold inside the assumptions")


def _arrival(claim: Claim, statement: Statement, fold: Special) -> Finding:
    end = landing(fold)
    if end.equilibrium is None:
        return Finding(Verdict.REFUTED, end.how)
    states = tuple(part for part in statement.parts if _is_state(part, statement))
    wanted = Statement(statement.system, "equilibrium", (), states, tolerance=statement.tolerance)
    parts = tuple(part.substitute(claim.nominal).substitute(end.at) for part in states)
    there = replace(wanted, system=end.equilibrium.search.whole, parts=parts)
    finding = with_values(fit(there, end.equilibrium), there, end.equilibrium)
    values = ", ".join(f"{name} = {value}" for name, value in finding.computed.items())
    reason = f"the system lands on {values}: {end.how}"
    if finding.verdict is Verdict.PROVED and not end.certain:
        return replace(finding, verdict=Verdict.UNDECIDED, reason=reason)
    if finding.verdict is not Verdict.REFUTED:
        return (
            replace(finding, reason=reason)
            if finding.verdict.strength > Verdict.ROUNDING.strength
            else finding
        )
    finding = replace(finding, reason=f"the system lands on {values}, not on the printed state")
    intervals = {**claim.intervals, **_parameter_interval(statement)}
    if not intervals:
        return finding
    if statement.vary[0] not in intervals:
        raise UndecidedError(f"{finding.reason}, but the inputs' rounding may explain that")
    near = wanted.system.assuming(_nearer(end.equilibrium, fold))
    return within_rounding(replace(wanted, system=near), intervals, finding)


def _parameter_interval(statement: Statement) -> Intervals:
    """The printed parameter is an input from which the source may have worked out the landing."""
    return {
        part.quantity: (
            part.printed.expr - part.printed.unit / 2,
            part.printed.expr + part.printed.unit / 2,
        )
        for part in statement.parts
        if part.quantity == statement.vary[0] and part.printed.unit is not None
    }


def _nearer(end: Special, fold: Special) -> Iterator[Condition]:
    """Half spaces that hold the landing's own branch, and shut out the other equilibria."""
    states = end.search.system.states

    def place(special: Special) -> list[sp.Rational]:
        return [sp.Rational(f"{special.point.estimate(circuit(x)):.6e}") for x in states]

    for other in (fold, *end.search.survey().found):
        if (there := place(other)) != (here := place(end)):
            terms = (
                (a - b) * (x - (a + b) / 2) for x, a, b in zip(states, here, there, strict=True)
            )
            yield Condition(sp.expand(sp.Add(*terms)), ">")


def _joined(
    statement: Statement, fold: Special, start: Finding | None, arrival: Finding
) -> Finding:
    parameter = statement.vary[0]
    name = next((p.name for p in statement.parts if p.quantity == parameter), parameter.name)
    value = start.computed.get(name) if start else fold.point.decimal(circuit(parameter))
    printed = {part.name: part.printed.text for part in statement.parts}
    for finding in (start, arrival):
        printed |= finding.derived if finding and isinstance(finding.derived, dict) else {}  # type: ignore[arg-type]
    last = Step(
        "At the fold's parameter value, solve for the other equilibria, and follow the flow."
    )
    return replace(
        weakest([start, arrival] if start else [arrival]),
        computed={**({name: value} if value else {}), **arrival.computed},
        derived=dict(printed),
        steps=(*steps_of(fold.search, special=fold), last),
    )


def _is_state(part: Part, statement: Statement) -> bool:
    return not isinstance(part.quantity, str) and part.quantity.has(*statement.system.states)


KINDS = [Kind("jump", read, check, ("vary",))]
