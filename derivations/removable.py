"""Rewrite a rate law so that what is smooth also looks smooth: no 0/0, and no 0·∞."""

from collections.abc import Sequence

import sympy as sp

from derivations.algebra.polynomials import lowest_terms
from derivations.conditions import Condition
from derivations.proof.signs import follows


class exprel(sp.Function):  # type: ignore[misc]
    """exprel(k, x) is the k-th derivative of (exp(x) − 1)/x. It is positive, and rises with x."""

    is_positive = True

    @classmethod
    def eval(cls, order: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        if x.is_Rational and order.is_Integer:
            t = sp.Dummy()
            return ((sp.exp(t) - 1) / t).diff(t, order).subs(t, x) if x else 1 / (order + 1)
        return None

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return exprel(self.args[0] + 1, self.args[1])


def without_removable_poles(expr: sp.Expr) -> sp.Expr:
    """`expr` with each g/(exp(g) − 1) as 1/exprel(0, g). The two are equal wherever g ≠ 0."""
    return expr.replace(lambda part: part.is_Mul and part.has(sp.exp), _cancel_pole)


def _cancel_pole(product: sp.Mul) -> sp.Expr:
    for divisor in product.args:
        if not (divisor.is_Pow and divisor.exp == -1):
            continue
        constant, rest = divisor.base.as_coeff_Add()
        scale, exponential = rest.as_coeff_Mul()
        if not isinstance(exponential, sp.exp) or scale != -constant:
            continue
        g = exponential.args[0]
        for factor in product.args:
            if factor is not divisor and (ratio := lowest_terms(factor / g)).is_Rational:
                others = (arg for arg in product.args if arg not in (factor, divisor))
                return sp.Mul(ratio / scale, *others) / exprel(0, g)
    return product


def with_powers_merged(
    expr: sp.Expr, states: Sequence[sp.Symbol], assume: Sequence[Condition]
) -> sp.Expr:
    """x·(1 − (x/K)ⁿ) as x − xⁿ⁺¹/Kⁿ, whose derivative at x = 0 is not 0·∞."""

    def is_real_power(part: sp.Basic) -> bool:
        return bool(part.is_Pow and not part.exp.is_Integer and part.base.has(*states))

    def spread(power: sp.Pow) -> sp.Expr:
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(power.base)]
        if not all(follows(Condition(base, ">="), tuple(assume)) for base, _ in factors):
            return power
        return sp.Mul(*(base ** (k * power.exp) for base, k in factors))

    if not any(map(is_real_power, expr.atoms(sp.Pow))):
        return expr
    spread_out = expr.replace(is_real_power, spread)
    if not any(is_real_power(p) and p.base in states for p in spread_out.atoms(sp.Pow)):
        return expr
    return sp.powsimp(sp.expand_mul(spread_out, deep=False), combine="exp", deep=False)
