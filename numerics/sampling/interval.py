"""One double from an interval. Smaller choices give plainer numbers, so that examples shrink."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

Choose: TypeAlias = Callable[[int], int]
"""`choose(n)` is one of 0 … n − 1. It need reach only 256 of them."""

DECADES = 6
"""Draws come within 10⁻⁶ of an end or of zero, and go out to 10⁶ where nothing bounds them."""

_STEPS = 256
_DIGITS = (1, 2, 3, 17, 17, 17, 17, 17)
_NEARNESS = (*sorted((*range(2, 18), *range(4, 12))), math.inf, math.inf)
"""Decades. The middle ones count twice: there a slip shows, and rounding does not yet excuse it."""
_OFFSET = (math.sqrt(5) - 1) / 2
"""Keeps a fraction off the short binary numbers, which hide rounding errors."""


@dataclass(frozen=True)
class Interval:
    low: float
    high: float

    @property
    def plainest(self) -> float:
        """1, 0 or −1 if inside, else a number inside with few digits."""
        for number in (1.0, 0.0, -1.0):
            if self.low < number < self.high:
                return number
        near, far = sorted((self.low, self.high), key=abs)
        middle = near + math.copysign(min(abs(far - near) / 2, max(abs(near), 1)), far)
        short = (rounded(middle, digits) for digits in range(1, 17))
        return next((x for x in short if self.low < x < self.high), middle)

    def anywhere(self, choose: Choose) -> float:
        """Evenly, or evenly in the logarithm, or on an end, which the caller has to check."""
        style, (origin, target), fraction = choose(16), self._way(choose), _fraction(choose)
        digits = _DIGITS[choose(len(_DIGITS))]
        room, unit = abs(target - origin), max(abs(origin), 1)
        if style < 2:
            return origin if style else self.plainest
        if style < 7:
            return self._along(
                origin, target, fraction * (room if room < math.inf else 10 * unit), digits
            )
        reach = 100 if style < 11 else 10**DECADES
        least = min(room, unit) / reach
        most = room if style >= 11 and room < math.inf else min(room, unit * reach)
        return self._along(origin, target, least ** (1 - fraction) * most**fraction, digits)

    def moderate(self, choose: Choose) -> float:
        """A short number of the size that a parameter tends to have."""
        (origin, target), fraction = self._way(choose), _fraction(choose)
        room, unit = abs(target - origin), max(abs(origin), 1)
        distance = room * fraction if room <= 100 * unit else unit * 10 ** (2.4 * fraction - 0.8)
        return self._along(origin, target, distance, 2)

    def extreme(self, choose: Choose) -> float:
        """Close to one end, or far out if there is none on that side."""
        end, other = (self.low, self.high) if choose(2) else (self.high, self.low)
        share = 10 ** (-1 - (DECADES - 1) * _fraction(choose))
        if math.isinf(end):
            origin = other if math.isfinite(other) else 0.0
            return self._along(origin, end, max(abs(origin), 1) / share, 17)
        room = abs(other - end) if math.isfinite(other) else max(abs(end), 1)
        return self._along(end, other, room * share, 17)

    def _way(self, choose: Choose) -> tuple[float, float]:
        """From zero or a finite end, towards an end."""
        ways = [(0.0, self.high), (0.0, self.low)] if self.low < 0 < self.high else []
        ways += [(self.low, self.high), (self.high, self.low)]
        ways = [way for way in ways if math.isfinite(way[0])]
        return ways[choose(len(ways))]

    def _along(self, origin: float, target: float, distance: float, digits: int) -> float:
        number = origin + math.copysign(distance, target - origin)
        short = rounded(number, digits)
        return short if self.low < short < self.high else number


Manner: TypeAlias = Callable[[Interval, Choose], float]


def _fraction(choose: Choose) -> float:
    return (choose(_STEPS) + _OFFSET) / _STEPS


def rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")


def beside(number: float, choose: Choose) -> tuple[float, float]:
    """Two numbers, one on each side of `number`: from a tenth away down to no distance at all."""
    decade, leading = _NEARNESS[choose(len(_NEARNESS))], 1 + choose(9)
    step = (abs(number) or 1.0) * leading / 10**decade * (1, -1)[choose(2)]
    return number + step, number - step
