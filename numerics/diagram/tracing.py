"""Join the points of slices through a set of curves into arcs.

Between two cuts the curves are graphs over the parameter. Slices there have Chebyshev's spacing,
which makes the square root at a fold smooth, and a gap is halved until its curves look straight.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import numpy as np
import sympy as sp

from codegen.blocks import Array

_FIRST_GAPS = 8
_MARGIN = 1 / 256
"""How near to a cut the slices come, in the angle of Chebyshev's spacing."""
_FINEST = 2.0**-14
_MOST_SLICES = 800
_SAME = 1e-9
"""Cuts that differ by less than this share of their value count as one."""
# These two are shares of the size of the picture.
_STRAIGHT = 1.5e-3
_NEAR = 0.05


@dataclass(frozen=True, eq=False)
class Vertex:
    place: Array
    """The parameter that is sliced, and then the other coordinates."""
    label: Hashable = None


@dataclass
class Arc:
    """A piece of a curve with one label throughout. The parameter rises along it."""

    label: Hashable
    places: list[Array]


Slice = Sequence[Vertex]


@dataclass
class Tracer:
    """`slice_at` gives all points at one value. `cuts` are where curves turn, cross or end."""

    slice_at: Callable[[sp.Rational], Slice]
    low: sp.Rational
    high: sp.Rational
    cuts: Sequence[Array]
    arcs: list[Arc] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _slices: dict[sp.Rational, Slice] = field(default_factory=dict)

    def trace(self) -> list[Arc]:
        groups = self._groups()
        spans = [(max(c[0] for c in a), min(c[0] for c in b)) for a, b in pairwise(groups)]
        grids = [self._grid(span) for span in spans]
        first = [
            v
            for span, grid in zip(spans, grids, strict=True)
            for s in grid
            for v in self._at(span, s)
        ]
        if not first:
            return []
        self._measure([*(v.place for v in first), *self.cuts])
        last: Slice = ()
        growing: list[Arc] = []
        for group, span, grid in zip(groups, spans, grids, strict=False):
            slices = [self._at(span, grid[0])]
            for a, b in pairwise(grid):
                slices += self._refined(span, a, b)
            if group is groups[0] and len(group) == 1:
                slices = [*self._end(self.low, slices[0]), *slices]
            if span is spans[-1] and len(groups[-1]) == 1:
                slices += self._end(self.high, slices[-1])
            growing = self._across(growing, last, slices[0], group)
            for before, after in pairwise(slices):
                growing = self._step(growing, before, after)
            last = slices[-1]
        self._across(growing, last, (), groups[-1])
        if len(self._slices) >= _MOST_SLICES:
            self.notes.append("the curves are too intricate to follow in full; narrow the range")
        return self.arcs

    def _groups(self) -> list[list[Array]]:
        """The cuts by value. Each end of the range is among them, as a lone number."""
        ends = [np.array([float(self.low)]), np.array([float(self.high)])]
        groups: list[list[Array]] = []
        for cut in sorted([*ends, *self.cuts], key=lambda place: place[0]):
            if groups and math.isclose(cut[0], groups[-1][-1][0], rel_tol=_SAME):
                groups[-1].append(cut)
            else:
                groups.append([cut])
        return groups

    def _grid(self, span: tuple[float, float]) -> list[float]:
        gaps = max(2, round(_FIRST_GAPS * (span[1] - span[0]) / float(self.high - self.low)))
        return [float(s) for s in np.linspace(_MARGIN, 1 - _MARGIN, gaps + 1)]

    def _at(self, span: tuple[float, float], angle: float) -> Slice:
        # The skew keeps slices off round values, where a model is apt to be degenerate.
        share = math.sin(math.pi / 2 * (angle + 0.0137 * angle * (1 - angle))) ** 2
        width = span[1] - span[0]
        unit = sp.Integer(10) ** (math.floor(math.log10(width)) - 7)
        return self._slice(round((span[0] + width * share) / float(unit)) * unit)

    def _slice(self, value: sp.Rational) -> Slice:
        if value not in self._slices:
            self._slices[value] = self.slice_at(value)
        return self._slices[value]

    def _end(self, value: sp.Rational, beside: Slice) -> list[Slice]:
        """The slice at an end of the range, if it merely goes on from the one beside it."""
        end = self._slice(value)
        return [end] if self._alike(end, beside) and self._close(end, beside) else []

    def _measure(self, places: Sequence[Array]) -> None:
        low, high = np.min(places, axis=0), np.max(places, axis=0)
        # The slices beside a cut can be far up a pole, so the extremes are no guide.
        inner = np.subtract(*np.percentile(places, [85, 15], axis=0))
        size = np.where(inner > 0, np.minimum(high - low, 4 * inner), high - low)
        self._centre, self._size = np.median(places, axis=0), np.where(size > 0, size, 1)
        self._size[0] = float(self.high - self.low)

    def _seen(self, place: Array) -> Array:
        """Coordinates in which the picture has size 1, and infinity is not far."""
        return np.arctan((place - self._centre) / self._size)

    def _gap(self, one: Array, other: Array) -> float:
        return float(np.linalg.norm(self._seen(one) - self._seen(other)))

    def _pairs(self, before: Slice, after: Slice) -> dict[int, int]:
        """The matching of least squared distance. On a line it keeps the order."""
        from scipy.optimize import linear_sum_assignment

        costs = [[self._gap(a.place, b.place) ** 2 for b in after] for a in before]
        rows, columns = linear_sum_assignment(np.reshape(costs, (len(before), len(after))))
        return dict(zip(rows.tolist(), columns.tolist(), strict=True))

    def _alike(self, before: Slice, after: Slice) -> bool:
        pairs = self._pairs(before, after).items()
        return len(before) == len(after) and all(
            before[i].label == after[j].label for i, j in pairs
        )

    def _close(self, before: Slice, after: Slice) -> bool:
        pairs = self._pairs(before, after).items()
        return all(self._gap(before[i].place, after[j].place) < _NEAR for i, j in pairs)

    def _refined(self, span: tuple[float, float], a: float, b: float) -> Iterator[Slice]:
        """The slices after the angle `a`, up to `b`."""
        if b - a < _FINEST or len(self._slices) >= _MOST_SLICES:
            yield self._at(span, b)
            return
        half = (a + b) / 2
        left, middle, right = (self._at(span, angle) for angle in (a, half, b))
        if self._straight(left, middle, right):
            yield from (middle, right)
        else:
            yield from self._refined(span, a, half)
            yield from self._refined(span, half, b)

    def _straight(self, left: Slice, middle: Slice, right: Slice) -> bool:
        if not (self._alike(left, middle) and self._alike(middle, right)):
            return False
        back, on = self._pairs(middle, left), self._pairs(middle, right)
        for k, vertex in enumerate(middle):
            here = self._seen(vertex.place)
            u, v = here - self._seen(left[back[k]].place), self._seen(right[on[k]].place) - here
            chord = u + v
            bulge = np.linalg.norm(u - chord * (u @ chord) / (chord @ chord or 1))
            if bulge > _STRAIGHT or np.linalg.norm(chord) > 4 * _NEAR:
                return False
        return True

    def _start(self, vertex: Vertex, *earlier: Array) -> Arc:
        self.arcs.append(Arc(vertex.label, [*earlier, vertex.place]))
        return self.arcs[-1]

    def _extend(self, arc: Arc, vertex: Vertex) -> Arc:
        if arc.label != vertex.label:
            self.notes.append(f"a change near {vertex.place[0]:.6g} has no certified point")
            return self._start(vertex, arc.places[-1])
        arc.places.append(vertex.place)
        return arc

    def _step(self, growing: list[Arc], before: Slice, after: Slice) -> list[Arc]:
        """The arc of each point of `after`. Two loose ends side by side are a turn."""
        going = {
            j: i
            for i, j in self._pairs(before, after).items()
            if self._gap(before[i].place, after[j].place) <= 4 * _NEAR
        }
        arcs = [
            self._extend(growing[going[j]], vertex) if j in going else self._start(vertex)
            for j, vertex in enumerate(after)
        ]
        ended = [arc for i, arc in enumerate(growing) if i not in going.values()]
        begun = [arc for j, arc in enumerate(arcs) if j not in going]
        for loose, where in ((ended, -1), (begun, 0)):
            for one, other in combinations(loose, 2):
                if self._gap(one.places[where], other.places[where]) < _NEAR:
                    one.places.insert(len(one.places) if where else 0, other.places[where])
        return arcs

    def _across(
        self, growing: list[Arc], before: Slice, after: Slice, group: Sequence[Array]
    ) -> list[Arc]:
        """Over a cut. An arc passes by if it moves less than its distance from the cut's points."""
        points = [place for place in group if len(place) > 1]

        def reach(vertex: Vertex) -> list[float]:
            return [self._gap(vertex.place, point) for point in points]

        def meeting(vertex: Vertex) -> list[Array]:
            gaps = reach(vertex)
            return [points[int(np.argmin(gaps))]] if min(gaps, default=1) < 2 * _NEAR else []

        def passes(a: Vertex, b: Vertex) -> bool:
            return self._gap(a.place, b.place) < min(_NEAR, *reach(a), *reach(b))

        going = {j: i for i, j in self._pairs(before, after).items() if passes(before[i], after[j])}
        for i, vertex in enumerate(before):
            if i not in going.values():
                growing[i].places += meeting(vertex)
        return [
            self._extend(growing[going[j]], v) if j in going else self._start(v, *meeting(v))
            for j, v in enumerate(after)
        ]
