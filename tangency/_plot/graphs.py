"""Graphs of formulas, and the picture in which equilibria are where two graphs meet."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.errors import InputError, located
from derivations.system import System
from tangency._arguments import At, Relations, listed
from tangency._budget import DEFAULT_TIMEOUT
from tangency._model import Model, checked_model
from tangency._motion.inputs import number
from tangency._plot import inputs, style
from tangency._plot.inputs import Values
from tangency._plot.style import Axes
from tangency._points import bifurcations, equilibria

_SAMPLES = 1201
_COLOURS = (style.BLUE, style.GREEN, style.PURPLE, style.RED, style.SKY)


def curves(
    model: Model,
    *,
    show: Any,
    over: Values,
    at: At = None,
    printed: Iterable[Values] = (),
    ax: "Axes | None" = None,
) -> Axes:
    """The graph of each formula in `show`, against the one name in `over`."""
    if not hasattr(over, "items") or len(over) != 1:
        raise InputError('over: expected one name and its range, such as {"x": (0, 1)}')
    with located("over"):
        x = checked_model(model).symbol(next(iter(over)))
    grid = np.linspace(*inputs.floats(inputs.read_ranges(model, over, [x])[x]), _SAMPLES)
    if not (shown := inputs.read_shown(model, show, at, [x])):
        raise InputError("show: there is no formula; give one")
    places = inputs.read_places(model, printed)
    heights = [inputs.values_of(expr, {x: grid}) for _, expr in shown]
    ax = style.axis(ax)
    for (title, _), height, look in zip(shown, heights, style.lines(), strict=False):
        ax.plot(grid, height, label=style.math(title), **look)
        for place in (place for place in places if str(title) in place):
            style.mark_printed(ax, place.get(x.name), place[str(title)])
    ax.set_xlim(grid[0], grid[-1])
    if limits := inputs.without_poles([(grid, height) for height in heights]):
        ax.set_ylim(limits)
    return style.finish(ax, style.math(x), style.math(shown[0][0]) if len(shown) == 1 else "")


def gain_and_loss(system: System) -> tuple[sp.Expr, sp.Expr, bool]:
    """x' = gain − loss, and whether both were divided by x. A map has the diagonal as loss."""
    (x,), (rate,) = system.states, system.rhs
    if system.discrete:
        return rate, x, False
    sums = [factor for factor in sp.Mul.make_args(rate) if factor.is_Add and factor.has(x)]
    inner = max(sums, key=sp.count_ops, default=rate)
    terms = [term * (rate / inner if sums else 1) for term in sp.Add.make_args(inner)]
    powers = [dict(f.as_base_exp() for f in sp.Mul.make_args(t)).get(x, sp.S.Zero) for t in terms]
    if divided := all(not power.is_number or power >= 1 for power in powers):
        terms = [sp.powsimp(term / x, combine="exp") for term in terms]
    losses = [term for term in terms if term.as_coeff_Mul()[0].is_negative]
    return sp.Add(*terms) - sp.Add(*losses), -sp.Add(*losses), divided


