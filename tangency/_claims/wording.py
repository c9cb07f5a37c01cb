"""Exact values, points and conditions as they stand in a finding."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import UndecidedError
from numerics.balls import Implicit, decimal
from numerics.decide import sign
from tangency._formulas import Formula, plain

_DIGITS = 15
_LONGEST = 160


def number(value: sp.Expr, digits: int = _DIGITS) -> str:
    """A constant with every digit right, even a zero in disguise."""
    return "0" if sign(value) == 0 else decimal(value, digits)


def formula_text(value: sp.Expr) -> str | None:
    """Text that reads back as `value`, if the grammar has such."""
    return None if value.has(Implicit, sp.CRootOf, sp.Dummy, sp.Derivative) else plain(value)


def shown(value: sp.Expr, digits: int = _DIGITS) -> str:
    """A real constant as a decimal, and anything else as a formula."""
    if sign(value) is not None:
        return number(value, digits)
    return formula_text(value) or str(value)


def brief(value: sp.Expr) -> str:
    """For the middle of a sentence."""
    text = formula_text(value)
    if text is None or (value.is_number and len(text) > 24):
        text = shown(value, 10)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def point_text(point: Mapping[sp.Symbol, sp.Expr]) -> dict[str, str]:
    return {s.name: formula_text(value) or str(value) for s, value in point.items()}


def at_point(point: Mapping[sp.Symbol, sp.Expr]) -> str:
    """` at x = 1, y = 2`, or nothing for a point with no coordinates."""
    return " at " + ", ".join(f"{s.name} = {brief(v)}" for s, v in point.items()) if point else ""


def conditions_text(conditions: Iterable[Condition]) -> str:
    relations = (c.as_relational() for c in conditions)
    return " and ".join(formula_text(relation) or str(relation) for relation in relations)


def significant(printed: Formula) -> int:
    """How many significant digits a printed decimal or integer has."""
    if printed.unit is None and not printed.expr.is_Integer:
        return 0
    return int(Decimal(int(abs(printed.expr) / (printed.unit or 1))).adjusted()) + 1


def rounded_like(value: sp.Expr, printed: Formula) -> str:
    """`value` with as many significant digits as `printed`, spelt so that it counts as rounded."""
    digits = significant(printed) or 10
    text = number(value, digits)
    return text if "." in text or "e" in text else f"{text}."


def digits_right(value: sp.Expr, printed: Formula) -> str:
    """How far `printed` goes along with `value`, as the end of a sentence."""
    total = significant(printed)
    try:
        same = (
            k
            for k in range(min(total, 200) - 1, 0, -1)
            if Decimal(number(value, k)) == Decimal(decimal(printed.expr, k))
        )
        right = next(same, 0)
    except UndecidedError:
        return ""
    if not right:
        return "no digit is right"
    return "1 digit is right" if right == 1 else f"{right} digits are right"
