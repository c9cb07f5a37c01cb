"""Trajectories: against time, and in the plane of two states."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.errors import InputError, UndecidedError, located
from derivations.system import System
from tangency import motion
from tangency._arguments import At, Relations, listed
from tangency._budget import DEFAULT_TIMEOUT
from tangency._formulas.names import unshifted
from tangency._model import Model
from tangency._motion.inputs import dynamic, number
from tangency._plot import inputs, style
from tangency._plot.inputs import Values
from tangency._plot.style import Axes
from tangency._points import Points, equilibria

_TIMES = 3001
_MOST_STEPS = 10**6
_MOST_DOTS = 80
_GRID = 161


def series(
    model: Model,
    *,
    start: Values | Sequence[Values],
    until: Any,
    show: Any = (),
    scale: Literal["linear", "log"] = "linear",
    interventions: Iterable[motion.Intervention] = (),
    at: At = None,
    printed: Iterable[Values] = (),
    ax: "Axes | None" = None,
) -> Axes:
    """The states, or the formulas in `show`, from time 0 `until` the last, for each `start`."""
    model = dynamic(model)
    system = model.require_system()
    own = [x for x in system.states if x not in system.auxiliary]
    names = (system.time, *(own if system.discrete else system.states))
    shown = inputs.read_shown(model, listed(show) or own, at, names)
    places, events = inputs.read_places(model, printed), tuple(interventions)
    if not (runs := _runs(model, start, until, at, events)):
        raise InputError("start: there is none; give the first value of each state")

    ax = style.axis(ax)
    style.set_scale(ax, scale)
    dots = "." if system.discrete and len(runs[0].times) <= _MOST_DOTS else None
    for (title, expr), look in zip(shown, style.lines(), strict=False):
        for run in runs:
            heights = inputs.values_of(
                expr, dict(zip(names, (run.times, *run.values.T), strict=True))
            )
            ax.plot(run.times, heights, marker=dots, label=style.math(title), **look)
        for place in places:
            if (height := inputs.value_at(title, place)) is not None:
                style.mark_printed(ax, place.get(system.time.name), height)
    for event in events:
        ax.axvline(number(model, event.time), color=style.GREY, linewidth=0.8, label="intervention")
    ax.set_xlim(0, runs[0].times[-1])
    label = style.math(shown[0][0]) if len(shown) == 1 else ""
    return style.finish(ax, style.math(system.time), label, _failures(runs))


def phase(
    model: Model,
    *,
    show: Sequence[str | sp.Symbol] = (),
    over: Values | None = None,
    start: Values | Sequence[Values] = (),
    until: Any = None,
    at: At = None,
    assume: Relations = (),
    printed: Iterable[Values] = (),
    ax: "Axes | None" = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Axes:
    """The plane of two states: the equilibria, and the orbit from each `start` `until` a time.

    For ODEs with just these two states it also shows the flow and the nullclines.
    """
    model = dynamic(model)
    system = model.system_at(at, assume, free=())
    with located("show"):
        plane = [model.symbol(name) for name in listed(show)] or list(system.states[:2])
        if len(plane) != 2 or len(set(plane).intersection(system.states)) != 2:
            raise InputError("a phase portrait needs two states; with one, try `tangency`")
    x, y = plane
    places, ranges = inputs.read_places(model, printed), inputs.read_ranges(model, over, plane)
    runs = _runs(model, start, until, at)
    paths = [[_course(run, name, system) for name in plane] for run in runs]
    angles = inputs.angle_ranges(system, ranges)
    for k, name in enumerate(plane):
        if name in angles and name not in ranges and paths:
            reach = [float(end(path[k])) for path in paths for end in (np.nanmin, np.nanmax)]
            angles[name] = inputs.around(reach, 0.3)
    ranges, assume = ranges | angles, inputs.within(assume, angles)
    try:
        rest = equilibria(model, at=at, assume=assume, timeout=timeout)
    except UndecidedError as error:
        rest = Points((), (f"no equilibria are shown, as {error}",))
    flat = []
    for k, name in enumerate(plane):
        if name in ranges:
            continue
        values = [point[name] for point in rest] + [p[name.name] for p in places if name.name in p]
        values += (float(end(path[k])) for path in paths for end in (np.nanmin, np.nanmax))
        if not values:
            raise InputError(f"nothing sets the range of {name}; give 'over', or a 'start'")
        ranges[name] = inputs.around(values, 0.08 if runs else 0.3 if len(rest) > 1 else 1)
        flat += [name] * (not any(values))
    if len(flat) == 1:  # all lies on one axis, as for an equation of second order
        low, high = ranges[y if flat == [x] else x]
        ranges[flat[0]] = (low - high) / 4, (high - low) / 4
    across, up = inputs.floats(ranges[x]), inputs.floats(ranges[y])

    ax = style.axis(ax)
    if len(system.states) == 2 and system.autonomous and not system.discrete:
        _flow(ax, system, {x: np.linspace(*across, _GRID), y: np.linspace(*up, _GRID)})
    for path in paths:
        look: style.Style = {"ls": "", "marker": ".", "ms": 3} if system.discrete else {"lw": 1.4}
        ax.plot(*path, color=style.BLUE, zorder=3, label="orbit", **look)
    for point in rest:
        if across[0] <= point[x] <= across[1] and up[0] <= point[y] <= up[1]:
            style.mark_equilibrium(ax, point[x], point[y], point.stability)
    for place in places:
        if x.name in place and y.name in place:
            style.mark_printed(ax, place[x.name], place[y.name])
    ax.set(xlim=across, ylim=up)
    return style.finish(ax, style.math(x), style.math(y), [*rest.unresolved, *_failures(runs)])


def _course(run: motion.Trajectory, state: sp.Symbol, system: System) -> Array:
    """A state's values. An earlier step of a map starts equal to its state."""
    if not (system.discrete and state in system.auxiliary):
        return run[state]
    stem, offset = unshifted(state.name, system.time.name)
    return run[stem][np.clip(np.arange(len(run.times)) + offset, 0, len(run.times) - 1)]


