"""Near an equilibrium: the linear equations, their stability and their characteristic roots."""

from collections.abc import Sequence

import sympy as sp

from derivations.algebra.matrices import characteristic_coefficients
from derivations.algebra.univariate import Coefficients, evaluate, factors_of
from derivations.conditions import Condition
from derivations.dynamics.changes import Changed, linearise
from derivations.dynamics.corners import is_smooth, smooth_jacobian
from derivations.dynamics.equilibria import Point, equilibrium_at
from derivations.dynamics.flows import roots_of
from derivations.dynamics.stability import root_symbol, stability_conditions
from derivations.errors import UndecidedError
from derivations.names import fresh_symbol
from derivations.proof.zero import is_zero
from derivations.solving.evident import defined, is_absurd, open_conditions, tidy
from derivations.solving.provisos import shortest
from derivations.steps import Derivation, Step, equation
from derivations.system import System, on_parameters


def jacobian_at(system: System, about: Point | None = None) -> Derivation[sp.ImmutableMatrix]:
    """The Jacobian at the equilibrium. Linear equations have the same one everywhere."""
    assume = on_parameters(system)
    point: Derivation[Point] = Derivation({})
    if about or system.jacobian().has(*system.states):
        point = equilibrium_at(system, about or {})
    matrix = smooth_jacobian(system, point.result, assume)
    if matrix.has(system.time):
        raise UndecidedError(f"the coefficients depend on {system.time}, so there are no roots")
    if free := [x.name for x in system.states if matrix.has(x) and x not in (about or {})]:
        raise UndecidedError(f"the equilibria form a family; give {', '.join(free)} in `about`")
    steps = (*point.steps, Step("The Jacobian is", (matrix,)))
    return Derivation(
        matrix, steps, open_conditions((*point.conditions, *defined(matrix, assume)), assume)
    )


def displacements(system: System, about: Point | None = None) -> Derivation[Changed]:
    """The linear equations for the distances from an equilibrium, named h or h_x, h_y…"""
    point = equilibrium_at(system, about or {})
    if free := [x.name for x in system.states if x not in point.result]:
        raise UndecidedError(f"the equilibria form a family; give {', '.join(free)} in `about`")
    bases = [x for x in system.states if x not in system.auxiliary]
    taken = (*system.states, *system.parameters, system.time)
    new = [fresh_symbol(["h"] * (len(bases) == 1) + [f"h_{x.name}"], taken) for x in bases]
    found = linearise(
        system, [(x, point.result[x] + h) for x, h in zip(bases, new, strict=True)], new
    )
    return Derivation(
        found.result, (*point.steps, *found.steps), (*point.conditions, *found.conditions)
    )


def stable_if(system: System, about: Point | None = None) -> Derivation[tuple[Condition, ...]]:
    """What it takes, beyond the assumptions, for all modes to decay. With no `about`, anywhere."""
    if not about and not is_smooth(system):
        raise UndecidedError("the equations have corners, so the equilibrium must be known")
    linear = jacobian_at(system, about) if about else Derivation(system.jacobian())
    if linear.result.has(system.time):
        raise UndecidedError(f"the coefficients depend on {system.time}, so the roots do not tell")
    test = stability_conditions(linear.result, system.discrete)
    given = (*system.conditions, *linear.conditions)
    if (left := shortest(test.result, given)) is None:  # they never hold together
        left = tuple(c for c in test.result if is_absurd(c, given)) or (Condition(sp.S.Zero, ">"),)
    text = "Under the assumptions, that leaves" if left else "The assumptions make all these true."
    step = Step(text, tuple(c.as_relational() for c in left))
    return Derivation(left, (*linear.steps, *test.steps, step), linear.conditions)


def characteristic_polynomial(
    system: System, about: Point | None = None
) -> Derivation[Coefficients]:
    """The coefficients of det(λ − J), from the leading 1 down."""
    linear, assume = jacobian_at(system, about), on_parameters(system)
    terms = tuple(tidy(c, assume) for c in characteristic_coefficients(linear.result))
    polynomial = evaluate(terms, root_symbol((*system.rhs, *system.states)))
    step = Step("The characteristic equation is", (equation(polynomial, sp.S.Zero),))
    return Derivation(terms, (*linear.steps, step), linear.conditions)


def characteristic_roots(
    system: System, about: Point | None = None
) -> Derivation[tuple[sp.Expr, ...]]:
    """The eigenvalues of the Jacobian, each as often as its multiplicity."""
    polynomial, assume = characteristic_polynomial(system, about), on_parameters(system)
    roots: list[sp.Expr] = []
    for factor, power in factors_of(polynomial.result):
        values = roots_of(factor, assume)
        if len(factor) <= 3:
            _check_vieta(factor, values, assume)
        roots += values * power
    step = Step("Its roots are", tuple(roots))
    return Derivation(tuple(roots), (*polynomial.steps, step), polynomial.conditions)


def _check_vieta(factor: Coefficients, roots: list[sp.Expr], assume: Sequence[Condition]) -> None:
    gaps = (sp.Add(*roots) + factor[1], sp.Mul(*(-root for root in roots)) - factor[-1])
    if not all(is_zero(sp.expand(gap), assume) for gap in gaps):
        raise UndecidedError("the roots could not be checked against their polynomial")
