"""Double-double arithmetic: a number as the sum of two doubles, good to about 2⁻¹⁰⁴.

The error-free sum is Knuth's and the rest follows Dekker (1971), with a fused multiply-add for the
error of a product. None of it holds through overflow or underflow.
"""

from dataclasses import dataclass
from fractions import Fraction

from codegen.llvm.vectors import Builder, Operand, Vector, fma


@dataclass(frozen=True)
class Pair:
    high: Vector
    low: Vector

    @classmethod
    def constant(cls, builder: Builder, number: Fraction) -> "Pair":
        high = float(number)
        return cls(builder.constant(high), builder.constant(float(number - Fraction(high))))

    def rounded(self) -> Vector:
        return self.high + self.low

    def normalised(self) -> "Pair":
        return ordered_sum(self.high, self.low)

    def __neg__(self) -> "Pair":
        return Pair(-self.high, -self.low)

    def __add__(self, other: "Pair | Operand") -> "Pair":
        """The error is small beside the terms, though not beside a sum that cancels."""
        if isinstance(other, Pair):
            total = exact_sum(self.high, other.high)
            return Pair(total.high, total.low + (self.low + other.low))
        total = exact_sum(self.high, other)
        return Pair(total.high, total.low + self.low)

    def __mul__(self, other: "Pair | Operand") -> "Pair":
        if isinstance(other, Pair):
            product = self * other.high
            return Pair(product.high, fma(self.high, other.low, product.low))
        product = exact_product(self.high, other)
        return Pair(product.high, fma(self.low, other, product.low))

    def __truediv__(self, other: "Pair") -> "Pair":
        inverse = 1.0 / other.high
        high = self.high * inverse
        rest = fma(-high, other.low, fma(-high, other.high, self.high) + self.low)
        return Pair(high, rest * inverse)


def exact_sum(a: Vector, b: Operand) -> Pair:
    total = a + b
    part = total - a
    return Pair(total, (a - (total - part)) + (b - part))


def ordered_sum(a: Operand, b: Vector) -> Pair:
    """The exact sum, provided that a is zero or at least as large as b."""
    total = a + b
    return Pair(total, b - (total - a))


def exact_product(a: Vector, b: Operand) -> Pair:
    product = a * b
    return Pair(product, fma(a, b, -product))
