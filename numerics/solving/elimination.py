"""All real solutions of polynomial equations: project by resultants, then lift each root.

Projection keeps every solution and may invent some. Lifting puts each candidate back into the
equations, exactly.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from flint import fmpq_poly

from derivations.algebra.polynomials import Polynomial, coefficients, irreducible_factors
from numerics.solving.algebraic import AlgebraicPoint, trimmed
from numerics.solving.problem import Effort, TooLargeError
from numerics.solving.real_roots import between, real_roots


class NotFiniteError(Exception):
    """The equations, or their projection, leave a whole curve of complex solutions."""


@dataclass(frozen=True)
class Eliminator:
    """Solves within one ring. `signed` lists polynomials with the signs that they may take."""

    signed: Sequence[tuple[Polynomial, frozenset[int]]]
    effort: Effort

    def solve(self, equations: Sequence[Polynomial], variables: list[int]) -> list[AlgebraicPoint]:
        """Each real solution once, less some that `signed` rules out."""
        equations = [equation for equation in equations if not equation.is_zero()]
        if any(equation.is_constant() for equation in equations):
            return []
        if not variables:
            return [AlgebraicPoint.origin()]
        if not equations:
            raise NotFiniteError
        if len(variables) == 1:
            common = reduce(lambda a, b: a.gcd(b), equations)
            return self._admissible(
                self._lift_exactly(AlgebraicPoint.origin(), [common], *variables)
            )
        return [
            point
            for primes, earlier in self._branches(sorted(equations, key=len), [], [])
            for point in self._project_and_lift(primes, variables)
            if not any(point.vanishes(factor) for factor in earlier)
        ]

    def _branches(
        self, equations: list[Polynomial], primes: list[Polynomial], earlier: list[Polynomial]
    ) -> Iterator[tuple[list[Polynomial], list[Polynomial]]]:
        """One irreducible factor of each equation, and the factors that earlier branches took."""
        if not equations:
            yield primes, earlier
            return
        factors = irreducible_factors(equations[0])
        if any(factor in primes for factor in factors):
            yield from self._branches(equations[1:], primes, earlier)
            return
        nonzero = [polynomial for polynomial, signs in self.signed if 0 not in signs]
        factors = [f for f in factors if f not in earlier and f not in nonzero]
        for k, factor in enumerate(factors):
            yield from self._branches(equations[1:], [*primes, factor], earlier + factors[:k])

    def _project_and_lift(
        self, primes: list[Polynomial], variables: list[int]
    ) -> list[AlgebraicPoint]:
        present = [v for v in variables if any(p.degrees()[v] for p in primes)]
        if len(present) < len(variables):
            if self.solve(primes, present):
                raise NotFiniteError
            return []
        if len(primes) == 1 and len(variables) == 2:
            return self._isolated_points(primes[0], variables)

        def cost(variable: int) -> tuple[bool, list[int]]:
            """Two equations give the variable as a quotient. One alone needs a larger field."""
            degrees = sorted(d for p in primes if (d := p.degrees()[variable]))
            return len(degrees) == 1 and degrees[0] > 1, degrees[::-1]

        order = sorted(variables, key=cost)
        for variable in order:
            # A projection may hold a curve that comes from no solution. Another one may not.
            try:
                return self._eliminate(primes, variable, [v for v in variables if v != variable])
            except NotFiniteError:
                if len(primes) < len(variables):
                    break
        raise NotFiniteError

    def _isolated_points(self, curve: Polynomial, variables: list[int]) -> list[AlgebraicPoint]:
        """A plane curve with no real arc has real points only where it is singular."""
        x, y = variables
        slope = curve.derivative(y)
        events = _Pair(slope, curve, y).resultant(1, self.effort) * coefficients(curve, y)[-1]
        origin = AlgebraicPoint.origin()
        roots = real_roots(fmpq_poly([origin.element(c)[0] for c in coefficients(events, x)]))
        for sample in between(roots):
            if self._lift_exactly(origin, [curve.subs({x: sample})], y):
                raise NotFiniteError
        return self.solve([curve, slope], variables)

    def _eliminate(
        self, primes: list[Polynomial], variable: int, rest: list[int]
    ) -> list[AlgebraicPoint]:
        holding = sorted(
            (p for p in primes if p.degrees()[variable]),
            key=lambda p: (p.degrees()[variable], len(p)),
        )
        projection = [p for p in primes if not p.degrees()[variable]]
        pairs = [_Pair(holding[0], other, variable) for other in holding[1 : len(rest) + 2]]
        projection += [pair.resultant(len(rest), self.effort) for pair in pairs]
        points = []
        for base in self.solve(projection, rest):
            if pairs and (lifted := pairs[0].lift(base)):
                points += [
                    point
                    for point in self._admissible([lifted])
                    if all(point.vanishes(other) for other in holding[2:])
                ]
            else:
                points += self._admissible(self._lift_exactly(base, holding, variable))
        return points

    def _lift_exactly(
        self, base: AlgebraicPoint, equations: Sequence[Polynomial], variable: int
    ) -> list[AlgebraicPoint]:
        common: list[fmpq_poly] = []
        for equation in equations:
            terms = [base.element(c) for c in coefficients(equation, variable)]
            common = base.field.gcd(common, terms) if common else trimmed(terms)
        if not common:
            raise NotFiniteError
        return list(base.extensions(variable, common)) if len(common) > 1 else []

    def _admissible(self, points: Sequence[AlgebraicPoint]) -> list[AlgebraicPoint]:
        return [
            point
            for point in points
            if all(
                point.rough_sign(polynomial) in (None, *signs)
                for polynomial, signs in self.signed
                if all(i in point.indices for i, d in enumerate(polynomial.degrees()) if d > 0)
            )
        ]


@dataclass
class _Pair:
    """Two polynomials, `low` of no higher degree in the variable than `high`."""

    low: Polynomial
    high: Polynomial
    variable: int

    def resultant(self, others: int, effort: Effort) -> Polynomial:
        m, n = (int(p.degrees()[self.variable]) for p in (self.low, self.high))
        sides = zip(self.low.degrees(), self.high.degrees(), strict=True)
        box = math.prod(1 + n * a + m * b for i, (a, b) in enumerate(sides) if i != self.variable)
        degree = int(n * self.low.total_degree() + m * self.high.total_degree() - m * n)
        if min(box, math.comb(degree + others, others)) > effort.resultant_terms:
            raise TooLargeError
        return self.low.resultant(self.high, self.variable)

    def lift(self, base: AlgebraicPoint) -> AlgebraicPoint | None:
        """The common root above a zero of the resultant, where it is plainly the only one."""
        leading = (coefficients(p, self.variable)[-1] for p in (self.low, self.high))
        if not self._linear or base.vanishes(self._linear[1]) or all(map(base.vanishes, leading)):
            return None
        return base.with_quotient(self.variable, -self._linear[0], self._linear[1])

    @cached_property
    def _linear(self) -> list[Polynomial]:
        """The member of degree 1 of Brown's subresultant sequence, or [] if it has none."""
        a, b = (coefficients(p, self.variable) for p in (self.high, self.low))
        g = h = self.low**0
        while len(b) > 2:
            gap = len(a) - len(b)
            divisor = g * h**gap
            a, b = b, [c / divisor for c in pseudo_remainder(a, b)]
            g = a[-1]
            h = g**gap * h / h**gap
        return b if len(b) == 2 else []


def pseudo_remainder(a: Sequence[Polynomial], b: Sequence[Polynomial]) -> list[Polynomial]:
    """lc(b)^(deg a − deg b + 1)·a modulo b, on coefficients from the lowest up."""
    rest = list(a)
    while len(rest) >= len(b):
        top = rest.pop()
        rest = [c * b[-1] for c in rest]
        for k, term in enumerate(b[:-1], len(rest) - len(b) + 1):
            rest[k] -= top * term
    return trimmed(rest)
