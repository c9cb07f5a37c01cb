"""The assertion that a root finder loses no root and invents none."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.algebra.polynomials import Ring, irreducible_factors
from derivations.errors import InputError, UndecidedError
from derivations.system import System, symbols_of
from numerics.conditioning import HUGE, TINY, nudged, true_value
from numerics.sampling.line import Doubles, numerator_in, zeros
from numerics.sampling.region import meets
from tangency._arguments import At, Relations
from tangency._model import Model
from tangency._points import equilibria
from tangency.testing._search import (
    EXAMPLES,
    RTOL,
    Arguments,
    Outcome,
    Trial,
    UninformativeError,
    checked_tolerance,
)
from tangency.testing._space import Points
from tangency.testing._strategies import searching

_HIGHEST_AIMED_DEGREE = 8
_SECONDS_FOR_A_POINT = 10.0


def assert_finds_roots(
    function: Callable[..., Any],
    equation: Any,
    variable: str | sp.Symbol | None = None,
    model: Model | None = None,
    *,
    args: Arguments = None,
    at: At = None,
    assume: Relations = (),
    points: Points | None = None,
    rtol: float = RTOL,
    examples: int = EXAMPLES,
    seed: int | None = None,
) -> None:
    """`function` returns every real zero of the formula `equation` in `variable`, and no other.

    For a `Model` in its place, that is every equilibrium, each a row if there are several states.
    Only what lies inside the assumptions counts. Order, repeats, NaN and complex values do not.
    """
    rtol = checked_tolerance(rtol)
    if isinstance(equation, Model) != (variable is None):
        raise InputError("expected a model by itself, or a formula and its variable")
    if variable is None:
        trial = Trial(function, equation, (), args, at, assume)
        system = equation.require_system()
        unknowns, residuals = system.states, system.residuals
    else:
        trial = Trial(function, model, [equation, variable], args, at, assume)
        residuals, unknowns = ((formula.expr,) for formula in trial.space.formulas)
        if not (unknowns[0].is_Symbol and residuals[0].has(*unknowns)):
            raise InputError(
                f"the variable '{variable}' is no name in the formula; give one that is"
            )
    system = System(unknowns, residuals, sp.Dummy("t"), assume=trial.space.conditions)
    trial.require(system.parameters)
    solve = _solver(trial.space.model, system)

    def fault(point: Doubles, outcome: Outcome) -> str | None:
        true = solve(point)
        found = np.empty(0) if outcome.values is None else outcome.values
        if found.size and len(unknowns) > 1 and found.shape[-1:] != (len(unknowns),):
            raise AssertionError(
                f"the function gave the shape {found.shape}; rows of {len(unknowns)} are due"
            )
        found = found.reshape(-1, len(unknowns))
        found = found[~np.isnan(found).any(axis=1)]

        def counts(root: Array) -> bool:
            return meets(
                system.assume, {**point, **dict(zip(unknowns, root.tolist(), strict=True))}
            )

        radii = np.full_like(true, rtol * np.abs(true).max(initial=0) + TINY)
        if outcome.error or _mismatch(found, true, radii, counts):
            for name in system.parameters:
                others = [solve(other) for other in nudged(point, name, rtol)]
                if any(other.shape != true.shape for other in others):
                    raise UninformativeError  # within rounding of a fold, or of an edge
                radii += np.abs(np.array(others) - true).max(axis=0)
        if (complaint := _mismatch(found, true, radii, counts)) or outcome.error:
            listing = f"the function gives {_listed(found)}, and the roots are {_listed(true)}"
            return f"{complaint or 'there is no root'}\n  {listing}"
        return None

    default = searching(trial.space, aims=_where_roots_change(system))
    trial.search(fault, points, default, examples, seed)


def _solver(model: Model, system: System) -> Callable[[Doubles], Array]:
    """Gives a row for each root inside the assumptions, in ascending order."""
    x, expr = system.states[0], system.rhs[0]
    terms = numerator_in(expr, x) if len(system.states) == 1 else None
    general = replace(model, system=system, assume=system.assume)
    names = symbols_of([*system.rhs, *(c.expr for c in system.assume)])

    def solve(point: Doubles) -> Array:
        if terms is not None:
            roots = zeros(expr, x, point)
            if not roots and not any(true_value(term, point) for term in terms):
                raise UninformativeError  # every value is a root
            rows = [[root] for root in roots if meets(system.assume, {**point, x: root})]
        else:
            at = {s: sp.Rational(point[s]) for s in names if s not in system.states}
            try:
                found = equilibria(general, at=at, digits=20, timeout=_SECONDS_FOR_A_POINT)
            except (InputError, UndecidedError):
                raise UninformativeError from None
            if not found.complete:
                raise UninformativeError
            rows = [[root[state] for state in system.states] for root in found]
        if any(not abs(value) < HUGE for row in rows for value in row):
            raise UninformativeError
        return np.array(rows, float).reshape(-1, len(system.states))

    return solve


def _mismatch(
    found: Array, true: Array, radii: Array, counts: Callable[[Array], bool]
) -> str | None:
    close = np.asarray((np.abs(found[:, None] - true) <= radii).all(axis=2))
    for root in true[~close.any(axis=0)]:
        return f"the root {_listed(root[None])[1:-1]} is lost"
    for root in filter(counts, found[~close.any(axis=1)]):
        return f"{_listed(root[None])[1:-1]} is no root"
    return None


def _listed(rows: Array) -> str:
    return str((rows[:, 0] if rows.shape[1] == 1 else rows).tolist())


def _where_roots_change(system: System) -> Sequence[sp.Expr]:
    """For one rational equation, the discriminant and the leading term: roots meet, or escape."""
    x, expr = system.states[0], system.rhs[0]
    terms = numerator_in(expr, x) if len(system.states) == 1 else None
    if terms is None or not 2 <= len(terms) <= _HIGHEST_AIMED_DEGREE + 1:
        return []
    ring = Ring.of([expr], first=[x])
    simple = math.prod(irreducible_factors(ring.numerator(expr)), start=ring.one)
    return [*map(ring.expression, irreducible_factors(simple.discriminant(0))), terms[-1]]
