"""Side conditions, cut down by proof to those that are needed."""

from collections.abc import Sequence

import sympy as sp

from derivations.algebra.powers import parts_of
from derivations.conditions import Condition
from derivations.proof.signs import follows, is_empty
from derivations.solving.evident import defined, is_absurd, open_conditions
from derivations.solving.sign_rules import is_root

_PROVABLE = 60
"""The most operations in a branch's conditions for which a search for a proof is quick."""


def shortest(
    needs: Sequence[Condition], given: Sequence[Condition], equations: Sequence[sp.Expr] = ()
) -> tuple[Condition, ...] | None:
    """`needs` without what the others imply, or None if they are shown never to hold."""
    kept = list(open_conditions(needs, given))
    if any(is_absurd(c, (*given, *kept[:k], *kept[k + 1 :])) for k, c in enumerate(kept)):
        return None
    on = [Condition(e, "==") for e in equations]
    exprs = [c.expr for c in (*kept, *on)]
    algebraic = all(part.is_Symbol or is_root(part) for part in parts_of(exprs))
    if not kept or sum(map(sp.count_ops, exprs)) > _PROVABLE or not algebraic:
        return tuple(kept)
    if is_empty((*given, *kept, *on)):
        return None
    tacit = defined((c.expr for c in kept), given)  # these follow, but should be seen
    for condition in sorted(
        (c for c in kept if c not in tacit), key=lambda c: -sp.count_ops(c.expr)
    ):
        others = [c for c in kept if c != condition]
        if follows(condition, (*given, *others)) and not defined(
            [condition.expr], (*given, *others)
        ):
            kept = others
    return tuple(kept)
