"""Solutions as the real roots of polynomials whose coefficients hold parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import sympy as sp

from codegen.lowering import nearest_double
from derivations.algebra.polynomials import Polynomial, Ring, irreducible_factors
from derivations.conditions import Condition
from derivations.errors import InputError

Terms: TypeAlias = tuple[tuple[tuple[int, ...], Fraction], ...]
"""A polynomial as its powers and coefficients. The unknowns come first, and then the parameters."""

Test: TypeAlias = tuple[Terms, frozenset[int]]
"""A polynomial, and the signs that it may have."""

Signed: TypeAlias = tuple[Polynomial, frozenset[int]]

_DIGITS = 60

NONZERO = frozenset({-1, 1})


@dataclass(frozen=True)
class Family:
    """One solution for each real root of `polynomial` in the unknown `root`, if it passes `tests`.

    Each of the `steps` gives one more unknown, as a fraction in those that are known by then.
    """

    root: int
    polynomial: Terms
    steps: tuple[tuple[int, Terms, Terms], ...] = ()
    tests: tuple[Test, ...] = ()

    @property
    def degree(self) -> int:
        return max(powers[self.root] for powers, _ in self.polynomial)

    @property
    def coefficients(self) -> list[Terms]:
        """Those of 1, x, x², … for the unknown `root`."""
        k = self.root
        return [
            tuple(((*p[:k], 0, *p[k + 1 :]), c) for p, c in self.polynomial if p[k] == power)
            for power in range(self.degree + 1)
        ]


@dataclass(frozen=True)
class Solutions:
    """All the solutions of a problem, of whose `unknowns` the first `shown` are wanted.

    There are none where the parameters fail one of `tests`. Where one of the `special` polynomials
    in the parameters vanishes, the families may miss some.
    """

    unknowns: int
    shown: int
    parameters: tuple[sp.Expr, ...]
    families: tuple[Family, ...]
    tests: tuple[Test, ...] = ()
    special: tuple[Terms, ...] = ()

    @property
    def most(self) -> int:
        return max(1, sum(family.degree for family in self.families))


def terms_of(polynomial: Polynomial) -> Terms:
    return tuple(
        (tuple(map(int, powers)), Fraction(int(c.p), int(c.q))) for powers, c in polynomial.terms()
    )


def rationalised(expr: sp.Expr) -> sp.Expr:
    """With fractions for floats and for constants such as π, wherever `expr` is rational."""
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*map(rationalised, expr.args))
    if expr.is_Pow and expr.exp.is_Float and (expr.exp % 1).is_zero:
        return rationalised(expr.base) ** int(expr.exp)
    if expr.is_number and not expr.is_Rational and math.isfinite(nearest_double(expr)):
        return sp.Rational(expr if expr.is_Float else expr.evalf(_DIGITS))
    return expr


def ring_for(exprs: list[sp.Expr], unknowns: list[sp.Symbol]) -> tuple[Ring, sp.Expr | None]:
    """The ring with `unknowns` in front, and a part of `exprs` that is not rational in them."""
    ring = Ring.of(exprs, unknowns)
    others = ring.generators[len(unknowns) :]
    return ring, next((part for part in others if part.has(*unknowns)), None)


def tests_of(exprs: Sequence[sp.Expr], conditions: Sequence[Condition], ring: Ring) -> list[Signed]:
    """No denominator is zero, and each condition holds."""
    bottoms = (ring.fraction(expr)[1] for expr in (*exprs, *(c.expr for c in conditions)))
    tests = [(factor, NONZERO) for bottom in bottoms for factor in irreducible_factors(bottom)]
    for condition in conditions:
        top, bottom = ring.fraction(condition.expr)
        tests.append((top * bottom, condition.signs))
    return tests


def real_roots(expr: sp.Expr, variable: sp.Symbol, assume: Sequence[Condition] = ()) -> Solutions:
    """The zeros of a polynomial or of a fraction, each as often as its multiplicity."""
    expr, assume = rationalised(expr), [replace(c, expr=rationalised(c.expr)) for c in assume]
    ring, obstacle = ring_for([expr, *(c.expr for c in assume)], [variable])
    if obstacle is not None:
        raise InputError(
            f"{obstacle} is not a polynomial in {variable}; for other equations use "
            "tangency.equilibria, one point at a time"
        )
    factors = ring.numerator(expr).factor()[1]
    tests = tests_of([expr], assume, ring) + [
        (f, NONZERO) for f, _ in factors if not f.degrees()[0]
    ]
    at_roots = tuple((terms_of(p), signs) for p, signs in tests if p.degrees()[0] > 0)
    throughout = tuple((terms_of(p), signs) for p, signs in tests if p.degrees()[0] <= 0)
    families = tuple(
        Family(0, terms_of(factor), tests=at_roots)
        for factor, multiplicity in factors
        for _ in range(multiplicity if factor.degrees()[0] else 0)
    )
    if not families:
        raise InputError(f"{expr} is no polynomial of degree 1 or more in {variable}")
    return Solutions(1, 1, ring.generators[1:], families, throughout)
