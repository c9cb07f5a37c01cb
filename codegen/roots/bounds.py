"""Polynomials in double-double arithmetic, with bounds on their errors.

Every bound is a multiple of the polynomial's size: its value with all terms taken positive
(Higham, Accuracy and Stability of Numerical Algorithms, chapter 5). The factors are generous.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import and_

from codegen.llvm.pairs import Pair, exact_product, exact_sum
from codegen.llvm.vectors import TRUTH, Builder, Vector, fma, select
from codegen.roots.families import Terms

UNIT = 2.0**-53
"""The relative error of one rounding."""
TINY = 2.0**-600
"""More than underflow can cost, among numbers that pass `moderate`."""


def every(builder: Builder, truths: Iterable[Vector]) -> Vector:
    return reduce(and_, truths, builder.constant(True, TRUTH))


def moderate(x: Vector, exponent: int) -> Vector:
    """Whether |x| lies between 2 to the minus and the plus `exponent`."""
    return (abs(x) > 2.0**-exponent) & (abs(x) < 2.0**exponent)


@dataclass(frozen=True)
class Number:
    """A double that is exact, or a pair with a bound on its relative error."""

    value: Vector | Pair
    error: Vector | None = None

    @property
    def high(self) -> Vector:
        return self.value.high if isinstance(self.value, Pair) else self.value


@dataclass(frozen=True)
class Bounded:
    """A polynomial's value, which took a chain of at most `depth` operations."""

    value: Pair
    size: Vector
    depth: int
    inherited: Vector | None
    """The error, over the size, that comes from the variables."""

    @property
    def error(self) -> Vector:
        own = pair_error(self.depth)
        return self.size * (own if self.inherited is None else self.inherited + own)

    @property
    def has_sign(self) -> Vector:
        """Whether the sign of the value is certain. A zero is, if all terms vanish."""
        return (abs(self.value.rounded()) > self.error) | self.size.eq(0.0)

    def over(self, other: "Bounded") -> Number:
        top, bottom = self.value.normalised(), other.value.normalised()
        above = select(self.size.eq(0.0), 0.0, self.error / abs(top.high))
        error = 2.0 * (above + other.error / abs(bottom.high)) + pair_error(2)
        return Number((top / bottom).normalised(), error)


def pair_error(depth: int) -> float:
    """The error, over the size, of so many operations on pairs."""
    return 4 * (depth * UNIT) ** 2


class Point:
    """Values of some variables, at which polynomials are evaluated."""

    def __init__(self, builder: Builder, numbers: Mapping[int, Number]) -> None:
        self.builder = builder
        self.numbers = dict(numbers)
        self._monomials: dict[tuple[int, ...], Vector | Pair] = {}
        self._exponents: dict[int, int] = {}

    def __call__(self, terms: Terms) -> Bounded:
        zero = self.builder.constant(0.0)
        degree = max((sum(powers) for powers, _ in terms), default=0)
        used = sorted({k for powers, _ in terms for k, power in enumerate(powers) if power})
        spent = max(
            (abs(c.numerator.bit_length() - c.denominator.bit_length()) for _, c in terms),
            default=0,
        )
        for k in used:
            self._exponents[k] = min(self._exponents.get(k, 800), (800 - spent) // degree)
        if spent >= 800:
            unknown = self.builder.constant(math.nan)
            return Bounded(Pair(unknown, unknown), unknown, 0, None)
        parts = [self._term(powers, coefficient) for powers, coefficient in terms] or [zero]
        total = reduce(_sum, parts)
        size = reduce(Vector.__add__, (abs(Number(part).high) for part in parts))
        inherited = None
        for error in (self.numbers[k].error for k in used):
            if error is not None:
                inherited = fma(error, 2.0 * degree, zero if inherited is None else inherited)
        value = total if isinstance(total, Pair) else Pair(total, zero)
        return Bounded(value, size, len(terms) + degree + 2, inherited)

    def in_range(self) -> Vector:
        """Whether all terms so far were safe from overflow and underflow."""
        limits = ((self.numbers[k].high, limit) for k, limit in self._exponents.items())
        return every(self.builder, (moderate(x, max(e, 0)) | x.eq(0.0) for x, e in limits))

    def _term(self, powers: tuple[int, ...], coefficient: Fraction) -> Vector | Pair:
        factor: Vector | Pair = self.builder.constant(float(coefficient))
        if float(coefficient) != coefficient:
            factor = Pair.constant(self.builder, coefficient)
        if not any(powers):
            return factor
        monomial = self._monomial(powers)
        if abs(coefficient) == 1:
            return monomial if coefficient > 0 else -monomial
        return _product(monomial, factor)

    def _monomial(self, powers: tuple[int, ...]) -> Vector | Pair:
        if powers not in self._monomials:
            k = next(k for k, power in enumerate(powers) if power)
            rest = (*powers[:k], powers[k] - 1, *powers[k + 1 :])
            value = self.numbers[k].value
            self._monomials[powers] = _product(self._monomial(rest), value) if any(rest) else value
        return self._monomials[powers]


def _sum(a: Vector | Pair, b: Vector | Pair) -> Pair:
    if isinstance(a, Pair):
        return a + b
    return b + a if isinstance(b, Pair) else exact_sum(a, b)


def _product(a: Vector | Pair, b: Vector | Pair) -> Pair:
    if isinstance(a, Pair):
        return a * b
    return b * a if isinstance(b, Pair) else exact_product(a, b)
