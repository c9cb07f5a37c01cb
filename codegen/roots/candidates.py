"""First guesses at the real roots of a polynomial, and the step that certifies each of them."""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from codegen.llvm.pairs import Pair, ordered_sum
from codegen.llvm.vectors import (
    Builder,
    Vector,
    at_least,
    at_most,
    copysign,
    fma,
    horner,
    select,
    sqrt,
)
from codegen.roots.bounds import TINY, UNIT, Bounded, Number, every, moderate, pair_error

_ONE = struct.unpack("q", struct.pack("d", 1.0))[0]
"""The bits of a positive double, less these, are close to 2⁵² times its binary logarithm."""


@dataclass(frozen=True)
class Univariate:
    """A polynomial in each lane, by its coefficients of 1, x, x², …"""

    builder: Builder
    coefficients: Sequence[Bounded]

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def doubles(self) -> list[Vector]:
        return [c.value.high for c in self.coefficients]

    @property
    def sizes(self) -> list[Vector]:
        return [c.size for c in self.coefficients]

    @cached_property
    def depth(self) -> int:
        return max(c.depth for c in self.coefficients) + 2 * self.degree

    @property
    def slack(self) -> float:
        """The error, over the size, of Horner's rule or of a discriminant in plain doubles."""
        return 4 * self.depth * UNIT

    def is_regular(self) -> Vector:
        """Whether the degree is certain, and the coefficients are fit for the bounds."""
        leading = abs(self.doubles[-1]) > at_least(self.sizes[-1] * (4 * self.slack), 2.0**-200)
        return leading & every(self.builder, (size < 2.0**200 for size in self.sizes))

    def polished(self, x: Vector) -> Number:
        """Newton's step on a compensated residual, with a bound on its distance from a root.

        With S the size at |x|, |x·p′| ≤ nS and |x²·p″| ≤ n²S. A bound below `UNIT`/8 implies
        Kantorovich's condition, so a root is then certain to be there.
        """
        residual, slope = self.coefficients[-1].value, None
        for coefficient in self.coefficients[-2::-1]:
            slope = residual.high if slope is None else fma(slope, x, residual.high)
            residual = residual * x + coefficient.value
        assert slope is not None
        size = horner(abs(x), self.sizes)
        inverse = 1.0 / (x * slope)
        step = residual.rounded() * inverse
        n, stride = self.degree, abs(step) + UNIT
        spread = fma(
            stride, fma(stride, 4.0 * n * n, 2 * n * self.slack), 2 * pair_error(self.depth)
        )
        error = select(moderate(size, 600), size * abs(inverse) * spread, math.nan)
        root = ordered_sum(x, -step * x)
        at_zero = x.eq(0.0) & self.sizes[0].eq(0.0)
        high, low, error = (select(at_zero, 0.0, part) for part in (root.high, root.low, error))
        return Number(Pair(high, low), error)


@dataclass(frozen=True)
class Candidates:
    """As many guesses as the degree, with NaN for a root that seems not to be real."""

    guesses: Sequence[Vector]
    complete: Callable[[Sequence[Vector]], Vector]
    """Given distinct certified roots for the guesses, whether there is certainly no other."""


def linear(p: Univariate) -> Candidates:
    return Candidates([-p.doubles[0] / p.doubles[1]], lambda roots: roots[0].eq(roots[0]))


def quadratic(p: Univariate) -> Candidates:
    c, b, a = p.doubles
    half = -0.5 * (b + copysign(sqrt(fma(b, b, -4.0 * a * c)), b))
    guesses = [half / a, c / half]
    return Candidates(guesses, lambda roots: _all_real(p, roots) | _definite(p, p.doubles, p.sizes))


def cubic(p: Univariate) -> Candidates:
    """One real root by Halley's method, and the other two from the quadratic that is left."""
    inverse = 1.0 / p.doubles[3]
    d, c, b = (coefficient * inverse for coefficient in p.doubles[:3])
    shift = b * (-1 / 3)
    x = shift + _outer_root(fma(b, shift, c), horner(shift, [d, c, b * (2 / 3)]))
    # Dividing by a small root is stable from the top down, and by a large one from the bottom up.
    forward_sum = -b - x
    forward_product = fma(-x, forward_sum, c)
    small = x * x < abs(forward_product)
    inverse = 1.0 / select(small, forward_product, x)
    quotient = -d * inverse
    product = select(small, forward_product, quotient)
    half = 0.5 * select(small, forward_sum, (c - quotient) * inverse)
    far = half + copysign(sqrt(fma(half, half, -product)), half)

    def complete(roots: Sequence[Vector]) -> Vector:
        """With one real root, the quotient by it has none, whichever way it is worked out."""
        x = roots[0]
        downwards = _definite(p, _from_top(x, p.doubles), _from_top(abs(x), p.sizes))
        upwards = _definite(p, _from_bottom(x, p.doubles), _from_bottom(abs(x), p.sizes))
        return _all_real(p, roots) | ((downwards | upwards) & (abs(x) < 2.0**100))

    return Candidates([select(small, quotient, x), far, product / far], complete)


def _from_top(x: Vector, cubic: Sequence[Vector]) -> list[Vector]:
    middle = fma(cubic[3], x, cubic[2])
    return [fma(middle, x, cubic[1]), middle, cubic[3]]


def _from_bottom(x: Vector, cubic: Sequence[Vector]) -> list[Vector]:
    """A quadratic whose discriminant is x⁴ times that of the quotient by the root x."""
    return [-cubic[0] * x, fma(cubic[1], x, cubic[0]), cubic[3] * x * x]


def _outer_root(p: Vector, q: Vector) -> Vector:
    """The root of t³ + p·t + q whose sign is opposite to q's. It lies apart from the others."""
    size = at_least(abs(q), 2.0**-900)
    log_p, log_q = abs(p).as_bits(), size.as_bits()
    third = log_q >> 2
    for shift in (2, 4, 8, 16):
        third = third + (third >> shift)
    cube_root = (third + 2 * _ONE // 3).as_doubles()
    square_root = ((log_p >> 1) + _ONE // 2).as_doubles()
    ratio = at_least(at_most(log_q - log_p, _ONE), -_ONE) + _ONE
    t = select(
        p < 0.0,
        1.1 * at_least(cube_root, square_root),
        0.85 * at_most(cube_root, ratio.as_doubles()),
    )
    for _ in range(3):
        triple = 3.0 * t
        value, slope = fma(fma(t, t, p), t, -size), fma(triple, t, p)
        t = t - value * slope / fma(slope, slope, -triple * value)
    return copysign(t, -q)


def _all_real(p: Univariate, roots: Sequence[Vector]) -> Vector:
    return every(p.builder, (root.eq(root) for root in roots))


def _definite(p: Univariate, quadratic: Sequence[Vector], sizes: Sequence[Vector]) -> Vector:
    """Whether the discriminant is certainly negative."""
    c, b, a = quadratic
    size = fma(sizes[1], sizes[1], 4.0 * abs(sizes[0] * sizes[2]))
    return fma(-b, b, 4.0 * a * c) > fma(size, p.slack, TINY)
