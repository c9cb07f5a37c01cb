"""Taking an unknown out of the function that holds it."""

from collections.abc import Iterator

import sympy as sp

from derivations.conditions import Condition


def pieces(corner: sp.Expr) -> Iterator[tuple[sp.Expr, list[Condition]]]:
    """Each value that |…|, min or max can take, and where. A tie goes to the first."""
    options = (corner.args[0], -corner.args[0]) if isinstance(corner, sp.Abs) else corner.args
    sign = -1 if isinstance(corner, sp.Min) else 1
    for k, value in enumerate(options):
        before = [Condition(sign * (value - other), ">") for other in options[:k]]
        yield (
            value,
            before + [Condition(sign * (value - other), ">=") for other in options[k + 1 :]],
        )


def inverse(
    part: sp.Expr, unknown: sp.Symbol, value: sp.Expr
) -> list[tuple[sp.Expr, Condition]] | None:
    """`part = value` as equations for its argument, each with what it needs of `value`."""
    inner, positive = part.args[0], Condition(value, ">")
    if isinstance(part, sp.exp):
        return [(inner - sp.log(value), positive)]
    if isinstance(part, sp.log):
        return [(inner - sp.exp(value), Condition(sp.exp(value), ">"))]
    if isinstance(part, sp.tanh):
        return [(inner - sp.atanh(value), Condition(1 - value**2, ">"))]
    if part.is_Pow and not part.exp.has(unknown):
        closed = Condition(value, ">=") if part.exp.is_positive else positive
        return [(inner - value ** (1 / part.exp), closed)]
    if part.is_Pow and inner.is_Rational and inner > 0:
        return [(part.exp - sp.log(value) / sp.log(inner), positive)]
    return None
