"""Branch and bound: ball arithmetic over a box of values, divided until it decides."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Literal

import sympy as sp
from flint import arb, ctx

from derivations.algebra.calculus import differentiate
from derivations.conditions import Condition
from derivations.errors import UndecidedError
from derivations.system import symbols_of
from numerics.balls import enclose, exact, sign_of
from numerics.decide.witnesses import Point, meets

Box = Mapping[sp.Symbol, tuple[sp.Rational, sp.Rational]]

JUMPING = (sp.Piecewise, sp.sign, sp.floor, sp.ceiling, sp.Heaviside, sp.atan2)
"""Functions that can be finite on a box without being continuous there."""

_BITS = 256
_MOST_BOXES = 600


def centre(box: Box) -> Point:
    return {s: (low + high) / 2 for s, (low, high) in box.items()}


def halves(box: Box, whole: Box) -> tuple[Box, Box]:
    """`box` cut across the side that is longest in proportion to that of `whole`."""
    s = max(box, key=lambda s: (box[s][1] - box[s][0]) / (whole[s][1] - whole[s][0] or 1))
    low, high = box[s]
    return {**box, s: (low, (low + high) / 2)}, {**box, s: ((low + high) / 2, high)}


def range_over(expr: sp.Expr, box: Box) -> tuple[arb, arb]:
    """A lower and an upper bound; NaN unless `expr` is certainly real and finite on all of `box`.

    A variable in which `expr` is monotone is held at an end, and the others enter by the mean value
    theorem.
    """
    with ctx.workprec(_BITS):
        balls = {s: _ball(low).union(_ball(high)) for s, (low, high) in box.items()}
        plain = enclose(expr, balls, bits=_BITS)
        slopes = {s: _slope(expr, s, balls) for s in box if plain.is_finite()}
        if not slopes or not all(slope.is_finite() for slope in slopes.values()):
            return plain.lower(), plain.upper()
        rising = {s: slope > 0 for s, slope in slopes.items() if sign_of(slope) is not None}
        spread = sum(arb(0, balls[s].rad()) * slopes[s] for s in box if s not in rising)
        middle = {s: ball.mid() for s, ball in balls.items()}
        low, high = (
            enclose(expr, middle | {s: box[s][up == end] for s, up in rising.items()}, bits=_BITS)
            + spread
            for end in (False, True)
        )
        return low.lower().max(plain.lower()), high.upper().min(plain.upper())


def search_box(conditions: Sequence[Condition]) -> Point | Literal[False] | None:
    """A point that meets `conditions`, or False for none. They must bound each symbol."""
    whole = _bounds(conditions)
    if not whole:
        return None
    pending = deque([whole])
    for _ in range(_MOST_BOXES):
        if not pending:
            return False
        box = pending.popleft()
        if not any(holds_on(condition.negated(), box) for condition in conditions):
            if meets(conditions, centre(box), exactly=False):
                return centre(box)
            pending.extend(halves(box, whole))
    return None


def holds_on(condition: Condition, box: Box) -> bool:
    """Whether one enclosure shows that `condition` holds on all of `box`."""
    try:
        low, high = range_over(condition.expr, box)
    except UndecidedError:
        return False
    possible = {1: not high <= 0, -1: not low >= 0, 0: not (low > 0 or high < 0)}
    return all(s in condition.signs for s in possible if possible[s])


def _bounds(conditions: Iterable[Condition]) -> Box | None:
    ends: dict[tuple[sp.Symbol, int], list[sp.Rational]] = {}
    for condition in conditions:
        for s in condition.expr.free_symbols if condition.relation in (">", ">=") else ():
            offset, term = condition.expr.as_independent(s, as_Add=True)
            slope, rest = term.as_coeff_Mul()
            if rest == s and not offset.free_symbols:
                end, ball = -offset / slope, enclose(-offset / slope)
                if ball.is_finite():
                    outer = (
                        end
                        if end.is_Rational
                        else exact(ball.lower() if slope > 0 else ball.upper())
                    )
                    ends.setdefault((s, 1 if slope > 0 else -1), []).append(outer)
    symbols = symbols_of(c.expr for c in conditions)
    if len(ends) < 2 * len(symbols):
        return None
    return {s: (max(ends[s, 1]), min(ends[s, -1])) for s in symbols}


def _ball(number: sp.Rational) -> arb:
    return enclose(number, bits=_BITS)


def _slope(expr: sp.Expr, symbol: sp.Symbol, balls: Mapping[sp.Symbol, arb]) -> arb:
    try:
        return enclose(_derivative(expr, symbol), balls, bits=_BITS)
    except UndecidedError:
        return arb.nan()


@lru_cache(maxsize=256)
def _derivative(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    return sp.nan if expr.has(*JUMPING) else differentiate(expr, symbol)
