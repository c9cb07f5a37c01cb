"""Split polynomial equations into triangular sets, by factoring and pseudo-division.

Each step keeps the set of solutions exactly: a product splits into its factors, and a division
splits into the cases where the divisor's leading coefficient is zero and where it is not. So no
solution is lost, and what elimination invents is known as a factor that must not vanish.
The method is Dongming Wang's.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from flint import fmpq

from derivations.algebra.polynomials import Polynomial, coefficients, irreducible_factors
from derivations.algebra.powers import PowerRing
from derivations.conditions import Condition
from derivations.proof.constraints import ANY
from derivations.solving.sign_rules import sign_reader

_SHORT = 300
"""The most terms of a polynomial whose sign is worth looking for."""

Link = tuple[int, Polynomial]
"""A polynomial, and the index of the variable that it fixes."""


@dataclass(frozen=True)
class Triangle:
    """The points at which `chain` and `rest` vanish, and nothing in `nonzero` does.

    No link holds the variable of an earlier link. `rest` is what could not be eliminated.
    """

    chain: tuple[Link, ...]
    rest: tuple[Polynomial, ...]
    nonzero: tuple[Polynomial, ...]

    def at(self, point: Mapping[int, fmpq]) -> "Triangle":
        """With numbers for the variables of these indices."""
        return Triangle(
            tuple((k, p.subs(point)) for k, p in self.chain),
            tuple(p.subs(point) for p in self.rest),
            tuple(p.subs(point) for p in self.nonzero),
        )

    @property
    def leads(self) -> list[Polynomial]:
        return [coefficients(p, k)[-1] for k, p in self.chain]

    @property
    def equations(self) -> list[Polynomial]:
        return [*self.rest, *(p for _, p in reversed(self.chain))]

    def annuls(self, polynomial: Polynomial) -> bool:
        """Whether division shows the polynomial to vanish at all these points."""
        for variable, link in self.chain:
            if any((polynomial % p).is_zero() for p in self.rest):
                return True
            polynomial = pseudo_remainder(polynomial, link, variable)
        return polynomial.is_zero() or any((polynomial % p).is_zero() for p in self.rest)


def pseudo_remainder(dividend: Polynomial, divisor: Polynomial, variable: int) -> Polynomial:
    """The remainder in that variable, times factors of the divisor's leading coefficient."""
    lead, degree = coefficients(divisor, variable)[-1], divisor.degrees()[variable]
    if degree == 1 and dividend.degrees()[variable] > 0:
        return dividend.resultant(divisor, variable)
    x = divisor.context().gens()[variable]
    while (excess := dividend.degrees()[variable] - degree) >= 0:
        top = coefficients(dividend, variable)[-1]
        shared = top.gcd(lead)
        dividend = dividend * (lead / shared) - divisor * (top / shared) * x**excess
    return dividend


