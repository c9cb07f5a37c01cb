"""The sign of a constant: by balls where it is not zero, and by exact reduction where it is."""

from functools import lru_cache

import sympy as sp
from flint import acb, arb

from derivations.conditions import Condition, domain_of
from derivations.errors import UndecidedError
from derivations.proof.signs import follows
from numerics.balls import PRECISIONS, enclose, enclose_complex, sign_of


def enclosure(expr: sp.Expr, bits: int) -> acb:
    """What the exact prover borrows from ball arithmetic. NaN for what that does not cover."""
    try:
        return enclose_complex(expr, bits=bits)
    except UndecidedError:
        return acb(arb.nan())


@lru_cache(maxsize=4096)
def sign(expr: sp.Expr) -> int | None:
    """The sign of a constant. None if it is not real and finite, or cannot be told from zero."""
    if expr.is_Rational:
        return int(expr.p > 0) - int(expr.p < 0)
    if expr.free_symbols or expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return None
    for bits in PRECISIONS:
        try:
            ball = enclose(expr, bits=bits)
        except UndecidedError:
            ball = arb.nan()
        if (found := sign_of(ball)) is not None:
            return found
        if bits == PRECISIONS[1]:
            if not ball.is_finite() and not all(sign(c.expr) in c.signs for c in domain_of(expr)):
                return None
            if follows(Condition(expr, "=="), enclosure=enclosure):
                return 0
            # Balls fail at the very edge of a domain, as in 1 + √0 with the 0 in disguise.
            for side in () if ball.is_finite() else (1, -1):
                if follows(Condition(side * expr, ">"), enclosure=enclosure):
                    return side
    return None
