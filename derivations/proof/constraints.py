"""Sign constraints on polynomials, and what can be read off their coefficients."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import fmpq

from derivations.algebra.polynomials import Polynomial

Signs: TypeAlias = frozenset[int]
Point: TypeAlias = dict[int, fmpq]
"""The index of a variable → its value."""

ZERO, POSITIVE, NEGATIVE = frozenset({0}), frozenset({1}), frozenset({-1})
NONNEGATIVE, NONPOSITIVE, NONZERO = POSITIVE | ZERO, NEGATIVE | ZERO, POSITIVE | NEGATIVE
ANY = NONZERO | ZERO


class Constraint(NamedTuple):
    """The sign of `polynomial` is among `signs`."""

    polynomial: Polynomial
    signs: Signs

    def holds_at(self, point: Point) -> bool:
        return sign(self.polynomial.subs(point).leading_coefficient()) in self.signs


def sign(number: fmpq) -> int:
    return int(number > 0) - int(number < 0)


def times(first: Iterable[int], second: Iterable[int]) -> Signs:
    """The signs that a product can have."""
    return frozenset(a * b for a in first for b in second)


def variables(*polynomials: Polynomial) -> set[int]:
    return {v for p in polynomials for v, degree in enumerate(p.degrees()) if degree > 0}


def factored(polynomial: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """The content, and the irreducible factors with their powers. A search meets each one often."""
    return _factored(Spelt.of(polynomial))


@dataclass(frozen=True)
class Spelt:
    """FLINT's polynomials have no hash."""

    context: str
    text: str
    polynomial: Polynomial = field(compare=False)

    @classmethod
    def of(cls, polynomial: Polynomial) -> "Spelt":
        return cls(repr(polynomial.context()), str(polynomial), polynomial)


@lru_cache(maxsize=4096)
def _factored(key: Spelt) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    content, factors = key.polynomial.factor()
    return content, [(factor, int(power)) for factor, power in factors]


def evident(polynomial: Polynomial, known: Mapping[int, Signs]) -> Signs:
    """The signs that `polynomial` can have, judging each term alone by its variables' signs."""
    unsure = [(v, known.get(v, ANY)) for v in variables(polynomial) if known.get(v) != POSITIVE]
    seen, may_vanish = set(), True
    for powers, coefficient in polynomial.terms():
        side, strict = sign(coefficient), True
        for v, signs in unsure:
            if not powers[v]:
                continue
            strict &= 0 not in signs
            if signs == ZERO:
                side = 0
            elif powers[v] % 2 and -1 in signs:
                if 1 in signs:
                    return ANY
                side = -side
        seen.add(side)
        may_vanish &= not strict
        if seen >= NONZERO:
            return ANY
    return frozenset(seen) - ZERO | (ZERO if may_vanish else frozenset())


def connected(constraints: Iterable[Constraint], start: set[int]) -> list[Constraint]:
    """The constraints that shared variables link to those of `start`."""
    linked = [(c, variables(c.polynomial)) for c in constraints]
    reached = set(start)
    while more := {v for _, used in linked if used & reached for v in used} - reached:
        reached |= more
    return [c for c, used in linked if used & reached]
