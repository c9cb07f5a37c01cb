"""Rule out roots on a half line, where intervals see only ∞ − ∞."""

import numpy as np
import sympy as sp

from derivations.circuit import ONE, Node, Program
from derivations.slopes import derivatives
from numerics.solving.intervals import Floats, IntervalArithmetic, Intervals

_HIGHEST_DERIVATIVE = 6


def has_no_root(equation: Node, x: sp.Symbol, side: Floats) -> bool:
    """If f, f', …, f⁽ᵏ⁻¹⁾ start out with the sign that f⁽ᵏ⁾ has throughout, f keeps it."""
    low, high = side.tolist()
    start, outwards = (low, ONE) if np.isfinite(low) else (high, -ONE)
    ends = Intervals(np.array([start, low]), np.array([start, high]))
    first = 0
    for _ in range(_HIGHEST_DERIVATIVE + 1 if np.isfinite(start) else 0):
        arithmetic = IntervalArithmetic({x: ends}, 2)
        with np.errstate(all="ignore"):
            value = Program([equation])(arithmetic)[0]
        at_start, throughout = np.broadcast_to(1 * (value.low > 0) - 1 * (value.high < 0), 2)
        first = first or at_start
        if arithmetic.rough.any() or not first or at_start != first:
            return False
        if throughout == first:
            return True
        equation = derivatives([equation], {x: outwards})[0]
    return False
