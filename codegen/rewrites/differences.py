"""Differences of nearly equal numbers, for which there is a better formula.

Source: Higham, Accuracy and Stability of Numerical Algorithms, chapter 1.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from codegen.rewrites.factors import exact, factors_of, is_light
from codegen.rewrites.guards import Visit, guarded, with_parts

_HALF = sp.S.Half
_LONGEST_SUM = 8

_LESS_ONE: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.exp: lambda x: expm1(x, evaluate=False),
    sp.cos: lambda x: -2 * sp.sin(x / 2, evaluate=False) ** 2,
    sp.cosh: lambda x: 2 * sp.sinh(x / 2, evaluate=False) ** 2,
    sp.erf: lambda x: -sp.erfc(x, evaluate=False),
    sp.tanh: lambda x: -2 / (sp.exp(2 * x, evaluate=False) + 1),
}
_SQUARE_LESS_ONE: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.sin: lambda x: -(sp.cos(x, evaluate=False) ** 2),
    sp.cos: lambda x: -(sp.sin(x, evaluate=False) ** 2),
    sp.cosh: lambda x: sp.sinh(x, evaluate=False) ** 2,
    sp.tanh: lambda x: -(sp.cosh(x, evaluate=False) ** -2),
}


def paired(total: sp.Add, visit: Visit) -> list[sp.Expr] | None:
    """The terms of a sum, with each c·f − c and each c·eᵃ − c·eᵇ as one. None if it has neither."""
    terms = dict.fromkeys(total.args)
    plain = {rest: (term, number) for term in terms for number, rest in [term.as_coeff_Mul()]}
    groups = defaultdict(list)
    for term in terms:
        for number, cofactor, factor in _readings(term):
            groups[cofactor].append((term, number, factor))
    merged = []
    for cofactor, group in groups.items():
        group = [member for member in group if member[0] in terms]
        partner, weight = plain.get(cofactor, (None, sp.S.Zero))
        if partner in terms:
            if not (sum(number for _, number, _ in group) + weight).is_zero:
                group = [member for member in group if (member[1] + weight).is_zero][:1]
            if not group:
                continue
            del terms[partner]
            difference = sp.Add(*(number * _less_one(f, visit) for _, number, f in group))
        elif len(group) == 2 and all(f.func is sp.exp for _, _, f in group):
            (_, number, first), (_, other, second) = group
            if not (number + other).is_zero:
                continue
            gap = sp.factor_terms(first.args[0] - second.args[0])
            near = visit(second) * expm1(visit(gap), evaluate=False)
            difference = number * guarded(near, gap, _HALF, visit(first) - visit(second))
        else:
            continue
        merged.append(visit(cofactor) * difference)
        for term, _, _ in group:
            del terms[term]
    return merged + [visit(term) for term in terms] if merged else None


def _readings(term: sp.Expr) -> Iterator[tuple[sp.Number, sp.Expr, sp.Expr]]:
    """The ways to read `term` as number·cofactor·f, with an f whose f − 1 has a formula."""
    number, rest = term.as_coeff_Mul()
    factors = sp.Mul.make_args(rest)
    for k, f in enumerate(factors):
        power = f.is_Pow and (not f.exp.is_number or _beyond_one(f.base) is not None)
        if (power or f.func in _LESS_ONE or _is_square(f)) and not f.is_number:
            yield number, sp.Mul(*factors[:k], *factors[k + 1 :]), f


def _is_square(f: sp.Expr) -> bool:
    return bool(f.is_Pow and f.exp == 2 and f.base.func in _SQUARE_LESS_ONE)


def _beyond_one(expr: sp.Expr) -> sp.Expr | None:
    """x, if `expr` is 1 + x."""
    constant, rest = expr.as_coeff_Add()
    return rest if expr.is_Add and (constant - 1).is_zero else None


def _less_one(f: sp.Expr, visit: Visit) -> sp.Expr:
    if not f.is_Pow:
        return _LESS_ONE[f.func](visit(f.args[0]))
    if _is_square(f):
        return _SQUARE_LESS_ONE[f.base.func](visit(f.base.args[0]))
    if f.exp.is_Integer and abs(f.exp) <= _LONGEST_SUM:
        x, base = _beyond_one(f.base), visit(f.base)
        powers = sp.Add(*(base**k for k in range(*sorted((0, int(f.exp))))))
        return guarded(sp.sign(f.exp) * visit(x) * powers, x, _HALF, visit(f) - 1)
    logarithm = sp.log(f.base, evaluate=False)
    near = expm1(visit(f.exp) * visit(logarithm), evaluate=False)
    return guarded(near, f.exp * logarithm, _HALF, visit(f) - 1)


def as_one_fraction(total: sp.Add) -> sp.Expr | None:
    """1 − x/(1 + x) as 1/(1 + x): two terms whose sum, as one fraction, has no new sum in it."""
    divisors = [f.base for term in total.args for f in sp.Mul.make_args(term) if _divides(f)]
    if len(total.args) != 2 or not any(base.is_Add for base in divisors) or not is_light(total):
        return None
    whole = factors_of(total)
    known = {base for term in total.args for base in factors_of(term).powers}
    new_sum = any(base.is_Add for base in whole.powers.keys() - known)
    return None if new_sum or whole.expr.free_symbols != total.free_symbols else whole.expr


def _divides(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Integer and factor.exp < 0)


def as_one_logarithm(total: sp.Add, visit: Visit) -> sp.Expr | None:
    """c·ln(a + d) − c·ln a as c·ln(1 + d/a)."""
    parts = [term.as_coeff_Mul() for term in total.args]
    if len(parts) != 2 or any(f.func is not sp.log or len(f.args) != 1 for _, f in parts):
        return None
    (number, first), (other, second) = parts
    a, b = first.args[0], second.args[0]
    if not ((number + other).is_zero and _shares_a_term(a, b)):
        return None
    near = number * log1p(visit((a - b) / b), evaluate=False)
    return guarded(near, a - b, b / 2, with_parts(total, visit))


def with_log1p(logarithm: sp.log, visit: Visit) -> sp.Expr | None:
    """ln(1 + x), also where x shows only in a fraction (a + b)/(a + c), or in a cosine."""
    argument = logarithm.args[0]
    top, bottom = sp.fraction(argument, exact=True)
    if argument.func in (sp.cos, sp.cosh):
        x, accurate = argument - 1, _less_one(argument, visit)
    elif (top.is_Add or bottom.is_Add) and _shares_a_term(top, bottom):
        x = (top - bottom) / bottom
        accurate = visit(x)
        if bottom == 1 and not x.is_Add and visit(argument) == with_parts(argument, visit):
            return log1p(accurate, evaluate=False)
    else:
        return None
    return guarded(log1p(accurate, evaluate=False), x, _HALF, with_parts(logarithm, visit))


def _shares_a_term(a: sp.Expr, b: sp.Expr) -> bool:
    return not set(sp.Add.make_args(exact(a))).isdisjoint(sp.Add.make_args(exact(b)))


@dataclass(frozen=True)
class Conjugate:
    """u + v as (v² − u²)/(v − u), where v is a square root and terms cancel in `top` = v² − u².

    This is the stable form of the quadratic formula, and of √(x + 1) − √x.
    """

    u: sp.Expr
    v: sp.Expr
    top: sp.Expr

    def guarded(self, top: sp.Expr, otherwise: sp.Expr, visit: Visit) -> sp.Expr:
        """top/(v − u), where u + v would lose a bit or more."""
        near = visit(top) / (visit(self.v) - visit(self.u))
        return guarded(near, self.u + self.v, sp.Abs(self.v, evaluate=False) / 2, otherwise)


@lru_cache(maxsize=1024)
def conjugate_of(total: sp.Add) -> Conjugate | None:
    roots = [term for term in total.args if _is_root(term)]
    for v in roots if roots and is_light(total) else ():
        u = sp.Add(*(term for term in total.args if term is not v))
        if (top := _cancelled(exact(v) ** 2, exact(u) ** 2)) is not None:
            return Conjugate(u, v, top)
    return None


def _is_root(term: sp.Expr) -> bool:
    powers = (f for f in sp.Mul.make_args(term) if f.is_Pow and not f.is_number)
    return any(power.base.is_Add and (power.exp - _HALF).is_zero for power in powers)


def _cancelled(a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
    """a − b, multiplied out no further than it takes for a term to cancel."""
    for deep in (False, True):
        hints = {"multinomial": deep, "power_exp": False, "power_base": False, "log": False}
        first, second = (sp.expand(x, deep=deep, **hints) for x in (a, b))
        ours, theirs, left = (len(sp.Add.make_args(x)) for x in (first, second, first - second))
        if left <= min(ours, ours + theirs - 2):
            return factors_of(first - second).expr if deep else first - second
    return None
