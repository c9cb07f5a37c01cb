"""What the rewrites share."""

from collections.abc import Callable
from typing import TypeAlias

import sympy as sp

Visit: TypeAlias = Callable[[sp.Expr], sp.Expr]
"""Rewrites a part. Each rule sees a formula as written, and passes on the parts that it keeps."""


def guarded(near: sp.Expr, measure: sp.Expr, limit: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """`near` where |measure| < limit. A NaN or an infinity takes the formula `otherwise`."""
    inside = sp.Lt(sp.Abs(measure, evaluate=False), limit, evaluate=False)
    return sp.Piecewise((near, inside), (otherwise, True), evaluate=False)


def with_parts(node: sp.Expr, visit: Visit) -> sp.Expr:
    """`node` with its arguments rewritten, and nothing else changed."""
    args = tuple(map(visit, node.args))
    if all(new is old or new == old for new, old in zip(args, node.args, strict=True)):
        return node
    return node.func(*args, evaluate=False)


def is_small(expr: sp.Expr, parts: int) -> bool:
    """Whether `expr` has at most so many parts. The costlier rules look at nothing larger."""
    return all(count < parts for count, _ in enumerate(sp.preorder_traversal(expr)))
