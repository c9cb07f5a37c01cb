"""The kind of claim that a displayed formula most likely makes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from tangency._formulas import to_plain
from tangency._formulas.tree import Name, Node, Number, Operation, Relation
from tangency._model import Model

_AT_REST = re.compile(r"_(?:star|bar|hat|eq|ss)$")
"""What marks a state's value at an equilibrium."""


@dataclass(frozen=True)
class Guess:
    kind: str
    printed: str | Mapping[str, str]
    model: Model | None = None


def is_claim(formula: Node) -> bool:
    """An inequality or a lone expression is none."""
    return isinstance(formula, Relation) and set(formula.operators) == {"="}


def guess(formula: Node, models: list[Model]) -> Guess:
    """`models` come nearest first. The first that shares a name with the formula is its own."""
    *sides, last = formula.args
    if all(isinstance(side, Name) for side in sides):
        written = [to_plain(side) for side in sides]
        stems = [_AT_REST.sub("", name) for name in written]
        for model in models:
            states = {state.name for state in model.states}
            used = {_AT_REST.sub("", name) for name in _names(last)}
            if states.issuperset(stems) and not states & used:
                moves = stems == written and model.require_system().time.name in used
                # With a new name, `x = 1 + h` is more likely a change of variables.
                if moves or stems != written or used <= _names_of(model):
                    kind = "solution" if moves else "equilibrium"
                    return Guess(kind, dict.fromkeys(stems, to_plain(last)), model)
    own = next((m for m in models if _names(formula) & _names_of(m)), None)
    number = last.args[0] if isinstance(last, Operation) and last.operator == "-" else last
    if isinstance(number, Number) and (number.unit or isinstance(sides[-1], Name)):
        valued = [side for side in sides if not isinstance(side, Name)] or sides
        return Guess("value", dict.fromkeys(map(to_plain, valued), to_plain(last)), own)
    return Guess("identity", to_plain(formula), own)


def _names(formula: Node) -> set[str]:
    return {node.name for node in formula.walk() if isinstance(node, Name)}


def _names_of(model: Model) -> set[str]:
    return {symbol.name for symbol in (*model.states, *model.parameters, *model.let)}
