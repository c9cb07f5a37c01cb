"""The roots of a model's equilibrium polynomial at given parameters."""

from collections.abc import Mapping

import sympy as sp

from derivations.algebra.polynomials import Ring, coefficients
from derivations.dynamics.equilibria import at_rest, equilibrium_polynomial
from derivations.errors import UndecidedError
from derivations.system import System
from numerics.decide import sign
from numerics.multiplicity import Root, zeros_of
from tangency._formulas import plain


def roots_at(
    system: System, state: sp.Symbol, values: Mapping[sp.Symbol, sp.Expr]
) -> tuple[Root, ...]:
    """The values go in after elimination, which would take a double root for a simple one."""
    at_rest(system)
    if len(system.states) == 1:
        (equation,) = system.residuals
    else:
        derived = equilibrium_polynomial(system, state)
        for condition in (c.substitute(values) for c in derived.conditions):
            if condition.expr.is_number and sign(condition.expr) not in condition.signs:
                raise UndecidedError("at these values the elimination divides by zero")
        equation = derived.result.polynomial * sp.Mul(*(state - x for x in derived.result.trivial))
    equation = equation.xreplace(values)
    ring = Ring.of([equation], first=[state])
    if others := [g for g in ring.generators[1:] if not g.is_number]:
        raise UndecidedError(
            f"{plain(others[0])} is no polynomial in {state}; "
            "tangency.equilibria finds the real equilibria of such a model"
        )
    top, bottom = (
        [ring.expression(c) for c in coefficients(p, 0)] for p in ring.fraction(equation)
    )
    return zeros_of(top, bottom)