@dataclass
class Splitter:
    """Eliminates the variables of each tier before those of the next.

    What holds no variable in `moving` is a constraint on the parameters. Cases with more than
    `constraints` of those (0 or 1) are left out, and their constraints noted in `special`.
    `signs` gives the signs that an irreducible polynomial can have at the points of interest.
    """

    tiers: Sequence[Sequence[int]]
    moving: Sequence[int]
    signs: Callable[[Polynomial], frozenset[int]]
    constraints: int = 0
    highest: float = math.inf
    """The highest degree of a divisor. What would need more stays in `rest`."""
    special: list[Polynomial] = field(default_factory=list)

    def split(
        self, equations: Sequence[Polynomial], nonzero: Sequence[Polynomial] = ()
    ) -> list[Triangle]:
        if any(p.is_zero() for p in nonzero):
            return []
        return list(self._split(list(equations), self._with([], *nonzero), ()))

    def is_constraint(self, polynomial: Polynomial) -> bool:
        degrees = polynomial.degrees()
        return not any(degrees[k] > 0 for k in self.moving)

    def _with(self, known: list[Polynomial], *more: Polynomial) -> list[Polynomial]:
        known = list(known)
        for polynomial in more:
            known += self._factors(polynomial, known)
        return known

    def _factors(self, polynomial: Polynomial, nonzero: list[Polynomial]) -> list[Polynomial]:
        factors = irreducible_factors(polynomial)
        return sorted((f for f in factors if f not in nonzero and 0 in self.signs(f)), key=len)

    def _split(
        self, equations: list[Polynomial], nonzero: list[Polynomial], chain: tuple[Link, ...]
    ) -> Iterator[Triangle]:
        choices = [self._factors(p, nonzero) for p in equations if not p.is_zero()]
        choices = [fs for fs in choices if not any(self.signs(f) == {0} for f in fs)]
        if not all(choices) or any(self.signs(p) == {0} for p in nonzero):
            return
        single: list[Polynomial] = []
        for factors in choices:
            if len(factors) == 1 and factors[0] not in single:
                single.append(factors[0])
        fixed = [p for p in single if self.is_constraint(p)]
        if len(fixed) > self.constraints:
            self.special.append(min(fixed, key=len))
            return
        products = [fs for fs in choices if not any(f in single for f in fs)]
        if products:
            first, *others = sorted(products, key=lambda fs: sum(map(len, fs)))
            rest = single + [_product(fs) for fs in others]
            for k, factor in enumerate(first):
                yield from self._split([factor, *rest], nonzero + first[:k], chain)
        elif pivot := self._pivot(single, nonzero):
            yield from self._divide(pivot, [p for p in single if p != pivot[1]], nonzero, chain)
        else:
            triangle = Triangle(chain, tuple(single), tuple(nonzero))
            if not any(map(triangle.annuls, nonzero)):
                yield triangle

    def _pivot(self, equations: list[Polynomial], nonzero: list[Polynomial]) -> Link | None:
        def cost(link: Link) -> tuple[int, ...]:
            variable, polynomial = link
            lead = coefficients(polynomial, variable)[-1]
            splits = sum(not self.is_constraint(f) for f in self._factors(lead, nonzero))
            return polynomial.degrees()[variable], splits, len(lead), len(polynomial)

        for tier in self.tiers:
            if links := [(k, p) for k in tier for p in equations if p.degrees()[k] > 0]:
                variable, best = min(links, key=cost)
                alone = sum(k == variable for k, _ in links) == 1
                return (
                    (variable, best)
                    if alone or int(best.degrees()[variable]) <= self.highest
                    else None
                )
        return None

    def _divide(
        self,
        pivot: Link,
        others: list[Polynomial],
        nonzero: list[Polynomial],
        chain: tuple[Link, ...],
    ) -> Iterator[Triangle]:
        variable, divisor = pivot
        *lower, lead = coefficients(divisor, variable)
        remainders = [pseudo_remainder(p, divisor, variable) for p in others]
        regular = self._with(nonzero, lead)
        if any(p.degrees()[variable] > 0 for p in remainders):
            yield from self._split([divisor, *remainders], regular, chain)
        elif len(lower) > 1:
            yield from self._split(remainders, regular, (*chain, pivot))
        else:
            moved = [
                pseudo_remainder(p, divisor, variable) for p in regular if p.degrees()[variable]
            ]
            if not any(p.is_zero() for p in moved):
                kept = [p for p in regular if not p.degrees()[variable]]
                yield from self._split(remainders, self._with(kept, *moved), (*chain, pivot))
        if len(regular) > len(nonzero):
            tail = divisor - lead * divisor.context().gens()[variable] ** len(lower)
            yield from self._split([lead, tail, *others], nonzero, chain)


def _product(factors: Sequence[Polynomial]) -> Polynomial:
    return factors[0] * _product(factors[1:]) if factors[1:] else factors[0]


class Elimination:
    """Equations as triangular sets, with the unknowns in `keep` left to the last.

    Parts such as exp(x) count as further variables, and an unknown inside one is not eliminated.
    """

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        unknowns: Sequence[sp.Symbol],
        conditions: Sequence[Condition],
        *,
        keep: Sequence[sp.Symbol] = (),
        constraints: int = 0,
        highest: float = math.inf,
        also: Sequence[sp.Expr] = (),
    ) -> None:
        strict = [c.expr for c in conditions if 0 not in c.signs]
        self.ring = ring = PowerRing.of(
            [*equations, *(c.expr for c in conditions), *also], first=unknowns
        )
        used = PowerRing.of(equations).generators
        self.opaque = [x for x in unknowns if any(g.args and g.has(x) for g in used)]
        plain = [x for x in unknowns if x not in self.opaque]
        tiers = [[x for x in plain if x not in keep], *([x] for x in keep if x in plain)]
        self._read = sign_reader(ring, conditions)
        self._known: dict[str, frozenset[int]] = {}
        self.splitter = Splitter(
            [[ring.index(x) for x in tier] for tier in tiers],
            [k for k, g in enumerate(ring.generators) if g.has(*unknowns)],
            self._signs,
            constraints,
            highest,
        )
        fractions = [ring.fraction(e) for e in equations]
        nonzero = [*(bottom for _, bottom in fractions), *map(ring.numerator, strict)]
        self.triangles = self.splitter.split([top for top, _ in fractions], nonzero)

    def _signs(self, polynomial: Polynomial) -> frozenset[int]:
        if len(polynomial) > _SHORT:
            return ANY
        if (key := str(polynomial)) not in self._known:
            self._known[key] = self._read(polynomial)
        return self._known[key]

    def nonzero(self, polynomials: Sequence[Polynomial]) -> list[Condition]:
        return [Condition(self.ring.expression(p), "!=") for p in polynomials]
