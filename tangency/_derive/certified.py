"""The items that are certified points, for a model whose parameters have values."""

from collections.abc import Callable

import sympy as sp

from derivations.errors import InputError
from derivations.steps import equation
from tangency._derive.items import Item, Line
from tangency._points import Jump, Point, Points


def points(find: Callable[[], Points], title: str) -> Item:
    try:
        found = find()
    except InputError as error:  # such as a conserved total that has no value
        return Item(title, (Line(f"not looked for: {error}"),))
    lines = [_line(_label(point), point) for point in found]
    if found.unresolved:
        lines += [Line(f"unresolved: {why}") for why in found.unresolved]
    else:
        lines.append(Line("there are no others" if lines else "there are none"))
    return Item(title, tuple(lines), found.steps, found)


def jumps(find: Callable[[], tuple[Jump, ...]], title: str) -> Item:
    try:
        found = find()
    except InputError:  # the item on folds has said why
        return Item(title)
    lines = []
    for jump in found:
        lines.append(_line("from the fold", jump.fold))
        lines.append(
            _line("  it lands", jump.landing) if jump.landing else Line(f"  {jump.reason}")
        )
    return Item(title, tuple(lines), result=found)


def _label(point: Point) -> str:
    at_rest = point.kind in ("equilibrium", "fixed point")
    return " ".join(filter(None, (point.stability if at_rest else point.criticality, point.kind)))


def _line(label: str, point: Point) -> Line:
    values = []
    for name, digits in point.digits.items():
        exact = point.exact.get(name)
        whole = exact is not None and exact.is_Rational and exact.q < 1000
        values.append(equation(sp.Symbol(name), exact if whole else sp.Float(digits, "")))
    return Line(f"{label} at", tuple(values))
