"""The region that a test draws from, and the step from its draws to Hypothesis."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, TypeAlias

import sympy as sp
from hypothesis import strategies as st

from derivations.conditions import Condition
from derivations.errors import InputError, UndecidedError, located
from derivations.system import symbols_of
from numerics.decide import exists
from numerics.sampling.interval import Choose
from numerics.sampling.line import Doubles
from numerics.sampling.region import Region
from tangency._arguments import At, Relations, listed
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._demography.quantities import put_in
from tangency._formulas import Formula, names_in
from tangency._formulas.foreign import formula_of, name_of, signs_of
from tangency._model import Model, checked_model

Points: TypeAlias = st.SearchStrategy[dict[str, float]]

_CHOICES_PER_NAME = 16


class Space:
    """A model's names, with those of some `formulas`, inside the assumptions and the domains."""

    def __init__(
        self,
        model: Model | None,
        at: At,
        assume: Relations,
        formulas: Sequence[Any] = (),
        names: Iterable[str | sp.Symbol] = (),
    ) -> None:
        model = Model() if model is None else checked_model(model)
        given = [*formulas, *names, *listed(assume)]
        written = {n for item in given if isinstance(item, str) for n in names_in(item)}
        users = symbols_of(item for item in given if isinstance(item, sp.Basic))
        known = model.scope.declared | written | {name_of(symbol) for symbol in users}
        self.model = model = replace(model, scope=replace(model.scope, declared=known))
        self.formulas = [self._formula(item) for item in formulas]
        with located("assume"):
            extra = model.conditions([*listed(assume), *(c for s in users for c in signs_of(s))])
        system = model.system
        self.conditions = (
            *model.assume,
            *(system.domain if system else ()),
            *extra,
            *(c for formula in self.formulas for c in formula.domain),
        )
        self.fixed = model.values(at)
        self.symbols = (
            *([system.time] if system and not system.autonomous else []),
            *model.states,
            *model.parameters,
            *symbols_of([*(f.expr for f in self.formulas), *map(model.expression, names)]),
        )
        self.region = self.narrowed()
        if not self.region.symbols:
            raise InputError("there is no name to draw a value for; give a model, or `assume`")

    def narrowed(
        self,
        conditions: Iterable[Condition] = (),
        fixed: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> Region:
        values = {**{s: e.xreplace(fixed or {}) for s, e in self.fixed.items()}, **(fixed or {})}
        region = Region(self.symbols, (*self.conditions, *conditions), values, _witness)
        _ = region.anchor
        return region

    def strategy(self, draw: Callable[[Choose], Doubles]) -> Points:
        """`draw` gives a value for each name that is not fixed."""

        # One block of bytes, since Hypothesis would spend most examples on copying separate draws
        # onto each other. It shrinks the bytes one by one all the same.
        size = _CHOICES_PER_NAME * (len(self.region.free) + 1)
        block = st.binary(min_size=size, max_size=size)

        @st.composite
        def points(hypothesis: st.DrawFn) -> dict[str, float]:
            stream = (byte for _ in count() for byte in hypothesis(block))
            point = draw(lambda n: next(stream) * n // 256)
            return {s.name: value for s, value in self.region.completed(point).items()}

        return points()

    def _formula(self, item: Any) -> Formula:
        formula = self.model.resolve(formula_of(item, self.model.scope))
        return replace(formula, expr=put_in(self.model, formula.expr, {}))


def _witness(conditions: tuple[Condition, ...]) -> Mapping[sp.Symbol, sp.Expr]:
    decision = within_budget(exists, conditions, timeout=DEFAULT_TIMEOUT)
    if decision.truth is False:
        raise InputError("the assumptions leave no room to draw points from; loosen them")
    if decision.truth is None:
        raise UndecidedError(f"no point inside the assumptions was found: {decision.why}")
    return decision.witness
