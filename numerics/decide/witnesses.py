"""The search for an exact point that meets some conditions. Each candidate is certified."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, islice
from random import Random

import sympy as sp
from flint import fmpq

from derivations.algebra.polynomials import Ring, generators_of, rational
from derivations.conditions import Condition
from derivations.errors import UndecidedError
from derivations.proof.constraints import Constraint
from derivations.proof.regions import find_point
from derivations.system import symbols_of
from numerics.balls import ball_sign, enclose, sign_of
from numerics.decide.constants import sign

Point = dict[sp.Symbol, sp.Expr]

_SIMPLE = (
    *map(sp.Integer, (1, 2, 3, -1, -2, 5, 0, -3)),
    *(sp.Rational(1, q) for q in (2, 3, -2, 4, 10)),
)
_MOST_POWER = 30
_FEWEST_TRIES = 4
_MOST_TERMS = 40_000
"""Of the conditions, summed over all the tries at a point that meets them."""


def find_witness(conditions: Sequence[Condition], *, tries: int) -> Point | None:
    """A point at which all of `conditions` certainly hold. Simple points come first."""
    return next(points_inside(conditions, symbols_of(c.expr for c in conditions), tries), None)


def points_inside(
    conditions: Sequence[Condition], symbols: Sequence[sp.Symbol], tries: int
) -> Iterator[Point]:
    """Those of the first `tries` candidates that certainly meet `conditions`; fewer if long."""
    seen = set()
    if tries > _FEWEST_TRIES:
        terms = sum(len(part.args) for c in conditions for part in c.expr.atoms(sp.Add))
        tries = min(tries, _FEWEST_TRIES + _MOST_TERMS // (1 + terms))
    for point in islice(_candidates(conditions, symbols), tries if symbols else 1):
        if (key := tuple(point.values())) not in seen:
            seen.add(key)
            # High precision is costly, and what it cannot settle here it seldom settles there.
            if meets(conditions, point, exactly=len(seen) <= 12):
                yield point


def meets(conditions: Sequence[Condition], point: Point, *, exactly: bool = True) -> bool:
    """Whether every condition certainly holds at `point`."""
    close = []
    for condition in conditions:
        try:
            ball = enclose(condition.expr, point, bits=256)
        except UndecidedError:
            return False
        if (found := sign_of(ball)) is None:
            close.append(condition)
        elif found not in condition.signs:
            return False
    return all(_closely(condition, point, exactly) in condition.signs for condition in close)


def _closely(condition: Condition, point: Point, exactly: bool) -> int | None:
    """The sign where a first ball left it open. Only a condition that allows 0 needs algebra."""
    if 0 in condition.signs:
        return sign(_put(condition.expr, point))
    return ball_sign(condition.expr, point) if exactly else None


def _put(expr: sp.Expr, point: Point) -> sp.Expr:
    """NaN where SymPy would work out a power such as 3^(10^9), or order complex numbers."""
    try:
        for size in (power.args[-1] for power in expr.atoms(sp.Pow, sp.gamma, sp.factorial)):
            known = size.free_symbols and size.free_symbols <= point.keys()
            if known and not abs(enclose(size, point)) < 10**4:
                return sp.nan
        return expr.xreplace(point)
    except (TypeError, ValueError):
        return sp.nan


def _candidates(conditions: Sequence[Condition], symbols: Sequence[sp.Symbol]) -> Iterator[Point]:
    """By turns a point drawn blindly, and one built to meet the polynomial conditions."""
    random, marks = Random(0), _landmarks(conditions)
    constraints = _polynomial(conditions, symbols)
    most_turns = 1 + _MOST_TERMS // (1 + sum(len(c.polynomial) for c in constraints))
    for turn in count():
        point = {s: _draw(random, turn, marks) for s in symbols}
        if turn in (0, 4, 5):
            point = {s: sp.Integer(turn - 4 if turn else k) for k, s in enumerate(symbols, 1)}
        yield _onto_edges(point, conditions, random, turn)
        if not constraints or turn >= most_turns:
            continue
        found = find_point(constraints, draw=partial(_positive, random, turn, marks))
        if found is False:
            return
        if found is None:
            strict = [c for c in constraints if 0 not in c.signs]
            constraints = strict if len(strict) < len(constraints) else []
        else:
            point = point | {symbols[v]: rational(x) for v, x in found.items()}
            yield _onto_edges(point, conditions, random, turn)


def _polynomial(conditions: Sequence[Condition], symbols: Sequence[sp.Symbol]) -> list[Constraint]:
    """The conditions that are rational in the symbols, and not costly to multiply out."""
    ring, found = Ring(symbols), []
    for c in conditions:
        high = any(abs(p.exp) > _MOST_POWER for p in c.expr.atoms(sp.Pow) if p.exp.is_Integer)
        if not high and set(generators_of([c.expr])) <= set(symbols):
            with suppress(UndecidedError):
                top, bottom = ring.fraction(c.expr)
                if len(top) * len(bottom) <= _MOST_TERMS:
                    found.append(Constraint(top * bottom, c.signs))
    return found


def _draw(random: Random, turn: int, marks: Sequence[sp.Rational]) -> sp.Rational:
    """Simple numbers at first; then ever more scales, and the formulas' own numbers."""
    if turn < 4 or random.random() < 0.25:
        return random.choice(_SIMPLE[: 3 + 3 * turn])
    side = random.choice((1, 1, -1))
    if marks and random.random() < 0.3:
        nudge = sp.Rational(random.choice((-1, 0, 1)), 10 ** random.choice((1, 3, 9, 30)))
        return side * random.choice(marks) * (1 + nudge)
    reach = random.choice((1, 1, turn // 10, turn))
    return (
        side
        * sp.Rational(random.randint(1, 99), 10)
        * sp.Integer(10) ** random.randint(-reach, reach)
    )


def _positive(random: Random, turn: int, marks: Sequence[sp.Rational]) -> fmpq:
    number = abs(_draw(random, turn, marks)) or sp.S.One
    return fmpq(number.p, number.q)


def _landmarks(conditions: Sequence[Condition]) -> list[sp.Rational]:
    numbers = {abs(n) for c in conditions for n in c.expr.atoms(sp.Rational) if n}
    return sorted(numbers | {1 / n for n in numbers})


def _onto_edges(point: Point, conditions: Sequence[Condition], random: Random, turn: int) -> Point:
    """For each equation that fails, and now and then a >=, move one coordinate onto its edge."""
    edged = ("==", ">=") if turn % 8 == 7 else ("==",)
    fixed: set[sp.Symbol] = set()
    for condition in conditions:
        if condition.relation not in edged or meets([condition], point):
            continue
        generators = generators_of([condition.expr])
        inside = {s for g in generators if not g.is_Symbol for s in g.free_symbols}
        free = [g for g in generators if g.is_Symbol and g not in inside | fixed]
        fixed |= condition.expr.free_symbols
        if free:
            x = random.choice(free)
            line = _put(condition.expr, {s: v for s, v in point.items() if s != x})
            if roots := _real_roots(line, x):
                point = point | {x: random.choice(roots)}
    return point


def _real_roots(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    if expr.has(sp.nan, sp.zoo) or not expr.has(x):
        return []
    polynomial = sp.Poly(expr.as_numer_denom()[0], x)
    if polynomial.degree() == 1:
        return [-polynomial.nth(0) / polynomial.nth(1)]
    rational_coefficients = all(c.is_Rational for c in polynomial.coeffs())
    return (
        polynomial.real_roots()
        if rational_coefficients and polynomial.degree() <= _MOST_POWER
        else []
    )
