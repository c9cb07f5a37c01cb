"""Hold what was printed against one certified point."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derivations.circuit import Constraint, Node, circuit, select
from derivations.errors import UndecidedError
from numerics.balls import Implicit
from numerics.points.search import Search, Special
from numerics.solving import Point
from tangency._claims.digits import Window, agreement_window, judge_number, truncation_window
from tangency._claims.points.statement import Part, Statement
from tangency._claims.verdicts import Finding, Printed, Verdict, weakest
from tangency._claims.wording import digits_right, significant
from tangency._formulas import plain

_DIGITS = 15
_SHOWN_DIGITS = 10
_SHORT_FORMULA = 25
"""The operations up to which a closed form is offered in place of digits."""


def quantity_of(part: Part, search: Search, square: Node | None = None) -> Node:
    if not isinstance(part.quantity, str):
        return search.circuit(part.quantity)
    square = square or search.definition.square
    assert square is not None
    return search.frequency(square)


def difference(part: Part, value: sp.Expr, search: Search, square: Node | None = None) -> Node:
    """A circuit with the sign of (the quantity − `value`)."""
    node, square = search.circuit(value), square or search.definition.square
    if isinstance(part.quantity, str) and square and not search.system.discrete:
        return square - node * select(node, -node, node, node)  # no root, so exact algebra applies
    return quantity_of(part, search, square) - node


def window_of(part: Part, tolerance: sp.Rational | None) -> Window:
    """All the values that would not refute the part."""
    printed = part.printed
    if printed.expr.free_symbols:
        return Window(printed.expr, printed.expr)
    windows = [agreement_window(printed, tolerance), truncation_window(printed, tolerance)]
    if tolerance is not None and abs(printed.expr) <= tolerance:
        windows.append(Window(sp.S.Zero, sp.S.Zero))
    lows, highs = zip(*((w.low, w.high) for w in windows if w), strict=True)
    return Window(min(lows), max(highs))


def focus_of(statement: Statement) -> tuple[Constraint, ...]:
    """A point outside these constraints cannot fit."""
    search = statement.search
    ends = (
        (part, end, side)
        for part in statement.parts
        if not isinstance(part.quantity, str)
        for window in [window_of(part, statement.tolerance)]
        for end, side in ((window.low, 1), (window.high, -1))
    )
    return tuple(Constraint(difference(p, end, search) * side, ">=") for p, end, side in ends)


def part_verdict(part: Part, statement: Statement, point: Point, square: Node | None) -> Verdict:
    search, printed = statement.search, part.printed

    def sign(value: sp.Expr) -> int | None:
        with suppress(UndecidedError):
            return point.sign(difference(part, value, search, square))
        return None

    defined = point.meets([search.constraint(condition) for condition in printed.domain])
    if not defined:
        return Verdict.UNDECIDED if defined is None else Verdict.REFUTED
    if printed.expr.free_symbols:
        return judge_number(printed, sign)
    return judge_number(printed, sign, statement.tolerance)


def place_verdict(statement: Statement, point: Point) -> Verdict:
    """On the states and parameters alone, for a point that may be of any type."""
    placed = (part for part in statement.parts if not isinstance(part.quantity, str))
    verdicts = (part_verdict(part, statement, point, None) for part in placed)
    return min(verdicts, key=lambda verdict: verdict.strength, default=Verdict.PROVED)


def fit(statement: Statement, special: Special) -> Finding:
    """The finding if the claim is about this point."""
    findings = [_part_finding(part, statement, special) for part in statement.parts]
    if not any(finding.verdict is Verdict.REFUTED for finding in findings):
        findings += _qualities(statement, special)
    return weakest(findings)


def _part_finding(part: Part, statement: Statement, special: Special) -> Finding:
    verdict = part_verdict(part, statement, special.point, special.type.square)
    if verdict is Verdict.PROVED:
        return Finding(verdict, f"the printed values are exactly those of {an(special.type.name)}")
    if verdict is Verdict.AGREES:
        how = "to the printed digits" if statement.tolerance is None else "within the tolerance"
        return Finding(verdict, f"a certified {special.type.name} has the printed values, {how}")
    node = quantity_of(part, statement.search, special.type.square)
    name, text, digits = part.name, part.printed.text, significant(part.printed)
    true = f"{name} = {special.point.decimal(node, max(_SHOWN_DIGITS, digits + 3))}"
    if verdict is Verdict.ROUNDING:
        return Finding(verdict, f"{text} is {true} with digits cut off, not rounded")
    if verdict is Verdict.UNDECIDED:
        return Finding(verdict, f"{true} was neither shown equal to {text} nor told from it")
    reason = f"the nearest {special.type.name} has {true}, not {text}"
    if part.is_decimal:
        value = sp.Rational(special.point.decimal(node, digits + _DIGITS))
        reason += f" ({digits_right(value, part.printed)})"
    return Finding(verdict, reason)


def _qualities(statement: Statement, special: Special) -> Iterator[Finding]:
    for key, claimed, work_out in (
        ("stability", statement.stability, special.stability),
        ("criticality", statement.criticality, special.criticality),
    ):
        if claimed is None:
            continue
        try:
            true = work_out()
        except UndecidedError as error:
            yield Finding(Verdict.UNDECIDED, f"the {key} is open: {error}")
            continue
        if true == claimed:
            yield Finding(Verdict.PROVED, f"it is {true}")
        else:
            yield Finding(
                Verdict.REFUTED, f"the {special.type.name} there is {true}, not {claimed}"
            )


def estimates(
    statement: Statement, point: Point, square: Node | None = None
) -> list[tuple[float, float]]:
    """The true and the printed value of each part at a point, for choosing what to show."""
    search = statement.search
    return [
        (
            point.estimate(quantity_of(part, search, square)),
            point.estimate(search.circuit(part.printed.expr)),
        )
        for part in statement.parts
    ]


def total_gap(pairs: Iterable[tuple[float, float]]) -> float:
    """The sum of the relative differences, in which a NaN counts as 1."""
    return sum(min(1.0, abs(a - b) / (abs(a) + abs(b) or 1)) for a, b in pairs)


def distance(statement: Statement, special: Special) -> float:
    """How far the point is from what was printed."""
    return total_gap(estimates(statement, special.point, special.type.square))


def with_values(finding: Finding, statement: Statement, special: Special) -> Finding:
    """The finding with the point's digits, and with them as a value for `printed`."""
    search, point = statement.search, special.point
    nodes = {p.name: quantity_of(p, search, special.type.square) for p in statement.parts}
    digits = max([_DIGITS, *(significant(part.printed) + 3 for part in statement.parts)])
    others = {name: n for name, n in special.coordinates().items() if n not in nodes.values()}
    computed = {}
    for name, node in (nodes | others).items():
        with suppress(UndecidedError):
            computed[name] = point.decimal(node, digits)
    derived: dict[str, Printed] = {}
    with suppress(UndecidedError):
        for part in statement.parts if finding.verdict is Verdict.REFUTED else ():
            holds = part_verdict(part, statement, point, special.type.square).holds
            derived[part.name] = (
                part.printed.text if holds else _reprint(part, point, nodes[part.name])
            )
    return replace(finding, computed=computed, derived=derived or None)


def _reprint(part: Part, point: Point, node: Node) -> str:
    """The true value in the manner of the printed one."""
    if not part.is_decimal or point.sign(node) == 0:
        value = point.exact(node)
        if value is not None and not value.has(Implicit) and sp.count_ops(value) <= _SHORT_FORMULA:
            return plain(value)
    digits = significant(part.printed) if part.is_decimal else _SHOWN_DIGITS
    text = point.decimal(node, max(digits, 2))
    is_exact = point.sign(node - circuit(sp.Rational(text))) == 0
    return text if "." in text or "e" in text or is_exact else f"{text}."


def an(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"
