"""`first-integral`: a formula that is conserved and not constant, or an equation of the orbits."""

from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from derivations.conditions import Condition, domain_of
from derivations.dynamics.corners import off_corners
from derivations.dynamics.integrals import first_integrals
from derivations.dynamics.rates import change_along
from derivations.errors import InputError, UndecidedError, located
from derivations.solving.closed_forms import solve_in_formulas
from derivations.solving.evident import tidy
from derivations.steps import Step, equation
from derivations.system import System, symbols_of
from numerics.decide import exists, holds
from tangency._claims.claim import Claim
from tangency._claims.comparing import (
    Conditions,
    judge_zero,
    nominal,
    nowhere_real,
    provided,
    some_point,
    value_at,
)
from tangency._claims.inputs import Inputs
from tangency._claims.orbits import at_whole_steps, without_jumps
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict
from tangency._claims.wording import at_point, formula_text, point_text
from tangency._formulas import read_symbol

_MOST_STATES = 3
"""For which a true integral is looked for, to show beside a refuted one."""


@dataclass(frozen=True)
class Statement:
    expr: sp.Expr
    """The formula or, with a `constant`, the left side less the right."""
    domain: tuple[Condition, ...]
    constant: sp.Symbol | None = None


def read(claim: Claim) -> Statement:
    system, text, constant = claim.system(), claim.text("printed"), None
    if claim.has("constant"):
        name = claim.text("constant")
        with located("constant"):
            constant = read_symbol(name)
            if constant in (
                *system.states,
                system.time,
                *claim.at,
                *claim.rounded,
                *claim.model.let,
            ):
                raise InputError(f"'{name}' already has a meaning; choose another name")
    names = {constant.name} if constant else set()
    with located("printed"):
        chain = claim.chain(text, replace(claim.scope, declared=claim.scope.declared | names))
        domain = tuple(c for side in chain.sides for c in side.domain)
        if not chain.operators and constant is None:
            return Statement(chain.sides[0].expr, domain)
        if chain.operators != ("=",):
            raise InputError("expected a formula or, with `constant`, an equation with two sides")
        gap = chain.sides[0].expr - chain.sides[1].expr
        known = (*system.states, *system.parameters, system.time, *claim.rounded)
        new = [s for s in symbols_of([gap]) if s not in known]
        if constant is None and len(new) != 1:
            raise InputError('an equation needs its constant; name it, as in constant = "C"')
        if constant is not None and not any(side.expr.has(constant) for side in chain.sides):
            raise InputError(f"the constant '{constant}' is not in the equation; correct either")
    return Statement(gap, domain, constant or new[0])


def check(claim: Claim, statement: Statement) -> Finding:
    system = claim.system()
    some_point(claim, system.conditions, "the equations are nowhere real and finite")
    finding = nowhere_real(claim, "the printed formula", statement.domain, system.conditions)
    if finding is None and statement.constant is not None:
        finding = _check_equation(claim, system, statement, statement.constant)
    elif finding is None:
        finding = _conserved(claim, system, statement.expr, (*system.conditions, *statement.domain))
    if finding.verdict is Verdict.REFUTED and (text := _true_integral(system)):
        derived = f"{text} = {statement.constant}" if statement.constant else text
        return replace(finding, computed={"integral": text}, derived=derived)
    return finding


def _conserved(
    claim: Claim, system: System, integral: sp.Expr, inside: Conditions, name: str = "it"
) -> Finding:
    change = change_along(integral, system)
    smooth = (*inside, *off_corners([integral], system), *domain_of(change))
    some_point(claim, smooth, "the formula has no derivative inside the assumptions")

    def wrong(point: Inputs) -> str:
        how = "in one step it changes by" if system.discrete else "its rate of change is"
        return f"{name} is not conserved: {how} {value_at(claim, change, point)}{at_point(point)}"

    decision = at_whole_steps(claim, change, system.time, smooth) if system.discrete else None
    right = f"{name} is conserved along every orbit"
    finding = judge_zero(claim, change, smooth, right, wrong, decision=decision)
    shown = sp.S.Zero if finding.verdict is Verdict.PROVED else tidy(change, inside)
    steps = (Step("The quantity is", (integral,)), Step("Along an orbit it changes by", (shown,)))
    if finding.verdict.holds:
        finding = _varies(claim, system, integral, inside, name) or finding
    return replace(without_jumps(claim, finding, [integral], system, inside), steps=steps)


