"""Removable singularities such as (eˣ − 1)/x, and sums such as x − sin x whose terms cancel."""

from contextlib import suppress
from functools import reduce
from operator import mul

import sympy as sp

from codegen.rewrites.differences import conjugate_of
from codegen.rewrites.factors import ONE, Factors, factors_of
from codegen.rewrites.germs import germ_of, inner_arguments
from codegen.rewrites.guards import Visit, guarded, with_parts
from codegen.rewrites.series import NoSeriesError
from derivations.algebra.polynomials import rational

_NEGLIGIBLE = sp.Rational(1, 2**60)


def as_series(total: sp.Add, visit: Visit, otherwise: sp.Expr) -> sp.Expr | None:
    """The sum's series, near the point at which its leading terms cancel."""
    for z in inner_arguments(total):
        if (germ := germ_of(total, z)) and germ.cancels:
            with suppress(NoSeriesError):
                polynomial, radius = germ.series.polynomial(visit(z))
                factor = factors_of(germ.scale) * factors_of(z) ** germ.series.order
                return guarded(visit(factor.expr) * polynomial, z, radius, otherwise)
    return None


def without_singularity(product: sp.Mul, visit: Visit) -> sp.Expr | None:
    """The product with a zero above the line set off against the same zero below it."""
    if not any(map(_has_pole, product.args)):
        return None
    for z in dict.fromkeys(z for f in product.args for z in inner_arguments(_power(f)[0])):
        with suppress(NoSeriesError):
            if (result := _by_series(product, z, visit)) is not None:
                return result
    result = _by_conjugate(product, visit)
    return _by_cancelling(product, visit) if result is None else result


def _has_pole(factor: sp.Expr) -> bool:
    divides = factor.is_Pow and factor.exp.is_Rational and factor.exp < 0
    return bool(divides or factor.func in (sp.cot, sp.coth))


def _power(factor: sp.Expr) -> tuple[sp.Expr, sp.Integer]:
    return factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, sp.S.One)


def _by_series(product: sp.Mul, z: sp.Expr, visit: Visit) -> sp.Expr | None:
    zeros = factors_of(z).above
    deeper = {b for zero in zeros for w in inner_arguments(zero) for b in factors_of(w).above}
    series, related, others = [], ONE, []
    for factor in product.args:
        base, exponent = _power(factor)
        if (germ := germ_of(base, z)) and germ.series.order:
            series.append(germ.series.power(exponent))
            related *= factors_of(germ.scale) ** exponent
        elif (zeros | deeper) & factors_of(factor).powers.keys():
            related *= factors_of(factor)
        else:
            others.append(factor)
    if not series:
        return None
    whole = reduce(mul, series)
    poles = zeros if any(s.order < 0 for s in series) else zeros & related.below
    left = related * factors_of(z) ** whole.order
    # In ((1 + r)ⁿ − 1)/r the zero goes on to what is left, n·ln(1 + r)/r.
    if not (poles - left.below or (whole.order > 0 and deeper & left.below)):
        return None
    polynomial, radius = rational(whole.body[0]), _NEGLIGIBLE
    if any(base.is_Add for base in zeros):
        # The sum is rounded in one way in z and in another outside it, which shows near its zero.
        polynomial, radius = whole.polynomial(visit(z))
    singular = sp.Mul(*(visit(f) for f in product.args if f not in others))
    return visit(sp.Mul(*others)) * guarded(visit(left.expr) * polynomial, z, radius, singular)


def _by_conjugate(product: sp.Mul, visit: Visit) -> sp.Expr | None:
    """(−b + √(b² − 4ac))/2a at a = 0."""
    for total in product.args:
        if total.is_Add and (conjugate := conjugate_of(total)):
            top = factors_of(conjugate.top)
            rest = [f for f in product.args if f is not total]
            if any(top.above & factors_of(f).below for f in rest):
                left = reduce(mul, map(factors_of, rest), top)
                return conjugate.guarded(left.expr, with_parts(product, visit), visit)
    return None


def _by_cancelling(product: sp.Mul, visit: Visit) -> sp.Expr | None:
    """(x² − 1)/(x − 1) as x + 1, wherever that is finite."""
    above: set[sp.Expr] = set()
    below: set[sp.Expr] = set()
    for base, exponent in map(_power, product.args):
        (above if exponent > 0 else below).update(factors_of(base).above)
    if not (shared := above & below):
        return None
    parts = (
        factors_of(f) if shared & factors_of(f).powers.keys() else Factors({f: sp.S.One})
        for f in product.args
    )
    reduced = reduce(mul, parts).expr
    return guarded(with_parts(reduced, visit), reduced, sp.oo, with_parts(product, visit))
