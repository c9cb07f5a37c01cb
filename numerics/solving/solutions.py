"""Solve each cell by the strongest method that fits it, and say what stays open."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp

from derivations.circuit import UNDEFINED, Constraint, ordered
from derivations.conditions import Condition
from numerics.balls import sign_of
from numerics.decide import exists
from numerics.solving.cells import Cell, cells_of
from numerics.solving.cores import AlgebraicCore, Core, NewtonCore
from numerics.solving.elimination import Eliminator, NotFiniteError
from numerics.solving.intervals import Floats
from numerics.solving.point import Point
from numerics.solving.problem import EFFORTS, Effort, Problem, TooLargeError, UndefinedError
from numerics.solving.search import search

_SMALL_CIRCUIT = 400
"""The nodes up to which a cell's conditions are put to the prover."""
_FEW_TERMS = 30
"""The terms up to which its equations are too."""


@dataclass(frozen=True)
class Doubt:
    """A part of the domain that may hold further solutions."""

    why: str
    point: Point | None = None
    """Where it is one point, of which it is unknown whether it counts."""
    family: Cell | None = None
    """Where it is a curve or surface of solutions."""


@dataclass(frozen=True)
class Solutions:
    points: tuple[Point, ...] = ()
    """Each is a solution, and no two are the same."""
    doubts: tuple[Doubt, ...] = ()
    """If there are none, there is no other solution."""
    methods: tuple[str, ...] = ()

    def __add__(self, other: "Solutions") -> "Solutions":
        methods = tuple(dict.fromkeys((*self.methods, *other.methods)))
        return Solutions((*self.points, *other.points), (*self.doubts, *other.doubts), methods)


def solve(
    problem: Problem,
    effort: Effort = EFFORTS[0],
    *,
    focus: Sequence[Constraint] = (),
    necessary: Sequence[Constraint] = (),
) -> Solutions:
    """The real solutions.

    Those that break `focus` may be left out, which spares interval methods most of the domain. A
    family of solutions on which one of `necessary` fails throughout is left out too.
    """
    parts = (
        _solve_cell(cell, effort, tuple(focus), tuple(necessary))
        for cell in cells_of(problem, effort)
    )
    return sum(parts, Solutions())


@lru_cache(maxsize=1024)
def _solve_cell(
    cell: Cell, effort: Effort, focus: tuple[Constraint, ...], necessary: tuple[Constraint, ...]
) -> Solutions:
    exactly = _eliminate(cell, effort)
    if isinstance(exactly, Solutions):
        return exactly
    if UNDEFINED in cell.equations:
        why = "a derivative that the test needs does not exist on part of the domain"
        return Solutions(doubts=() if is_empty(cell, focus) else (Doubt(why),))
    family = exactly is NotFiniteError or len(cell.equations) < len(cell.variables)
    curve = Doubt(
        "the solutions may form a whole curve or surface, not separate points", family=cell
    )
    if family and (inhabited := _inhabited(cell, (*focus, *necessary))) is not None:
        return Solutions(doubts=(curve,) * inhabited)
    constraints = (*cell.constraints, *cell.restricted(focus), *cell.facts.across_poles())
    found = search(cell.variables, cell.equations, constraints, effort)
    cores: list[Core] = [NewtonCore(root) for root in found.roots]
    cores += [
        AlgebraicCore.of_rationals(dict(zip(cell.variables, x, strict=True))) for x in found.exact
    ]
    solutions = _admitted(cell, cores, len(cell.equations), "interval Newton")
    if not found.unresolved:
        return solutions
    if family:
        return solutions + Solutions(doubts=(curve,))
    regions = dict.fromkeys(_describe(cell.variables, box) for box in found.unresolved[:3])
    return solutions + Solutions(doubts=tuple(map(Doubt, regions)))


