"""Absolute values and roots as elements of a field. Both are taken of irreducible factors."""

from collections.abc import Iterator
from functools import cached_property
from math import lcm

import sympy as sp
from flint import fmpq

from derivations.algebra.polynomials import coefficients
from derivations.proof.constraints import NEGATIVE, NONZERO, ZERO, variables
from derivations.proof.field import Field
from derivations.proof.quotients import Quotient

HALF = fmpq(1, 2)


class RefinedError(Exception):
    """A generator had to be a finer root, or a finer part of its angle. Start again."""


class Radicals:
    """`parts` says into how many parts to divide each radicand and angle. It outlives a restart."""

    def __init__(self, field: Field, parts: dict[sp.Expr, int]) -> None:
        self.field = field
        self.one, self.zero = field.one, field.one * 0
        self.unsettled: list[Quotient] = []
        """Quantities whose signs, if known, would resolve some generator."""
        self._parts = parts
        self._made: dict[tuple[object, ...], Quotient] = {}

    @cached_property
    def i(self) -> Quotient:
        i = self.field.adjoin(sp.I, real=False)
        self.field.axiom(i, i**2 + 1, ZERO)
        return i

    def opaque(self, function: type, *args: Quotient, real: bool = False) -> tuple[Quotient, bool]:
        """A generator for function(*args), and whether it is new."""
        key = (function, *map(str, args))
        if new := key not in self._made:
            meaning = function(*map(self.field.meaning, args), evaluate=False)
            self._made[key] = self.field.adjoin(meaning, real=real)
        return self._made[key], new

    def complex_parts(self, value: Quotient) -> tuple[Quotient, Quotient] | None:
        """The real and imaginary parts, if i is the only generator that is not real."""
        if self.field.is_real(value):
            return value, self.zero
        v = min(variables(self.i.top))
        (a, b), (c, d) = (
            [*map(Quotient.of, coefficients(p, v)), self.zero][:2]
            for p in (value.top, value.bottom)
        )
        if not all(map(self.field.is_real, (a, b, c, d))):
            return None
        norm = c**2 + d**2
        return self.field.reduced((a * c + b * d) / norm), self.field.reduced(
            (b * c - a * d) / norm
        )

    def side(self, value: Quotient) -> int | None:
        """1 if `value` is never negative, −1 if never positive, 0 if both."""
        signs = self.field.signs(value)
        if signs >= NONZERO:
            self.unsettle(value)
            return None
        return sum(signs)

    def unsettle(self, value: Quotient) -> None:
        if self.field.is_real(value):
            self.unsettled.extend(factor for factor, _ in self._factors(value))

    def absolute(self, value: Quotient) -> Quotient:
        if (parts := self.complex_parts(value)) is None:
            return self.opaque(sp.Abs, value, real=True)[0]
        if parts[1]:
            return self.modulus(parts[0] ** 2 + parts[1] ** 2, HALF)
        if (side := self.side(parts[0])) is not None:
            return parts[0] * side
        return self.modulus(parts[0], fmpq(1))

    def modulus(self, value: Quotient, exponent: fmpq) -> Quotient:
        """|value|^exponent, for a real value."""
        if not (value := self.field.reduced(value)):
            return value
        result = self.one
        for factor, power in self._factors(value, primes=True):
            c = exponent * power
            if c.q != 1:
                result *= self._root(self._factor_modulus(factor), c)
            else:
                result *= (self._factor_modulus(factor) if c.p % 2 else factor) ** int(c.p)
        return result

    def _factors(self, value: Quotient, *, primes: bool = False) -> Iterator[tuple[Quotient, int]]:
        """The factors of |value|, with their multiplicities."""
        for p, side in ((value.top, 1), (value.bottom, -1)):
            content, factors = p.factor()
            yield from ((Quotient.of(factor), side * int(power)) for factor, power in factors)
            for n, way in ((content.p, side), (content.q, -side)) if primes else ():
                for prime, power in abs(n).factor_smooth(32 if n.bit_length() < 128 else 14):
                    yield self.one * prime, way * int(power)

    def _factor_modulus(self, factor: Quotient) -> Quotient:
        if (side := self.side(factor)) is not None:
            return factor * side
        if (key := (sp.Abs, str(factor))) not in self._made:
            meaning = sp.Abs(self.field.meaning(factor), evaluate=False)
            signs = frozenset(map(abs, self.field.signs(factor)))
            new = self._made[key] = self.field.adjoin(meaning, signs=signs, index=2)
            self.field.axiom(new, new**2 - factor**2, ZERO)
        return self._made[key]

    def _root(self, radicand: Quotient, exponent: fmpq) -> Quotient:
        meaning = self.field.meaning(radicand)
        index = lcm(self._parts.get(meaning, 1), int(exponent.q))
        if (key := (sp.root, str(radicand))) not in self._made:
            self._parts[meaning] = index
            meaning = sp.Pow(meaning, sp.Rational(1, index), evaluate=False)
            signs = self.field.signs(radicand) - NEGATIVE
            new = self._made[key] = self.field.adjoin(meaning, signs=signs, index=index)
            self.field.axiom(new, new**index - radicand, ZERO)
        root = self._made[key]
        if (made := self.field.generator(root).index) % exponent.q:
            self._refine(meaning, lcm(index, made))
        return root ** int((exponent * made).p)

    def _refine(self, key: sp.Expr, parts: int) -> None:
        self._parts[key] = parts
        raise RefinedError
