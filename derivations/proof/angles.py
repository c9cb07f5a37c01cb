"""Cosines and sines as elements of a field, with cos² + sin² = 1 and the addition formulas.

An angle brings new generators only if it is independent, over Q, of π and the earlier angles.
"""

from functools import cached_property
from math import lcm

import sympy as sp
from flint import fmpq, fmpz_poly

from derivations.proof.constraints import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE, ZERO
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
        """Each with its key in `parts`, or None for an arc, which cannot be divided."""
        field.equivalents.append(self._sine_of_arcs)

    @cached_property
    def pi(self) -> Quotient:
        pi = self.field.adjoin(sp.pi, signs=POSITIVE)
        self.field.axiom(pi, pi - fmpq(333, 106), POSITIVE)
        self.field.axiom(pi, pi - fmpq(355, 113), NEGATIVE)
        return pi

    def turn(self, angle: Quotient) -> Turn:
        basis = [self.pi, *(known for known, _, _ in self._angles)]
        multiples = self.field.combination(angle, basis)
        if multiples is None or not all(
            is_modest(c) and (c.q == 1 or key is not None)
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
            self.field.defer(angle, lambda: self.field.axiom(angle, angle, self.field.signs(value)))
        return angle

    def _sine_of_arcs(self, value: Quotient) -> Quotient | None:
        """A sum of arcs that stays within half a turn has the sign of its sine."""
        arcs = [angle for angle, _, key in self._angles if key is None]
        multiples = self.field.combination(value, [self.pi, *arcs]) if arcs else None
        if multiples is None or not any(multiples[1:]):
            return None
        angle = value * lcm(*(int(c.q) for c in multiples[1:]))
        small = all(self.field.signs(self.pi + angle * side) == POSITIVE for side in (1, -1))
        return self.turn(angle)[1] if small else None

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
        for side in (1, -1):
            signs = self.field.signs(angle * side * (self.pi - angle * side))
            if signs <= NONNEGATIVE:
                self.field.axiom(sine, sine * side, signs)
                self.field.axiom(sine, (angle - sine) * side, signs | POSITIVE)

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
