"""Rewrites that keep an expression's value and spare its digits in floating point."""

import sympy as sp
from sympy.codegen.rewriting import expm1_opt, log1p_opt, optimize


def stabilise(expr: sp.Expr) -> sp.Expr:
    """`expr` without its known cancellations. It may gain `expm1`, `log1p` and `Piecewise`."""
    return optimize(expr, [expm1_opt, log1p_opt])
