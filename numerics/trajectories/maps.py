"""Iterate a map."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from codegen.blocks import Array
from codegen.taylor.table import Loop, Outcome, Row
from derivations.system import System
from numerics.kernels.routines import Formulas
from numerics.trajectories.batch import Batch, Problem
from numerics.trajectories.records import Run, Status

_ROUNDING = 1e-12
_STEPS_IN_A_CALL = 2**16
"""Python gets control back this often, so that Ctrl-C works."""
_HUGE = 1e100


def iterate(
    system: System,
    states: Array,
    parameters: Array,
    start: int,
    times: Array,
    shown: Sequence[int],
    *,
    threads: int = 1,
) -> Run:
    """One run for each row of `states` and `parameters`, with the states `shown` at `times`."""
    problem, obstacle = _prepared(system)
    batch = Batch(problem, states, parameters, start, times, shown)
    batch.methods[f"NumPy, because {obstacle}" if obstacle else "compiled loop"] = None
    while len(columns := batch.with_outcome(Outcome.RUNNING)):
        if obstacle:
            _step_on_arrays(batch, shown)
        else:
            loop = _loop(problem, tuple(shown), len(states) > 1)
            loop(batch.table, columns, batch.times, batch.values, _STEPS_IN_A_CALL, threads)
    batch.stop(batch.with_outcome(Outcome.OUTSIDE), Status.OUTSIDE)
    if len(broken := batch.with_outcome(Outcome.BROKEN)):
        huge = (np.abs(batch.table[batch.state_rows, broken]) > _HUGE).any(axis=0)
        diverged = huge | np.isinf(batch.evaluate(system.rhs, broken)).any(axis=0)
        batch.stop(broken[diverged], Status.DIVERGED)
        batch.stop(broken[~diverged], Status.OUTSIDE)
    return batch.finished()


@lru_cache(maxsize=64)
def _prepared(system: System) -> tuple[Problem, str | None]:
    problem = Problem(system, _ROUNDING)
    return problem, Formulas((*system.rhs, *problem.margins), problem.args).obstacle


@lru_cache(maxsize=64)
def _loop(problem: Problem, shown: tuple[int, ...], several: bool) -> Loop:
    from codegen.llvm.jit import host
    from codegen.taylor.iteration import compile_iteration

    return compile_iteration(problem.equations, shown, host(), host().lanes if several else 1)


def _step_on_arrays(batch: Batch, shown: Sequence[int]) -> None:
    """One step of the compiled loop, in NumPy."""
    table, equations = batch.table, batch.problem.equations
    columns = batch.with_outcome(Outcome.RUNNING)
    before = table[:, columns]
    after = table[batch.state_rows, columns] = batch.evaluate(equations.rates, columns)
    now = table[Row.TIME, columns] = before[Row.TIME, 0] + 1
    broken = ~np.isfinite(after).all(axis=0)
    refused = broken | (batch.evaluate(equations.margins, columns) < 0).any(axis=0)
    before[Row.OUTCOME] = np.where(broken, Outcome.BROKEN, Outcome.OUTSIDE)
    table[:, columns[refused]] = before[:, refused]
    columns, after = columns[~refused], after[:, ~refused]
    if batch.times[line := np.searchsorted(batch.times, now)] == now:
        batch.values[columns, line] = after[list(shown)].T
    if now == batch.times[-1]:
        table[Row.OUTCOME, columns] = Outcome.FINISHED
