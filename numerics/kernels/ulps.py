"""Errors in units in the last place, against mpmath at whatever precision it takes."""

import math
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any

import mpmath
import numpy as np

from codegen.blocks import Array
from codegen.lambdified import precision

_PRECISIONS = (192, 512, 1280, 3072, 8192)


def settled(function: Callable[..., Sequence[Any]], point: Sequence[float]) -> Sequence[Any]:
    """`function(*point)` at the first precision that a higher one confirms to 64 bits.

    Cancellation can give zero at two precisions in a row, so the first one spans the inputs'
    exponents, and a zero must last longer.
    """
    span = 2 * max((abs(math.frexp(x)[1]) for x in point), default=0)
    previous: Sequence[Any] = ()
    for bits in _PRECISIONS:
        with precision(bits + span):
            values = function(*point)
            if previous and all(map(_confirms, values, previous, repeat(bits))):
                break
        previous = values
    return values


def _confirms(value: Any, before: Any, bits: int) -> bool:
    if not (mpmath.isfinite(value) and mpmath.isfinite(before)):
        return str(value) == str(before)
    return bool(abs(value - before) <= abs(value) * 2.0**-64 and (value or bits > 1000))


def rounded(number: Any) -> float:
    """The nearest double. mpmath's own conversion rounds a subnormal twice."""
    if -(2.0**-1022) < number < 2.0**-1022:
        with precision(128):
            units = float(mpmath.nint(mpmath.ldexp(number, 1074)))
        return math.copysign(units * 2.0**-1074, number)
    return float(number)


def ulps(value: float, true: Any) -> float:
    """|value − true| over the spacing of doubles at `true`. A wrong NaN is infinitely off."""
    nearest = rounded(true)
    if not (math.isfinite(nearest) and math.isfinite(value)):
        # A pole's sign depends on the side from which it is reached.
        pole = mpmath.isinf(true) and math.isinf(value)
        same = pole or value == nearest or (math.isnan(value) and math.isnan(nearest))
        return 0.0 if same else math.inf
    with precision(128):
        return float(abs(true - value) / math.ulp(nearest))


def sample(low: float, high: float, count: int, random: np.random.Generator) -> Array:
    """Points of [low, high]: spread evenly, spread over the magnitudes, and next to the ends."""
    share = random.random(count)
    even = low * (1 - share) + high * share
    small = 2.0 ** (-70 * random.random(count))
    # The magnitudes run from the largest down to the smallest, or far towards zero.
    if low > 0 or high < 0:
        scaled = np.sign(low) * np.exp(np.log(abs(low)) * (1 - share) + np.log(abs(high)) * share)
    else:
        scaled = even * small
    near, far = np.where(share < 0.5, [[low], [high]], [[high], [low]])
    kinds = [even, scaled, near * (1 - small) + far * small, near]
    chosen = np.choose(random.choice(4, count, p=[0.5, 0.35, 0.13, 0.02]), kinds)
    points: Array = np.clip(chosen, low, high)
    return points
