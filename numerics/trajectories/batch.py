"""Trajectories under way, and the region that they must stay in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from codegen.blocks import Array, Fill
from codegen.taylor.table import Equations, Indices, Outcome, Row
from derivations.conditions import Condition, domain_of
from derivations.system import System
from numerics.kernels.routines import Formulas
from numerics.trajectories.records import Run, Status

_SCALE = sp.Dummy("scale", real=True)
"""One more parameter: the smallest size among the first states that is not zero, at most 1."""
_EDGE = 1e-3
"""Near zero, the error allowed at an edge is that of a state with this share of the scale."""


def evaluate(exprs: Sequence[sp.Expr], args: Sequence[sp.Symbol], points: Array) -> Array:
    """`exprs` by row, at the `points` by column, without waiting for a compiler."""
    results = np.empty((len(exprs), points.shape[1]))
    if exprs:
        _on_arrays(tuple(exprs), tuple(args))(list(points), list(results))
    return results


@lru_cache(maxsize=256)
def _on_arrays(exprs: tuple[sp.Expr, ...], args: tuple[sp.Symbol, ...]) -> Fill:
    return Formulas(exprs, args).on_arrays()


def fastest_decay(jacobians: Array) -> Array:
    """For each matrix, the largest modulus among its eigenvalues in the left half-plane."""
    eigenvalues = np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))
    fastest: Array = np.where(eigenvalues.real < 0, np.abs(eigenvalues), 0).max(axis=-1)
    return fastest


@dataclass(frozen=True)
class Problem:
    """A system, and the relative error of its states, by which they may overstep an edge."""

    system: System
    slack: float

    @cached_property
    def edges(self) -> tuple[Condition, ...]:
        """The inequalities that can be watched. Each counts as closed."""
        system = self.system
        real = () if system.discrete else (c for f in system.rhs for c in domain_of(f))
        known = {system.time, *system.states, *system.parameters}
        return tuple(
            c
            for c in dict.fromkeys((*system.assume, *real))
            if c.relation in (">", ">=") and c.expr.free_symbols <= known
        )

    @cached_property
    def equations(self) -> Equations:
        system = self.system
        moving = (c for c in self.edges if c.expr.has(system.time, *system.states))
        margins = tuple(map(self._margin, moving))
        return Equations(
            system.states, system.rhs, system.time, (*system.parameters, _SCALE), margins
        )

    @cached_property
    def args(self) -> tuple[sp.Symbol, ...]:
        return (self.system.time, *self.system.states, *self.equations.parameters)

    @cached_property
    def margins(self) -> tuple[sp.Expr, ...]:
        """Of all the edges, those on parameters alone included."""
        return tuple(map(self._margin, self.edges))

    def _margin(self, edge: Condition) -> sp.Expr:
        """Negative only beyond what the error of the states can explain."""
        states = [x for x in self.system.states if edge.expr.has(x)]
        moved = ({x: x + self.slack * (abs(x) + _EDGE * _SCALE)} for x in states)
        changes = (sp.Abs(edge.expr.xreplace(m) - edge.expr, evaluate=False) for m in moved)
        return sp.Add(edge.expr, *changes)


class Batch:
    """The table of `codegen.taylor`, with the output so far and the status of each column."""

    def __init__(
        self,
        problem: Problem,
        states: Array,
        parameters: Array,
        start: float,
        times: Array,
        shown: Sequence[int],
    ) -> None:
        self.problem, self.start, self.times = problem, start, np.asarray(times, float)
        count, size = states.shape
        self.state_rows = slice(Row.STATES, Row.STATES + size)
        table = self.table = np.zeros((Row.STATES + size + parameters.shape[1] + 1, count))
        table[self.state_rows], table[self.state_rows.stop : -1] = states.T, parameters.T
        sizes = np.abs(table[self.state_rows])
        table[-1] = np.where(sizes > 0, sizes, 1).min(axis=0, initial=1)
        table[Row.TIME], table[Row.OWNER] = start, np.arange(count)
        table[Row.PEAK] = sizes.max(axis=0)
        self.values = np.full((count, len(times), len(shown)), np.nan)
        self.status = np.zeros(count, np.int8)
        self.methods: dict[str, None] = {}

        inside = np.isfinite(table).all(axis=0)
        inside &= ~(self.evaluate(problem.margins, slice(None)) < 0).any(axis=0)
        self.stop(np.flatnonzero(~inside), Status.OUTSIDE)
        if times[0] == start:
            self.values[:, 0] = np.where(inside, states[:, list(shown)].T, np.nan).T
            table[Row.WRITTEN] = 1
        if times[-1] == start:
            table[Row.OUTCOME] = Outcome.FINISHED

    def with_outcome(self, outcome: Outcome) -> Indices:
        """Among the columns that have no verdict yet."""
        return np.flatnonzero((self.table[Row.OUTCOME] == outcome) & (self.status == Status.OK))

    def stop(self, columns: Indices, status: Status) -> None:
        self.status[columns] = status

    def evaluate(self, exprs: Sequence[sp.Expr], columns: Indices | slice) -> Array:
        points = self.table[[Row.TIME, *range(Row.STATES, len(self.table))]][:, columns]
        return evaluate(exprs, self.problem.args, points)

    def finished(self) -> Run:
        states = np.where(self.status == Status.OK, self.table[self.state_rows], np.nan).T
        return Run(self.values, states, self.table[Row.TIME], self.status, tuple(self.methods))