def tangency(
    model: Model,
    *,
    vary: str | sp.Symbol | None = None,
    values: Sequence[Any] = (),
    over: Values | None = None,
    at: At = None,
    assume: Relations = (),
    printed: Iterable[Values] = (),
    ax: "Axes | None" = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Axes:
    """The gain and the loss of a model with one state. They cross at equilibria and touch at folds.

    If a parameter has no value, they are drawn at each of its `values`, and dashed at each fold.
    """
    free = inputs.left_free(model, at, vary, [0, 1])
    system = model.system_at(at, assume, free=free)
    if len(system.states) != 1 or not system.autonomous:
        raise InputError("this figure needs one state, and no time in its equation; try `phase`")
    (x,), fixed = system.states, model.values(at)
    places, ranges = inputs.read_places(model, printed), inputs.read_ranges(model, over, [x])
    with located("values"):
        chosen = [number(model, value) for value in listed(values)]
        if chosen and not free:
            raise InputError("each parameter has its value in 'at'; leave one out")
    folds, unresolved = [], []
    ranges |= (angles := inputs.angle_ranges(system, ranges))
    assume = inputs.within(assume, angles)
    if free:
        found = bifurcations(model, "fold", vary=free, at=at, assume=assume, timeout=timeout)
        folds, unresolved = list(found), list(found.unresolved)
        chosen = chosen or _between([fold[free[0]] for fold in folds], free[0])
    settings = [{free[0]: value} for value in chosen] if free else [{}]
    crossings = [
        equilibria(model, at={**fixed, **setting}, assume=assume, timeout=timeout)
        for setting in settings
    ]
    unresolved += (why for points in crossings for why in points.unresolved)
    states = [point[x] for point in chain(folds, *crossings)]
    states += (place[x.name] for place in places if x.name in place)
    span = ranges.get(x) or inputs.around(
        [0, *states] if any(states) else [0, 1], 0.15 if len(set(states) - {0}) > 1 else 0.5
    )
    grid = np.linspace(*inputs.floats(span), _SAMPLES)

    *titles, divided = gain_and_loss(model.require_system())
    sides = [side.xreplace(fixed) for side in titles]
    moving = [side for side in sides if side.has(*free)] if free else sides[:1]
    still = min(reversed(sides), key=lambda side: side in moving)
    ax, drawn = style.axis(ax), []

    def draw(side: sp.Expr, setting: Values, **look: Any) -> None:
        drawn.append(inputs.values_of(side, {x: grid, **setting}, system.assume))
        ax.plot(grid, drawn[-1], **look)

    for title, side in zip(titles, sides, strict=True):
        if side not in moving:
            draw(side, {}, color=style.INK, linewidth=2, zorder=3, label=style.math(title))
    heights = []
    for k, (setting, points) in enumerate(zip(settings, crossings, strict=True)):
        words = (
            style.math(free[0], f" = {chosen[k]:g}".replace("-", "−"))
            if free
            else style.math(titles[0])
        )
        for side, dashes in zip(moving, ("-", "-."), strict=False):
            colour, label = _COLOURS[k % len(_COLOURS)], words if dashes == "-" else None
            draw(side, setting, color=colour, linewidth=1.5, linestyle=dashes, label=label)
        for point in points:
            if span[0] <= point[x] <= span[1] and not (divided and point[x] == 0):
                heights.append(float(inputs.values_of(still, {x: point[x], **setting})))
                style.mark_equilibrium(ax, point[x], heights[-1], point.stability)
    for fold in folds:
        setting = {free[0]: fold[free[0]]}
        for side in moving:
            draw(side, setting, color=style.GREY, linewidth=1, linestyle="--", label="at a fold")
        heights.append(float(inputs.values_of(still, {x: fold[x], **setting})))
        ax.plot(fold[x], heights[-1], "D", ms=4.5, color=style.RED, zorder=4, label="tangency")
    for place in places:
        height = inputs.value_at(still, place)
        if x.name in place and height is not None and not (divided and place[x.name] == 0):
            style.mark_printed(ax, place[x.name], height)
    _frame(ax, grid, drawn, heights)
    what = "next value" if system.discrete else "gain and loss"
    what += f" per unit of {style.math(x)}" if divided else ""
    return style.finish(ax, style.math(x), what, unresolved)


def _between(folds: Sequence[float], parameter: sp.Symbol) -> list[float]:
    """A value in each gap between the folds, and one beyond each end."""
    if not folds:
        raise InputError(f"no fold suggests values for {parameter}; give some in 'values'")
    stops = sorted(set(folds))
    spare = (stops[-1] - stops[0]) / 2 or abs(stops[0]) / 4 or 1
    first = max(stops[0] - spare, stops[0] / 2) if stops[0] > 0 else stops[0] - spare
    values = [first, *np.convolve(stops, [0.5, 0.5])[1:-1], stops[-1] + spare]
    digits = 1 - int(np.floor(np.log10(np.diff([first, *stops]).min())))
    return [round(float(value), digits) for value in values]


def _frame(ax: Axes, grid: Array, drawn: Sequence[Array], meetings: Sequence[float]) -> None:
    """Show where the graphs meet, and not how far they part."""
    ax.set_xlim(grid[0], grid[-1])
    if limits := inputs.without_poles([(grid, heights) for heights in drawn]):
        ax.set_ylim(limits)
    if meetings and min(meetings) >= 0 < max(meetings):
        ax.set_ylim(0, min(ax.get_ylim()[1], 3 * max(meetings)))
