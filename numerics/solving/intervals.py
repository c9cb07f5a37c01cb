"""Interval arithmetic on many boxes at once.

Sums and products are rounded outwards, and functions are bounded by Arb, so each interval is a
rigorous enclosure. Ends may be infinite.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx
from numpy.typing import NDArray

from derivations.removable import exprel
from numerics.balls import apply, enclose

Floats = NDArray[np.float64]

_RISING = {
    **dict.fromkeys((sp.sinh, sp.asinh), (-math.inf, math.inf, -math.inf, math.inf)),
    **dict.fromkeys((sp.tanh, sp.erf), (-math.inf, math.inf, -1.0, 1.0)),
    **dict.fromkeys((sp.exp, exprel), (-math.inf, math.inf, 0.0, math.inf)),
    sp.atan: (-math.inf, math.inf, -1.58, 1.58),
    sp.log: (0.0, math.inf, -math.inf, math.inf),
    sp.cosh: (0.0, math.inf, 1.0, math.inf),
    sp.asin: (-1.0, 1.0, -1.58, 1.58),
    sp.atanh: (-1.0, 1.0, -math.inf, math.inf),
    sp.acosh: (1.0, math.inf, 0.0, math.inf),
}
"""Function → the ends of the stretch on which it rises, and bounds on its values there."""


def _down(x: Floats) -> Floats:
    return np.nextafter(x, -np.inf)


def _up(x: Floats) -> Floats:
    return np.nextafter(x, np.inf)


@dataclass(frozen=True, slots=True)
class Intervals:
    low: Floats
    high: Floats

    def __add__(self, other: "Intervals") -> "Intervals":
        low, high = self.low + other.low, self.high + other.high
        # A sum that comes out as zero is exact. Keeping it so keeps 0·∞ on its own side.
        return Intervals(np.where(low == 0, 0, _down(low)), np.where(high == 0, 0, _up(high)))

    def __mul__(self, other: "Intervals") -> "Intervals":
        a, b, c, d = self.low, self.high, other.low, other.high
        ac, ad, bc, bd = a * c, a * d, b * c, b * d
        low = _down(np.fmin(np.fmin(ac, ad), np.fmin(bc, bd)))
        high = _up(np.fmax(np.fmax(ac, ad), np.fmax(bc, bd)))
        if not (np.abs(low * high) > 1e-290).all():
            # Near zero, or at 0·∞, the operands' signs know better than the rounding.
            zero = ((a == 0) & (b == 0)) | ((c == 0) & (d == 0))
            alike = ((a >= 0) & (c >= 0)) | ((b <= 0) & (d <= 0)) | zero
            unlike = ((a >= 0) & (d <= 0)) | ((b <= 0) & (c >= 0)) | zero
            low = np.where(alike, np.fmax(low, 0), low)
            high = np.where(unlike, np.fmin(high, 0), high)
        return Intervals(low, high)

    def modulus(self) -> "Intervals":
        low = np.maximum(np.maximum(self.low, -self.high), 0)
        return Intervals(low, np.maximum(-self.low, self.high))


class IntervalArithmetic:
    """Evaluates circuits on boxes. `rough` marks the boxes on which some part is not smooth."""

    def __init__(self, values: Mapping[sp.Symbol, Intervals], count: int) -> None:
        self.values = values
        self.rough = np.zeros(count, dtype=bool)
        self.undefined = np.zeros(count, dtype=bool)
        """The boxes in which some part is nowhere real."""

    def symbol(self, symbol: sp.Symbol) -> Intervals:
        return self.values[symbol]

    def number(self, value: sp.Expr) -> Intervals:
        self.rough |= value is sp.nan
        return _constant(value)

    def power(self, exponent: int, base: Intervals) -> Intervals:
        if exponent < 0:
            return self._inverse(self.power(-exponent, base))
        if exponent == 1:
            return base
        size = base.modulus()
        square = self.power(exponent // 2, size * size)
        return square * base if exponent % 2 else square

    def call(self, function: type, *args: Intervals) -> Intervals:
        if function is sp.Pow:
            return self.call(sp.exp, args[1] * self.call(sp.log, args[0]))
        *fixed, x = args
        if function not in _RISING:
            return self._by_balls(function, args)
        x = x.modulus() if function is sp.cosh else x
        start, end, least, most = _RISING[function]
        if function is not sp.cosh:
            self.rough |= ((x.low <= start) & (start > -np.inf)) | (
                (x.high >= end) & (end < np.inf)
            )
            self.undefined |= (x.high < start) | (x.low > end)
        order = [float(np.ravel(arg.low)[0]) for arg in fixed]
        ends = np.clip(np.array([x.low, x.high]), start, end)
        distinct, back = np.unique(ends, return_inverse=True)
        with ctx.workprec(64):
            leading = [arb(round(k)) for k in order]
            bounds = np.array([_ends(apply(function, *leading, arb(v))) for v in distinct.tolist()])
        back = back.reshape(ends.shape)
        low, high = np.maximum(bounds[back[0], 0], least), np.minimum(bounds[back[1], 1], most)
        return Intervals(low, high)

    def select(self, switch: Intervals, *branches: Intervals) -> Intervals:
        self.rough |= True
        return _constant(sp.nan)

    def _inverse(self, x: Intervals) -> Intervals:
        self.rough |= (x.low <= 0) & (x.high >= 0)
        across = (x.low < 0) & (x.high > 0)
        low = np.where(across | (x.high == 0), -np.inf, _down(1 / x.high))
        high = np.where(across | (x.low == 0), np.inf, _up(1 / x.low))
        low, high = (
            np.where(x.low >= 0, np.fmax(low, 0), low),
            np.where(x.high < 0, np.fmin(high, 0), high),
        )
        return Intervals(low, high)

    def _by_balls(self, function: type, args: tuple[Intervals, ...]) -> Intervals:
        ends = np.broadcast_arrays(self.rough, *(end for x in args for end in (x.low, x.high)))[1:]
        distinct, back = np.unique(np.stack(ends, axis=1), axis=0, return_inverse=True)
        with ctx.workprec(64):
            balls = (
                [arb(low).union(arb(high)) for low, high in zip(row[::2], row[1::2], strict=True)]
                for row in distinct.tolist()
            )
            low, high = np.array([_ends(apply(function, *row)) for row in balls])[back.ravel()].T
        if function in (sp.sin, sp.cos):
            return Intervals(np.maximum(low, -1), np.minimum(high, 1))
        self.rough |= np.isinf(low) | np.isinf(high)
        return Intervals(low, high)


def _ends(ball: Any) -> tuple[float, float]:
    if not ball.is_finite():
        return -math.inf, math.inf
    if ball.is_zero():
        return 0.0, 0.0
    low, high = float(ball.lower()), float(ball.upper())
    return math.nextafter(low, -math.inf), math.nextafter(high, math.inf)


@lru_cache(maxsize=4096)
def _constant(value: sp.Expr) -> Intervals:
    if value.is_Integer and abs(value) <= 2**53:
        low = high = float(value)
    else:
        low, high = _ends(enclose(value))
    return Intervals(np.array(low), np.array(high))
