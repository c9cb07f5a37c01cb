"""One claim, and the means to read its formulas in its model's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import InputError, located
from derivations.system import System
from tangency._claims.document import named_strings, string, strings
from tangency._claims.verdicts import Printed, Verdict
from tangency._formulas import (
    Chain,
    Formula,
    Scope,
    read_chain,
    read_formula,
    substituted,
    with_values,
)
from tangency._model import Model


@dataclass(frozen=True)
class Claim:
    """A claim with the keys that all kinds share read, and the rest still as text."""

    id: str
    kind: str
    model: Model
    """A model with nothing in it, where the claim names none and needs none."""
    scope: Scope
    printed: Printed | None = None
    options: Mapping[str, Printed] = field(default_factory=dict)
    """The kind's own keys."""
    at: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    rounded: Mapping[sp.Symbol, Formula] = field(default_factory=dict)
    """Each stands for any value within half a `unit` of its `expr`."""
    assume: tuple[Condition, ...] = ()
    """The model's assumptions and the claim's own, with `let` and `at` put in."""
    tolerance: sp.Rational | None = None
    expect: Verdict | None = None
    where: str = ""
    folder: Path = field(default_factory=Path)
    """Where the files that it names are."""
    place: str = ""
    """The file, line and id, for messages."""

    @property
    def nominal(self) -> dict[sp.Symbol, sp.Expr]:
        """The `rounded` parameters at their printed values."""
        return {symbol: number.expr for symbol, number in self.rounded.items()}

    @property
    def intervals(self) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
        """The rounding interval of each `rounded` parameter."""
        halves = {s: (number.unit or sp.S.One) / 2 for s, number in self.rounded.items()}
        return {s: (v - halves[s], v + halves[s]) for s, v in self.nominal.items()}

    def system(self) -> System:
        """The model's equations under this claim's `at` and `assume`. `rounded` stays symbolic."""
        if not self.model.name:
            raise InputError('this kind needs equations; name their model with model = "…"')
        system = self.model.require_system()
        for name in (*self.at, *self.rounded):
            if name in (*system.states, system.time):
                raise InputError(f"'{name}' is no parameter, so this kind cannot give it a value")
        return replace(with_values(system, self.at), assume=self.assume)

    def formula(self, text: str, scope: Scope | None = None) -> Formula:
        """Read a formula, and put in `let` and `at`."""
        return self.resolve(read_formula(text, scope or self.scope))

    def chain(self, text: str, scope: Scope | None = None) -> Chain:
        """Read an equation, an inequality or a lone formula, and put in `let` and `at`."""
        chain = read_chain(text, scope or self.scope)
        return replace(chain, sides=tuple(map(self.resolve, chain.sides)))

    def resolve(self, formula: Formula) -> Formula:
        return substituted(self.model.resolve(formula), dict(self.at))

    def has(self, key: str) -> bool:
        return self.printed is not None if key == "printed" else key in self.options

    def text(self, key: str) -> str:
        """The value of `printed` or of an own key, which must be one string."""
        return string({key: self._value(key)}, key)

    def texts(self, key: str) -> list[str]:
        """Likewise for a list of strings. One string counts as a list of one."""
        return strings({key: self._value(key)}, key)

    def table(self, key: str) -> dict[str, str]:
        """Likewise for a table of strings."""
        return named_strings({key: self._value(key)}, key)

    def formulas(self, key: str, scope: Scope | None = None) -> dict[str, Formula]:
        """A table of formulas, under the names as the user spelt them."""
        read = {}
        for name, text in self.table(key).items():
            with located(f"{key}.{name}"):
                read[name] = self.formula(text, scope)
        return read

    def _value(self, key: str) -> Printed:
        value = self.printed if key == "printed" else self.options.get(key)
        if value is None:
            raise InputError(f"a claim of kind '{self.kind}' needs the key '{key}'; add it")
        return value
