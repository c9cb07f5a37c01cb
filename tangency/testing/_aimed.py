"""Strategies aimed at certified equilibria and bifurcations.

Solving is far slower than drawing. So the parameters that are left open take a few settings of
moderate size, each solved once, when the strategy is first used.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from random import Random
from typing import TypeVar

import sympy as sp
from hypothesis import strategies as st

from derivations.conditions import Condition
from derivations.errors import InputError, UndecidedError
from numerics.sampling.interval import DECADES, Choose, Interval, beside
from numerics.sampling.line import Doubles, zeros
from numerics.sampling.region import Region
from tangency._arguments import At, Relations, listed
from tangency._budget import DEFAULT_TIMEOUT
from tangency._model import Model
from tangency._points import Bifurcation, Point, bifurcations, equilibria
from tangency.testing._space import Points, Space

T = TypeVar("T")
Setting = Mapping[sp.Symbol, sp.Expr]

_SETTINGS = 8
_TRIES = 48
_HALVINGS = 30


def at_equilibrium(
    model: Model, *, at: At = None, assume: Relations = (), timeout: float | None = DEFAULT_TIMEOUT
) -> Points:
    """Parameters, and the doubles nearest to an equilibrium (or a map's fixed point) at them."""
    space = Space(model, at, assume)

    def solved(setting: Setting) -> list[Doubles]:
        found = equilibria(model, at=setting, assume=assume, digits=20, timeout=timeout)
        return [_coordinates(point, model.states, setting) for point in found]

    return _pooled(space, (), solved, lambda point, _: point, "equilibrium")


def near_bifurcation(
    model: Model,
    kind: Bifurcation,
    *,
    vary: str | sp.Symbol | Sequence[str | sp.Symbol],
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Points:
    """The states of a bifurcation point, with `vary` off it by a tenth down to the last digit."""
    space = Space(model, at, assume)
    varied = [model.symbol(name) for name in listed(vary)]

    def solved(setting: Setting) -> list[Doubles]:
        found = bifurcations(
            model, kind, vary=varied, at=setting, assume=assume, digits=20, timeout=timeout
        )
        return [_coordinates(point, (*varied, *model.states), setting) for point in found]

    def moved(point: Doubles, choose: Choose) -> Doubles:
        for name in varied:
            sides = ({**point, name: value} for value in beside(point[name], choose))
            point = next(filter(space.region.contains, sides), point)
        return point

    return _pooled(space, varied, solved, moved, f"point of the kind '{kind}'")


def bistable(
    model: Model,
    *,
    vary: str | sp.Symbol,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Points:
    """Any states, with `vary` in a range where two or more equilibria are stable."""
    space = Space(model, at, assume)
    x = model.symbol(vary)
    last: Sequence[Bifurcation] = ["hopf"]
    if model.require_system().discrete:
        last = ["flip", "neimark-sacker"]

    def solved(setting: Setting) -> Iterator[Region]:
        def holds(value: float) -> bool:
            with suppress(InputError):  # the value lies outside the assumptions
                found = equilibria(model, at={**setting, x: value}, assume=assume, timeout=timeout)
                return sum(point.stability == "stable" for point in found) > 1
            return False

        limits = (c.expr.xreplace(setting) for c in space.conditions)
        cuts = {z for expr in limits if expr.free_symbols == {x} for z in zeros(expr, x, {})}
        for kind in ("fold", "branch-point", *last):
            found = bifurcations(model, kind, vary=x, at=setting, assume=assume, timeout=timeout)
            cuts.update(point[x] for point in found)
        for ends in pairwise((-math.inf, *sorted(cuts), math.inf)):
            if holds(inside := Interval(*ends).plainest):
                low, high = (_as_far_as(holds, inside, end) for end in ends)
                bounds = [x - sp.Rational(low)] if low > -math.inf else []
                bounds += [sp.Rational(high) - x] if high < math.inf else []
                yield space.narrowed([Condition(bound, ">") for bound in bounds], setting)

    def drawn(region: Region, choose: Choose) -> Doubles:
        return region.completed(region.draw(choose))

    return _pooled(space, [x], solved, drawn, "range with two stable equilibria")


def _as_far_as(holds: Callable[[float], bool], inside: float, end: float) -> float:
    """`end`, unless an equilibrium leaves the assumptions on the way, with no bifurcation."""
    far = inside + math.copysign(max(abs(inside), 1) * 10**DECADES, end) if math.isinf(end) else end
    if holds(far + (inside - far) * 1e-7):
        return end
    for _ in range(_HALVINGS):
        middle = (inside + far) / 2
        inside, far = (middle, far) if holds(middle) else (inside, middle)
    return inside


def _pooled(
    space: Space,
    varied: Sequence[sp.Symbol],
    solved: Callable[[Setting], Iterable[T]],
    draw: Callable[[T, Choose], Doubles],
    what: str,
) -> Points:
    """Draws around what `solved` finds at some settings of the parameters but `varied`."""

    def strategy() -> Points:
        pool: list[list[T]] = []
        for setting in _settings(space, varied):
            try:
                pool += filter(None, [list(solved(setting))])
            except UndecidedError:
                if not pool:
                    raise
                break
            if len(pool) == _SETTINGS:
                break
        if not pool:
            raise UndecidedError(
                f"no {what} was found at the values tried; give some that have one, "
                "with `at` or `assume`"
            )

        def point(choose: Choose) -> Doubles:
            found = pool[choose(len(pool))]
            return {**space.region.anchor, **draw(found[choose(len(found))], choose)}

        return space.strategy(point)

    space.model.require_system()
    return st.deferred(strategy)


def _settings(space: Space, varied: Sequence[sp.Symbol]) -> Iterable[Setting]:
    """Distinct exact values of the parameters, the same on every run."""
    region, choose = space.region, Random(0).randrange
    system = space.model.require_system()
    moving = {*system.states, system.time, *varied}
    names = [s for s in region.free if s not in moving]
    points = (region.draw(choose, manner=Interval.moderate) for _ in range(_TRIES))
    for values in dict.fromkeys(tuple(point[s] for s in names) for point in points):
        drawn = {s: space.model.expression(value) for s, value in zip(names, values, strict=True)}
        yield drawn | {s: expr.xreplace(drawn) for s, expr in space.fixed.items()}


def _coordinates(point: Point, names: Iterable[sp.Symbol], setting: Setting) -> Doubles:
    constants = {s: float(value) for s, value in setting.items() if value.is_number}
    return constants | {name: point[name] for name in names}
