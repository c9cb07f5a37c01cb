"""Does a condition hold everywhere? Do some conditions hold anywhere?"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

import sympy as sp

from derivations.conditions import Condition
from derivations.proof.signs import Case, follows, is_empty, open_cases, with_domains
from derivations.system import symbols_of
from numerics.balls import enclose_complex
from numerics.decide.boxes import search_box
from numerics.decide.constants import enclosure
from numerics.decide.witnesses import find_witness, points_inside

_FIRST_TRIES = 4
_ALL_TRIES = 400
_MOST_CASES = 8

_REDUCES = "it follows by exact reduction"
_FAILS = "it fails at a point inside the assumptions"
_NEITHER = "no proof was found, and no point that was tried is against it"


@dataclass(frozen=True)
class Decision:
    """True, False, or None where neither was shown."""

    truth: bool | None
    why: str
    witness: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """An exact point, with a value for every symbol, at which the answer was certified."""


def holds(condition: Condition, assume: Iterable[Condition] = ()) -> Decision:
    """Whether `condition` holds at all points inside `assume` where it is real and finite.

    True is an exact proof, and False comes with a witness. Contradictory assumptions make all
    things true: ask `exists` to rule that out.
    """
    return _holds(condition, with_domains(assume))


def exists(conditions: Iterable[Condition]) -> Decision:
    """Whether some point meets all of `conditions`. True comes with a witness; False is proved."""
    return _exists(with_domains(conditions))


def vanishes(expr: sp.Expr, assume: Iterable[Condition] = ()) -> Decision:
    """Like `holds` for `expr` = 0, but on principal branches where it is not real."""
    inside = with_domains(assume)
    symbols = symbols_of([expr, *(c.expr for c in inside)])

    def against(case: Case, tries: int) -> Iterator[Decision]:
        for point in points_inside(case, symbols, tries):
            ball = enclose_complex(expr, point, bits=512)
            if ball.is_finite() and not ball.contains(0):
                yield Decision(False, _FAILS, point)

    if early := next(against(inside, _FIRST_TRIES), None):
        return early
    cases = _open(Condition(expr, "=="), inside)
    found = (decision for case in cases for decision in against(case, _ALL_TRIES // len(cases)))
    return next(found, Decision(None, _NEITHER)) if cases else Decision(True, _REDUCES)


def _open(condition: Condition, assume: Case) -> list[Case]:
    return list(islice(open_cases(condition, assume, enclosure=enclosure), _MOST_CASES))


@lru_cache(maxsize=1024)
def _holds(condition: Condition, assume: Case) -> Decision:
    inside = tuple(dict.fromkeys((*assume, *with_domains([condition])[1:])))
    against = condition.negated()
    if inside != assume and _exists(inside).truth is False and _exists(assume).truth is not False:
        return Decision(None, "the formula is nowhere real and finite inside the assumptions")
    if (point := find_witness((*inside, against), tries=_FIRST_TRIES)) is not None:
        return Decision(False, _FAILS, point)
    if not (cases := _open(condition, inside)):
        return Decision(True, _REDUCES)
    outcome = None if condition.relation == "==" else search_box((*inside, against))
    if outcome is False:
        return Decision(True, "it follows by ball arithmetic over the whole assumed box")
    for case in cases if outcome is None else ():
        if (outcome := find_witness((*case, against), tries=_ALL_TRIES // len(cases))) is not None:
            break
    if outcome is None and follows(against, inside, enclosure=enclosure):
        # Balls cannot tell tanh(10⁶) from 1, but algebra can.
        symbols = symbols_of(c.expr for c in (condition, *inside))
        outcome = next(points_inside(inside, symbols, _ALL_TRIES), None)
    return Decision(None, _NEITHER) if outcome is None else Decision(False, _FAILS, outcome)


@lru_cache(maxsize=1024)
def _exists(conditions: Case) -> Decision:
    if (point := find_witness(conditions, tries=_FIRST_TRIES)) is None:
        if is_empty(conditions, enclosure=enclosure):
            return Decision(False, "the conditions contradict each other")
        point = find_witness(conditions, tries=_ALL_TRIES)
    if point is None:
        if (outcome := search_box(conditions)) is False:
            return Decision(False, "ball arithmetic rules out the whole assumed box")
        point = outcome
    if point is None:
        return Decision(None, "no point was found that meets the conditions, and no contradiction")
    return Decision(True, "a point meets all the conditions", point)
