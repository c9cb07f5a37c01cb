"""Exact proofs of sign conditions under assumptions.

The formulas become rational functions in a tower of generators, and the signs of those follow from
the assumptions by real algebra. Where an absolute value, a root or a branch hangs on a sign that
is not known, the proof divides into cases. All symbols are real, branches are principal, and x^y
stands for exp(y·log x) unless y is rational. A False here means "not shown", and refutes nothing.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import sympy as sp

from derivations.algebra.polynomials import generators_of
from derivations.conditions import Condition, domain_of
from derivations.proof.constants import Enclosure
from derivations.proof.constraints import ANY, NONZERO
from derivations.proof.field import Field, FullError
from derivations.proof.radicals import RefinedError
from derivations.proof.translation import Translation
from derivations.system import symbols_of

Case = tuple[Condition, ...]

_NEVER = Condition(sp.S.Zero, "!=")
_MOST_CASES = 200
_MOST_RESTARTS = 40


def follows(
    condition: Condition, assume: Iterable[Condition] = (), *, enclosure: Enclosure | None = None
) -> bool:
    """Whether `condition` is shown to hold wherever `assume` does and its formula is finite."""
    return next(open_cases(condition, assume, enclosure=enclosure), None) is None


def is_empty(conditions: Iterable[Condition], *, enclosure: Enclosure | None = None) -> bool:
    """Whether it is shown that no point meets all of `conditions`."""
    return follows(_NEVER, conditions, enclosure=enclosure)


def open_cases(
    condition: Condition, assume: Iterable[Condition] = (), *, enclosure: Enclosure | None = None
) -> Iterator[Case]:
    """The parts of the assumed set on which `condition` could not be shown.

    `enclosure` lends ball arithmetic for the signs of constants.
    """
    if condition.relation == "==" and _attempt(condition, (), enclosure, True) is None:
        return
    pending = [with_domains(assume)]
    first = True
    for _ in range(_MOST_CASES):
        if not pending:
            return
        case = pending.pop()
        halves = _attempt(condition, case, enclosure, first)
        first = False
        if halves == ():
            yield case
        pending.extend((*case, half) for half in halves or ())
    yield from pending


def with_domains(conditions: Iterable[Condition]) -> Case:
    """`conditions`, and what they tacitly ask: that each part of their formulas is real."""
    given = tuple(conditions)
    tacit = (d for c in given if not c.expr.has(sp.I) for d in domain_of(c.expr))
    return tuple(dict.fromkeys((*given, *tacit)))


@lru_cache(maxsize=4096)
def _attempt(goal: Condition, case: Case, enclosure: Enclosure | None, whole: bool) -> Case | None:
    """None for a proof. Else two conditions that divide the case, or none."""
    symbols = symbols_of(c.expr for c in (goal, *case))
    size = len(symbols) + 8
    parts: dict[sp.Expr, int] = {}
    for _ in range(_MOST_RESTARTS):
        translate = Translation(Field(size, enclosure), parts)
        try:
            for symbol in symbols:
                translate(symbol)
            return _prove(goal, case, translate)
        except FullError:
            size *= 2
        except RefinedError:
            continue
        except ZeroDivisionError:
            # A case in which a formula is nowhere finite holds no point. If that is so of the
            # whole, the question is at fault, and a vacuous proof would hide it.
            return () if whole and goal is not _NEVER else None
    return ()


def _prove(goal: Condition, case: Case, translate: Translation) -> Case | None:
    field = translate.field
    for condition in sorted(case, key=lambda c: (_depth(c.expr), c.relation == "==")):
        field.learn(translate(condition.expr), condition.signs)
    value = translate(goal.expr)
    if (not value and 0 in goal.signs) or field.excludes(value, ANY - goal.signs):
        return None
    if (goal is _NEVER or len(case) > 1 or field.contradictory) and field.is_empty():
        return None
    for quantity in tuple(translate.unsettled):
        signs, expr = field.signs(quantity), field.meaning(quantity)
        if signs >= NONZERO:
            halves = Condition(-expr, ">="), Condition(expr, ">=")
        else:
            halves = Condition(expr, "=="), Condition(expr, "!=")
        if len(signs) > 1 and not set(halves) & set(case):
            return halves
    return ()


@lru_cache(maxsize=4096)
def _depth(expr: sp.Expr) -> int:
    """How deeply functions nest. What an inner one needs is learnt before an outer one is met."""
    inner = (
        1 + max((_depth(arg) for arg in generator.args), default=0)
        for generator in generators_of([expr])
        if not generator.is_Symbol
    )
    return max(inner, default=0) if isinstance(expr, sp.Expr) else 0
