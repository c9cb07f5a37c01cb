"""All roots in a box, for equations of any form: sift in intervals, then certify in balls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations

import numpy as np
import sympy as sp
from flint import arb, arb_mat, ctx, fmpq

from derivations.algebra.polynomials import rational
from derivations.circuit import (
    ONE,
    Constraint,
    Node,
    Program,
    expression,
    number,
    substitute,
    symbols_in,
)
from derivations.slopes import derivatives
from numerics.balls import sign_of
from numerics.decide import sign
from numerics.solving.guesses import guesses
from numerics.solving.intervals import Floats
from numerics.solving.newton import (
    BallArithmetic,
    NewtonRoot,
    SquareSystem,
    approximate_inverse,
    contraction,
    krawczyk,
)
from numerics.solving.problem import Effort
from numerics.solving.real_roots import simplest_between
from numerics.solving.sieve import Circuits, clusters, sift
from numerics.solving.tails import has_no_root

MOST_ROOTS = 100
"""A search stops at this many, those nearest to zero: a periodic equation has no last one."""

_NARROWEST = 120
"""A box of relative width 2 to minus this that is still open stays unresolved."""
_HIGHEST_MULTIPLICITY = 12
_SIMPLE_DENOMINATOR = 10**9
_NEWTON_STEPS = 20

Box = tuple[tuple[fmpq, fmpq], ...]


@dataclass
class Found:
    """Candidates, which the caller must hold against the constraints and any further equations."""

    roots: list[NewtonRoot] = field(default_factory=list)
    exact: list[tuple[fmpq, ...]] = field(default_factory=list)
    """Rational roots at which the Jacobian is singular."""
    unresolved: list[Floats] = field(default_factory=list)
    """Boxes, of shape (variables, 2), that may hold further roots."""


def search(
    variables: Sequence[sp.Symbol],
    equations: Sequence[Node],
    constraints: Sequence[Constraint],
    effort: Effort,
) -> Found:
    """With fewer equations than variables, this can only show that there is no root."""
    circuits = Circuits(variables, equations, constraints)
    box = _bounds(variables, constraints)
    if (box[:, 0] > box[:, 1]).any():
        return Found()
    square = len(equations) >= len(variables)
    sifted = sift(circuits, box, effort.sieve_work / (1 if square else 4))
    bounded = np.isfinite(sifted.left).all(axis=(1, 2))
    certifier = _Certifier(circuits, effort.ball_work / (1 if square else 4))
    tails = [
        box
        for box in sifted.left[~bounded]
        if len(box) > 1 or not any(has_no_root(e, variables[0], box[0]) for e in equations)
    ]
    certifier.found.unresolved += _hull(np.array(tails))
    groups = [*clusters(sifted.narrow), *clusters(sifted.left[bounded])]
    groups.sort(key=lambda hull: np.abs(hull).min(axis=1).max())
    for k, group in enumerate(groups):
        if len(certifier.found.roots) >= MOST_ROOTS:
            certifier.found.unresolved += _hull(np.array(groups[k:]))
            return certifier.found
        certifier.resolve(group)
    if square and certifier.found.unresolved:
        tries = max(8, int(effort.ball_work / (_NEWTON_STEPS * circuits.cost)))
        for guess in guesses(circuits, sifted.hints)[:tries]:
            certifier.try_from([arb(x) for x in guess.tolist()])
    return certifier.found


def _hull(boxes: Floats) -> list[Floats]:
    if not len(boxes):
        return []
    return [np.stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)], axis=1)]


def _bounds(variables: Sequence[sp.Symbol], constraints: Sequence[Constraint]) -> Floats:
    """The box that the constraints of the form a·x + b ≥ 0 give."""
    box = np.array([[-math.inf, math.inf]] * len(variables))
    for constraint in constraints:
        names = symbols_in([constraint.node])
        if len(names) != 1 or constraint.relation not in (">", ">="):
            continue
        (x,) = names
        slope = derivatives([constraint.node], {x: ONE})[0]
        if symbols_in([slope]):
            continue
        with ctx.workprec(128):
            a, b = Program([slope, constraint.node])(BallArithmetic({x: arb(0)}))
            if (end := -b / a).is_finite():
                side = box[variables.index(x)]
                low, high = (0.0, 0.0) if end.is_zero() else _floats(end.lower(), end.upper())
                side[:] = (max(side[0], low), side[1]) if a > 0 else (side[0], min(side[1], high))
    return box


def _floats(low: arb | fmpq, high: arb | fmpq) -> tuple[float, float]:
    return math.nextafter(float(low), -math.inf), math.nextafter(float(high), math.inf)


class _Certifier:
    def __init__(self, circuits: Circuits, work: float) -> None:
        self.circuits, self.work = circuits, work
        self.variables, self.equations = circuits.variables, circuits.equations
        self.found = Found()
        self._cleared: list[tuple[fmpq, fmpq]] = []
        """For one variable: stretches in which a rational multiple root is the only root."""
        self._tried: set[tuple[fmpq, ...]] = set()
        self._system = cache(
            lambda rows: SquareSystem([self.equations[i] for i in rows], self.variables)
        )

    def resolve(self, hull: Floats) -> None:
        pending: list[Box] = [tuple((_exact(low), _exact(high)) for low, high in hull.tolist())]
        open_boxes = []
        while pending:
            box = pending.pop()
            if any(low <= box[0][0] and box[0][1] <= high for low, high in self._cleared):
                continue
            depths = [_depth(low, high) for low, high in box]
            if self.work <= 0 or len(self.found.roots) >= MOST_ROOTS or min(depths) > _NARROWEST:
                open_boxes.append([_floats(*side) for side in box])
                continue
            self.work -= self.circuits.cost
            with ctx.workprec(160 + 3 * min(max(depths), 2 * _NARROWEST)):
                side = self._settle(box, depths)
            if side is not None:
                self._try_rational(box)
                low, high = box[side]
                halves = ((low, (low + high) / 2), ((low + high) / 2, high))
                pending += [(*box[:side], half, *box[side + 1 :]) for half in halves]
        self.found.unresolved += _hull(np.array(open_boxes))

    def try_from(self, start: list[arb]) -> None:
        with ctx.workprec(256):
            slopes = self._slopes(start)
            if rows := self._independent_rows(slopes):
                self._root_near(rows, start)

    def _settle(self, box: Box, depths: list[int]) -> int | None:
        """None once the box is done with; else the side to halve."""
        size, count = len(box), len(self.equations)
        # A little wider than the box, so that a root on its edge lies inside.
        balls = [arb(arb((low + high) / 2).mid(), (high - low) * 5 / 8) for low, high in box]
        balls = [x + arb(0, (1 + abs(x)) * arb(2) ** (32 - ctx.prec)) for x in balls]
        middle = [x.mid() for x in balls]
        natural = self.circuits.values(self._arithmetic(balls))
        centre = self.circuits.values(self._arithmetic(middle))
        slopes = self._slopes(balls)
        smear = [[s * arb(0, x.rad()) for s, x in zip(row, balls, strict=True)] for row in slopes]
        for i, (value, at_middle, row) in enumerate(zip(natural, centre, smear, strict=True)):
            signs = {sign_of(value), sign_of(sum(row, at_middle)) if value.is_finite() else None}
            if -1 in signs or (1 in signs and i < count):
                return None
        smooth = all(value.is_finite() for value in natural[:count])
        if smooth and (rows := self._independent_rows(slopes)):
            matrix = arb_mat([slopes[i] for i in rows])
            if (inverse := approximate_inverse(matrix)) is not None:
                values = arb_mat(size, 1, [centre[i] for i in rows])
                image = krawczyk(balls, values, matrix, inverse)
                if not all(x.overlaps(k) for x, k in zip(balls, image, strict=True)):
                    return None
                if _contracts(contraction(matrix, inverse), balls):  # so at most one root is here
                    root = self._root_near(rows, middle)
                    if root and all(x.contains(y) for x, y in zip(balls, root.home, strict=True)):
                        return None
        shares = [0.0] * size
        for row in smear[:count] if smooth else ():
            radii = [float(entry.rad() / sum(e.rad() for e in row)) for entry in row]
            shares = [s + r for s, r in zip(shares, radii, strict=True)]
        # No side may fall far behind, or the box would never grow narrow.
        lagging = max(depths) - min(depths) > 40 or not sum(shares) > 0
        return depths.index(min(depths)) if lagging else shares.index(max(shares))

    def _arithmetic(self, at: Sequence[arb]) -> BallArithmetic:
        return BallArithmetic(dict(zip(self.variables, at, strict=True)))

    def _slopes(self, at: Sequence[arb]) -> list[list[arb]]:
        flat, size = self.circuits.gradients(self._arithmetic(at)), len(at)
        return [flat[i : i + size] for i in range(0, len(flat), size)]

    def _independent_rows(self, slopes: list[list[arb]]) -> tuple[int, ...]:
        """The equations, as many as variables, whose Jacobian is most surely regular."""
        choices = list(combinations(range(len(self.equations)), len(self.variables)))
        if len(choices) <= 1:
            return choices[0] if choices else ()
        return max(
            choices, key=lambda rows: arb_mat([slopes[i] for i in rows]).det().rel_accuracy_bits()
        )

    def _root_near(self, rows: tuple[int, ...], start: Sequence[arb]) -> NewtonRoot | None:
        root = NewtonRoot.near(self._system(rows), start)
        if root and not any(root.is_same(known) for known in self.found.roots):
            self.found.roots.append(root)
        return root

    def _try_rational(self, box: Box) -> None:
        """A singular root defeats Newton's method. Most are at simple rationals, so try those."""
        point = tuple(simplest_between(low, high) for low, high in box)
        if point in self._tried or any(x.q > _SIMPLE_DENOMINATOR for x in point):
            return
        self._tried.add(point)
        if len(self.equations) < len(box) or not self._all_vanish(self.equations, point):
            return
        with ctx.workprec(256):
            slopes = self._slopes([arb(x) for x in point])
            if sign_of(arb_mat([slopes[i] for i in self._independent_rows(slopes)]).det()):
                return
        self.found.exact.append(point)
        if len(box) == 1:
            self._cleared += self._alone_around(point[0])

    def _all_vanish(self, nodes: Sequence[Node], point: tuple[fmpq, ...]) -> bool:
        with ctx.workprec(256):
            if any(map(sign_of, Program(nodes)(self._arithmetic([arb(x) for x in point])))):
                return False
        values = {v: number(rational(x)) for v, x in zip(self.variables, point, strict=True)}
        return all(sign(expression(node)) == 0 for node in substitute(nodes, values))

    def _alone_around(self, root: fmpq) -> list[tuple[fmpq, fmpq]]:
        """By Rolle's theorem: where the m-th derivative is not 0, a root of order m is alone."""
        original = node = self.equations[0]
        for _ in range(_HIGHEST_MULTIPLICITY):
            node = derivatives([node], {self.variables[0]: ONE})[0]
            if not self._all_vanish([node], (root,)):
                break
        program = Program([original, node])
        for radius in (fmpq(1, 2**k) for k in range(_NARROWEST)):
            with ctx.workprec(512):
                value, derivative = program(self._arithmetic([arb(root) + arb(0, radius)]))
            if value.is_finite() and sign_of(derivative):
                return [(root - radius, root + radius)]
        return []


def _contracts(matrix: arb_mat, balls: Sequence[arb]) -> bool:
    image = matrix * arb_mat(len(balls), 1, [arb(0, x.rad()) for x in balls])
    return all(2 * abs(y) < x.rad() for x, y in zip(balls, image.entries(), strict=True))


def _exact(value: float) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def _depth(low: fmpq, high: fmpq) -> int:
    """About −log₂ of the relative width."""
    if low == high:
        return 2 * _NARROWEST
    return int(((1 + abs(low)) / (high - low)).floor()).bit_length()
