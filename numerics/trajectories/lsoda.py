"""One trajectory by SciPy's LSODA, on kernels of the equations and of their derived Jacobian.

LSODA (Petzold, 1983) changes between Adams and implicit BDF formulas as stiffness comes and goes.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import LSODA

from codegen.blocks import Array
from codegen.taylor.table import Outcome, Row
from derivations.system import jacobian
from numerics.kernels.routines import Formulas
from numerics.trajectories.batch import Batch, Problem, evaluate
from numerics.trajectories.records import Status
from numerics.trajectories.switching import Switched, switched

_ROUND = 20_000
"""Steps between two looks at the pace."""
_SLOW, _HOPELESS = 1e6, 2e7
"""Steps still to go at that pace: enough to give up on tiny states, and to give up."""
_SMALLEST = 1e-120
"""A smaller state is not followed, and is shown as zero."""
_RESTART = 50
"""What a fresh start costs, in steps."""
_SHORTEST = 1e-13

Dense = Callable[[Any], Array]


def finish(batch: Batch, column: int, tolerance: float) -> Status:
    """Carry one column of the batch to the last time, or as far as it goes."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda", UserWarning)  # the status says it
        status = _Path(batch, column, tolerance).follow()
    batch.table[Row.OUTCOME, column] = Outcome.FINISHED
    return status


class _Kernel:
    """Formulas at one point. Python's floats are quickest, and NumPy serves where they raise."""

    def __init__(self, exprs: Sequence[sp.Expr], args: Sequence[sp.Symbol]) -> None:
        self._exprs, self._args = exprs, args
        self._on_floats = Formulas(tuple(exprs), tuple(args)).on_floats()

    def __call__(self, time: float, states: Array, fixed: Sequence[float]) -> Sequence[float]:
        point = (time, *states.tolist(), *fixed)
        try:
            return self._on_floats(*point)
        except (ArithmeticError, ValueError):
            return list(evaluate(self._exprs, self._args, np.array(point)[:, None])[:, 0])


@dataclass(frozen=True)
class _Kernels:
    """The triggers are integrated beside the states, which makes the steps short enough."""

    problem: Problem
    form: Switched

    @property
    def _held(self) -> tuple[sp.Symbol, ...]:
        return (*self.problem.args, *self.form.modes)

    @cached_property
    def rates(self) -> _Kernel:
        return _Kernel((*self.form.rates, *self.form.triggers), self._held)

    @cached_property
    def jacobian(self) -> _Kernel:
        """Without the triggers, whose integrals feed back into nothing."""
        entries = jacobian(self.form.rates, self.problem.system.states)
        # A function with no known derivative only slows Newton's method down.
        return _Kernel([sp.S.Zero if e.has(sp.Derivative) else e for e in entries], self._held)

    @cached_property
    def signals(self) -> tuple[sp.Expr, ...]:
        """Constant between events: the modes, and last the number of edges overstepped."""
        beyond = (sp.Piecewise((1, m < 0), (0, True)) for m in self.problem.equations.margins)
        return (*self.form.settings, sp.Add(*beyond))

    @cached_property
    def signal(self) -> _Kernel:
        return _Kernel(self.signals, self.problem.args)


@lru_cache(maxsize=64)
def _kernels(problem: Problem) -> _Kernels:
    system = problem.system
    floored = frozenset(edge.expr for edge in problem.edges)
    return _Kernels(problem, switched(system.rhs, (system.time, *system.states), floored))


