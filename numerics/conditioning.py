"""How far a computed value may lie from the true one, given how the inputs bear on it.

A value passes if it is the true value, to a relative error ε, at inputs that are each off by at
most ε: mixed forward-backward stability. For a smooth f that allows ε(|f| + Σ |xᵢ ∂f/∂xᵢ|).
Finite steps stand in for the derivatives, so kinks, jumps and roots need no special case.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp
from flint import arb

from numerics.sampling.line import Doubles, ball_at

TINY, HUGE = 1e-250, 1e250
"""Past these, the parts of a sound formula underflow or overflow."""

_PRECISIONS = (128, 512, 2048)


def true_value(expr: sp.Expr, point: Doubles) -> float:
    """`expr` at the exact values of the doubles, rounded once. NaN if it is not real and finite."""
    for bits in _PRECISIONS:
        ball = ball_at(expr, point, bits)
        if ball.is_finite() and (ball.rel_accuracy_bits() >= 60 or abs(ball) < arb(TINY) ** 2):
            return 0.0 if ball.contains(0) else float(ball)
    return math.nan


def nudged(point: Doubles, symbol: sp.Symbol, rtol: float) -> Iterator[Doubles]:
    for factor in (1 + rtol, 1 - rtol):
        yield {**point, symbol: point[symbol] * factor}


@dataclass(frozen=True)
class Allowance:
    error: float
    undefined: bool
    """Whether the rounding of an input can leave the domain, so that NaN is a fair result."""


def allowance(expr: sp.Expr, point: Doubles, rtol: float) -> Allowance:
    true = true_value(expr, point)
    error, undefined = rtol * abs(true) + TINY, False
    for symbol in (s for s in point if expr.has(s)):
        changes = [abs(true_value(expr, other) - true) for other in nudged(point, symbol, rtol)]
        error += max((change for change in changes if not math.isnan(change)), default=0.0)
        # A whole number is exact, so an edge that lies there, such as p = 1, is no excuse.
        undefined |= any(map(math.isnan, changes)) and not point[symbol].is_integer()
    return Allowance(error, undefined)
