"""A polynomial ring that knows exp(2x) as exp(x)², and x^(3/2) as (√x)³."""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key

import sympy as sp

from derivations.algebra.polynomials import Polynomial, Ring, generators_of, rational

_CANONICAL = cmp_to_key(sp.Basic.compare)
"""The order in which SymPy keeps the arguments of a sum or product."""


def _as_power(part: sp.Expr) -> tuple[sp.Expr, int]:
    if not (part.is_Pow or isinstance(part, sp.exp)):
        return part, 1
    base, exponent = part.as_base_exp()
    number, rest = exponent.as_coeff_Mul(rational=True)
    root = base ** (rest / number.q)
    # SymPy may write the root in another form, and a high power would swell the polynomials.
    return (
        (root, number.p) if abs(number.p) <= 12 and generators_of([root]) == (root,) else (part, 1)
    )


def parts_of(exprs: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
    """The symbols and other parts in which `exprs` are rational."""
    return generators_of(_as_power(part)[0] for part in generators_of(exprs))


class PowerRing(Ring):
    """SymPy merges exp(x)·exp(x) as it is built. This ring takes such a power apart again."""

    @classmethod
    def of(cls, exprs: Iterable[sp.Expr], first: Sequence[sp.Expr] = ()) -> "PowerRing":
        return cls((*first, *(part for part in parts_of(exprs) if part not in first)))

    def _convert(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        if expr.is_Pow and expr.exp.is_Integer:
            return super()._convert(expr)
        root, power = _as_power(expr)
        if root == expr:
            return super()._convert(expr)
        top, bottom = self.fraction(root)
        return (top**power, bottom) if power > 0 else (bottom, top**-power)

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        if not all(g.is_Symbol for g in self.generators):
            return super().expression(polynomial)
        # Distinct monomials in symbols cannot merge, so SymPy's search for that is skipped.
        constant, terms = [], []
        for powers, coefficient in polynomial.terms():
            number = rational(coefficient)
            factors = [g ** int(k) for g, k in zip(self.generators, powers, strict=False) if k]
            if factors:
                ordered = [number] * (number != 1) + sorted(factors, key=_CANONICAL)
                terms.append(sp.Mul(*ordered, evaluate=False))
            else:
                constant.append(number)
        return sp.Add(*constant, *sorted(terms, key=_CANONICAL), evaluate=False)

    def powers(self, top: Polynomial, bottom: Polynomial) -> tuple[sp.Rational, dict[sp.Expr, int]]:
        """A quotient as a number and the powers of its irreducible factors."""
        shared = top.gcd(bottom)
        (above, numerators), (below, denominators) = (
            (top / shared).factor(),
            (bottom / shared).factor(),
        )
        factors = (*numerators, *((f, -k) for f, k in denominators))
        found: dict[sp.Expr, int] = {}
        for factor, power in factors:
            expr = self.expression(factor)
            found[expr] = found.get(expr, 0) + int(power)
        return rational(above / below), found

    def quotient(self, top: Polynomial, bottom: Polynomial) -> sp.Expr:
        number, powers = self.powers(top, bottom)
        return sp.Mul(number, *(base**power for base, power in powers.items()))
