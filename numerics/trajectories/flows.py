"""Integrate an ODE: by the compiled Taylor method, and by LSODA where that cannot go on."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from codegen.blocks import Array
from codegen.taylor.recurrences import NoSeriesError, Recurrences, decompose
from codegen.taylor.table import Loop, Outcome, Row
from derivations.system import System
from numerics.kernels.routines import Formulas
from numerics.trajectories.batch import Batch, Indices, Problem
from numerics.trajectories.records import Run, Status

_ROUND = 2**14
"""Steps between two looks at the trajectories that are still running."""
_BEARABLE, _HOPELESS = 1e6, 1e9
"""Steps still to go, at the present pace: too many if stiffness is the cause, and in any case."""
_STABILITY_LIMITED = 2.0
"""Accuracy alone keeps step × |eigenvalue| near 1. Stability lets it rise to 4 or more."""
_TIMING = 1e-9
"""How well the time of a blow-up is known, as a share of the run. Values that close are void."""
_MOST_CONVOLUTIONS = 40
"""For one trajectory. Beyond this, compiling takes longer than LSODA does."""


def integrate(
    system: System,
    states: Array,
    parameters: Array,
    start: float,
    times: Array,
    *,
    tolerance: float,
    implicit: bool,
    threads: int = 1,
) -> Run:
    """One run for each row of `states` and `parameters`. A stiff one stops, unless `implicit`."""
    flow = _flow(system, tolerance)
    batch = Batch(flow.problem, states, parameters, start, times, range(len(system.states)))

    def by_lsoda(columns: Indices, why: str) -> None:
        if not len(columns):
            return
        from numerics.trajectories.lsoda import finish

        batch.methods[f"SciPy's LSODA, because {why}"] = None
        for column in columns:
            batch.stop(column, finish(batch, column, tolerance))
        _stop_diverged(batch, columns[batch.status[columns] == Status.STALLED])

    if obstacle := flow.obstacle(len(states)):
        by_lsoda(batch.with_outcome(Outcome.RUNNING), obstacle)
        return batch.finished()
    batch.methods["compiled Taylor method"] = None
    while len(columns := batch.with_outcome(Outcome.RUNNING)):
        table = batch.table[:, columns]
        after = _stepper(flow, len(states) > 1)(table, batch.times, batch.values, _ROUND, threads)
        batch.table[:, columns] = after
        if (slow := after[Row.OUTCOME] == Outcome.RUNNING).any():
            pace = (after[Row.TIME, slow] - table[Row.TIME, slow]) / _ROUND
            left, columns = times[-1] - after[Row.TIME, slow], columns[slow]
            stiff = left > _BEARABLE * pace
            if stiff.any():
                stiff &= pace * _fastest_decay(batch, flow, columns) > _STABILITY_LIMITED
            if implicit:
                by_lsoda(columns[stiff], "the equations are stiff")
            else:
                batch.stop(columns[stiff], Status.STIFF)
            batch.table[Row.OUTCOME, columns[~stiff & (left > _HOPELESS * pace)]] = Outcome.BROKEN
    batch.stop(batch.with_outcome(Outcome.OUTSIDE), Status.OUTSIDE)
    _stop_diverged(batch, batch.with_outcome(Outcome.FINISHED), largest=np.inf)
    _stop_diverged(batch, batch.with_outcome(Outcome.BROKEN))
    by_lsoda(batch.with_outcome(Outcome.BROKEN), "the Taylor method could not go on")
    return batch.finished()


@dataclass(frozen=True)
class _Flow:
    problem: Problem
    tolerance: float

    @cached_property
    def recurrences(self) -> Recurrences:
        system = self.problem.system
        return decompose(system.rhs, (system.time, *system.states))

    @cached_property
    def jacobian(self) -> tuple[sp.Expr, ...]:
        return tuple(self.problem.system.jacobian())

    @cached_property
    def _lack(self) -> str | None:
        problem = self.problem
        return Formulas((*problem.system.rhs, *problem.margins), problem.args).obstacle

    def obstacle(self, count: int) -> str | None:
        """Why `count` trajectories cannot go to the Taylor method."""
        try:
            if self.recurrences.convolutions > _MOST_CONVOLUTIONS * count**0.5:
                return "compiling so large a model would take longer than solving it"
        except NoSeriesError as error:
            return str(error)
        return self._lack


@lru_cache(maxsize=64)
def _flow(system: System, tolerance: float) -> _Flow:
    return _Flow(Problem(system, max(100 * tolerance, 1e-11)), tolerance)


@lru_cache(maxsize=64)
def _stepper(flow: _Flow, several: bool) -> Loop:
    from codegen.llvm.jit import host
    from codegen.taylor.stepper import compile_stepper

    # In a small system each operation waits for the last. A second vector fills the gaps.
    vectors = 2 if flow.recurrences.convolutions <= 2 else 1
    lanes = host().lanes * vectors if several else 1
    return compile_stepper(flow.problem.equations, flow.recurrences, flow.tolerance, host(), lanes)


def _fastest_decay(batch: Batch, flow: _Flow, columns: Indices) -> Array:
    """The largest modulus among the Jacobian's eigenvalues in the left half-plane."""
    size = len(flow.problem.system.states)
    entries = np.nan_to_num(batch.evaluate(flow.jacobian, columns), posinf=0, neginf=0)
    eigenvalues = np.linalg.eigvals(entries.T.reshape(-1, size, size))
    fastest: Array = np.where(eigenvalues.real < 0, np.abs(eigenvalues), 0).max(axis=1)
    return fastest


def _stop_diverged(batch: Batch, columns: Indices, largest: float = 1e100) -> None:
    """Those that are past `largest`, or at their peak and growing at an all but endless rate."""
    sizes = np.abs(batch.table[batch.state_rows]).max(axis=0)
    columns = columns[sizes[columns] >= batch.table[Row.PEAK, columns]]
    if not len(columns):
        return
    size, signs = sizes[columns], np.sign(batch.table[batch.state_rows, columns])
    reached = batch.table[Row.TIME, columns]
    doubt = _TIMING * (reached - batch.start)
    with np.errstate(all="ignore"):
        growth = (batch.evaluate(batch.problem.system.rhs, columns) * signs).max(axis=0)
        diverged = (size > largest) | (growth * doubt > size)
    batch.stop(columns[diverged], Status.DIVERGED)
    runs, lines = np.nonzero(batch.times > (reached - doubt)[diverged, None])
    batch.values[columns[diverged][runs], lines] = np.nan
