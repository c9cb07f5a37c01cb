"""Where formulas have a corner or a jump, and what their derivatives mean around it."""

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import UndecidedError
from derivations.solving.evident import open_conditions, tidy
from derivations.system import System, jacobian


def switches(expr: sp.Basic) -> list[sp.Expr]:
    """Formulas that are zero wherever `expr` can jump."""
    edges = [step.args[0] for step in expr.atoms(sp.sign, sp.Heaviside, sp.DiracDelta)]
    edges += [sp.sin(sp.pi * step.args[0]) for step in expr.atoms(sp.floor, sp.ceiling)]
    return edges + [r.lhs - r.rhs for p in expr.atoms(sp.Piecewise) for r in p.atoms(sp.Rel)]


def off_corners(exprs: Iterable[sp.Expr], system: System) -> list[Condition]:
    """Where `exprs` are smooth along the orbits. Only there does a derivative mean anything."""
    edges: list[sp.Expr] = []
    for expr in () if system.discrete else exprs:
        edges += [*switches(expr), *(corner.args[0] for corner in expr.atoms(sp.Abs))]
        extremes = expr.atoms(sp.Max, sp.Min)
        edges += [a - b for e in extremes for k, a in enumerate(e.args) for b in e.args[:k]]
    moving = (edge for edge in sp.ordered(edges) if edge.has(*system.states, system.time))
    return [Condition(edge, "!=") for edge in moving]


def is_smooth(system: System) -> bool:
    corners = (sp.Abs, sp.Min, sp.Max, sp.Piecewise, sp.sign, sp.Heaviside, sp.floor, sp.ceiling)
    return not any(part.has(*system.states) for f in system.rhs for part in f.atoms(*corners))


def smooth_jacobian(
    system: System, point: Mapping[sp.Symbol, sp.Expr], assume: Sequence[Condition]
) -> sp.ImmutableMatrix:
    """The Jacobian at a point, which is refused on a pole or where it may lie on a corner."""
    matrix = system.jacobian()
    if matrix.has(sp.Derivative, sp.Subs):
        raise UndecidedError("the equations hold a function that has no derivative as a formula")
    corners = (edge for edge in switches(matrix) if edge.has(*system.states))
    cornered = open_conditions((Condition(c.xreplace(point), "!=") for c in corners), assume)
    value, rates = matrix.xreplace(point), sp.Matrix(system.rhs).xreplace(point)
    if cornered or any(m.has(sp.nan, sp.zoo, sp.oo, -sp.oo) for m in (value, rates)):
        raise UndecidedError("the equations were not shown to be differentiable at that point")
    return value.applyfunc(lambda entry: tidy(entry, assume))


def classical_jacobian(exprs: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> sp.Matrix:
    """The Jacobian away from jumps, where a step function has the derivative 0."""
    matrix = jacobian(exprs, variables)
    steps = (
        part
        for part in matrix.atoms(sp.DiracDelta, sp.Subs, sp.Derivative)
        if isinstance(part, sp.DiracDelta) or part.has(sp.floor, sp.ceiling, sp.sign)
    )
    return matrix.xreplace(dict.fromkeys(steps, sp.S.Zero))
