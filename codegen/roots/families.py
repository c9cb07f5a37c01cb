"""Solutions as the real roots of polynomials whose coefficients hold parameters."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import sympy as sp

from derivations.errors import InputError
from derivations.polynomials import Polynomial, Ring, irreducible_factors

Terms: TypeAlias = tuple[tuple[tuple[int, ...], Fraction], ...]
"""A polynomial as its powers and coefficients. The unknowns come first, and then the parameters."""

Test: TypeAlias = tuple[Terms, frozenset[int]]
"""A polynomial, and the signs that it may have."""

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


def ring_for(exprs: list[sp.Expr], unknowns: list[sp.Symbol]) -> tuple[Ring, sp.Expr | None]:
    """The ring with `unknowns` in front, and a part of `exprs` that is not rational in them."""
    ring = Ring.of(exprs, unknowns)
    others = ring.generators[len(unknowns) :]
    return ring, next((part for part in others if part.has(*unknowns)), None)


def real_roots(expr: sp.Expr, variable: sp.Symbol) -> Solutions:
    """The zeros of a polynomial or of a fraction, each as often as its multiplicity."""
    expr = expr.xreplace({number: sp.Rational(number) for number in expr.atoms(sp.Float)})
    ring, obstacle = ring_for([expr], [variable])
    if obstacle is not None:
        raise InputError(
            f"{obstacle} is not a polynomial in {variable}; for other equations use "
            "tangency.equilibria, one point at a time"
        )
    top, bottom = ring.fraction(expr)
    if top.degrees()[0] < 1:
        raise InputError(f"{expr} is no polynomial of degree 1 or more in {variable}")
    factors = top.factor()[1]
    nonzero = irreducible_factors(bottom) + [f for f, _ in factors if not f.degrees()[0]]
    at_roots = tuple((terms_of(f), NONZERO) for f in nonzero if f.degrees()[0])
    families = [
        Family(0, terms_of(factor), tests=at_roots)
        for factor, multiplicity in factors
        for _ in range(multiplicity if factor.degrees()[0] else 0)
    ]
    throughout = tuple((terms_of(f), NONZERO) for f in nonzero if not f.degrees()[0])
    return Solutions(1, 1, ring.generators[1:], tuple(families), throughout)