@lru_cache(maxsize=1024)
def _eliminate(cell: Cell, effort: Effort) -> Solutions | type[Exception]:
    """The cell's points, if those of its equations that are polynomial leave finitely many."""
    algebra = cell.facts.algebra
    polynomials = [prime for prime in cell.primes if not algebra.functions_in(prime)]
    whole = len(polynomials) == len(cell.equations)
    # A curve in the plane or in space may still have only finitely many real points.
    curve = whole and 1 <= len(polynomials) == len(cell.variables) - 1 <= 2
    if len(polynomials) < len(cell.variables) and not curve:
        return TooLargeError
    signed = [(p, signs) for p, signs in cell.facts.signed if not algebra.functions_in(p)]
    signed += [(p, frozenset({-1, 1})) for p in cell.facts.nonzero if not algebra.functions_in(p)]
    indices = {variable: algebra.index(variable) for variable in cell.variables}
    try:
        points = Eliminator(signed, effort).solve(polynomials, list(indices.values()))
    except (NotFiniteError, TooLargeError) as error:
        return type(error) if whole else TooLargeError
    cores = [AlgebraicCore(point, indices) for point in points]
    method = "elimination with exact root isolation"
    return _admitted(cell, cores, 0 if whole else len(cell.equations), method)


def _admitted(cell: Cell, cores: Sequence[Core], unchecked: int, method: str) -> Solutions:
    equations = (Constraint(equation, "==") for equation in cell.equations[:unchecked])
    constraints = (*cell.constraints, *cell.pivots, *equations)
    points, doubts = [], []
    for core in cores:
        point = Point(cell, core)
        for equation in cell.equations[unchecked:]:
            assert not sign_of(point.ball(equation)), "elimination gave a point that is no solution"
        inside = point.meets(constraints)
        if inside:
            points.append(point)
        elif inside is None:
            why = "a candidate lies on an edge of the domain, or too near one to tell"
            doubts.append(Doubt(why, point=point))
    return Solutions(tuple(points), tuple(doubts), (method,))


def is_empty(cell: Cell, constraints: Sequence[Constraint] = ()) -> bool:
    """Whether exact reasoning shows that no point of `cell` meets the further constraints."""
    return _inhabited(cell, constraints) is False


def _inhabited(cell: Cell, constraints: Sequence[Constraint]) -> bool | None:
    """False is proved. True means that a search could not rule the cell out either."""
    algebra = cell.facts.algebra
    small = [*cell.constraints, *cell.pivots, *(Constraint(e, "==") for e in cell.equations)]
    for constraint in cell.restricted(constraints):
        if 0 not in constraint.signs and cell.annuls(constraint.node):
            return False
        small.append(constraint)
        with suppress(TooLargeError, UndefinedError):
            small[-1] = replace(
                constraint, node=algebra.factored_node(algebra.expand(constraint.node))
            )
    conditions = [c for c in small_conditions(small) if not c.expr.has(sp.nan, sp.zoo)]
    if sum(len(prime) for prime in cell.primes) > _FEW_TERMS:
        conditions = [c for c in conditions if c.relation != "=="]
    if any(algebra.functions_in(prime) for prime in cell.primes):
        # The prover is slow to fail on these, and interval methods do better.
        conditions = [c for c in conditions if c.expr.is_rational_function()]
    truth = exists(conditions).truth
    return None if truth and len(conditions) < len(small) else truth


def small_conditions(constraints: Sequence[Constraint]) -> list[Condition]:
    """Those that are small enough to write out for the prover."""
    return [c.as_condition() for c in constraints if len(ordered([c.node])) <= _SMALL_CIRCUIT]


def _describe(variables: Sequence[sp.Symbol], box: Floats) -> str:
    sides = zip(variables, np.where(abs(box) < 1e-300, 0, box).tolist(), strict=True)
    region = ", ".join(f"{low:.6g} <= {v.name} <= {high:.6g}" for v, (low, high) in sides)
    if abs(box).max() == float("inf"):
        return f"the unbounded region {region} is unresolved; bound it with `assume`"
    return f"the region {region} is unresolved: a solution there may be degenerate"
