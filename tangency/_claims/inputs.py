"""Can inputs that the source rounded explain a printed number?"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import sympy as sp
from flint import arb, ctx

from numerics.balls import enclose, exact
from numerics.decide.boxes import Box, centre, halves
from tangency._claims.digits import Window

Inputs = Mapping[sp.Symbol, sp.Expr]

_BITS = 256
_MOST_BOXES = 400
_MOST_HALVINGS = 80


@dataclass(frozen=True)
class Reach:
    """Whether some inputs give a value in the window: shown, ruled out, or None."""

    truth: bool | None
    seen: tuple[sp.Rational, sp.Rational] | None
    """The least and the greatest value met, at corners of the box. For display only."""


def reach(
    window: Window,
    box: Box,
    value: Callable[[Inputs], arb],
    bounds: Callable[[Box], tuple[arb, arb]],
    *,
    continuous: Callable[[Box], bool] = lambda box: False,
) -> Reach:
    """Search `box` for inputs whose value lies in `window`.

    `value` encloses the value at exact inputs, and is NaN at inputs that do not count. `bounds`
    gives a lower and an upper bound over a box, or NaN. True needs inputs that are exhibited, or
    values on both sides of the window in a box that is `continuous`. False needs bounds that
    exclude the window on each part of the box.
    """
    with ctx.workprec(_BITS):
        low, high = (enclose(end, bits=_BITS) for end in (window.low, window.high))
        at = cache(lambda items: value(dict(items)))

        def side(inputs: Inputs) -> int | None:
            ball = at(tuple(inputs.items()))
            if ball > low and ball < high:
                return 0
            return -1 if ball < low else 1 if ball > high else None

        corners = _extreme_corners(box, lambda inputs: at(tuple(inputs.items())))
        ends = [at(tuple(corner.items())) for corner in corners]
        seen = tuple(sorted(map(exact, ends))) if all(end.is_finite() for end in ends) else None
        met = {side(corner): corner for corner in corners}
        pending, walked = deque([box]), False
        for _ in range(_MOST_BOXES):
            if not pending:
                return Reach(False, seen)
            part = pending.popleft()
            least, most = bounds(part)
            if least > high or most < low:
                continue
            met[side(centre(part))] = centre(part)
            if 0 in met:
                return Reach(True, seen)
            if -1 in met and 1 in met and not walked:
                if continuous(box) or _meets_between(met[-1], met[1], side):
                    return Reach(True, seen)
                walked = True
            pending.extend(halves(part, box))
        return Reach(None, seen)


def _extreme_corners(box: Box, value: Callable[[Inputs], arb]) -> tuple[Inputs, Inputs]:
    """Where the value is least and greatest, if it is monotone in each input."""
    middle = centre(box)
    rising = {
        s: bool(value(middle | {s: high}).mid() > value(middle | {s: low}).mid())
        for s, (low, high) in box.items()
    }
    return {s: box[s][not up] for s, up in rising.items()}, {s: box[s][rising[s]] for s in box}


def _meets_between(below: Inputs, above: Inputs, side: Callable[[Inputs], int | None]) -> bool:
    for _ in range(_MOST_HALVINGS):
        middle = {s: (below[s] + above[s]) / 2 for s in below}
        if (found := side(middle)) in (0, None):
            return found == 0
        below, above = (middle, above) if found == -1 else (below, middle)
    return False
