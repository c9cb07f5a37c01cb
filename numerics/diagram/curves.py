"""Branches of equilibria in one parameter, and curves of bifurcation points in two.

A closed branch must turn, and any other must meet an end of the range, an edge or infinity. So
with the folds, the branch points and the crossings of edges as cuts, each piece meets a slice.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.bifurcations.types import TYPES
from derivations.conditions import box_of
from derivations.errors import UndecidedError
from derivations.system import System
from numerics.diagram.tracing import Arc, Tracer, Vertex
from numerics.points.search import Search, Special, Survey, search_for

Range = tuple[sp.Rational, sp.Rational]

_MOST_NOTES = 3


@dataclass(frozen=True)
class Diagram:
    arcs: tuple[Arc, ...]
    """The columns of a place are the parameters that vary, and then the states."""
    points: tuple[Special, ...]
    unresolved: tuple[str, ...]


def kinds_of(system: System, codimension: int) -> list[str]:
    """The types of point that such a system can have."""
    nature = "map" if system.discrete else "ODE"
    return [
        name
        for name, kind in TYPES.items()
        if kind.codimension == codimension and kind.only_in in (None, nature)
    ]


def special_points(system: System, vary: tuple[sp.Symbol, ...]) -> tuple[list[Special], list[str]]:
    """The points of each type that needs this many parameters, and what stayed unresolved."""
    points: list[Special] = []
    notes: list[str] = []
    for kind in kinds_of(system, len(vary)):
        survey = search_for(system, kind, vary).complete_survey()
        points += survey.found
        notes += (f"in the search for a {TYPES[kind].title}, {d.why}" for d in survey.doubts[:1])
    return sorted(points, key=lambda point: place_of(point, vary).tolist()), notes


def place_of(special: Special, names: Sequence[sp.Symbol]) -> Array:
    balls = (special.point.ball(special.search.circuit(name)) for name in names)
    return np.array([0.0 if ball.contains(0) else float(ball.mid()) for ball in balls])


def within(system: System, ranges: Mapping[sp.Symbol, Range]) -> System:
    return system.assuming(box_of(ranges))


def branches(system: System, vary: sp.Symbol, over: Range) -> Diagram:
    """All equilibria as `vary` runs `over` a range. Each arc is labelled with its stability."""
    names = (vary, *system.states)
    bounded = within(system, {vary: over})
    points, notes = special_points(bounded, (vary,))
    cuts = [place_of(point, names) for point in points]
    for survey in _on_edges(bounded, vary):
        cuts += (place_of(point, names) for point in survey.found)
        notes += (f"on an edge, {d.why}" for d in survey.doubts[:1] if not d.family)
    arcs, more = _trace(system, "equilibrium", (vary,), over, cuts)
    return Diagram(tuple(arcs), tuple(points), tuple(dict.fromkeys([*more, *notes])))


def loci(system: System, ranges: Mapping[sp.Symbol, Range]) -> Diagram:
    """The bifurcation curves in a rectangle of two parameters, each labelled with its kind."""
    x, y = ranges
    bounded = within(system, ranges)
    points, notes = special_points(bounded, (x, y))
    cuts = [place_of(point, (y, x, *system.states)) for point in points]
    swap = [1, 0, *range(2, 2 + len(system.states))]
    arcs: list[Arc] = []
    for kind in kinds_of(system, 1):
        found, more = _trace(bounded, kind, (y, x), ranges[y], cuts)
        arcs += (Arc(kind, [place[swap] for place in arc.places]) for arc in found)
        notes += more
        if _has_level_line(bounded, kind, (x, y), ranges[x]):
            found, _ = _trace(bounded, kind, (x, y), ranges[x], ())
            arcs += (arc for arc in found if len({place[1] for place in arc.places}) == 1)
    return Diagram(tuple(arcs), tuple(points), tuple(dict.fromkeys(notes)))


def _on_edges(system: System, vary: sp.Symbol) -> Iterator[Survey]:
    """The equilibria on each edge that the assumptions set to the states."""
    closed = tuple(replace(c, relation=">=") if c.relation == ">" else c for c in system.assume)
    search = search_for(replace(system, assume=closed), "equilibrium", (vary,))
    for edge in closed:
        if edge.relation == ">=" and edge.expr.has(*system.states):
            yield search.survey(pinned=[search.circuit(edge.expr)])


def _slice(system: System, kind: str, vary: Sequence[sp.Symbol], value: sp.Rational) -> Survey:
    there = system.substitute({vary[0]: value})
    if any(e.has(sp.nan, sp.zoo, sp.I) for e in (*there.rhs, *(c.expr for c in there.conditions))):
        return Survey((), (), (), ())
    return Search(there, kind, tuple(vary[1:])).survey()


def _trace(
    system: System, kind: str, vary: Sequence[sp.Symbol], over: Range, cuts: Iterable[Array]
) -> tuple[list[Arc], list[str]]:
    """Slices across the first of `vary`."""
    doubts: dict[sp.Rational, str] = {}

    def vertex(special: Special, value: sp.Rational) -> Vertex:
        place = np.array([float(value), *place_of(special, (*vary[1:], *system.states))])
        with suppress(UndecidedError):
            return Vertex(place, special.stability() if kind == "equilibrium" else kind)
        return Vertex(place)

    def slice_at(value: sp.Rational) -> list[Vertex]:
        survey = _slice(system, kind, vary, value)
        if survey.doubts and value not in over:
            doubts[value] = survey.doubts[0].why
        return [vertex(special, value) for special in survey.found]

    tracer = Tracer(slice_at, *over, list(cuts))
    arcs, notes = tracer.trace(), tracer.notes[:_MOST_NOTES]
    if doubts:
        low, high = float(min(doubts)), float(max(doubts))
        where = f"= {low:.6g}" if low == high else f"from {low:.6g} to {high:.6g}"
        notes.insert(0, f"for {vary[0].name} {where}, {doubts[min(doubts)]}")
    return arcs, notes


def _has_level_line(system: System, kind: str, vary: Sequence[sp.Symbol], over: Range) -> bool:
    """Whether some such point keeps its second parameter as the first moves. Slices miss those."""
    levels = [
        float(place_of(special, vary[1:])[0])
        for k in (13, 37, 61, 89)
        for special in _slice(system, kind, vary, over[0] + (over[1] - over[0]) * k / 101).found
    ]
    return len(set(levels)) < len(levels)
