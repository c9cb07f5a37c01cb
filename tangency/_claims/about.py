"""The equilibrium that a claim is `about`, and the linear part of the system there."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from derivations.algebra.matrices import characteristic_coefficients
from derivations.algebra.univariate import Coefficients, evaluate
from derivations.conditions import Condition, domain_of
from derivations.dynamics.corners import smooth_jacobian
from derivations.errors import InputError, UndecidedError, located, unknown
from derivations.solving.closed_forms import solve_in_formulas
from derivations.solving.evident import tidy
from derivations.steps import Step, equation
from derivations.system import System, on_parameters, symbols_of
from numerics.balls import Implicit
from numerics.complex_roots import RootPair, root_pairs
from numerics.decide import exists, holds
from numerics.points.search import search_for
from tangency._claims.claim import Claim
from tangency._claims.comparing import judge_zero, nominal, nowhere_real, some_point, value_at
from tangency._claims.inputs import Inputs
from tangency._claims.verdicts import Finding, Verdict, weakest
from tangency._claims.wording import at_point
from tangency._formulas import Formula, read_symbol

About = Mapping[sp.Symbol, Formula]


@dataclass(frozen=True)
class Rest:
    """An equilibrium, which exists and counts wherever `inside` holds."""

    claim: Claim
    system: System
    point: Mapping[sp.Symbol, sp.Expr]
    inside: tuple[Condition, ...]
    frozen: bool = False
    """Whether it was found for the printed values of the rounded inputs alone."""

    def polynomial(self) -> tuple[Coefficients, tuple[Step, ...]]:
        """The characteristic polynomial, and the steps to it."""
        matrix = smooth_jacobian(self.system, self.point, self.inside)
        if matrix.has(self.system.time):
            raise UndecidedError(
                f"the coefficients depend on {self.system.time}: there are no roots"
            )
        terms = tuple(tidy(c, self.inside) for c in characteristic_coefficients(matrix))
        if matrix.has(Implicit):
            return terms, ()
        there = Step("The equilibrium is", tuple(equation(*item) for item in self.point.items()))
        taken = {s.name for s in symbols_of(terms)}
        root = sp.Symbol("Lambda" if "lambda" in taken else "lambda")
        return terms, (
            *((there,) if self.point else ()),
            Step("The Jacobian is", (matrix,)),
            Step("The characteristic equation is", (equation(evaluate(terms, root), sp.S.Zero),)),
        )

    def roots(self, polynomial: Coefficients) -> list[RootPair]:
        return root_pairs(polynomial, self._sign, self.claim.nominal)

    def _sign(self, expr: sp.Expr) -> int | None:
        expr, inside = expr.xreplace(self.claim.nominal), nominal(self.claim, self.inside)
        tests = {0: Condition(expr, "=="), 1: Condition(expr, ">="), -1: Condition(-expr, ">")}
        return next((sign for sign, test in tests.items() if holds(test, inside).truth), None)


def state_named(system: System, name: str) -> sp.Symbol:
    if (state := read_symbol(name)) not in system.states:
        raise unknown("state", name, (x.name for x in system.states))
    return state


def read_about(claim: Claim) -> About:
    system = claim.system()
    formulas = claim.formulas("about") if claim.has("about") else {}
    with located("about"):
        about = {state_named(system, name): formula for name, formula in formulas.items()}
        if len(about) < len(formulas):
            raise InputError("a state is given twice; keep one")
        if any(formula.expr.has(system.time) for formula in about.values()):
            raise InputError(f"an equilibrium cannot depend on {system.time}; leave that out")
    return about


def judge_about(claim: Claim, about: About, judge: Callable[[Rest], Finding]) -> Finding:
    """`judge` at the equilibrium. Where several fit `about`, they must all give one answer."""
    system = claim.system()
    some_point(claim, system.conditions, "the equations are nowhere real and finite")
    found = _equilibria(claim, system, about)
    if isinstance(found, Finding):
        return found
    findings = [_judged(rest, judge) for rest in found]
    if len({finding.verdict.holds for finding in findings}) > 1:
        raise UndecidedError(
            f"it holds at some of {len(found)} equilibria and not at others; choose with `about`"
        )
    doubtful = (f for f in findings if f.verdict is Verdict.UNDECIDED)
    return next(doubtful, min(findings, key=lambda finding: finding.verdict.strength))


def _judged(rest: Rest, judge: Callable[[Rest], Finding]) -> Finding:
    finding = judge(rest)
    if rest.frozen and finding.verdict is Verdict.REFUTED:
        reason = f"{finding.reason}, but the rounding of the inputs may explain that"
        return replace(finding, verdict=Verdict.UNDECIDED, reason=reason)
    return finding


def _equilibria(claim: Claim, system: System, about: About) -> list[Rest] | Finding:
    if not about and not system.jacobian().has(*system.states):
        return [Rest(claim, system, {}, on_parameters(system))]
    if not system.autonomous:
        raise UndecidedError(f"the equations hold the time {system.time}, so no state is at rest")
    rounded = any(formula.unit is not None for formula in about.values())
    if len(about) == len(system.states) or rounded:
        # A decimal may be exact, as 0.5 often is.
        exactly = {x: replace(formula, unit=None) for x, formula in about.items()}
        found = _as_given(claim, system, exactly) if len(about) == len(system.states) else None
        if found is not None and not (rounded and isinstance(found, Finding)):
            return found
    ways = [_by_formulas, _by_numbers] if claim.rounded else [_by_numbers, _by_formulas]
    for way in ways:
        with suppress(UndecidedError):
            if rests := way(claim, system, about):
                return rests
            if not (rounded and claim.rounded) and rests is not None:
                fits = "fits `about`" if about else "lies inside the assumptions"
                return Finding(Verdict.REFUTED, f"no equilibrium {fits}")
    missing = ", ".join(x.name for x in system.states if x not in about or about[x].unit)
    raise UndecidedError(f"the equilibrium could not be found; give {missing} exactly in `about`")


def _as_given(claim: Claim, system: System, about: About) -> list[Rest] | Finding:
    point = _in_full({x: formula.expr for x, formula in about.items()})
    domain = [c.substitute(point) for f in about.values() for c in f.domain]
    domain += [c.substitute(point) for c in system.domain]
    if unreal := nowhere_real(claim, "the system at `about`", domain, on_parameters(system)):
        return unreal
    inside = (*on_parameters(system), *domain)
    for condition in (c.substitute(point) for c in _restrictions(system, about)):
        if exists(nominal(claim, (*inside, condition))).truth:
            inside = (*inside, condition)

    def at_rest(state: sp.Symbol, rate: sp.Expr) -> Finding:
        def wrong(where: Inputs) -> str:
            change = value_at(claim, rate, where)
            return f"`about` is no equilibrium: {state} changes by {change}{at_point(where)}"

        return judge_zero(claim, rate, inside, "`about` is an equilibrium", wrong)

    rates = [f.xreplace(point) for f in system.residuals]
    finding = weakest(map(at_rest, system.states, rates))
    if finding.verdict is Verdict.ROUNDING:
        raise UndecidedError(
            "`about` is an equilibrium only for other values of the rounded inputs"
        )
    if not finding.verdict.holds:
        return finding
    frozen = bool(claim.rounded) and not all(holds(Condition(f, "=="), inside).truth for f in rates)
    return [Rest(claim, system, point, inside, frozen)]


def _in_full(point: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """One coordinate may be given in terms of another."""
    for _ in point:
        point = {x: value.xreplace(point) for x, value in point.items()}
    return point


def _restrictions(system: System, about: About) -> list[Condition]:
    """The assumptions, and the room in the decimals of `about`.

    A state that is given on an edge which they leave out, such as I = 0, counts all the same.
    """
    exact = _in_full({x: formula.expr for x, formula in about.items() if formula.unit is None})
    kept = [
        c
        for c in system.assume
        if not c.expr.has(*exact) or exists((*on_parameters(system), c.substitute(exact))).truth
    ]
    return kept + [
        Condition(formula.unit + side * (x - formula.expr), ">")
        for x, formula in about.items()
        if x not in exact
        for side in (1, -1)
    ]


def _by_formulas(claim: Claim, system: System, about: About) -> list[Rest] | None:
    given = _in_full({x: formula.expr for x, formula in about.items() if formula.unit is None})
    conditions = [c.substitute(given) for c in (*_restrictions(system, about), *system.domain)]
    found = solve_in_formulas(
        [f.xreplace(given) for f in system.residuals],
        [x for x in system.states if x not in given],
        conditions,
    )
    if not found.complete or any(branch.equations for branch in found.branches):
        return None
    rests = []
    for branch in found.branches:
        point = _in_full({**given, **branch.values})
        inside = [*(c.substitute(point) for c in conditions), *branch.conditions]
        inside += [c for value in point.values() for c in domain_of(value)]
        if exists(nominal(claim, inside)).truth is not False:
            rests.append(Rest(claim, system, point, tuple(inside)))
    # With free parameters, there may be equilibria for special values of them.
    return rests if rests or not found.generic else None


def _by_numbers(claim: Claim, system: System, about: About) -> list[Rest] | None:
    pins = [Condition(x - formula.expr, "==") for x, formula in about.items() if not formula.unit]
    fixed = replace(system, assume=(*_restrictions(system, about), *pins)).substitute(claim.nominal)
    if fixed.parameters or (search := search_for(fixed, "equilibrium")).parameters:
        return None
    survey = search.complete_survey()
    if survey.doubts and not (survey.found and len(about) == len(system.states)):
        return None
    at_nominal = system.substitute(claim.nominal)
    points = (
        {x: special.point.constant(search.circuit(x)) for x in system.states}
        for special in survey.found
    )
    return [Rest(claim, at_nominal, p, on_parameters(system), bool(claim.rounded)) for p in points]
