"""The exact test for zero."""

from collections.abc import Iterable

import sympy as sp

from derivations.conditions import Condition
from derivations.proof.signs import follows


def is_zero(expr: sp.Expr, assume: Iterable[Condition] = ()) -> bool:
    """Whether `expr` reduces to 0 wherever `assume` holds and it is finite. False proves nothing.

    It need not be real: √(xy) = √x·√y fails at x = y = −1. To ask only about the points where it
    is, add `domain_of(expr)` to the assumptions.
    """
    return expr == 0 or follows(Condition(expr, "=="), assume)
