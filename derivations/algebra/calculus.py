"""First derivatives, without the questions that SymPy's `diff` asks about each part."""

from functools import cache

import sympy as sp

_BY_THE_CHAIN_RULE = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.tanh, sp.atan, sp.Abs)


def differentiate(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """`expr.diff(x)`, where all parts are real. One that stands several times is taken once."""

    @cache
    def slope(part: sp.Expr) -> sp.Expr:
        args = part.args
        if not args:
            return sp.S.One if part == x else sp.S.Zero
        if not (part.is_Add or part.is_Mul or part.is_Pow or part.func in _BY_THE_CHAIN_RULE):
            return part.diff(x)
        slopes = [slope(arg) for arg in args]
        moving = [k for k, inner in enumerate(slopes) if inner is not sp.S.Zero]
        if part.is_Add or not moving:
            return sp.Add(*slopes)
        if part.is_Mul:
            return sp.Add(*(sp.Mul(*args[:k], slopes[k], *args[k + 1 :]) for k in moving))
        if part.is_Pow:
            by_exponent = slopes[1] * sp.log(part.base) if 1 in moving else sp.S.Zero
            return part * (by_exponent + slopes[0] * part.exp / part.base)
        return part.fdiff() * slopes[0]

    return slope(expr)
