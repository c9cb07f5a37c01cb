"""Discard the parts of a box that hold no solution, by interval arithmetic and bisection.

The tests are the natural and the mean-value form of each equation and constraint, and Krawczyk's
preconditioned form of the equations together (Neumaier, Interval Methods for Systems of Equations).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derivations.circuit import Constraint, Node, Program, ordered
from derivations.slopes import jacobian
from numerics.solving.intervals import Floats, IntervalArithmetic, Intervals

_BATCH = 2048
_SMALLEST_BATCH = 256
_RELATIVE_WIDTH = 2.0**-22
_ABSOLUTE_WIDTH = 2.0**-50
_FARTHEST = 1e30
_CALL_COST = 60
_SMALL_CIRCUIT = 100
_FIRST_BOXES = 30_000
_SLACK = 2.0**-46
"""Covers the rounding of the few sums that are not done in intervals."""

Boxes = Floats
"""Shape (count, variables, 2)."""


class Circuits:
    """The equations and constraints of one search, with their gradients."""

    def __init__(
        self,
        variables: Sequence[sp.Symbol],
        equations: Sequence[Node],
        constraints: Sequence[Constraint],
    ) -> None:
        self.variables, self.equations = tuple(variables), tuple(equations)
        self.inequalities = [c for c in dict.fromkeys(constraints) if c.relation in (">", ">=")]
        rows = [*equations, *(c.node for c in self.inequalities)]
        self.values = Program(rows)
        self.gradients = Program(entry for row in jacobian(rows, variables) for entry in row)
        nodes = (*self.values.nodes, *self.values.nodes, *self.gradients.nodes)
        self.cost = 100 + sum(_CALL_COST if node.operation == "call" else 1 for node in nodes)

    def small_part(self) -> "Circuits | None":
        """The rows that cost far less than the whole, if there is such an equation."""
        limit = len(self.values.nodes) // 4
        equations = [e for e in self.equations if len(ordered([e])) <= limit]
        if not equations or limit < _SMALL_CIRCUIT:
            return None
        inequalities = [c for c in self.inequalities if len(ordered([c.node])) <= limit]
        return Circuits(self.variables, equations, inequalities)

    def on(self, program: Program, boxes: Boxes) -> tuple[Intervals, IntervalArithmetic]:
        """One row for each box, one column for each output."""
        sides = {v: Intervals(boxes[:, i, 0], boxes[:, i, 1]) for i, v in enumerate(self.variables)}
        arithmetic = IntervalArithmetic(sides, len(boxes))
        low, high = np.empty((2, len(boxes), 0))
        if outputs := program(arithmetic):
            low = np.stack([np.broadcast_to(x.low, len(boxes)) for x in outputs], axis=1)
            high = np.stack([np.broadcast_to(x.high, len(boxes)) for x in outputs], axis=1)
        return Intervals(low, high), arithmetic

    def rules_out(self, low: Floats, high: Floats) -> NDArray[np.bool_]:
        count = len(self.equations)
        strict = np.array([c.relation == ">" for c in self.inequalities], dtype=bool)
        fails = (high[:, count:] < 0) | (strict & (high[:, count:] == 0))
        excluded = ((low[:, :count] > 0) | (high[:, :count] < 0)).any(axis=1) | fails.any(axis=1)
        return np.asarray(excluded)


@dataclass(frozen=True)
class Sifted:
    narrow: Boxes
    """As small as floating point can usefully make them."""
    left: Boxes
    """Unbounded, or still waiting when the work ran out; the most promising first."""
    hints: Boxes
    """Boxes from which to start Newton's method, should the others stay open."""


def sift(circuits: Circuits, box: Floats, work: float) -> Sifted:
    """Boxes that together hold every solution in `box`."""
    small = circuits.small_part()
    if small is None:
        return _sift(circuits, box[np.newaxis], work)
    # The small equations alone often leave nothing for the large ones to look at.
    first = _sift(small, box[np.newaxis], min(work / 4, _FIRST_BOXES * small.cost))
    if not len(first.left):
        return first
    boxes = np.concatenate([first.narrow, first.left])
    bounded = np.isfinite(boxes).all(axis=(1, 2))
    hulls = np.array([*clusters(boxes[bounded]), *boxes[~bounded][:_BATCH]])
    start = hulls if (~bounded).sum() <= _BATCH else box[np.newaxis]
    second = _sift(circuits, start, work)
    return replace(second, hints=np.concatenate([second.narrow, boxes]))


