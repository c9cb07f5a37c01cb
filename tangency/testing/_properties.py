"""Assertions on what a function returns, each with a tolerance that allows for conditioning."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from derivations.dynamics.corners import classical_jacobian
from derivations.errors import InputError
from derivations.system import symbols_of
from numerics.conditioning import HUGE, allowance, true_value
from numerics.sampling.line import Doubles
from tangency._arguments import At, Relations
from tangency._model import Model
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


def assert_matches(
    function: Callable[..., Any],
    expected: Any,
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
    """`function` computes `expected`: a formula, a list or matrix of them, or a model's rates.

    A value may be off by `rtol` times the true one, plus as much as the true one moves when each
    input moves by `rtol`. `args` names the function's arguments, by default as its signature does.
    """
    if isinstance(expected, Model):
        model, expected = expected, expected.require_system().rhs
    table = np.array(expected.tolist() if isinstance(expected, sp.MatrixBase) else expected, object)
    if not table.size:
        raise InputError("expected at least one formula to compare with")
    trial = Trial(function, model, list(table.flat), args, at, assume)
    exprs = [formula.expr for formula in trial.space.formulas]
    labels = [f"entry {list(index)}: " if index else "" for index in np.ndindex(table.shape)]
    _compare(trial, exprs, labels, points, checked_tolerance(rtol), examples, seed, by_terms=False)


def assert_jacobian(
    function: Callable[..., Any],
    model: Model,
    *,
    args: Arguments = None,
    at: At = None,
    assume: Relations = (),
    points: Points | None = None,
    rtol: float = RTOL,
    examples: int = EXAMPLES,
    seed: int | None = None,
) -> None:
    """`function` gives the Jacobian of the model's right-hand side, with a row for each equation.

    As `assert_matches`, but an entry may also lose what the sum of its terms does in rounding.
    """
    trial = Trial(function, model, (), args, at, assume)
    system = trial.space.model.require_system()
    exprs = list(classical_jacobian(system.rhs, system.states))
    labels = [f"row {f}, column {x}: " for f in system.states for x in system.states]
    _compare(trial, exprs, labels, points, checked_tolerance(rtol), examples, seed, by_terms=True)


def _compare(
    trial: Trial,
    exprs: Sequence[sp.Expr],
    labels: Sequence[str],
    points: Points | None,
    rtol: float,
    examples: int,
    seed: int | None,
    *,
    by_terms: bool,
) -> None:
    trial.require(symbols_of(exprs))

    def fault(point: Doubles, outcome: Outcome) -> str | None:
        trues = [_representable(true_value(expr, point)) for expr in exprs]
        values = outcome.shaped(len(exprs)).tolist()
        if outcome.error and any(allowance(expr, point, rtol).undefined for expr in exprs):
            raise UninformativeError
        for expr, label, value, true in zip(exprs, labels, values, trues, strict=True):
            if (error := abs(value - true)) <= rtol * abs(true):
                continue
            allowed = allowance(expr, point, rtol)
            limit = allowed.error + (rtol * true_value(_size(expr), point) if by_terms else 0)
            if not (error <= limit or (allowed.undefined and not math.isfinite(value))):
                return (
                    f"{label}the function gives {value!r}, and the true value is {true!r}\n"
                    f"  they differ by {error:.2g}, and rtol = {rtol:g} allows {limit:.2g} here"
                )
        return None

    trial.search(fault, points, searching(trial.space, exprs), examples, seed)


def assert_conserved(
    step: Callable[..., Any],
    quantity: Any,
    model: Model,
    *,
    args: Arguments = None,
    at: At = None,
    assume: Relations = (),
    points: Points | None = None,
    rtol: float = RTOL,
    examples: int = EXAMPLES,
    seed: int | None = None,
) -> None:
    """`step` returns a later state, or several as rows, at which `quantity` has not changed."""
    rtol = checked_tolerance(rtol)
    trial = Trial(step, model, [quantity], args, at, assume)
    system, expr = trial.space.model.require_system(), trial.space.formulas[0].expr
    if not expr.has(*system.states) or expr.has(system.time):
        raise InputError("the quantity must depend on the states, and not on the time itself")
    trial.require([x for x in system.states if expr.has(x)])
    size = len(system.states)

    def fault(point: Doubles, outcome: Outcome) -> str | None:
        before = _representable(true_value(expr, point))
        values = outcome.shaped(size) if outcome.values is None else outcome.values
        if not values.size or np.atleast_1d(values).shape[-1] != size > 1:
            raise AssertionError(
                f"the function gave the shape {values.shape}; rows of {size} are due"
            )
        for state in values.reshape(-1, size).tolist():
            later = {**point, **dict(zip(system.states, state, strict=True))}
            after = true_value(expr, later)
            if (change := abs(after - before)) <= rtol * abs(before):
                continue
            limit = allowance(expr, point, rtol).error + allowance(expr, later, rtol).error
            if not change <= limit:
                return (
                    f"the quantity is {before!r}, and then {after!r} at the state {state}\n"
                    f"  it changes by {change:.2g}, and rtol = {rtol:g} allows {limit:.2g} here"
                )
        return None

    trial.search(fault, points, searching(trial.space), examples, seed)


def assert_sums_to_one(
    function: Callable[..., Any],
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
    """`function` returns probabilities: none is negative and their sum is 1, to within `rtol`."""
    rtol = checked_tolerance(rtol)
    trial = Trial(function, model, (), args, at, assume)

    def fault(point: Doubles, outcome: Outcome) -> str | None:
        values = [math.nan] if outcome.values is None else outcome.values.ravel().tolist()
        for k, value in enumerate(values):
            if not -rtol <= value <= 1 + rtol:
                return f"entry [{k}] is {value!r}, which is no probability"
        total = math.fsum(values)
        return None if abs(total - 1) <= rtol else f"the probabilities {values} sum to {total!r}"

    trial.search(fault, points, searching(trial.space), examples, seed)


def _representable(true: float) -> float:
    if not abs(true) < HUGE:
        raise UninformativeError
    return true


def _size(expr: sp.Expr) -> sp.Expr:
    """What `expr` would be if no terms of its sums cancelled."""
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(_size, expr.args), evaluate=False)
    return sp.Abs(expr, evaluate=False)
