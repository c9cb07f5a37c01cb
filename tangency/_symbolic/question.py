"""From a user's arguments to the engine's, and from its answer back to the user's symbols."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import sympy as sp

from derivations.dynamics.changes import Pair
from derivations.errors import InputError, located, unknown
from derivations.system import System
from tangency._arguments import At, Name, Names, Relations, listed
from tangency._budget import within_budget
from tangency._formulas import read_chain, read_symbol
from tangency._formulas.foreign import formula_of, name_of
from tangency._model import Model, checked_model

T = TypeVar("T")


class Question:
    """A model's equations under `at` and `assume`, in the real symbols that the engine expects."""

    def __init__(self, model: Model, at: At, assume: Relations) -> None:
        self.model = checked_model(model)
        self._plain = {user: read for read, user in model.own}
        self.system: System = renamed(model.system_at(at, assume), self._plain)
        self._values = model.values(at)

    def ask(self, function: Callable[..., T], *args: Any, timeout: float | None) -> T:
        """`function(system, *args)` within the budget, in the user's symbols."""
        answer = within_budget(function, self.system, *args, timeout=timeout)
        return renamed(answer, dict(self.model.own))

    def name(self, name: Name) -> sp.Symbol:
        """A name that the model knows."""
        symbol = self.model.symbol(name)
        return self._plain.get(symbol, symbol)

    def state(self, name: Name) -> sp.Symbol:
        if (symbol := self.name(name)) not in self.system.states:
            raise unknown("state", symbol.name, (x.name for x in self.system.states))
        return symbol

    def names(self, key: str, names: Names) -> tuple[sp.Symbol, ...]:
        with located(key):
            return tuple(map(self.name, listed(names)))

    def formula(self, value: Any) -> sp.Expr:
        return self.model.expression(value).xreplace(self._values).xreplace(self._plain)

    def by_state(self, key: str, table: At) -> dict[sp.Symbol, sp.Expr]:
        if not isinstance(table := {} if table is None else table, Mapping):
            raise InputError(f"{key}: expected a mapping from states to formulas")
        with located(key):
            return {self.state(name): self.formula(value) for name, value in table.items()}

    def equations(self, key: str, given: Relations, *, calls: bool = False) -> list[Pair]:
        """Both sides of each equation. With `calls`, b(0) is the value of a state at a time."""
        scope = self.model.scope
        scope = scope.with_state_values() if calls else scope
        pairs = []
        for item in listed(given):
            with located(key):
                if isinstance(item, sp.Eq):
                    sides = tuple(formula_of(side, scope) for side in item.args)
                elif isinstance(item, str) and (chain := read_chain(item, scope)).operators == (
                    "=",
                ):
                    sides = chain.sides
                else:
                    raise InputError(f"expected an equation with one '=', not '{item}'")
                left, right = (
                    self.model.resolve(side).expr.xreplace(self._values) for side in sides
                )
            pairs.append((left.xreplace(self._plain), right.xreplace(self._plain)))
        return pairs


def new_name(name: Name) -> sp.Symbol:
    if not isinstance(name, str | sp.Symbol):
        raise InputError(f"expected a name or a symbol, not {type(name).__name__}")
    return read_symbol(name if isinstance(name, str) else name_of(name))


def renamed(record: T, symbols: Mapping[sp.Symbol, sp.Symbol]) -> T:
    """`record` with other symbols in all the formulas that it holds."""

    def walk(part: Any) -> Any:
        if isinstance(part, sp.Rel):  # it would decide itself under the symbols' assumptions
            return sp.Rel(walk(part.lhs), walk(part.rhs), part.rel_op, evaluate=False)
        if isinstance(part, sp.Basic):
            return part.xreplace(symbols)
        if is_dataclass(part) and not isinstance(part, type):
            return replace(part, **{f.name: walk(getattr(part, f.name)) for f in fields(part)})
        if isinstance(part, Mapping):
            return {walk(key): walk(value) for key, value in part.items()}
        return tuple(map(walk, part)) if isinstance(part, tuple) else part

    result: T = walk(record) if symbols else record
    return result
