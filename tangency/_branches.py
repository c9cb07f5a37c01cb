"""Branches of equilibria over a range of one parameter, as data for plots."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derivations.bifurcations.spectrum import Stability
from derivations.errors import InputError, UndecidedError, located, unknown
from derivations.system import System
from numerics.diagram import curves
from tangency._arguments import At, Relations, listed
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._formulas import read_symbol
from tangency._model import Model, checked_model
from tangency._motion.inputs import number
from tangency._points import Jump, Point, all_jumps, record, search_with_values, varied_parameters

_DIGITS = 15
_NARROWEST = 1e-8


@dataclass(frozen=True, eq=False)
class Branch:
    """A piece of a curve of equilibria with one stability. `branch["u"]` is a coordinate."""

    stability: Stability | None
    """That of the linearisation, between the two ends; None where it could not be decided."""
    values: Mapping[str, NDArray[np.float64]] = field(repr=False)
    """The parameter, which rises, and each state. Each vertex is a certified equilibrium."""

    def __getitem__(self, name: str | sp.Symbol) -> NDArray[np.float64]:
        key = str(name) if str(name) in self.values else read_symbol(str(name)).name
        if key not in self.values:
            raise unknown("coordinate", key, self.values)
        return self.values[key]


@dataclass(frozen=True)
class Branches:
    """A bifurcation diagram. It acts as a sequence of its branches."""

    branches: tuple[Branch, ...]
    points: tuple[Point, ...]
    """The bifurcation points in the range, in rising order of the parameter."""
    jumps: tuple[Jump, ...]
    """One for each fold, if all folds were found."""
    unresolved: tuple[str, ...]
    """What may hold further branches or points."""

    def __iter__(self) -> Iterator[Branch]:
        return iter(self.branches)

    def __len__(self) -> int:
        return len(self.branches)

    def __getitem__(self, index: int) -> Branch:
        return self.branches[index]


def branches(
    model: Model,
    *,
    vary: str | sp.Symbol,
    over: tuple[Any, Any],
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Branches:
    """All equilibria inside the assumptions, isolas included, as `vary` runs `over` a range.

    It needs no starting point and no step size.
    """
    varied = varied_parameters(checked_model(model), vary, 1)
    system = model.system_at(at, assume, free=varied)
    with located("over"):
        ends = read_range(model, over)
    return within_budget(_branches, system, varied[0], ends, timeout=timeout)


def read_range(model: Model, ends: Any) -> curves.Range:
    """Two numbers or formulas. An irrational one is taken to double precision."""
    if len(given := listed(ends)) != 2:
        raise InputError("expected a range: its low and its high end, such as (0, 1)")
    floats = [number(model, end) for end in given]
    if floats[1] - floats[0] <= _NARROWEST * max(map(abs, floats)):
        raise InputError("the range is empty or too narrow; give a low end, and then a higher one")
    low, high = (
        exact if (exact := model.expression(end)).is_Rational else sp.Rational(value)
        for end, value in zip(given, floats, strict=True)
    )
    return low, high


def _branches(system: System, vary: sp.Symbol, over: curves.Range) -> Branches:
    search_with_values(system, "fold", (vary,))  # refuses a conserved total that has no value
    diagram = curves.branches(system, vary, over)
    names = [name.name for name in (vary, *system.states)]
    jumps: tuple[Jump, ...] = ()
    with suppress(UndecidedError):
        jumps = all_jumps(curves.within(system, {vary: over}), (vary,), _DIGITS)
    return Branches(
        tuple(
            Branch(
                cast("Stability | None", arc.label),
                dict(zip(names, np.transpose(arc.places), strict=True)),
            )
            for arc in diagram.arcs
        ),
        tuple(record(point, _DIGITS) for point in diagram.points),
        jumps,
        diagram.unresolved,
    )
