"""Rewrites that keep an expression's value and spare its digits in floating point.

A rewrite that is better only in some places is guarded by a `Piecewise` whose last branch is the
formula as written, so NaN, infinity and the far range behave as they did.
"""

import sympy as sp
from sympy.core.function import AppliedUndef

from codegen.rewrites.differences import (
    as_one_fraction,
    as_one_logarithm,
    conjugate_of,
    paired,
    with_log1p,
)
from codegen.rewrites.guards import Visit, with_parts
from codegen.rewrites.singularities import as_series, without_singularity


def stabilise(expr: sp.Expr) -> sp.Expr:
    """`expr` without its known cancellations. It may gain `expm1`, `log1p` and `Piecewise`."""
    done: dict[sp.Basic, sp.Expr] = {}

    def visit(node: sp.Expr) -> sp.Expr:
        if node not in done:
            done[node] = node  # for a rule that meets its own input again
            done[node] = _rewritten(node, visit)
        return done[node]

    return visit(expr)


def _rewritten(node: sp.Expr, visit: Visit) -> sp.Expr:
    if not isinstance(node, sp.Expr) or node.is_Atom or node.is_number:
        return node
    if isinstance(node, sp.Piecewise):
        return sp.Piecewise(*((visit(value), test) for value, test in node.args), evaluate=False)
    if node.is_Add:
        return _sum(node, visit)
    if node.is_Mul:
        better = without_singularity(node, visit)
    elif node.func is sp.log and len(node.args) == 1:
        better = with_log1p(node, visit)
    elif isinstance(node, sp.Pow | sp.Function | sp.Max | sp.Min) and not (
        isinstance(node, AppliedUndef)
    ):
        better = None
    else:
        return node
    return with_parts(node, visit) if better is None else better


def _sum(total: sp.Add, visit: Visit) -> sp.Expr:
    if conjugate := conjugate_of(total):
        return conjugate.guarded(conjugate.top, with_parts(total, visit), visit)
    if (fraction := as_one_fraction(total)) is not None:
        return visit(fraction)
    terms = paired(total, visit)
    if terms and len(terms) == 1 and len(total.args) == 2:
        return terms[0]
    otherwise = sp.Add(*terms, evaluate=False) if terms else with_parts(total, visit)
    if (logarithm := as_one_logarithm(total, visit)) is not None:
        otherwise = logarithm
    series = as_series(total, visit, otherwise)
    return otherwise if series is None else series