def _flow(ax: Axes, system: System, axes: dict[sp.Symbol, Array]) -> None:
    mesh = dict(zip(axes, np.meshgrid(*axes.values()), strict=True))
    rhs = dict(zip(system.states, system.rhs, strict=True))
    rates = [np.ma.masked_invalid(inputs.values_of(rhs[x], mesh, system.assume)) for x in axes]
    faint: style.Style = {"color": "#BDBDBD", "linewidth": 0.6, "density": 0.9, "arrowsize": 0.8}
    across, up = axes.values()
    ax.streamplot(across, up, rates[0], rates[1], **faint)
    for x, rate, colour, dashes in zip(
        axes, rates, (style.RED, style.GREEN), ("--", "-."), strict=True
    ):
        # Factor by factor, so that no pole is taken for a zero and crossings stay sharp.
        top = sp.factor_terms(sp.together(rhs[x]).as_numer_denom()[0])
        for factor in sp.Mul.make_args(top):
            base = factor.base if factor.is_Pow and factor.exp.is_positive else factor
            level = np.ma.masked_invalid(inputs.values_of(base, mesh) + 0 * rate)
            if level.count() and level.min() < 0 < level.max():
                ax.contour(across, up, level, [0], colors=colour, linestyles=dashes)
                ax.plot([], [], color=colour, linestyle=dashes, label=style.math(x, " at rest"))


def _runs(
    model: Model,
    start: Any,
    until: Any,
    at: At,
    interventions: Sequence[motion.Intervention] = (),
) -> list[motion.Trajectory]:
    if not (starts := [start] if hasattr(start, "items") else listed(start)):
        return []
    discrete = model.require_system().discrete
    with located("until"):
        if until is None or not (last := number(model, until)) > 0:
            raise InputError("expected the last time, a positive number")
        if discrete and not (last.is_integer() and last <= _MOST_STEPS):
            raise InputError(f"expected a whole number of steps, at most {_MOST_STEPS:,}")
    times = np.arange(last + 1) if discrete else np.linspace(0, last, _TIMES)
    return [
        motion.simulate(model, one, times, at=at, interventions=interventions) for one in starts
    ]


def _failures(runs: Iterable[motion.Trajectory]) -> list[str]:
    return [run.message for run in runs if run.status != "ok"]
