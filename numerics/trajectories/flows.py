"""Integrate an ODE: by the compiled Taylor method, and by SciPy where that cannot go on."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from codegen.blocks import Array
from codegen.taylor.recurrences import NoSeriesError, Recurrences, decompose
from codegen.taylor.table import Indices, Loop, Outcome, Row
from derivations.system import System
from numerics.kernels.routines import Formulas
from numerics.trajectories.batch import Batch, Problem, fastest_decay
from numerics.trajectories.records import Run, Status

_ROUND = 2**14
"""Steps between two looks at the trajectories that are still running."""
_BEARABLE, _HOPELESS = 1e6, 1e9
"""Steps still to go, at the present pace: too many if stiffness is the cause, and in any case."""
_STABILITY_LIMITED = 2.0
"""Accuracy alone keeps step × |eigenvalue| near 1. Stability lets it rise to 4 or more."""
_TIMING = 1e-9
"""How well the time of a blow-up is known, as a share of the run. Values that close are void."""
_LARGEST_FOR_ONE, _LARGEST = 50, 500
"""The size of the recurrences beyond which compiling takes longer than SciPy does."""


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
    flow, size = _flow(system, tolerance), len(system.states)
    batch = Batch(flow.problem, states, parameters, start, times, range(size))

    def by_scipy(columns: Indices, why: str) -> None:
        if not len(columns):
            return
        from numerics.trajectories.fallback import finish

        for column in columns:
            batch.status[column], solvers = finish(batch, column, tolerance)
            batch.methods[f"SciPy's {solvers}, because {why}"] = None
        _stop_diverged(batch, columns[batch.status[columns] == Status.STALLED])

    if obstacle := flow.obstacle(len(states)):
        by_scipy(batch.with_outcome(Outcome.RUNNING), obstacle)
    else:
        batch.methods["compiled Taylor method"] = None
    now = batch.table[Row.TIME]
    while len(columns := batch.with_outcome(Outcome.RUNNING)):
        before, stepper = now.copy(), _stepper(flow, len(states) > 1)
        stepper(batch.table, columns, batch.times, batch.values, _ROUND, threads)
        columns = batch.with_outcome(Outcome.RUNNING)
        pace, left = (now - before)[columns] / _ROUND, times[-1] - now[columns]
        if (stiff := left > _BEARABLE * pace).any():
            jacobians = batch.evaluate(flow.jacobian, columns).T.reshape(-1, size, size)
            stiff &= pace * fastest_decay(jacobians) > _STABILITY_LIMITED
        if implicit:
            by_scipy(columns[stiff], "the equations are stiff")
        else:
            batch.stop(columns[stiff], Status.STIFF)
        batch.table[Row.OUTCOME, columns[~stiff & (left > _HOPELESS * pace)]] = Outcome.BROKEN
    batch.stop(batch.with_outcome(Outcome.OUTSIDE), Status.OUTSIDE)
    _stop_diverged(batch, batch.with_outcome(Outcome.BROKEN))
    by_scipy(batch.with_outcome(Outcome.BROKEN), "the Taylor method could not go on")
    _stop_diverged(batch, batch.with_outcome(Outcome.FINISHED), largest=np.inf)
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
            if self.recurrences.size > min(_LARGEST_FOR_ONE * count**0.25, _LARGEST):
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
    vectors = 2 if flow.recurrences.size <= 4 else 1
    lanes = host().lanes * vectors if several else 1
    return compile_stepper(flow.problem.equations, flow.recurrences, flow.tolerance, host(), lanes)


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