def _varies(
    claim: Claim, system: System, integral: sp.Expr, inside: Conditions, name: str
) -> Finding | None:
    """None once two states are found at which `integral` differs."""
    other = {x: sp.Dummy(x.name, real=True) for x in system.states}
    both = nominal(claim, (*inside, *(c.substitute(other) for c in inside)))
    gap = (integral - integral.xreplace(other)).xreplace(claim.nominal)
    same = holds(Condition(gap, "=="), both)
    if same.truth is None:
        return Finding(Verdict.UNDECIDED, f"{name} is conserved, but may be a mere constant")
    constant = f"{name} is the same in every state, and a constant is no first integral"
    return Finding(Verdict.REFUTED, constant) if same.truth else None


def _check_equation(claim: Claim, system: System, statement: Statement, name: sp.Symbol) -> Finding:
    """Solve for the constant. Each state must give it a value, and the orbit must keep that."""
    # A parameter that serves as the constant is free in the printed equation alone.
    constant = sp.Dummy(name.name, real=True) if name in system.parameters else name
    gap = statement.expr.xreplace({name: constant})
    given = (*system.conditions, *(c.substitute({name: constant}) for c in statement.domain))
    inside = [c for c in given if not c.expr.has(constant)]
    found = solve_in_formulas([gap], [constant], given)
    branches = [b for b in found.branches if constant in b.values]
    if not branches or not found.complete or len(branches) < len(found.branches):
        return _check_implicit(claim, system, gap, constant, given)
    findings = []
    for branch in branches:
        value = branch.values[constant]
        needs = (*branch.conditions, *found.generic, *domain_of(value))
        finding = _conserved(claim, system, value, (*inside, *needs), name.name)
        steps = (Step(f"Solved for {name}", (equation(name, value),)), *finding.steps[1:])
        findings.append(replace(provided(claim, finding, needs, inside), steps=steps))
    best = max(findings, key=lambda finding: finding.verdict.strength)
    if best.verdict is Verdict.UNDECIDED:
        curves = (*given, Condition(gap, "=="))
        for need in (c for b in branches for c in b.conditions if c.relation != "!="):
            state = exists(nominal(claim, (*inside, *found.generic, need.negated())))
            there = nominal(claim, (c.substitute(state.witness) for c in curves))
            if state.truth and not claim.rounded and exists(there).truth is False:
                reason = f"no value of {name} makes the equation hold{at_point(state.witness)}"
                return Finding(Verdict.REFUTED, reason, witness=point_text(state.witness))
    if best.verdict is Verdict.REFUTED and len(branches) > 1:
        # One orbit must defeat all values of the constant at once.
        changes = (Condition(change_along(b.values[constant], system), "!=") for b in branches)
        if not (orbit := exists(nominal(claim, (*inside, *changes)))).truth:
            raise UndecidedError(
                f"no one value of {name} is conserved, but each orbit may keep one"
            )
        return replace(best, witness=point_text(orbit.witness))
    return best


def _check_implicit(
    claim: Claim, system: System, gap: sp.Expr, constant: sp.Symbol, given: Conditions
) -> Finding:
    """G(x, C) = 0 holds on along an orbit if G does not change there, and C is a simple root."""
    curve = (*given, Condition(gap, "=="), *off_corners([gap], system))
    slope, name = gap.diff(constant), constant.name
    unsolved = UndecidedError(
        f"the equation could not be solved for {name}; write it as … = {name}"
    )
    monotone = (holds(Condition(side * slope, ">"), given).truth for side in (1, -1))
    if any(c.expr.has(constant) for c in given) or not any(monotone):
        raise unsolved
    finding = judge_zero(
        claim,
        change_along(gap, system),
        curve,
        f"the equation holds along every orbit, for some value of {name}",
        lambda point: f"the orbit leaves the printed curve{at_point(point)}",
    )
    # A polynomial of odd degree has a root, so that each state lies on one of the curves.
    polynomial = gap.as_poly(constant)
    onto = polynomial is not None and polynomial.degree() % 2 and polynomial.LC().is_Rational
    if finding.verdict.holds and not onto:
        raise unsolved
    return without_jumps(claim, finding, [gap], system, given)


def _true_integral(system: System) -> str | None:
    if len(system.states) <= _MOST_STATES:
        with suppress(UndecidedError):
            return next(map(formula_text, first_integrals(system).result), None)
    return None


KINDS = (Kind("first-integral", read, check, ("constant",)),)
