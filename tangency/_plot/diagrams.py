"""Bifurcation diagrams, in one parameter and in two."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.bifurcations.types import TYPES
from derivations.errors import InputError
from derivations.system import System
from numerics.diagram import curves
from numerics.diagram.curves import Range
from tangency._arguments import At, Relations
from tangency._branches import Branches, branches
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._model import Model
from tangency._plot import inputs, style
from tangency._plot.inputs import Place, Values
from tangency._plot.style import Axes
from tangency._points import Point, search_with_values

_FAR = 3
"""Printed points further off than so many times the special points' spread set no range."""
_LOCI: dict[str, style.Style] = {
    "fold": {"color": style.BLUE},
    "branch-point": {"color": style.GREEN, "linestyle": "-."},
    "hopf": {"color": style.RED, "linestyle": "--"},
    "neimark-sacker": {"color": style.RED, "linestyle": "--"},
    "flip": {"color": style.PURPLE, "linestyle": ":"},
}


def bifurcation(
    model: Model,
    *,
    vary: str | sp.Symbol | None = None,
    over: Values | None = None,
    show: str | sp.Expr | None = None,
    at: At = None,
    assume: Relations = (),
    printed: Iterable[Values] = (),
    ax: "Axes | None" = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Axes:
    """The equilibria against one parameter, with their stability, special points and jumps.

    `show` is a state or a formula, by default the first state. A hysteresis loop is shaded.
    """
    (parameter,) = inputs.left_free(model, at, vary, [1])
    system = model.system_at(at, assume, free=[parameter])
    names = (parameter, *system.states)
    title, height = inputs.read_shown(model, system.states[0] if show is None else show, at, names)[
        0
    ]
    places = inputs.read_places(model, printed)
    ranges = inputs.read_ranges(model, over, (parameter, title))
    assume = inputs.within(assume, inputs.angle_ranges(system, ranges))
    system = model.system_at(at, assume, free=[parameter])
    (span,) = _window(system, (parameter,), ranges, places, timeout)
    diagram = branches(model, vary=parameter, over=span, at=at, assume=assume, timeout=timeout)

    def seen(point: Point, landing: Point | None = None) -> tuple[float, float]:
        place = {parameter: point[parameter]} | {x: (landing or point)[x] for x in system.states}
        return place[parameter], float(inputs.values_of(height, place))

    ax = style.axis(ax)
    arcs = [(b[parameter], inputs.values_of(height, {x: b[x] for x in names})) for b in diagram]
    for stability, look in style.BRANCHES.items():
        for branch, arc in zip(diagram, arcs, strict=True):
            if branch.stability == stability:
                ax.plot(*arc, **look)
    jumps = [(seen(j.fold), seen(j.fold, j.landing)) for j in diagram.jumps if j.landing]
    for start, end in jumps:
        arrow = {"arrowstyle": "-|>", "color": style.INK, "shrinkA": 3, "shrinkB": 5, "lw": 1.1}
        ax.annotate("", end, start, arrowprops=arrow)
    _shade_loops(ax, diagram, arcs, jumps)
    for point in diagram.points:
        style.mark_special(ax, *seen(point), point.kind)
    whole = {p.get(parameter.name) for p in places if inputs.value_at(height, p) is not None}
    for place in places:
        x, y = place.get(parameter.name), inputs.value_at(height, place)
        if y is not None or x not in whole:
            style.mark_printed(ax, x, y)
    ax.set_xlim(inputs.floats(span))
    if arcs and parameter not in ranges:  # the assumptions may end before the range does
        data, folds = ax.dataLim, [p[parameter] for p in diagram.points if p.kind == "fold"]
        left, right = (np.isclose(end, folds).any() * data.width / 10 for end in data.intervalx)
        ax.set_xlim(max(ax.get_xlim()[0], data.x0 - left), min(ax.get_xlim()[1], data.x1 + right))
    if limits := inputs.floats(ranges[title]) if title in ranges else inputs.without_poles(arcs):
        ax.set_ylim(limits)
    return style.finish(ax, style.math(parameter), style.math(title), diagram.unresolved)


def _shade_loops(
    ax: Axes,
    diagram: Branches,
    arcs: Sequence[tuple[Array, Array]],
    jumps: Sequence[tuple[tuple[float, float], tuple[float, float]]],
) -> None:
    """A loop is two jumps, each of which lands on the stable branch that the other leaves."""
    stable = [
        arc for arc, branch in zip(arcs, diagram, strict=True) if branch.stability == "stable"
    ]

    def leading(
        landing: tuple[float, float], fold: tuple[float, float], grid: Array
    ) -> Array | None:
        """The heights of the branch that runs from a landing to a fold."""
        spanning = [(x, y) for x, y in stable if x[0] <= landing[0] <= x[-1]]
        if not spanning:
            return None
        x, y = min(spanning, key=lambda arc: abs(np.interp(landing[0], *arc) - landing[1]))
        ends = np.isclose([(x[0], y[0]), (x[-1], y[-1])], fold, rtol=1e-9, atol=0).all(axis=1)
        return np.interp(grid, x, y) if ends.any() else None

    for (one, first), (other, second) in combinations(jumps, 2):
        grid = one[0] + (other[0] - one[0]) * np.sin(np.linspace(0, np.pi / 2, 200)) ** 2
        a, b = leading(first, other, grid), leading(second, one, grid)
        if a is not None and b is not None:
            ax.fill_between(grid, a, b, color=style.SKY, alpha=0.18, lw=0, label="hysteresis")
            for heights, forth in ((a, 1), (b, -1)):
                tail, head = ((grid[k], heights[k]) for k in (100 - forth, 100 + forth))
                arrow = {"arrowstyle": "-|>", "color": style.BLUE, "mutation_scale": 16}
                ax.annotate("", head, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})


