"""See an expression as a function of one inner argument z near zero, times a scale."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from codegen.rewrites.factors import as_typed, factors_of, is_light
from codegen.rewrites.series import ANALYTIC, NoSeriesError, Series, series_of, small_argument

_Z = sp.Dummy("z")


@dataclass(frozen=True)
class Germ:
    """scale·g(z)."""

    scale: sp.Expr
    series: Series
    cancels: bool
    """Whether g is a sum of higher order than its terms."""


@lru_cache(maxsize=4096)
def inner_arguments(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """The candidates for z: what the functions in `expr` are called with, and a lone symbol."""
    if not (any(_calls(expr)) and is_light(expr)):
        return ()
    found = [small_argument(call) for call in _calls(_prepared(expr)[1])]
    lone = expr.free_symbols if len(expr.free_symbols) == 1 else ()
    return tuple(dict.fromkeys([*found, *lone]))


@lru_cache(maxsize=4096)
def germ_of(expr: sp.Expr, z: sp.Expr) -> Germ | None:
    if not inner_arguments(expr):
        return None
    outer, expr = _prepared(expr)
    # A symbol outside z has to be in the scale, and so in every term.
    if len({frozenset(term.free_symbols - z.free_symbols) for term in sp.Add.make_args(expr)}) > 1:
        return None
    for version in _in_terms_of(expr, z):
        scale, g = sp.factor_terms(version).as_independent(_Z, as_Add=False)
        if g.free_symbols == {_Z}:
            with suppress(NoSeriesError):
                sums = (factor for factor in sp.Mul.make_args(g) if factor.is_Add)
                return Germ(outer * scale, series_of(g, _Z), any(map(_cancels, sums)))
    return None


def _cancels(total: sp.Add) -> bool:
    return series_of(total, _Z).order > min(series_of(term, _Z).order for term in total.args)


def _calls(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The outermost calls of functions that have a series, and powers like 2ˣ."""
    if expr.is_number:
        return
    if expr.func in ANALYTIC or (expr.is_Pow and not expr.exp.is_number):
        yield expr
    elif expr.is_Add or expr.is_Mul or expr.is_Pow:
        for arg in expr.args:
            yield from _calls(arg)


@lru_cache(maxsize=4096)
def _prepared(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Two factors, with bʸ as exp(y·ln b). For eᵃ − eᵇ they are eᵇ and eᵃ⁻ᵇ − 1."""
    expr = as_typed(expr)
    powers = [call for call in _calls(expr) if call.is_Pow]
    expr = expr.xreplace({p: sp.exp(p.exp * sp.log(p.base), evaluate=False) for p in powers})
    found = [[f for f in sp.Mul.make_args(t) if f.func is sp.exp] for t in sp.Add.make_args(expr)]
    if len(found) < 2 or any(len(calls) != 1 for calls in found):
        return sp.S.One, expr
    last = found[-1][0]
    moved = {call: sp.exp(sp.factor_terms(call.args[0] - last.args[0])) for (call,) in found}
    return last, expr.xreplace(moved)


def _in_terms_of(expr: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    """`expr` with z put into its calls, and then elsewhere too, by solving for a symbol of z."""
    if z.is_Symbol:
        yield expr.xreplace({z: _Z})
        return
    calls = {}
    for call in _calls(expr):
        ratio = (factors_of(small_argument(call)) * factors_of(z) ** -1).expr
        if call.is_Pow or not ratio.is_Rational:
            return
        calls[call] = call.func(ratio * _Z + int(call.func is sp.log))
    yield (expr := expr.xreplace(calls))
    for x in sorted(expr.free_symbols & z.free_symbols, key=sp.default_sort_key):
        offset, rest = sp.expand_mul(z).as_independent(x, as_Add=True)
        slope = sp.Add(*(term / x for term in sp.Add.make_args(rest)))
        if slope != 0 and not slope.has(x):
            yield sp.expand_mul(expr.xreplace({x: (_Z - offset) / slope}), deep=False)