class _Path:
    """The error is relative to each state, until that proves too much to ask.

    A state that is mere rounding noise has no relative accuracy. Then, and for a state that starts
    at zero, an absolute error is allowed too.
    """

    def __init__(self, batch: Batch, column: int, tolerance: float) -> None:
        self.kernels, self.times = _kernels(batch.problem), batch.times
        self.column, self.output = batch.table[:, column], batch.values[column]
        self.states = self.column[batch.state_rows]
        self.parameters = self.column[batch.state_rows.stop :].tolist()
        # LSODA's error is some hundred times its tolerance. The last parameter is the scale.
        self.relative = max(tolerance / 100, 3e-14)
        self.absolute = 1e-4 * self.relative * max(self.parameters[-1], _SMALLEST)
        self.strict = True

    @property
    def time(self) -> float:
        return float(self.column[Row.TIME])

    def follow(self) -> Status:
        end, size = self.times[-1], len(self.states)
        solver, longest, work, since = None, math.inf, 0, self.time
        while self.time < end:
            if solver is None:
                signal = list(self.kernels.signal(self.time, self.states, self.parameters))
                if signal[-1]:
                    return Status.OUTSIDE
                if end - self.time <= _SHORTEST * abs(end):
                    self._move(end, lambda t: np.multiply.outer(self.states, np.ones_like(t)))
                    break
                solver = self._solver(signal[:-1], longest)
                work, steps = work + _RESTART, 0
            solver.step()
            work, steps = work + 1, steps + 1
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                # LSODA steps into NaN without a word, so close in on the obstacle from here.
                tried = min(longest, (solver.t if solver.t > self.time else end) - self.time)
                solver, longest, self.strict = None, tried / 8, False
                if longest <= _SHORTEST * max(abs(self.time), _SHORTEST * (end - self.time)):
                    return Status.STALLED
            elif solver.t > self.time:
                dense = solver.dense_output()
                event = self._event(dense, solver.t, solver.y[:size], signal)
                self._move(solver.t if event is None else event, dense)
                if event is not None or (longest < math.inf and steps > 16):
                    solver, longest = None, math.inf
            if work >= _ROUND:
                if (end - self.time) * work > (_SLOW if self.strict else _HOPELESS) * (
                    self.time - since
                ):
                    if not self.strict:
                        return Status.STALLED
                    solver, self.strict = None, False
                work, since = 0, self.time
        return Status.OK

    def _solver(self, modes: Sequence[float], longest: float) -> Any:
        kernels, size, fixed = self.kernels, len(self.states), [*self.parameters, *modes]
        total = size + len(modes)

        def rates(t: float, y: Array) -> Array:
            values = np.array(kernels.rates(t, y[:size], fixed))
            if modes and not math.isfinite(values.sum()):  # a trigger in a branch not taken
                values[size:] = np.nan_to_num(values[size:], posinf=0, neginf=0)
            return values

        def derivatives(t: float, y: Array) -> Array:
            matrix = np.zeros((total, total))
            matrix[:size, :size] = np.reshape(kernels.jacobian(t, y[:size], fixed), (size, size))
            return np.where(np.isfinite(matrix), matrix, 0)

        start, end = np.append(self.states, np.zeros(len(modes))), self.times[-1]
        loose = np.full(len(modes), 1e-8)
        absolute = np.where(self.strict & (self.states != 0), 1e-10 * _SMALLEST, self.absolute)
        return LSODA(
            rates,
            self.time,
            start,
            end,
            max_step=longest,
            rtol=np.append(np.full(size, self.relative), loose),
            atol=np.append(absolute, loose),
            jac=derivatives,
        )

    def _event(self, dense: Dense, end: float, last: Array, signal: list[float]) -> float | None:
        """The first time in this step at which the signal is no longer `signal`."""
        size = len(self.states)

        def changed(time: float, states: Array) -> bool:
            now = self.kernels.signal(time, states, self.parameters)
            return now != signal and not np.array_equal(now, signal, equal_nan=True)

        low = self.time
        inner = np.linspace(low, end, 5)[1:-1] if len(signal) > 1 else ()
        samples = [*zip(inner, dense(inner)[:size].T, strict=True)] if len(inner) else []
        high = next((t for t, states in (*samples, (end, last)) if changed(t, states)), None)
        if high is None:
            return None
        precision = (end - low) * 2.0**-60
        while low < (middle := (low + high) / 2) < high and high - low > precision:
            low, high = (low, middle) if changed(middle, dense(middle)[:size]) else (middle, high)
        return float(high)

    def _move(self, time: float, dense: Dense) -> None:
        size, first = len(self.states), int(self.column[Row.WRITTEN])
        if self.times[first] <= time:
            last = self.column[Row.WRITTEN] = np.searchsorted(self.times, time, side="right")
            values = dense(self.times[first:last])[:size].T
            self.output[first:last] = np.where(abs(values) < _SMALLEST, 0, values)
        self.column[Row.TIME], self.states[:] = time, dense(time)[:size]
        self.column[Row.PEAK] = max(self.column[Row.PEAK], *abs(self.states))
