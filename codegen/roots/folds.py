"""A system's folds as families of solutions, by elimination.

A fold is a solution of F = 0 and det F_x = 0 at which the Jacobian of those equations, in the
states and the parameter together, is regular. That leaves out branch points and cusps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from codegen.roots.families import (
    NONZERO,
    Family,
    Signed,
    Solutions,
    Test,
    rationalised,
    ring_for,
    terms_of,
    tests_of,
)
from derivations.algebra.polynomials import Polynomial, Ring, coefficients, irreducible_factors
from derivations.bifurcations.minors import Minors
from derivations.errors import UndecidedError
from derivations.solving.sign_rules import signs_of
from derivations.solving.triangular import Splitter, Triangle, pseudo_remainder
from derivations.system import System

_ATTEMPTS = 6


class SingularError(UndecidedError):
    """No equilibrium is isolated."""


def folds(system: System, vary: sp.Symbol) -> Solutions:
    """The parameter and then the states, at each fold inside the system's conditions."""
    shown = [vary, *system.states]
    count = len(shown)
    residuals = [rationalised(residual) for residual in system.residuals]
    conditions = [replace(c, expr=rationalised(c.expr)) for c in system.conditions]
    exprs = [*residuals, *(condition.expr for condition in conditions)]
    ring, obstacle = ring_for(exprs, [*shown, sp.Dummy()])
    if obstacle is not None:
        raise UndecidedError(
            f"{obstacle} is not rational in the states and {vary}, so elimination cannot find "
            "the folds; use tangency.bifurcations, one point at a time"
        )
    equations = [ring.numerator(residual) for residual in residuals]
    equations.append(_jacobian_determinant(equations, range(1, count), ring))
    if equations[-1].is_zero():
        raise SingularError(
            "the Jacobian is singular everywhere; use each conserved quantity to remove a state"
        )
    regular = _jacobian_determinant(equations, range(count), ring)
    tests = tests_of(residuals, conditions, ring)
    nonzero = [polynomial for polynomial, signs in tests if 0 not in signs]

    def signs(polynomial: Polynomial) -> frozenset[int]:
        return signs_of(ring.expression(polynomial), system.assume)

    for more, tiers in _orders(ring, count):
        splitter = Splitter(tiers, range(count + 1), signs)
        triangles = [] if regular.is_zero() else splitter.split([*equations, *more], nonzero)
        triangles = [triangle for triangle in triangles if not triangle.annuls(regular)]
        if all(_has_one_root(triangle, count + len(more)) for triangle in triangles):
            break
    else:
        raise UndecidedError(
            "elimination does not lead to one polynomial; use tangency.bifurcations, "
            "one point at a time"
        )
    at_points = [test for test in tests if not splitter.is_constraint(test[0])]
    families = (f for t in triangles for f in _families(t, [(regular, NONZERO), *at_points]))
    return Solutions(
        count + 1,
        count,
        ring.generators[count + 1 :],
        tuple(families),
        tuple((terms_of(p), signs) for p, signs in tests if splitter.is_constraint(p)),
        tuple(dict.fromkeys(map(terms_of, splitter.special))),
    )


def _jacobian_determinant(
    equations: Sequence[Polynomial], variables: range, ring: Ring
) -> Polynomial:
    rows = [[equation.derivative(k) for k in variables] for equation in equations]
    return Minors(rows, ring.zero, ring.one).determinant()


def _orders(ring: Ring, count: int) -> Iterator[tuple[list[Polynomial], list[range]]]:
    """The cheapest order of elimination, and then orders that end at a linear form.

    Most linear forms tell the solutions apart, and then each unknown is a fraction in the form.
    """
    yield [], [range(count)]
    variables = ring.context.gens()
    for base in range(2, 2 + _ATTEMPTS):
        form = sum(base**k * variables[k] for k in range(count))
        yield [variables[count] - form], [range(count), range(count, count + 1)]


def _has_one_root(triangle: Triangle, unknowns: int) -> bool:
    nonlinear = sum(link.degrees()[k] > 1 for k, link in triangle.chain)
    return len(triangle.chain) == unknowns and nonlinear <= 1


def _families(triangle: Triangle, tests: Sequence[Signed]) -> Iterator[Family]:
    chain = list(triangle.chain[::-1])
    position = max(range(len(chain)), key=lambda i: chain[i][1].degrees()[chain[i][0]])
    root, polynomial = chain.pop(position)
    for variable, link in reversed(chain[:position]):
        polynomial = pseudo_remainder(polynomial, link, variable)
    split = ((variable, *coefficients(link, variable)) for variable, link in chain)
    steps = tuple((variable, terms_of(-rest), terms_of(lead)) for variable, rest, lead in split)
    kept: dict[Test, None] = {}
    for test, signs in [*tests, *((factor, NONZERO) for factor in triangle.nonzero)]:
        if not triangle.annuls(test):
            kept[terms_of(test), signs] = None
        elif 0 not in signs:
            return
    for factor in irreducible_factors(polynomial):
        if factor.degrees()[root] > 0:
            yield Family(root, terms_of(factor), steps, tuple(kept))
