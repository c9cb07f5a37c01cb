"""One claim, and the means to read its formulas in its model's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import InputError, located
from derivations.system import System
from tangency._claims.verdicts import Printed, Verdict
from tangency._formulas import Chain, Formula, Scope, read_chain, read_formula
from tangency._model import Model


@dataclass(frozen=True)
class Claim:
    """A claim with the keys that all kinds share read, and the rest still as text."""

    id: str
    kind: str
    model: Model
    """A model with nothing in it, where the claim names none and needs none."""
    scope: Scope
    printed: "Printed | None" = None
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
        return replace(self.model.require_system().substitute(self.at), assume=self.assume)

    def formula(self, text: str, scope: Scope | None = None) -> Formula:
        """Read a formula, and put in `let` and `at`."""
        return self.resolve(read_formula(text, scope or self.scope))

    def chain(self, text: str, scope: Scope | None = None) -> Chain:
        """Read an equation, an inequality or a lone formula, and put in `let` and `at`."""
        chain = read_chain(text, scope or self.scope)
        return replace(chain, sides=tuple(map(self.resolve, chain.sides)))

    def resolve(self, formula: Formula) -> Formula:
        formula = self.model.resolve(formula)
        return replace(
            formula,
            expr=formula.expr.xreplace(self.at),
            domain=tuple(condition.substitute(self.at) for condition in formula.domain),
        )

    def has(self, key: str) -> bool:
        return self.printed is not None if key == "printed" else key in self.options

    def text(self, key: str) -> str:
        """The value of `printed` or of an own key, which must be one string."""
        value = self._value(key)
        if not isinstance(value, str):
            raise InputError(f'{key}: expected one string, as in {key} = "…"')
        return value

    def texts(self, key: str) -> list[str]:
        """Likewise for a list of strings. One string counts as a list of one."""
        value = self._value(key)
        items = [value] if isinstance(value, str) else value
        if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
            raise InputError(f'{key}: expected a list of strings, as in {key} = ["…", "…"]')
        return [str(item) for item in items]

    def table(self, key: str) -> dict[str, str]:
        """Likewise for a table of strings."""
        value = self._value(key)
        if not isinstance(value, dict) or not all(isinstance(v, str) for v in value.values()):
            raise InputError(f'{key}: expected a table of strings, as in {key} = {{ x = "…" }}')
        return {name: str(item) for name, item in value.items()}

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
