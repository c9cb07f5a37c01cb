"""`solution`: formulas in the time that solve the equations, whatever their new names stand for."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.conditions import Condition, domain_of
from derivations.dynamics.corners import off_corners
from derivations.dynamics.rates import rate_along
from derivations.dynamics.solutions import solution
from derivations.errors import InputError, UndecidedError, located
from derivations.names import split_order, steps_back
from derivations.steps import Step, equation
from derivations.system import System
from tangency._claims.about import state_named
from tangency._claims.claim import Claim
from tangency._claims.comparing import Conditions, judge_zero, nowhere_real, some_point, value_at
from tangency._claims.inputs import Inputs
from tangency._claims.orbits import at_steps_only, at_whole_steps, without_jumps
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Printed, Verdict, weakest
from tangency._claims.wording import at_point, formula_text

Values = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Statement:
    values: Values
    domain: tuple[Condition, ...]
    samples: dict[sp.Symbol, AppliedUndef]
    """The constants that are written as a state's value, such as N(0)."""


def read(claim: Claim) -> Statement:
    system = claim.system()
    scope = claim.scope.with_state_values()
    formulas = claim.formulas("printed", scope)
    with located("printed"):
        values = {state_named(system, key): f.expr for key, f in formulas.items()}
        if not values or len(values) < len(formulas):
            raise InputError('give a state its one formula, as in printed = { x = "C*exp(r*t)" }')
        calls = {call for value in values.values() for call in value.atoms(AppliedUndef)}
        named = {c: sp.Symbol(c.name if c.has(system.time) else str(c), real=True) for c in calls}
        if any(c.args != (system.time,) and c.free_symbols & {system.time} for c in calls):
            raise InputError("a state can stand in a solution only at a fixed time, as in x(0)")
        values = {x: value.xreplace(named) for x, value in values.items()}
        for _ in values:
            values = {x: value.xreplace(values) for x, value in values.items()}
        if left := [x for x in system.states if any(v.has(x) for v in values.values())]:
            raise InputError(
                f"the state {left[0]} stands in a formula; use only time and constants"
            )
    domain = (c.substitute(named).substitute(values) for f in formulas.values() for c in f.domain)
    samples = {named[c]: c for c in sp.ordered(calls) if not c.has(system.time)}
    return Statement(values, tuple(domain), samples)


def check(claim: Claim, statement: Statement) -> Finding:
    system = claim.system()
    some_point(claim, system.conditions, "the equations are nowhere real and finite")
    values = _completed(system, statement.values)
    finding = _check_values(claim, system, statement, values)
    given = Step("The formulas are", tuple(equation(x, value) for x, value in values.items()))
    derived = _true_solution(claim, system) if finding.verdict is Verdict.REFUTED else None
    return replace(finding, derived=derived, steps=(given,))


def _check_values(claim: Claim, system: System, statement: Statement, values: Values) -> Finding:
    gaps = dict(_gaps(system, values, statement))
    parameters = [c for c in system.conditions if not c.expr.has(*system.states)]
    domain = [*statement.domain, *(c.substitute(values) for c in system.domain)]
    domain += [c for gap in gaps.values() for c in domain_of(gap)]
    kept = [c.substitute(values) for c in system.assume]
    start = {system.time: sp.S.One} if system.discrete else {}
    if system.discrete:
        domain = at_steps_only(domain, values.values(), system.time)
    known = [c for c in (*domain, *kept) if not c.expr.has(*system.states)]
    inside = (*known, *off_corners(values.values(), system))
    stated = [c.substitute(start) for c in domain if not c.expr.has(*system.states)]
    if unreal := nowhere_real(claim, "the printed solution", stated, parameters):
        return unreal
    somewhere = [c.substitute(start) for c in inside]
    some_point(claim, somewhere, "the printed solution lies nowhere inside the assumptions")
    finding = weakest(_check_gap(claim, system, what, gap, inside) for what, gap in gaps.items())
    return without_jumps(claim, finding, values.values(), system, known)


def _gaps(system: System, values: Values, statement: Statement) -> Iterator[tuple[str, sp.Expr]]:
    """What must vanish, and what it stands for."""
    for x, rate in zip(system.states, system.rhs, strict=True):
        if x in values:
            yield f"the equation of {x}", rate_along(values[x], system) - rate.xreplace(values)
    for constant, call in statement.samples.items():
        base, order = split_order(sp.Symbol(call.name, real=True))
        if base not in values:
            continue
        formula = values[base].diff(system.time, len(order))
        yield f"the value of {call}", formula.xreplace({system.time: call.args[0]}) - constant


def _check_gap(
    claim: Claim, system: System, what: str, gap: sp.Expr, inside: Conditions
) -> Finding:
    decision = at_whole_steps(claim, gap, system.time, inside) if system.discrete else None
    right = "the formulas solve the equations, for all values of their constants"
    return judge_zero(
        claim, gap, inside, right, partial(_wrong, claim, what, gap), decision=decision
    )


def _wrong(claim: Claim, what: str, gap: sp.Expr, point: Inputs) -> str:
    return f"{what} is off by {value_at(claim, gap, point)}{at_point(point)}"


def _completed(system: System, printed: Values) -> Values:
    """`printed`, and the further states that its equations hold: x′ = y gives y."""
    values, rates = dict(printed), dict(zip(system.states, system.rhs, strict=True))
    for x in system.auxiliary if system.discrete else ():
        base, order = split_order(x)
        if base in values:
            back = steps_back(order)
            values.setdefault(x, values[base].xreplace({system.time: system.time - back}))
    while missing := [y for y in rates if y not in values and any(rates[x].has(y) for x in values)]:
        gaps = [
            rate_along(value, system) - rates[x].xreplace(values) for x, value in values.items()
        ]
        for gap in gaps:
            held = [y for y in missing if gap.has(y)]
            if len(held) == 1 and not (slope := gap.diff(held[0])).has(held[0]):
                values[held[0]] = -gap.xreplace({held[0]: 0}) / slope
                break
        else:
            names = ", ".join(y.name for y in missing)
            raise UndecidedError(f"the printed states' equations hold {names}; give that too")
    return values


def _true_solution(claim: Claim, system: System) -> Printed | None:
    with suppress(UndecidedError):
        values = solution(system).result.values
        texts = {k: formula_text(values[state_named(system, k)]) for k in claim.table("printed")}
        return {key: text for key, text in texts.items() if text} if all(texts.values()) else None
    return None


KINDS = (Kind("solution", read, check),)
