"""Exponentials, logarithms and powers as elements of a field, on principal branches.

An exponential is a new generator only if its argument is independent, over Q, of the earlier
arguments and logarithms (Risch's structure theorem). Logarithms are taken of the absolute values of
irreducible factors.
"""

import sympy as sp
from flint import fmpq

from derivations.algebra.polynomials import coefficients
from derivations.proof.angles import Angles, is_modest
from derivations.proof.constraints import (
    NEGATIVE,
    NONNEGATIVE,
    POSITIVE,
    ZERO,
    variables,
)
from derivations.proof.field import Field
from derivations.proof.quotients import Quotient


class Exponentials(Angles):
    def __init__(self, field: Field, parts: dict[sp.Expr, int]) -> None:
        super().__init__(field, parts)
        self._logs: list[tuple[Quotient, Quotient]] = []
        self._exponentials: list[tuple[Quotient, Quotient]] = []
        """Both hold pairs (u, exp u). They differ in which of the two is the generator."""
        field.equivalents.extend((self._without_logs, self._without_exponential))

    def power(self, base: Quotient, exponent: fmpq) -> Quotient:
        if exponent.q == 1:
            return base ** int(exponent.p)
        if (side := self.side(base)) is None:
            root, new = self.opaque(sp.Pow, base, self.one / int(exponent.q))
            if new:
                self.field.axiom(root, root ** int(exponent.q) - base, ZERO)
            return root ** int(exponent.p)
        if side == 0:
            return self.zero ** int(exponent.p)
        modulus = self.modulus(base, exponent)
        return modulus if side > 0 else modulus * self.exp(self.i * self.pi * exponent)

    def log(self, value: Quotient) -> Quotient:
        if (side := self.side(value)) is None:
            log, new = self.opaque(sp.log, value)
            if new:
                self._exponentials.append((log, value))
            return log
        if side == 0:
            raise ZeroDivisionError
        total = self.zero if side > 0 else self.i * self.pi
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
            is_modest(c) and (c.q == 1 or self.field.is_real(log))
            for c, (log, _) in zip(multiples, known, strict=True)
        ):
            result = self.one
            for c, (_, value) in zip(multiples, known, strict=True):
                result *= self.power(value, c)
            return result
        meaning = sp.exp(self.field.meaning(argument), evaluate=False)
        new = self.field.adjoin(meaning, real=self.field.is_real(argument), signs=POSITIVE)
        self._exponentials.append((argument, new))
        self.field.defer(new, lambda: self._tangents(new, argument, new))
        return new

    def _log_of_factor(self, factor: Quotient) -> Quotient:
        for argument, value in self._exponentials:
            if value == factor and self.field.is_real(argument):
                return argument
        if any(key[0] is sp.root and root == factor for key, root in self._made.items()):
            index = self.field.generator(factor).index
            return self.log(self.field.reduced(factor**index)) / index
        modulus = self._factor_modulus(factor)
        log, new = self.opaque(sp.log, modulus, real=True)
        if new:
            self._logs.append((log, modulus))
            self.field.defer(log, lambda: self._tangents(log, log, modulus))
        return log

    def _tangents(self, owner: Quotient, log: Quotient, value: Quotient) -> None:
        """1 − 1/x ≤ log x ≤ x − 1, with equality only at x = 1."""
        given = value - 1 if owner is log else log
        signs = self.field.signs(given)
        self.field.axiom(owner, log if owner is log else value - 1, signs)
        for gap in (value - 1 - log, value * log - value + 1):
            self.field.axiom(owner, gap, NONNEGATIVE if 0 in signs else POSITIVE)

    def _without_logs(self, value: Quotient) -> Quotient | None:
        """a·(log x + b) has the sign of a·(x·exp b − 1)."""
        logs = [v for log, _ in self._logs for v in variables(log.top) & variables(value.top)]
        if not logs or any(value.top.degrees()[v] > 1 for v in logs):
            return None
        slope = Quotient.of(value.top.derivative(logs[0]))
        slopes = [Quotient.of(value.top.derivative(v)) / slope for v in logs]
        if any(s.number is None for s in slopes) or 0 in self.field.signs(slope):
            return None
        rest = Quotient.of(value.top.subs(dict.fromkeys(logs, 0)))
        return slope * (self.exp((value - rest) / slope) * self.exp(rest / slope) - 1)

    def _without_exponential(self, value: Quotient) -> Quotient | None:
        """a − b has the sign of log a − log b, for positive a and b, of which a holds exp."""
        used = variables(value.top)
        found = [min(variables(e.top)) for _, e in self._exponentials if e.top.total_degree() == 1]
        for v in sorted(used.intersection(found))[:1]:
            rest, *between, _ = coefficients(value.top, v)
            a, b = value - Quotient.of(rest), -Quotient.of(rest)
            signs = self.field.signs(a)
            if not any(between) and signs in (POSITIVE, NEGATIVE) and signs == self.field.signs(b):
                return self.log(self.field.reduced(a / b)) * min(signs)
        return None
