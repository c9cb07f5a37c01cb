"""Cells of constant sign: on a line exactly, and in space those of full dimension.

Collins's cylindrical decomposition, cut down to open cells as by McCallum. Open cells have
rational points, so no algebraic number arises.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Literal

from flint import ctx, fmpq, fmpq_poly

from derivations.algebra.polynomials import Polynomial, coefficients, irreducible_factors
from derivations.proof.constraints import Constraint, Point, Signs, Spelt, sign, variables

Outcome = Point | Literal[False] | None
"""A point of the set; False where it is empty; None where neither was shown."""

_MOST_DEGREE = 150
_MOST_POLYNOMIALS = 60
_MOST_TERMS = 200
_MOST_CELLS = 2000


def on_line(constraints: Sequence[Constraint], v: int) -> Outcome:
    """Decide constraints in one variable. None where only irrational points meet them."""
    if any(c.polynomial.degrees()[v] > 10 * _MOST_DEGREE for c in constraints):
        return None
    lines = [(_univariate(c.polynomial, v), c.signs) for c in constraints]
    factors = _factors(p for p, _ in lines)
    samples = _samples(factors)
    for x in samples:
        if all(sign(p(x)) in signs for p, signs in lines):
            return {v: x}
    outcome: Outcome = False
    for left, right in pairwise(samples):
        factor = next(f for f in factors if f(left) * f(right) < 0)
        if all((sign(p(left)) if p % factor else 0) in signs for p, signs in lines):
            if factor.degree() == 1:
                return {v: -factor[0] / factor[1]}
            outcome = None
    return outcome


def in_open_cells(constraints: Sequence[Constraint]) -> Outcome:
    """Decide strict inequalities, unless their projection grows too large."""
    return _in_open_cells(frozenset((Spelt.of(p), signs) for p, signs in constraints))


@lru_cache(maxsize=256)
def _in_open_cells(spelt: frozenset[tuple[Spelt, Signs]]) -> Outcome:
    """The cases of a search lead to the same strict inequalities again and again."""
    ordered = sorted(spelt, key=lambda item: item[0].text)
    constraints = [Constraint(key.polynomial, signs) for key, signs in ordered]
    polynomials = _distinct(f for c in constraints for f in irreducible_factors(c.polynomial))
    levels: list[tuple[int, list[Polynomial]]] = []
    left = variables(*polynomials)
    while left:
        v = min(left, key=lambda v: sum(p.degrees()[v] for p in polynomials))
        left.remove(v)
        level = [p for p in polynomials if p.degrees()[v]]
        if len(polynomials) > _MOST_POLYNOMIALS or not _affordable(level, v):
            return None
        levels.insert(0, (v, level))
        rest = [p for p in polynomials if not p.degrees()[v]]
        polynomials = _distinct((*rest, *_projection(level, v)))
    for count, point in enumerate(_lift(levels, {}, constraints)):
        if point is not None or count > _MOST_CELLS:
            return point
    return False


def between(low: fmpq, high: fmpq) -> fmpq:
    """The simplest fraction strictly between two others, by continued fractions."""
    if high <= 0:
        return -between(-high, -low)
    if low < 0:
        return fmpq(0)
    p, q, r, s = 1, 0, 0, 1
    while (whole := low.floor()) + 1 >= high and whole != low:
        p, q, r, s = p * whole + q, p, r * whole + s, r
        low, high = 1 / (high - whole), 1 / (low - whole)
    last = fmpq(whole + 1) if whole + 1 < high else whole + fmpq(1, (1 / (high - low)).floor() + 1)
    return (p * last + q) / (r * last + s)


def _affordable(level: list[Polynomial], v: int) -> bool:
    degree = max((int(p.degrees()[v]) for p in level), default=0)
    if not (others := len(variables(*level) - {v})):
        return degree <= 4 * _MOST_DEGREE
    if others > 1 and degree > 2 and max(map(len, level)) > _MOST_TERMS:
        return False
    projected = (2 * degree - 1) * max(int(p.total_degree()) for p in level)
    return projected <= 4 * _MOST_DEGREE // others**2


def _projection(level: list[Polynomial], v: int) -> Iterator[Polynomial]:
    if variables(*level) == {v}:
        return
    for p in level:
        yield from irreducible_factors(coefficients(p, v)[-1])
        if p.degrees()[v] > 1:
            yield from irreducible_factors(p.discriminant(v))
    for p, q in combinations(level, 2):
        yield from irreducible_factors(p.resultant(q, v))


def _lift(
    levels: list[tuple[int, list[Polynomial]]], point: Point, constraints: Sequence[Constraint]
) -> Iterator[Point | None]:
    """For each cell over `point`, a point of it that meets the constraints, or else None."""
    if not all(c.holds_at(point) for c in constraints if variables(c.polynomial) <= set(point)):
        yield None
    elif not levels:
        yield point
    else:
        v, level = levels[0]
        for x in _samples(_factors(_univariate(p.subs(point), v) for p in level)):
            yield from _lift(levels[1:], point | {v: x}, constraints)


def _samples(factors: list[fmpq_poly]) -> list[fmpq]:
    """In order, one point of each interval into which the real roots cut the line."""
    bits, roots = 32, _real_roots(factors, 32)
    while any(left[1] >= right[0] for left, right in pairwise(roots)):
        roots = _real_roots(factors, bits := 4 * bits)
    if not roots:
        return [fmpq(0)]
    inner = (between(left[1], right[0]) for left, right in pairwise(roots))
    return [fmpq(roots[0][0].ceil() - 1), *inner, fmpq(roots[-1][1].floor() + 1)]


def _real_roots(factors: list[fmpq_poly], bits: int) -> list[tuple[fmpq, fmpq]]:
    """An interval about each. Factor by factor is far cheaper than their product at once."""
    with ctx.workprec(bits):
        # Arb isolates the roots, and gives exactly the real ones an imaginary part of exactly zero.
        balls = [root.real for f in factors for root, _ in f.complex_roots() if root.imag.is_zero()]
        ends = [(ball.mid().fmpq(), ball.rad().fmpq()) for ball in balls]
    return sorted((middle - radius, middle + radius) for middle, radius in ends)


def _factors(lines: Iterable[fmpq_poly]) -> list[fmpq_poly]:
    return _distinct(f for p in lines for f, _ in p.factor()[1])


def _distinct(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    return list({str(p / p.leading_coefficient()): p for p in polynomials}.values())


def _univariate(polynomial: Polynomial, v: int) -> fmpq_poly:
    return fmpq_poly([c.leading_coefficient() for c in coefficients(polynomial, v)])
