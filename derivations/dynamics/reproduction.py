"""The basic reproduction number, as the spectral radius of the next-generation matrix.

The method is van den Driessche and Watmough's, and Allen and van den Driessche's for maps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import gcd

import sympy as sp

from derivations.algebra.matrices import characteristic_coefficients, determinant, solve_linear
from derivations.algebra.univariate import factors_of
from derivations.conditions import Condition
from derivations.dynamics.corners import smooth_jacobian
from derivations.dynamics.equilibria import Point, equilibrium_at
from derivations.dynamics.flows import quadratic_parts
from derivations.errors import InputError, UndecidedError
from derivations.proof.zero import is_zero
from derivations.solving.evident import is_absurd, open_conditions, square_root, tidy
from derivations.steps import Derivation, Step, equation
from derivations.system import System, jacobian, on_parameters


def reproduction_number(
    system: System, infections: Mapping[sp.Symbol, sp.Expr], about: Point | None = None
) -> Derivation[sp.Expr]:
    """R0 = ρ(F V⁻¹), where `infections` gives each infected state its rate of new infections.

    The side conditions are those of the theorem: F ≥ 0, and V is a non-singular M-matrix.
    """
    if not infections:
        raise InputError("infections: name each infected state, with its rate of new infections")
    assume, about = on_parameters(system), about or {}
    if present := [x.name for x in infections if about.get(x, 0) != 0]:
        raise InputError(f"about: {present[0]} is infected, so it is 0 in the disease-free state")
    point = equilibrium_at(system, {**about, **dict.fromkeys(infections, sp.S.Zero)})
    later = later_stages(system, infections, point.result)
    infections = {**infections, **dict.fromkeys(later, sp.S.Zero)}
    new, moves = _split(system, infections, point.result)
    if free := [x.name for x in system.states if new.has(x) or moves.has(x)]:
        raise UndecidedError(
            f"the disease-free states form a family; give {', '.join(free)} in `about`"
        )
    size = range(new.rows)
    needs = [
        *(Condition(entry, ">=") for entry in new),
        *(Condition(-moves[i, j], ">=") for i in size for j in size if i != j),
        *(Condition(determinant(moves[: k + 1, : k + 1]), ">") for k in size),
        *(Condition(1 - moves[i, i], ">=") for i in size if system.discrete),
    ]
    if any(is_absurd(need, assume) for need in needs):
        raise UndecidedError(
            "the next-generation method does not apply: new infections must not be negative, and "
            "without them the infected must die out; look at `infections`"
        )
    needs = list(open_conditions((*point.conditions, *needs), assume))
    assume = (*assume, *needs)
    # Only the states that infections enter can begin a generation.
    entered = [i for i in size if any(new.row(i))]
    generation = solve_linear(moves.T, new.T).T
    if not all(is_zero(gap, assume) for gap in generation * moves - new):
        raise UndecidedError("the next-generation matrix could not be checked")
    small = generation.extract(entered, entered).applyfunc(lambda entry: tidy(entry, assume))
    radius = spectral_radius(small, assume)
    steps = (
        *point.steps,
        *[Step("These are infected too, and no new infections enter them", later)] * bool(later),
        Step(
            f"In {', '.join(x.name for x in infections)}, the new infections have the Jacobian F",
            (new,),
        ),
        Step("All their other losses, less their gains, have the Jacobian V", (moves,)),
        Step("On the states that infections enter, F V⁻¹ is", (small,)),
        Step("Its spectral radius is", (equation(sp.Symbol("R0", real=True), radius),)),
    )
    return Derivation(radius, steps, tuple(needs))


def later_stages(
    system: System, infections: Mapping[sp.Symbol, sp.Expr], point: Point
) -> tuple[sp.Symbol, ...]:
    """The states that feed the infected ones without being listed, and so are infected too.

    Each must be entered at constant rates. Any other inflow may be new infections.
    """
    assume, rates = on_parameters(system), dict(zip(system.states, system.residuals, strict=True))
    infected, sources = list(infections), list(infections.values())
    for state in infected:  # it grows as the loop runs
        slopes = smooth_jacobian(replace(system, rhs=(rates[state], *sources)), point, assume)
        infected += (
            x
            for k, x in enumerate(system.states)
            if x not in infected and not all(is_zero(slope, assume) for slope in slopes.col(k))
        )
        sources = []
    later = tuple(infected[len(infections) :])
    for state in later:
        inflow = jacobian([rates[state]], [x for x in infected if x != state])
        if point.get(state) != 0 or inflow.has(*system.states):
            raise UndecidedError(
                f"{state} feeds the infected states, so it is infected too; list it in "
                "`infections`, with its rate of new infections or 0"
            )
    return later


def _split(
    system: System, infections: Mapping[sp.Symbol, sp.Expr], point: Point
) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """F and V."""
    assume, rows = on_parameters(system), [system.states.index(x) for x in infections]
    whole = smooth_jacobian(
        replace(system, rhs=tuple(system.residuals[i] for i in rows)), point, assume
    )
    new = smooth_jacobian(replace(system, rhs=tuple(infections.values())), point, assume)
    new, whole = new[:, rows], whole[:, rows]
    return new, (new - whole).applyfunc(lambda entry: tidy(entry, assume))


def spectral_radius(matrix: sp.MatrixBase, assume: Sequence[Condition]) -> sp.Expr:
    """Of a matrix with no negative entry: the largest real root, by Perron and Frobenius."""
    groups = matrix.strongly_connected_components() if matrix.rows else []
    radii = [root for g in groups for root in _largest_roots(matrix.extract(g, g), assume)]
    return sp.Max(*radii) if radii else sp.S.Zero


def _largest_roots(block: sp.MatrixBase, assume: Sequence[Condition]) -> list[sp.Expr]:
    """Real roots of an irreducible block, among which is its largest."""
    terms = [tidy(c, assume) for c in characteristic_coefficients(block)]
    used = [k for k, c in enumerate(terms) if c != 0]
    if not (period := gcd(*used)):
        return []
    # A cycle through k kinds of host gives a polynomial in λᵏ.
    deflated = tuple(terms[: used[-1] + 1 : period])
    factors = [factor for factor, _ in factors_of(deflated)]
    if all(len(factor) == 2 for factor in factors):
        largest = sp.Max(*(tidy(-factor[1], assume) for factor in factors))
    elif len(deflated) == 3:
        middle, gap = quadratic_parts(deflated, assume)
        largest = middle + square_root(gap, assume)
    elif all(c.is_Rational for c in deflated):
        largest = sp.Poly(deflated, sp.Symbol("x")).real_roots()[-1]
    else:
        raise UndecidedError(
            f"R0 is the largest root of a polynomial of degree {len(deflated) - 1}, which has no "
            "short formula; give the parameters values with `at`"
        )
    return [square_root(largest, assume) if period == 2 else largest ** sp.Rational(1, period)]