def _sift(circuits: Circuits, waiting: Boxes, work: float) -> Sifted:
    depths = np.zeros(len(waiting))
    narrow, far = [waiting[:0]], [waiting[:0]]
    with np.errstate(all="ignore"):
        while len(waiting) and work > 0:
            order = _by_promise(waiting, depths)
            boxes, levels = waiting[order[:_BATCH]], depths[order[:_BATCH]]
            waiting, depths = waiting[order[_BATCH:]], depths[order[_BATCH:]]
            work -= max(len(boxes), _BATCH // 2) * circuits.cost
            kept, weights = _test(circuits, boxes)
            boxes, levels, weights = boxes[kept], levels[kept], weights[kept]
            done = ~_can_split(boxes).any(axis=1) | (weights == 0).all(axis=1)
            bounded = np.isfinite(boxes).all(axis=(1, 2))
            narrow.append(boxes[done & bounded])
            far.append(boxes[done & ~bounded])
            boxes, levels = _split(boxes[~done], levels[~done], weights[~done])
            waiting, depths = np.concatenate([waiting, boxes]), np.concatenate([depths, levels])
        waiting = waiting[_by_promise(waiting, depths)]
    small = np.concatenate(narrow)
    return Sifted(small, np.concatenate([waiting, *far]), np.concatenate([small, waiting]))


def _by_promise(boxes: Boxes, depths: Floats) -> NDArray[np.intp]:
    """Breadth first, but with far-out boxes behind, so that a tail cannot starve the rest."""
    distance = _from_zero(boxes[..., 0], boxes[..., 1])
    return np.argsort(depths + 2 * np.log2(1 + distance).sum(axis=1), kind="stable")


def _from_zero(low: Floats, high: Floats) -> Floats:
    return np.maximum(np.maximum(low, -high), 0)


def _test(circuits: Circuits, boxes: Boxes) -> tuple[NDArray[np.bool_], Floats]:
    """Which boxes may hold a solution, and how much splitting each side promises, if at all."""
    values, arithmetic = circuits.on(circuits.values, boxes)
    kept = ~(circuits.rules_out(values.low, values.high) | arithmetic.undefined)
    width = boxes[..., 1] - boxes[..., 0]
    weights = np.nan_to_num(width / (1 + _from_zero(boxes[..., 0], boxes[..., 1])), posinf=1e3)
    smooth = np.flatnonzero(kept & ~arithmetic.rough & np.isfinite(width).all(axis=1))
    if not len(smooth):
        return kept, weights

    boxes, count = boxes[smooth], len(circuits.equations)
    middle = boxes.mean(axis=2)
    radius = np.maximum(boxes[..., 1] - middle, middle - boxes[..., 0]) * (1 + _SLACK)
    centre, _ = circuits.on(circuits.values, np.stack([middle, middle], axis=2))
    slopes, _ = circuits.on(circuits.gradients, boxes)
    shape = (len(boxes), -1, len(circuits.variables))
    slopes = Intervals(slopes.low.reshape(shape), slopes.high.reshape(shape))
    smear = slopes.modulus().high * radius[:, np.newaxis]
    reach = smear.sum(axis=2) * (1 + _SLACK) + 1e-300
    out = circuits.rules_out(centre.low - reach, centre.high + reach)
    if count > 1:
        equations = Intervals(centre.low[:, :count], centre.high[:, :count])
        matrix = Intervals(slopes.low[:, :count], slopes.high[:, :count])
        out |= _combination_rules_out(equations, matrix, radius)
    kept[smooth[out]] = False

    # A constraint that holds throughout the box asks for no splitting.
    live = (centre.low - reach <= 0)[..., np.newaxis]
    shares = np.where(live, smear / reach[..., np.newaxis], 0).sum(axis=1)
    usable = np.isfinite(shares).all(axis=1) & (shares.max(axis=1) > 0)
    weights[smooth[usable]] = shares[usable]
    # Where rounding blurs an equation more than the box's width does, only balls can see further.
    blurred = (reach < centre.high - centre.low) & np.isfinite(centre.high - centre.low)
    weights[smooth[blurred[:, :count].any(axis=1)]] = 0
    return kept, weights


def _combination_rules_out(
    values: Intervals, slopes: Intervals, radius: Floats
) -> NDArray[np.bool_]:
    """Any combination of the equations must vanish too. Newton's is the one that tells most."""
    value, value_error = _middle_and_error(values)
    slope, slope_error = _middle_and_error(slopes)
    scaled = np.nan_to_num(slope * radius[:, np.newaxis], posinf=0, neginf=0)
    rows = 1 / (np.abs(scaled).max(axis=2, keepdims=True) + 1e-300)
    mix = np.linalg.pinv(scaled * rows, rtol=1e-14) * rows.swapaxes(1, 2)
    spread = (np.abs(mix @ slope) + np.abs(mix) @ slope_error) @ radius[..., np.newaxis]
    bound = (spread + np.abs(mix) @ value_error[..., np.newaxis]) * (1 + _SLACK) + 1e-300
    combined = np.abs(mix @ value[..., np.newaxis])
    return np.asarray((np.isfinite(combined) & (combined > bound)).any(axis=(1, 2)))


def _middle_and_error(x: Intervals) -> tuple[Floats, Floats]:
    middle = (x.low + x.high) / 2
    return middle, (x.high - x.low) / 2 + _SLACK * x.modulus().high


def _can_split(boxes: Boxes) -> NDArray[np.bool_]:
    low, high = boxes[..., 0], boxes[..., 1]
    wide = high - low > _RELATIVE_WIDTH * _from_zero(low, high) + _ABSOLUTE_WIDTH
    return np.asarray(wide & (low < _FARTHEST) & (high > -_FARTHEST))


def _split(boxes: Boxes, depths: Floats, weights: Floats) -> tuple[Boxes, Floats]:
    """Halve each box, and go on halving while that leaves too few to fill a batch."""
    while len(boxes):
        possible = _can_split(boxes)
        side = np.where(possible, weights, -1).argmax(axis=1)
        rows = np.flatnonzero(possible.any(axis=1))
        side = side[rows]
        cut = _cut(boxes[rows, side, 0], boxes[rows, side, 1])
        upper = boxes[rows]
        upper[np.arange(len(rows)), side, 0] = boxes[rows, side, 1] = cut
        weights[rows, side] /= 2
        depths[rows] += 1
        boxes = np.concatenate([boxes, upper])
        depths = np.concatenate([depths, depths[rows]])
        weights = np.concatenate([weights, weights[rows]])
        if len(boxes) >= _SMALLEST_BATCH or not len(rows):
            break
    return boxes, depths


def _cut(low: Floats, high: Floats) -> Floats:
    """The middle, on a logarithmic scale where the side spans orders of magnitude."""
    near, far = _from_zero(low, high), np.maximum(np.abs(low), np.abs(high))
    outwards = np.where(near < 1, 1, np.maximum(4 * near, near**1.5))
    cut = np.where(np.isinf(far), outwards, np.sqrt(np.maximum(near, 1) * far))
    cut = np.where((low < 0) & (high > 0), 0, np.where(high > 0, cut, -cut))
    return np.where(far > 16 * np.maximum(near, 1), cut, (low + high) / 2)


def clusters(boxes: Boxes) -> list[Floats]:
    """The hulls of groups of boxes that touch, or nearly."""
    groups = [boxes] if len(boxes) else []
    for side in [*range(boxes.shape[1])] * 2:
        parted = []
        for group in groups:
            group = group[np.argsort(group[:, side, 0])]
            low, high = group[:, side].T
            gaps = low[1:] - np.maximum.accumulate(high)[:-1] > 2 * (high - low)[1:]
            parted += np.split(group, np.flatnonzero(gaps) + 1)
        groups = parted
    return [np.stack([g[..., 0].min(axis=0), g[..., 1].max(axis=0)], axis=1) for g in groups]
