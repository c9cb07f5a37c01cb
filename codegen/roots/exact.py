"""The solutions at one point of the parameters, in exact and in ball arithmetic.

Each unknown is a polynomial in a root of an irreducible polynomial over Q. Such a number is zero
only if its polynomial is, and otherwise a precise enough ball shows its sign.
"""

import threading
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from codegen.roots.families import Family, Solutions, Terms

_BITS = 80
"""Each value that is returned is right to this many bits."""
_X = fmpq_poly([0, 1])

_precision_lock = threading.Lock()


def is_special(solutions: Solutions, parameters: Sequence[Fraction]) -> bool:
    """Whether the families may miss a solution here."""
    values = _values(solutions, parameters)
    return _allowed(solutions, values) and any(not _at(p, values) for p in solutions.special)


def solve(solutions: Solutions, parameters: Sequence[Fraction]) -> list[tuple[Fraction, ...]]:
    """The shown unknowns of each solution. Where every number is a root, none is given."""
    values = _values(solutions, parameters)
    if not _allowed(solutions, values):
        return []
    found = []
    for family in solutions.families:
        polynomial = fmpq_poly([_at(terms, values) for terms in family.coefficients])
        if polynomial.is_zero():
            return []
        for factor, multiplicity in polynomial.factor()[1]:
            found += list(_at_roots(family, factor, values, solutions.shown)) * multiplicity
    return found


def _values(solutions: Solutions, parameters: Sequence[Fraction]) -> list[Any]:
    return [None] * solutions.unknowns + [fmpq(p.numerator, p.denominator) for p in parameters]


def _allowed(solutions: Solutions, values: Sequence[Any]) -> bool:
    return all(_sign(_at(terms, values)) in signs for terms, signs in solutions.tests)


def _at(terms: Terms, values: Sequence[Any]) -> Any:
    total = fmpq(0)
    for powers, coefficient in terms:
        term = fmpq(coefficient.numerator, coefficient.denominator)
        for value, power in zip(values, powers, strict=True):
            if power:
                term *= value**power
        total += term
    return total


def _sign(number: fmpq | arb) -> int:
    return int(number > 0) - int(number < 0)


def _at_roots(
    family: Family, minimal: fmpq_poly, parameters: Sequence[Any], shown: int
) -> Iterator[tuple[Fraction, ...]]:
    values = list(parameters)
    values[family.root] = _X % minimal

    def reduced(terms: Terms) -> fmpq_poly:
        return fmpq_poly(_at(terms, values)) % minimal

    for variable, top, bottom in family.steps:
        if (divisor := reduced(bottom)).is_zero():
            return
        values[variable] = reduced(top) * divisor.xgcd(minimal)[1] % minimal
    wanted = values[:shown] + [reduced(terms) for terms, _ in family.tests]
    for balls in _enclosures(minimal, wanted):
        tested = zip(balls[shown:], family.tests, strict=True)
        if all(_sign(ball) in signs for ball, (_, signs) in tested):
            middles = (ball.mid().fmpq() for ball in balls[:shown])
            yield tuple(Fraction(int(middle.p), int(middle.q)) for middle in middles)


def _enclosures(minimal: fmpq_poly, wanted: Sequence[fmpq_poly]) -> list[list[arb]]:
    """For each real root of `minimal`, tight balls around the values of `wanted` there."""
    bits = _BITS + 16
    while True:
        with _precision_lock, ctx.workprec(bits):
            roots = [z.real for z, _ in minimal.complex_roots() if z.imag.is_zero()]
            rows = [[arb_poly(p.coeffs())(root) for p in wanted] for root in roots]
            if all(ball.rel_accuracy_bits() >= _BITS for row in rows for ball in row):
                return rows
        bits *= 2
