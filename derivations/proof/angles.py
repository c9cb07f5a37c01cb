"""Cosines and sines as elements of a field, with cos² + sin² = 1 and the addition formulas.

An angle brings new generators only if it is independent, over Q, of π and the earlier angles.
"""

from functools import cached_property, reduce
from math import lcm

import sympy as sp
from flint import fmpq, fmpz_poly

from derivations.proof.constraints import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    times,
)
from derivations.proof.field import Field
from derivations.proof.quotients import Quotient
from derivations.proof.radicals import HALF, Radicals

Turn = tuple[Quotient, Quotient]
"""The cosine and sine of an angle."""

_MOST_MULTIPLE = 1000


def is_modest(multiple: fmpq) -> bool:
    """Whether a power or a multiple angle of this size is worth writing out."""
    return bool(max(abs(multiple.p), multiple.q) <= _MOST_MULTIPLE)


class Angles(Radicals):
    def __init__(self, field: Field, parts: dict[sp.Expr, int]) -> None:
        super().__init__(field, parts)
        self._angles: list[tuple[Quotient, Turn, sp.Expr | None]] = []
        """Each with its key in `parts`, or None for an arc."""
        field.equivalents.append(self._sine_of_arcs)

    @cached_property
    def pi(self) -> Quotient:
        pi = self.field.adjoin(sp.pi, signs=POSITIVE)
        self.field.axiom(pi, pi - fmpq(333, 106), POSITIVE)
        self.field.axiom(pi, pi - fmpq(355, 113), NEGATIVE)
        return pi

    def turn(self, angle: Quotient) -> Turn:
        multiples = self._multiples(angle)
        if multiples is None or not all(map(is_modest, multiples[1:])):
            return self._new_turn(angle)
        result = self._turn_of_pi(multiples[0])
        for c, (known, turn, key) in zip(multiples[1:], self._angles, strict=False):
            if c.q != 1 and key is not None:
                self._refine(key, self._parts.get(key, 1) * int(c.q))
            part = turn if c.q == 1 else self._part_of_arc(known, turn, int(c.q))
            result = self._added(result, part, int(c.p))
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
            self.field.defer(angle, lambda: self.field.axiom(angle, angle, self.field.signs(value)))
        return angle

    def _multiples(self, angle: Quotient) -> list[fmpq] | None:
        return self.field.combination(angle, [self.pi, *(known for known, _, _ in self._angles)])

    def _part_of_arc(self, arc: Quotient, turn: Turn, n: int) -> Turn:
        """By Chebyshev's cos nx = Tₙ(cos x) and sin nx = sin x·Uₙ₋₁(cos x), where U is not 0."""
        cos, new = self.opaque(sp.cos, arc / n, real=True)
        if new:
            self.field.axiom(cos, self._at(fmpz_poly.chebyshev_t(n), cos) - turn[0], ZERO)
            self.field.axiom(cos, cos * 2 - 1, POSITIVE)
        return cos, self.field.reduced(turn[1] / self._at(fmpz_poly.chebyshev_u(n - 1), cos))

    def _sine_of_arcs(self, value: Quotient) -> Quotient | None:
        """A sum that holds arcs, and stays within half a turn, has the sign of its sine."""
        arcs = [k for k, (_, _, key) in enumerate(self._angles, 1) if key is None]
        multiples = self._multiples(value) if arcs else None
        if multiples is None or not any(multiples[k] for k in arcs):
            return None
        angle = value * lcm(*(int(c.q) for c in multiples[1:]))
        cos, sin = self.turn(angle)
        # Where the cosine is positive, it is enough to stay within three quarters of a turn.
        bound = self.pi * (fmpq(3, 2) if self.field.signs(cos) == POSITIVE else 1)
        small = all(self.field.signs(bound + angle * side) == POSITIVE for side in (1, -1))
        return sin if small else None

    def _at(self, polynomial: fmpz_poly, x: Quotient) -> Quotient:
        return reduce(lambda value, c: value * x + c, polynomial.coeffs()[::-1], self.zero)

    def _new_turn(self, angle: Quotient) -> Turn:
        key = sp.cos(self.field.meaning(angle), evaluate=False)
        parts = self._parts.get(key, 1)
        part, real = angle / parts, self.field.is_real(angle)
        cos, sin = (self.opaque(function, part, real=real)[0] for function in (sp.cos, sp.sin))
        self.field.axiom(sin, sin**2 + cos**2 - 1, ZERO)
        self.field.defer(sin, lambda: self._bound_sine(sin, part))
        self.field.defer(cos, lambda: self._bound_sine(cos, part + self.pi / 2))
        self._angles.append((part, (cos, sin), key))
        return self._added((self.one, self.zero), (cos, sin), parts)

    def _bound_sine(self, sine: Quotient, angle: Quotient) -> None:
        self.field.axiom(sine, sine**2 - 1, NONPOSITIVE)
        signs = self.field.signs(angle)
        if not signs >= NONZERO:
            self.field.axiom(sine, angle - sine, signs)
            room = self.field.signs(self.pi - angle * sum(signs))
            if room <= NONNEGATIVE:
                self.field.axiom(sine, sine, times(signs, room))

    def _turn_of_pi(self, multiple: fmpq) -> Turn:
        """By square roots for multiples of π/12, else by the minimal polynomial of a cosine."""
        zero, n = self.zero, lcm(2, int(multiple.q))
        if n == 2:
            step = zero, self.one
        elif 12 % n == 0:
            two, six = (self.modulus(self.one * k, HALF) for k in (2, 6))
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
                self.field.axiom(cos, self._at(fmpz_poly.cos_minpoly(2 * n), cos * 2), ZERO)
            step = cos, self.field.reduced(self._at(fmpz_poly.chebyshev_t(n // 2 - 1), cos))
        return self._added((self.one, zero), step, int((multiple * n).p) % (2 * n))

    def _added(self, first: Turn, second: Turn, count: int) -> Turn:
        """The turn of first + count·second."""
        (a, b), (c, d), reduced = first, second, self.field.reduced
        if count < 0:
            return self._added(first, (c, -d), -count)
        if count % 2:
            first = reduced(a * c - b * d), reduced(a * d + b * c)
        if count < 2:
            return first
        return self._added(first, (reduced(c * c - d * d), reduced(c * d * 2)), count // 2)
