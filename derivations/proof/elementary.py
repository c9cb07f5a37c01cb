"""Exponentials, logarithms, radicals and angles as elements of a field.

A new exponential or angle is a generator only if its argument is independent, over Q, of the
earlier ones: Risch (1979), "Algebraic properties of the elementary functions of analysis".
Logarithms and radicals are taken of irreducible factors. Branches are principal.
"""

from collections.abc import Iterator
from functools import cached_property
from math import lcm

import sympy as sp
from flint import fmpq, fmpz, fmpz_poly

from derivations.polynomials import coefficients
from derivations.proof.constraints import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    variables,
)
from derivations.proof.field import Field
from derivations.proof.quotients import Quotient

Turn = tuple[Quotient, Quotient]
"""The cosine and sine of an angle."""

_MOST_MULTIPLE = 1000


class RefinedError(Exception):
    """A generator had to be a finer root, or a finer part of its angle. Start again."""


class Elementary:
    """`parts` says into how many parts to divide each radicand and angle. It outlives a restart."""

    def __init__(self, field: Field, parts: dict[sp.Expr, int]) -> None:
        self.field = field
        self.one = field.one
        self.unsettled: list[Quotient] = []
        """Quantities whose signs, if known, would resolve some generator."""
        self._parts = parts
        self._made: dict[tuple[object, ...], Quotient] = {}
        self._logs: list[tuple[Quotient, Quotient]] = []
        self._exponentials: list[tuple[Quotient, Quotient]] = []
        self._angles: list[tuple[Quotient, Turn, sp.Expr | None]] = []

    @cached_property
    def pi(self) -> Quotient:
        pi = self.field.adjoin(sp.pi, signs=POSITIVE)
        self.field.axiom(pi, pi - fmpq(333, 106), POSITIVE)
        self.field.axiom(pi, pi - fmpq(355, 113), NEGATIVE)
        return pi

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
            return value, self.one * 0
        v = min(variables(self.i.top))
        (a, b), (c, d) = (
            [*map(Quotient.of, coefficients(p, v)), self.one * 0][:2]
            for p in (value.top, value.bottom)
        )
        if not all(map(self.field.is_real, (a, b, c, d))):
            return None
        norm = c**2 + d**2
        return self.field.reduced((a * c + b * d) / norm), self.field.reduced((b * c - a * d) / norm)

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
            return self.power(self.field.reduced(parts[0] ** 2 + parts[1] ** 2), fmpq(1, 2))
        if (side := self.side(parts[0])) is not None:
            return parts[0] * side
        return self._modulus(parts[0], fmpq(1))

    def power(self, base: Quotient, exponent: fmpq) -> Quotient:
        if exponent.q == 1:
            return base ** int(exponent.p)
        if (side := self.side(base)) is None:
            root, new = self.opaque(sp.Pow, base, self.one / int(exponent.q))
            if new:
                self.field.axiom(root, root ** int(exponent.q) - base, ZERO)
            return root ** int(exponent.p)
        if side == 0:
            return (self.one * 0) ** int(exponent.p)
        modulus = self._modulus(base, exponent)
        return modulus if side > 0 else modulus * self.exp(self.i * self.pi * exponent)

    def log(self, value: Quotient) -> Quotient:
        if (side := self.side(value)) is None:
            log, new = self.opaque(sp.log, value)
            if new:
                self._exponentials.append((log, value))
            return log
        if side == 0:
            raise ZeroDivisionError
        total = self.one * 0 if side > 0 else self.i * self.pi
        for factor, power in self._factors(value, primes=True):
            total += self._log_of_factor(factor) * power
        return total

    def exp(self, argument: Quotient) -> Quotient:
        argument = self.field.reduced(argument)
        if (parts := self.complex_parts(argument)) and parts[1]:
            cos, sin = self.turn(parts[1])
            return self.exp(parts[0]) * (cos + self.i * sin)
        known = [*self._logs, *self._exponentials]
        multiples = self.field.combination(argument, [log for log, _ in known])
        if multiples is not None and all(
            _modest(c) and (c.q == 1 or self.field.is_real(log))
            for c, (log, _) in zip(multiples, known, strict=True)
        ):
            result = self.one
            for c, (_, value) in zip(multiples, known, strict=True):
                result *= self.power(value, c)
            return result
        meaning = sp.exp(self.field.meaning(argument), evaluate=False)
        new = self.field.adjoin(meaning, real=self.field.is_real(argument), signs=POSITIVE)
        self._exponentials.append((argument, new))
        self._tangents(new, argument, new)
        return new

    def turn(self, angle: Quotient) -> Turn:
        basis = [self.pi, *(known for known, _, _ in self._angles)]
        multiples = self.field.combination(angle, basis)
        if multiples is None or not all(
            _modest(c) and (c.q == 1 or key is not None)
            for c, (_, _, key) in zip(multiples[1:], self._angles, strict=True)
        ):
            return self._new_turn(angle)
        result = self._turn_of_pi(multiples[0])
        for c, (_, turn, key) in zip(multiples[1:], self._angles, strict=True):
            if c.q != 1:
                self._refine(key, self._parts.get(key, 1) * int(c.q))
            result = self._added(result, turn, int(c.p))
        return result

    def arc(self, function: type, value: Quotient, cos: Quotient, sin: Quotient) -> Quotient:
        """function(value): an angle within a quarter turn of zero, with that cosine and sine."""
        if not value or value.top.leading_coefficient() < 0:
            return -self.arc(function, -value, cos, -sin) if value else value
        angle, new = self.opaque(function, value, real=True)
        if new:
            self._angles.append((angle, (cos, sin), None))
            inside = POSITIVE if function is sp.atan else NONNEGATIVE
            for side in (1, -1):
                self.field.axiom(angle, self.pi / 2 + angle * side, inside)
            self.field.axiom(angle, angle, self.field.signs(value))
        return angle

    def _factors(self, value: Quotient, *, primes: bool = False) -> Iterator[tuple[Quotient, int]]:
        """The factors of |value|, with their multiplicities."""
        for p, side in ((value.top, 1), (value.bottom, -1)):
            content, factors = p.factor()
            yield from ((Quotient.of(factor), side * int(power)) for factor, power in factors)
            for n, way in ((content.p, side), (content.q, -side)) if primes else ():
                for prime, power in fmpz(abs(n)).factor_smooth(32):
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

    def _modulus(self, value: Quotient, exponent: fmpq) -> Quotient:
        """|value|^exponent, for a real value that is not always zero."""
        result = self.one
        for factor, power in self._factors(value, primes=True):
            c = exponent * power
            if c.q != 1:
                result *= self._root(self._factor_modulus(factor), c)
            else:
                result *= (self._factor_modulus(factor) if c.p % 2 else factor) ** int(c.p)
        return result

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
        if (made := self.field.generators[min(variables(root.top))].index) % exponent.q:
            self._refine(meaning, lcm(index, made))
        return root ** int((exponent * made).p)

    def _log_of_factor(self, factor: Quotient) -> Quotient:
        for argument, value in self._exponentials:
            if value == factor and self.field.is_real(argument):
                return argument
        modulus = self._factor_modulus(factor)
        for key, root in self._made.items():
            if key[0] is sp.root and root == factor:
                generator = self.field.generators[min(variables(root.top))]
                return self.log(self.field.reduced(root**generator.index)) / generator.index
        log, new = self.opaque(sp.log, modulus, real=True)
        if new:
            self._logs.append((log, modulus))
            self._tangents(log, log, modulus)
        return log

    def _tangents(self, owner: Quotient, log: Quotient, value: Quotient) -> None:
        """1 − 1/x ≤ log x ≤ x − 1, with equality only at x = 1."""
        given = value - 1 if owner is log else log
        signs = self.field.signs(given)
        self.field.axiom(owner, log if owner is log else value - 1, signs)
        for gap in (value - 1 - log, value * log - value + 1):
            self.field.axiom(owner, gap, NONNEGATIVE if 0 in signs else POSITIVE)

    def _new_turn(self, angle: Quotient) -> Turn:
        key = sp.cos(self.field.meaning(angle), evaluate=False)
        parts = self._parts.get(key, 1)
        part, real = angle / parts, self.field.is_real(angle)
        meaning = self.field.meaning(part)
        cos = self.field.adjoin(sp.cos(meaning, evaluate=False), real=real)
        sin = self.field.adjoin(sp.sin(meaning, evaluate=False), real=real)
        self.field.axiom(sin, sin**2 + cos**2 - 1, ZERO)
        for value, shifted in ((sin, part), (cos, part + self.pi / 2)):
            self.field.axiom(value, value**2 - 1, NONPOSITIVE)
            if real and (signs := self.field.signs(shifted * (self.pi - shifted))) <= NONNEGATIVE:
                self.field.axiom(value, value, signs)
        self._angles.append((part, (cos, sin), key))
        return self._added((self.one, self.one * 0), (cos, sin), parts)

    def _turn_of_pi(self, multiple: fmpq) -> Turn:
        """By square roots for multiples of π/12, else by the minimal polynomial of a cosine."""
        zero, n = self.one * 0, lcm(2, int(multiple.q))
        if n == 2:
            step = zero, self.one
        elif 12 % n == 0:
            two, six = (self.power(self.one * k, fmpq(1, 2)) for k in (2, 6))
            n, step = 12, ((six + two) / 4, (six - two) / 4)
        elif n > _MOST_MULTIPLE:
            return self._new_turn(self.pi * multiple)
        else:
            n = self._parts[sp.pi] = lcm(n, self._parts.get(sp.pi, 1))
            cos, new = self.opaque(sp.cos, self.pi / n, real=True)
            if new:
                if ("parts of pi",) in self._made:
                    self._refine(sp.pi, n)
                self._made["parts of pi",] = cos
                minimal = fmpz_poly.cos_minpoly(2 * n).coeffs()
                terms = ((cos * 2) ** k * c for k, c in enumerate(minimal))
                self.field.axiom(cos, sum(terms, zero), ZERO)
            sine = fmpz_poly.chebyshev_t(n // 2 - 1).coeffs()
            step = cos, self.field.reduced(sum((cos**k * c for k, c in enumerate(sine)), zero))
        return self._added((self.one, zero), step, int((multiple * n).p) % (2 * n))

    def _added(self, first: Turn, second: Turn, times: int) -> Turn:
        """The turn of first + times·second."""
        (a, b), (c, d), reduced = first, second, self.field.reduced
        if times < 0:
            return self._added(first, (c, -d), -times)
        if times % 2:
            first = reduced(a * c - b * d), reduced(a * d + b * c)
        if times < 2:
            return first
        return self._added(first, (reduced(c * c - d * d), reduced(c * d * 2)), times // 2)

    def _refine(self, key: sp.Expr, parts: int) -> None:
        self._parts[key] = parts
        raise RefinedError


def _modest(multiple: fmpq) -> bool:
    return bool(max(abs(multiple.p), multiple.q) <= _MOST_MULTIPLE)
