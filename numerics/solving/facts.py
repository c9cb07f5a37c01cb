"""What the constraints say at a glance about signs, on one cell."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations

import sympy as sp

from derivations.algebra.polynomials import Polynomial, irreducible_factors
from derivations.circuit import Constraint
from derivations.conditions import SIGNS
from derivations.removable import exprel
from numerics.decide import sign
from numerics.solving.algebra import Algebra, Fraction
from numerics.solving.problem import TooLargeError, UndefinedError

ANY = frozenset({-1, 0, 1})


class Facts:
    """Signs that follow from a polynomial's form. `empty` means that a constraint must fail."""

    def __init__(
        self,
        algebra: Algebra,
        constraints: Iterable[Constraint],
        values: Mapping[sp.Symbol, Fraction],
        nonzero: Sequence[Polynomial],
    ) -> None:
        self.algebra = algebra
        self.signed = [(polynomial, SIGNS["!="]) for polynomial in nonzero]
        self.empty = False
        self._quotients: list[Fraction] = []
        for constraint in constraints:
            try:
                with suppress(TooLargeError):
                    value = algebra.expand(constraint.node, values)
                    self.signed.append((value.top * value.bottom, constraint.signs))
                    self._quotients += [value] if -1 not in constraint.signs else []
            except UndefinedError:
                self.empty = True
        self._generators = {i: _signs_of(g) for i, g in enumerate(algebra.generators)}
        for polynomial, signs in self.signed:
            self._note_bound(polynomial, signs)
        self.empty |= any(not self.signs(p) & signs for p, signs in self.signed)
        self.nonzero = [
            factor
            for polynomial, signs in self.signed
            if 0 not in signs and not self.empty
            for factor in irreducible_factors(polynomial)
        ]
        self.nonzero += [
            algebra.context.gen(i)
            for i, g in enumerate(algebra.generators)
            if g.is_Pow and not self.empty and self._has_nonzero_base(g)
        ]

    def _has_nonzero_base(self, power: sp.Pow) -> bool:
        with suppress(TooLargeError, UndefinedError):
            return self.is_nonzero(self.algebra.of_expression(power.base).top)
        return False

    def is_nonzero(self, polynomial: Polynomial) -> bool:
        return (
            all(
                factor in self.nonzero or 0 not in self.signs(factor)
                for factor in irreducible_factors(polynomial)
            )
            and not polynomial.is_zero()
        )

    def across_poles(self) -> list[Constraint]:
        """From a/c ≥ 0 and b/c ≥ 0 follows ab ≥ 0, which intervals can use where c is near zero."""
        return [
            Constraint(self.algebra.as_node(a.top) * self.algebra.as_node(b.top), ">=")
            for a, b in combinations(self._quotients, 2)
            if a.bottom == b.bottom and 0 in self.signs(a.bottom)
        ]

    def signs(self, polynomial: Polynomial) -> frozenset[int]:
        """All the signs that `polynomial` may take, and perhaps more."""
        if not self.algebra.variables_in(polynomial):
            value = sign(self.algebra.expression(polynomial))
            return ANY if value is None else frozenset({value})
        used = self.algebra.used(polynomial)
        sides, strict = set(), False
        for powers, coefficient in polynomial.terms():
            known = [(self._generators[i], powers[i]) for i in used if powers[i]]
            sides.add(1 if coefficient > 0 else -1)
            if len(sides) > 1 or any(-1 in signs and power % 2 for signs, power in known):
                return ANY
            strict |= all(0 not in signs for signs, _ in known)
        return frozenset(sides if strict else sides | {0})

    def _note_bound(self, polynomial: Polynomial, signs: frozenset[int]) -> None:
        """Learn the sign of x from a·x − b > 0 with a > 0 and b ≥ 0, or from x ≠ 0."""
        used = self.algebra.used(polynomial)
        if len(used) != 1 or polynomial.total_degree() != 1:
            return
        slope, *constant = polynomial.coeffs()
        if not constant:
            self._generators[used[0]] &= signs if slope > 0 else frozenset(-s for s in signs)
        elif slope > 0 > constant[0] and -1 not in signs:
            self._generators[used[0]] &= SIGNS[">"]


def _signs_of(generator: sp.Expr) -> frozenset[int]:
    if isinstance(generator, sp.exp | sp.cosh | exprel) or generator in (sp.pi, sp.E):
        return SIGNS[">"]
    if generator.is_Pow and generator.base.is_Rational and generator.base > 0:
        return SIGNS[">"]
    return SIGNS[">="] if generator.is_Pow and not generator.exp.is_integer else ANY
