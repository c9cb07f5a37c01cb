"""Polynomials in one variable, as tuples of formulas."""

from functools import lru_cache
from math import gcd

import sympy as sp
from flint import fmpq, fmpq_poly

from derivations.algebra.polynomials import coefficients, rational
from derivations.algebra.powers import PowerRing

Coefficients = tuple[sp.Expr, ...]
"""A polynomial, from its highest power down."""


def evaluate(polynomial: Coefficients, x: sp.Expr) -> sp.Expr:
    return sp.Add(*(c * x**k for k, c in enumerate(reversed(polynomial)) if c != 0))


def derivative(polynomial: Coefficients) -> Coefficients:
    return tuple(c * (len(polynomial) - 1 - k) for k, c in enumerate(polynomial[:-1]))


def remainder(polynomial: Coefficients, monic: Coefficients) -> Coefficients:
    rest = list(polynomial)
    while len(rest) >= len(monic):
        lead = rest.pop(0)
        for k, c in enumerate(monic[1:]):
            rest[k] = sp.expand(rest[k] - lead * c)
    return tuple(rest)


def without_zero_roots(polynomial: Coefficients) -> Coefficients:
    return polynomial[: 1 + max(k for k, c in enumerate(polynomial) if c != 0)]


def period_of(polynomial: Coefficients) -> int:
    """The largest d for which the roots keep their places under a turn by 2π/d.

    For a group of stages that all lead to each other, it is the period of their life cycle
    (Frobenius 1912).
    """
    return gcd(*(k for k, c in enumerate(polynomial) if c != 0)) or 1


def factors_of(polynomial: Coefficients) -> list[tuple[Coefficients, int]]:
    """The monic irreducible factors and their multiplicities, the lowest degree first."""
    x = sp.Dummy("x")
    ring = PowerRing.of(polynomial, first=[x])
    found = []
    for factor, power in ring.numerator(evaluate(polynomial, x)).factor()[1]:
        terms = coefficients(factor, 0)[::-1]
        if len(terms) > 1:
            found.append((tuple(ring.quotient(c, terms[0]) for c in terms), int(power)))
    return sorted(found, key=lambda pair: (len(pair[0]), sp.default_sort_key(pair[0])))


@lru_cache(maxsize=32)
def monic_factors(polynomial: Coefficients) -> tuple[tuple[Coefficients, int], ...]:
    """The irreducible factors over the rationals, with their multiplicities."""
    _, factors = to_flint(polynomial).factor()
    return tuple((from_flint(f / f.leading_coefficient()), count) for f, count in factors)


def is_rational(polynomial: Coefficients) -> bool:
    return all(c.is_Rational for c in polynomial)


def to_flint(polynomial: Coefficients) -> fmpq_poly:
    return fmpq_poly([fmpq(c.p, c.q) for c in reversed(polynomial)])


def from_flint(polynomial: fmpq_poly) -> Coefficients:
    return tuple(map(rational, reversed(polynomial.coeffs())))
