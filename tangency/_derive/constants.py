"""The items of a model that has no equations."""

from collections.abc import Mapping

import sympy as sp

from derivations.solving.evident import tidy
from derivations.steps import equation
from tangency._demography.quantities import put_in
from tangency._derive.items import Item, Line, digits
from tangency._derive.populations import summary
from tangency._model import Model


def population(model: Model, at: Mapping[sp.Symbol, sp.Expr], _: str) -> list[Item]:
    items = []
    for title, found in summary(model, at).items():
        lines = [Line(step.text, step.math) for step in found.steps]
        lines += [Line("all this holds", (), found.conditions)] * bool(found.conditions)
        items.append(Item(title, tuple(lines), result=found.result))
    return items


def definitions(model: Model, at: Mapping[sp.Symbol, sp.Expr], title: str) -> Item:
    """Each name of `let` in the parameters alone, or its digits where they all have values."""
    values = {name: _value(model, formula, at) for name, formula in model.let.items()}
    lines = (
        Line("", (equation(name, value if value.free_symbols else digits(value)),))
        for name, value in values.items()
    )
    return Item(title, tuple(lines), result=values)


def _value(model: Model, formula: sp.Expr, at: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    if model.life_table or model.matrix:
        return put_in(model, formula, at)
    value = formula.xreplace(at)
    return min(value, tidy(value), key=sp.count_ops)
