"""Rational functions in lowest terms."""

from dataclasses import dataclass

from flint import fmpq

from derivations.algebra.polynomials import Polynomial, cancelled


@dataclass(frozen=True)
class Quotient:
    """`top/bottom`. Wherever the formula that it came from is finite, `bottom` is not zero."""

    top: Polynomial
    bottom: Polynomial

    @classmethod
    def of(cls, top: Polynomial, bottom: Polynomial | None = None) -> "Quotient":
        if bottom is None or bottom.is_one():
            return cls(top, top.context().constant(1))
        if bottom.is_zero():
            raise ZeroDivisionError
        return cls(*cancelled(top, bottom))

    @property
    def is_large(self) -> bool:
        """Whether top times bottom, which has its sign, is too costly to multiply out."""
        return not self.bottom.is_one() and len(self.top) * len(self.bottom) > 100_000

    @property
    def number(self) -> fmpq | None:
        """The value, if it is rational."""
        constant = self.top.is_constant() and self.bottom.is_one()
        return self.top.leading_coefficient() if constant else None

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def __add__(self, other: "Quotient | int") -> "Quotient":
        other = self._lift(other)
        shared = self.bottom.gcd(other.bottom)
        left, right = self.bottom / shared, other.bottom / shared
        return Quotient.of(self.top * right + other.top * left, self.bottom * right)

    def __sub__(self, other: "Quotient | int") -> "Quotient":
        return self + -other

    def __mul__(self, other: "Quotient | int") -> "Quotient":
        other = self._lift(other)
        return Quotient.of(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Quotient | int") -> "Quotient":
        return self * self._lift(other) ** -1

    def __pow__(self, power: int) -> "Quotient":
        if power < 0:
            return Quotient.of(self.bottom, self.top) ** -power
        return Quotient(self.top**power, self.bottom**power)

    def _lift(self, other: "Quotient | int") -> "Quotient":
        if isinstance(other, Quotient):
            return other
        return Quotient.of(self.top.context().constant(other))