@dataclass(frozen=True)
class _Map:
    arcs: tuple[tuple[str, Array], ...]
    points: tuple[tuple[str, Array], ...]
    unresolved: tuple[str, ...]


def cusp(
    model: Model,
    *,
    vary: Sequence[str | sp.Symbol] = (),
    over: Values | None = None,
    at: At = None,
    assume: Relations = (),
    printed: Iterable[Values] = (),
    ax: "Axes | None" = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Axes:
    """The curves of folds and other bifurcations in two parameters, and the points where they meet.

    The wedge between the two folds of a cusp is shaded.
    """
    x, y = inputs.left_free(model, at, vary, [2])
    system = model.system_at(at, assume, free=[x, y])
    places = inputs.read_places(model, printed)
    spans = _window(system, (x, y), inputs.read_ranges(model, over, (x, y)), places, timeout)
    found = within_budget(_map, system, dict(zip((x, y), spans, strict=True)), timeout=timeout)

    ax = style.axis(ax)
    for kind, arc in found.arcs:
        ax.plot(arc[:, 0], arc[:, 1], linewidth=1.8, label=TYPES[kind].title, **_LOCI[kind])
    folds = _chained([arc for kind, arc in found.arcs if kind == "fold"])
    for kind, place in found.points:
        sides = [arc for arc in folds if (arc[[0, -1]] == place).all(axis=1).any()]
        if kind == "cusp" and len(sides) == 2:
            _shade_wedge(ax, sides, inputs.floats(spans[0]))
        style.mark_special(ax, place[0], place[1], kind)
    for point in places:
        if x.name in point and y.name in point:
            style.mark_printed(ax, point[x.name], point[y.name])
    ax.set(xlim=inputs.floats(spans[0]), ylim=inputs.floats(spans[1]))
    return style.finish(ax, style.math(x), style.math(y), found.unresolved)


def _chained(arcs: Sequence[Array]) -> list[Array]:
    """The arcs, with each that starts where another ends joined to it."""
    chains: list[Array] = []
    for arc in arcs:
        before = next((k for k, chain in enumerate(chains) if (chain[-1] == arc[0]).all()), None)
        chains.append(arc if before is None else np.concatenate([chains.pop(before), arc]))
    return chains


def _shade_wedge(ax: Axes, sides: Sequence[Array], edges: tuple[float, float]) -> None:
    """As far as both sides go. Where one leaves the picture, its edge takes over."""
    heights = np.unique(np.concatenate([side[:, 1] for side in sides]))

    def across(side: Array) -> Array:
        near = np.isclose(side[[0, -1], :1], edges, rtol=0, atol=(edges[1] - edges[0]) / 200)
        below, above = np.where(near.any(axis=1), side[[0, -1], 0], np.nan)
        return np.asarray(np.interp(heights, side[:, 1], side[:, 0], below, above))

    one, other = map(across, sides)
    ax.fill_betweenx(heights, one, other, color=style.SKY, alpha=0.18, lw=0, label="between folds")


def _map(system: System, ranges: dict[sp.Symbol, Range]) -> _Map:
    search_with_values(system, "cusp", tuple(ranges))  # refuses a conserved total that has no value
    diagram = curves.loci(system, ranges)
    names = (*ranges, *system.states)
    return _Map(
        tuple((str(arc.label), np.array(arc.places)) for arc in diagram.arcs),
        tuple((point.type.name, curves.place_of(point, names)) for point in diagram.points),
        diagram.unresolved,
    )


def _window(
    system: System,
    vary: tuple[sp.Symbol, ...],
    ranges: dict[sp.Symbol, Range],
    printed: Sequence[Place],
    timeout: float | None,
) -> list[Range]:
    """Each parameter's range. One that is not given takes in the special and printed points."""
    given = {name: ranges[name] for name in vary if name in ranges}
    if len(given) < len(vary):
        special = within_budget(_special, curves.within(system, given), vary, timeout=timeout)
        for name in (name for name in vary if name not in given):
            values, more = (
                [p[name.name] for p in ps if name.name in p] for ps in (special, printed)
            )
            if not (values := values or more):
                raise InputError(
                    f"no special point was found to set the range of {name}; give it in 'over'"
                )
            low, high = inputs.around(values, _FAR)
            given[name] = inputs.around([*values, *(v for v in more if low <= v <= high)], 0.7)
    return [given[name] for name in vary]


def _special(system: System, vary: tuple[sp.Symbol, ...]) -> list[Place]:
    search_with_values(system, curves.kinds_of(system, len(vary))[0], vary)
    points, _ = curves.special_points(system, vary)
    names = [name.name for name in vary]
    return [dict(zip(names, curves.place_of(p, vary).tolist(), strict=True)) for p in points]
