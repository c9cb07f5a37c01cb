"""The sign of a constant. An algebraic number that is not zero cannot be arbitrarily small."""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import acb, fmpq

from derivations.algebra.polynomials import Polynomial
from derivations.proof.constraints import ANY, NEGATIVE, NONZERO, POSITIVE, ZERO, Signs, variables

Enclosure = Callable[[sp.Expr, int], acb]
"""A constant and a precision in bits → a ball around the constant."""

_MOST_CONJUGATES = 512
_BITS_BEFORE_ALGEBRA = 256
_MOST_BITS = 4096
_MOST_BITS_WITH_GAP = 2**20


def constant_signs(
    constant: sp.Expr, enclosure: Enclosure, find_gap: Callable[[], fmpq | None]
) -> Signs:
    """By balls of rising precision. For a complex constant, those of its real part, if any."""
    bits, gap = 64, None
    while bits <= (_MOST_BITS_WITH_GAP if gap else _MOST_BITS):
        ball = enclosure(constant, bits)
        if ball.is_finite():
            if not ball.contains(0):
                return POSITIVE if ball.real > 0 else NEGATIVE if ball.real < 0 else NONZERO
            gap = find_gap() if bits == _BITS_BEFORE_ALGEBRA else gap
            if ball.is_zero() or (gap and abs(ball) < gap):
                return ZERO
        bits *= 4
    return ANY


def zero_gap(p: Polynomial, relations: Sequence[tuple[int, Polynomial]]) -> fmpq | None:
    """A number that |p| exceeds unless it is 0: Cauchy's bound on the roots of its norm.

    `relations` pairs a variable with a polynomial that vanishes, from the highest variable down.
    """
    needed, used, conjugates = variables(p), [], 1
    for v, relation in relations:
        if v in needed:
            needed = (needed | variables(relation)) - {v}
            used.append((v, relation))
            conjugates *= relation.degrees()[v]
    if needed or conjugates > _MOST_CONJUGATES:
        return None
    context = p.context().append_gens("z")
    norm = context.gens()[-1] - p.project_to_context(context)
    for v, relation in used:
        if norm.degrees()[v] > 0:
            norm = norm.resultant(relation.project_to_context(context), v)
    sizes = [abs(c) for c in norm.coeffs()]
    return sizes[-1] / (sizes[-1] + max(sizes)) if sizes else None
