"""How a formula moves along the orbits of a system."""

import sympy as sp

from derivations.dynamics.corners import classical_jacobian
from derivations.system import System


def rate_along(expr: sp.Expr, system: System) -> sp.Expr:
    """The derivative of `expr` along the orbits, off its corners. For a map, its next value."""
    names, rates = (*system.states, system.time), system.rhs
    if system.discrete:
        return expr.xreplace(dict(zip(names, (*rates, system.time + 1), strict=True)))
    return sp.Add(*map(sp.Mul, classical_jacobian([expr], names), (*rates, 1)))


def change_along(expr: sp.Expr, system: System) -> sp.Expr:
    """What vanishes if `expr` is conserved: its rate, or its change in one step."""
    return rate_along(expr, system) - expr if system.discrete else rate_along(expr, system)
