"""Equilibria, or a map's fixed points, as formulas in the parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from derivations.algebra.polynomials import Polynomial, coefficients
from derivations.algebra.powers import PowerRing, parts_of
from derivations.conditions import Condition
from derivations.errors import InputError, UndecidedError
from derivations.proof.zero import is_zero
from derivations.solving.closed_forms import ClosedForm, ClosedForms, solve_in_formulas
from derivations.solving.evident import defined, open_conditions, tidy
from derivations.solving.sign_rules import signs_of
from derivations.solving.triangular import Elimination, Triangle, pseudo_remainder
from derivations.steps import Derivation, Step, equation
from derivations.system import System

Point = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class EquilibriumPolynomial:
    """At each equilibrium `state` is a root of `polynomial`, or has one of the `trivial` values.

    Where the model is not rational, `polynomial` holds parts such as exp(x) too.
    """

    state: sp.Symbol
    polynomial: sp.Expr
    trivial: tuple[sp.Expr, ...]


def at_rest(system: System) -> Step:
    if not system.autonomous:
        raise UndecidedError(
            f"the equations depend on {system.time}, so equilibria are not looked for"
        )
    where = "At a fixed point" if system.discrete else "At an equilibrium"
    return Step(where, tuple(equation(f, sp.S.Zero) for f in system.residuals))


def describe(branch: ClosedForm) -> tuple[sp.Basic, ...]:
    """A branch's formulas, equations and conditions, for a step."""
    return (
        *(equation(x, value) for x, value in branch.values.items()),
        *(equation(e, sp.S.Zero) for e in branch.equations),
        *(c.as_relational() for c in branch.conditions),
    )


@lru_cache(maxsize=64)
def equilibrium_formulas(system: System) -> Derivation[ClosedForms]:
    """The branches of equilibria, each with the conditions for it to be real and allowed."""
    steps = [at_rest(system)]
    found = solve_in_formulas(system.residuals, system.states, system.conditions)
    steps.append(Step("Factoring and elimination split these into cases."))
    for branch in found.branches:
        shape = f", a set of dimension {branch.dimension}" if branch.dimension else ""
        steps.append(Step(f"Put back, this satisfies the equations{shape}", describe(branch)))
    ending = "There are no others." if found.complete else "There may be others."
    return Derivation(found, (*steps, Step(ending)), found.generic)


def equilibrium_polynomial(
    system: System, state: sp.Symbol | None = None
) -> Derivation[EquilibriumPolynomial]:
    """Eliminate the other states. Each factor that is kept comes from true solutions.

    Those may be complex, or lie outside the assumptions, for some values of the parameters.
    """
    steps = [at_rest(system)]
    if state is None:  # one that stands inside a function cannot be eliminated
        inside = [part for part in parts_of(system.residuals) if part.args]
        state = max(system.states, key=lambda x: any(part.has(x) for part in inside))
    work = Elimination(system.residuals, system.states, system.conditions, keep=[state])
    ring = work.ring
    factors: list[Polynomial] = []
    for triangle in work.triangles:
        if (factor := _in_one_state(work, triangle, state, system)) not in factors:
            factors.append(factor)
        text = "One case of the elimination is" if len(work.triangles) > 1 else "Elimination gives"
        links = (*(p for _, p in triangle.chain), *triangle.rest)
        steps.append(Step(text, tuple(equation(ring.expression(p), sp.S.Zero) for p in links)))
    zero = ring.numerator(state)
    trivial = (sp.S.Zero,) if zero in factors else ()
    kept = [sp.Add(*by_powers(ring.expression(f), [state])) for f in factors if f != zero]
    result = EquilibriumPolynomial(state, sp.Mul(*kept), trivial)
    alternatives = [equation(state, value) for value in trivial]
    alternatives += [equation(result.polynomial, sp.S.Zero)] if kept else []
    steps.append(
        Step("So one of these holds" if factors else "There is none.", tuple(alternatives))
    )
    generic = open_conditions(work.nonzero(work.splitter.special), system.conditions)
    return Derivation(result, tuple(steps), generic)


def _in_one_state(
    work: Elimination, triangle: Triangle, state: sp.Symbol, system: System
) -> Polynomial:
    others = [x for x in system.states if x != state]
    links = [p for _, p in triangle.chain] + list(triangle.rest)
    alone = [p for p in links if not work.ring.expression(p).has(*others)]
    if alone:
        # Where a factor that must not vanish does so at some roots only, those are invented.
        for polynomial in triangle.nonzero:
            for variable, link in triangle.chain:
                if polynomial.degrees()[variable] > 0:
                    polynomial = pseudo_remainder(polynomial, link, variable).resultant(
                        link, variable
                    )
            if polynomial.is_zero():
                raise UndecidedError("elimination left a factor that may be spurious")
        return alone[0]
    if triangle.rest:
        stuck = ", ".join(x.name for x in work.opaque if x != state)
        raise UndecidedError(f"{stuck} stands inside a function, and cannot be eliminated")
    raise UndecidedError(f"{state} takes a whole range of values at the equilibria")


def by_powers(expr: sp.Expr, variables: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The terms of ± a polynomial, from the highest power down in the first of `variables`."""
    if not (held := [x for x in variables if expr.has(x)]):
        return [expr]
    ring = PowerRing.of([expr], first=held)
    terms = coefficients(ring.numerator(expr), 0)
    if len(terms) == 1:
        return [expr]
    sign = 1 if terms[-1].leading_coefficient() > 0 else -1
    powers = (tidy(ring.expression(sign * c)) * held[0] ** k for k, c in enumerate(terms))
    return [part for term in list(powers)[::-1] for part in sp.Add.make_args(term) if term != 0]


def equilibrium_at(system: System, about: Point) -> Derivation[Point]:
    """The one equilibrium that has the values in `about`. States that stay free are left out."""
    at_rest(system)
    conditions = [c.substitute(about) for c in system.domain]
    residuals = [f.xreplace(about) for f in system.residuals]
    named = ", ".join(f"{x} = {value}" for x, value in about.items())
    if any(e.has(sp.nan, sp.zoo) for e in (*residuals, *(c.expr for c in conditions))):
        raise InputError(f"about: the equations have no finite value at {named}")
    point = dict(about)
    assume = [c for c in system.conditions if not c.expr.has(*system.states)]
    if unknowns := [x for x in system.states if x not in about]:
        conditions += [c.substitute(about) for c in system.assume if c.expr.has(*unknowns)]
        found = solve_in_formulas(residuals, unknowns, (*assume, *conditions))
        if len(found.branches) != 1 or not found.complete or found.branches[0].equations:
            how_many = "no" if not found.branches else "more than one possible"
            raise UndecidedError(
                f"formulas give {how_many} equilibrium{f' with {named}' if about else ''}; "
                f"give {', '.join(x.name for x in unknowns)} in `about`"
            )
        point |= found.branches[0].values
        conditions = list(found.branches[0].conditions)
    else:
        for state, residual in zip(system.states, residuals, strict=True):
            if is_zero(residual, assume):
                continue
            problem = f"at {named}, the change of {state} is {tidy(residual, assume)}"
            if 0 not in signs_of(residual, assume):
                raise InputError(f"about: this is no equilibrium: {problem}")
            raise UndecidedError(f"`about` was not shown to be an equilibrium: {problem}")
    needs: list[Condition] = [*conditions, *defined(point.values(), assume)]
    step = Step("This is an equilibrium", tuple(equation(x, v) for x, v in point.items()))
    return Derivation(point, (step,), open_conditions(needs, assume))
