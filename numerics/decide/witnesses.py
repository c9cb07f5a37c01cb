"""The search for an exact point that meets some conditions. Each candidate is certified."""

from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random

import sympy as sp
from flint import fmpq

from derivations.conditions import Condition
from derivations.errors import UndecidedError
from derivations.polynomials import Ring, generators_of, rational
from derivations.proof.constraints import Constraint
from derivations.proof.regions import find_point
from derivations.system import symbols_of
from numerics.balls import enclose, sign_of
from numerics.decide.constants import sign

Point = dict[sp.Symbol, sp.Expr]

_SIMPLE = tuple(map(sp.Rational, (1, 2, 3, -1, -2, 5, 0, -3))) + tuple(
    sp.Rational(1, q) for q in (2, 3, -2, 4, 10)
)


def find_witness(conditions: Sequence[Condition], *, tries: int) -> Point | None:
    """A point at which all of `conditions` certainly hold. Simple points come first."""
    seen = set()
    for point in islice(_candidates(conditions), tries):
        if (key := tuple(point.values())) not in seen:
            seen.add(key)
            # An exact zero is costly to show, and most often the same at every point.
            if meets(conditions, point, exactly=len(seen) <= 12):
                return point
    return None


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
    return all(
        (exactly or 0 in c.signs) and _sign_at(c.expr, point) in c.signs for c in close
    )


def _sign_at(expr: sp.Expr, point: Point) -> int | None:
    # SymPy would work out a power such as 3^(10^9) in full.
    for power in expr.atoms(sp.Pow, sp.gamma, sp.factorial):
        if not power.args[-1].is_Number and not abs(enclose(power.args[-1], point)) < 10**4:
            return None
    try:
        return sign(expr.xreplace(point))
    except (TypeError, ValueError):  # SymPy refuses to order numbers that are not real.
        return None


def _candidates(conditions: Sequence[Condition]) -> Iterator[Point]:
    symbols = symbols_of(c.expr for c in conditions)
    if not symbols:
        yield {}
        return
    random = Random(0)
    algebraic = [c for c in conditions if set(generators_of([c.expr])) <= set(symbols)]
    ring = Ring(symbols)
    try:
        fractions = [(ring.fraction(c.expr), c.signs) for c in algebraic]
    except UndecidedError:
        return
    constraints = [Constraint(top * bottom, signs) for (top, bottom), signs in fractions]
    marks = _landmarks(conditions)
    solvable = bool(constraints)
    for turn in range(10**6):
        point = {s: _draw(random, turn, marks) for s in symbols}
        if not turn:
            point = {s: sp.Integer(k) for k, s in enumerate(symbols, 1)}
        yield _onto_equations(point, conditions, random)
        if solvable:
            scale = lambda turn=turn: _positive(random, turn, marks)  # noqa: E731
            found = find_point(constraints, draw=scale)
            if found is False:
                return
            if found is None:
                solvable = False
                constraints = [c for c in constraints if c.signs != {0}]
                solvable = len(constraints) < len(fractions) and turn == 0
            else:
                point = point | {symbols[v]: rational(x) for v, x in found.items()}
                yield _onto_equations(point, conditions, random)


def _draw(random: Random, turn: int, marks: Sequence[sp.Rational]) -> sp.Rational:
    """Simple numbers at first; then ever more scales, and the formulas' own numbers."""
    if turn < 4 or random.random() < 0.25:
        return random.choice(_SIMPLE[: 3 + 3 * turn])
    side = random.choice((1, 1, -1))
    if marks and random.random() < 0.3:
        nudge = sp.Rational(random.choice((-1, 0, 1)), 10 ** random.choice((1, 3, 9, 30)))
        return side * random.choice(marks) * (1 + nudge)
    reach = min(turn // 6, 40) if random.random() < 0.5 else 1
    return side * sp.Rational(random.randint(1, 99), 10) * sp.Integer(10) ** random.randint(-reach, reach)


def _positive(random: Random, turn: int, marks: Sequence[sp.Rational]) -> fmpq:
    number = abs(_draw(random, turn, marks)) or sp.S.One
    return fmpq(number.p, number.q)


def _landmarks(conditions: Sequence[Condition]) -> list[sp.Rational]:
    numbers = {abs(n) for c in conditions for n in c.expr.atoms(sp.Rational) if n}
    return sorted(numbers | {1 / n for n in numbers})


def _onto_equations(point: Point, conditions: Sequence[Condition], random: Random) -> Point:
    """Move one coordinate for each equation, so that it holds exactly where that is possible."""
    fixed: set[sp.Symbol] = set()
    for condition in conditions:
        if condition.relation != "==" or meets([condition], point):
            continue
        generators = generators_of([condition.expr])
        inside = {s for g in generators if not g.is_Symbol for s in g.free_symbols}
        free = [g for g in generators if g.is_Symbol and g not in inside | fixed]
        fixed |= condition.expr.free_symbols
        if free:
            x = random.choice(free)
            line = condition.expr.xreplace({s: v for s, v in point.items() if s != x})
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
    return polynomial.real_roots() if rational_coefficients and polynomial.degree() <= 30 else []
