"""One trajectory by SciPy, on kernels of the equations and of their derived Jacobian.

LSODA (Petzold, 1983) goes first, with an error relative to each state. It is quick, and changes to
implicit formulas when it notices stiffness. Where it fails or crawls, Radau IIA (Hairer and Wanner,
1996) takes over, and also allows a small absolute error, as a state that is mere noise requires.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import LSODA, Radau

from codegen.blocks import Array
from codegen.taylor.table import Outcome, Row
from numerics.trajectories.batch import Batch, fastest_decay
from numerics.trajectories.point_kernels import point_kernels
from numerics.trajectories.records import Status

_ROUND = 3000
"""Steps between two looks at the pace."""
_HOPELESS = 3e6
"""Steps still to go at that pace."""
_RESTART = 50
"""What a fresh start costs, in steps."""
_SMALLEST = 1e-120
"""A smaller state is not followed, and is shown as zero."""
_HOP = 1e-10
"""The longest hop over a switch, as a share of the time."""

Dense = Callable[[Any], Array]


def finish(batch: Batch, column: int, tolerance: float) -> tuple[Status, str]:
    """Carry one column to the last time, or as far as it goes. Also names the solvers."""
    path = _Path(batch, column, tolerance)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the status says what the solvers warn of
        status = path.follow()
    batch.table[Row.OUTCOME, column] = Outcome.FINISHED
    return status, "LSODA and Radau" if path.careful else "LSODA"


class _Path:
    """A solver counts time from its own start, so that its first steps can be very short."""

    def __init__(self, batch: Batch, column: int, tolerance: float) -> None:
        self.kernels, self.times = point_kernels(batch.problem), batch.times
        self.column, self.output = batch.table[:, column], batch.values[column]
        self.states, self.size = self.column[batch.state_rows], len(batch.problem.system.states)
        *_, self.scale = self.parameters = self.column[batch.state_rows.stop :].tolist()
        self.tolerance, self.careful = tolerance, False
        self.signal: list[float] = []

    @property
    def time(self) -> float:
        return float(self.column[Row.TIME])

    def follow(self) -> Status:
        end, solver = self.times[-1], None
        work, jacobians, since, pace = 0, 0, self.time, 0.0
        while self.time < end:
            if solver is None:
                self.signal = list(self.kernels.signal(self.time, self.states, self.parameters))
                if self.signal[-1]:
                    return Status.OUTSIDE
                if not np.isfinite(self._rates(self.time, self.states)).all():
                    return Status.STALLED
                solver, origin, work = self._solver(), self.time, work + _RESTART
            jacobians -= solver.njev
            stepped = _step(solver)
            work, jacobians = work + 1, jacobians + solver.njev
            if stepped:
                reached = end if solver.status == "finished" else min(origin + solver.t, end)
                if reached > self.time and self._move(reached, _shifted(solver, origin)):
                    solver = None
            elif not self.careful or self._hop():
                solver, self.careful = None, True
            else:
                return Status.STALLED
            if work >= _ROUND:
                earlier, pace = pace, (self.time - since) / work
                hopeless = pace <= 2 * earlier and end - self.time > _HOPELESS * max(pace, earlier)
                if self.careful and hopeless:
                    return Status.STALLED
                if not self.careful and (hopeless or self._misjudged(jacobians, pace)):
                    solver, self.careful, pace = None, True, 0.0
                work, jacobians, since = 0, 0, self.time
        return Status.OK

    def _misjudged(self, jacobians: int, pace: float) -> bool:
        """Whether LSODA has overlooked stiffness, or its Newton steps keep failing on noise."""
        if jacobians:
            return jacobians > _ROUND / 6
        return bool(pace * fastest_decay(self._jacobian(self.time, self.states)) > 0.2)

    def _rates(self, time: float, y: Array) -> Array:
        modes = self.signal[:-1]
        values = np.array(self.kernels.rates(time, y[: self.size], self.parameters + modes))
        if modes and not math.isfinite(values.sum()):  # a trigger in a branch that is not taken
            values[self.size :] = np.nan_to_num(values[self.size :], posinf=0, neginf=0)
        return values

    def _jacobian(self, time: float, y: Array) -> Array:
        size, matrix = self.size, np.zeros((len(y), len(y)))
        entries = self.kernels.jacobian(time, y[:size], self.parameters + self.signal[:-1])
        matrix[:size, :size] = np.reshape(entries, (size, size))
        return np.where(np.isfinite(matrix), matrix, 0)

    def _solver(self) -> Any:
        origin, triggers = self.time, len(self.signal) - 1
        # LSODA's error is some hundred times its tolerance. Radau's is well below its own, and its
        # Newton steps founder on rounding if that is any tighter.
        relative = max(self.tolerance, 1e-10) if self.careful else max(self.tolerance / 100, 3e-14)
        floor = 1e-6 * relative * max(self.scale, _SMALLEST)
        absolute = np.where(self.careful | (self.states == 0), floor, 1e-10 * _SMALLEST)
        return (Radau if self.careful else LSODA)(
            lambda t, y: self._rates(origin + t, y),
            0.0,
            np.append(self.states, np.zeros(triggers)),
            self.times[-1] - origin,
            rtol=relative,
            atol=np.append(absolute, np.full(triggers, 1e-8)),
            jac=lambda t, y: self._jacobian(origin + t, y),
        )

    def _hop(self) -> bool:
        """Euler's step over a switch that is just ahead, where the old branch has no value."""
        time, states = self.time, self.states.copy()
        slope = self._rates(time, states)[: self.size]
        later = min(time + _HOP * abs(time), self.times[-1])

        def line(t: Any) -> Array:
            return np.transpose(states + np.multiply.outer(t - time, slope))

        if not np.abs(line(later) - states).max() <= 100 * _HOP * self.column[Row.PEAK]:
            return False
        arrives = later == self.times[-1] or self._event(later, line) is not None
        if arrives:
            self._move(later, line)
        return arrives

    def _move(self, time: float, dense: Dense) -> bool:
        """On to `time`, writing the output on the way. True if an event comes first."""
        event = self._event(time, dense)
        time = time if event is None else event
        if self.times[first := int(self.column[Row.WRITTEN])] <= time:
            last = self.column[Row.WRITTEN] = np.searchsorted(self.times, time, side="right")
            values = dense(self.times[first:last])[: self.size].T
            self.output[first:last] = np.where(abs(values) < _SMALLEST, 0, values)
        self.column[Row.TIME], self.states[:] = time, dense(time)[: self.size]
        self.column[Row.PEAK] = max(self.column[Row.PEAK], *abs(self.states))
        return event is not None

    def _event(self, end: float, dense: Dense) -> float | None:
        """The first time up to `end` at which the signal has changed."""

        def changed(time: float, y: Array) -> bool:
            now = self.kernels.signal(time, y[: self.size], self.parameters)
            return now != self.signal and not np.array_equal(now, self.signal, equal_nan=True)

        if self.kernels.signals == (0,):
            return None
        low = self.time
        samples = end - (end - low) * np.array([0.75, 0.5, 0.25, 0])
        pairs = zip(samples.tolist(), dense(samples).T, strict=True)
        high: float | None = next((time for time, y in pairs if changed(time, y)), None)
        if high is None:
            return None
        precision = (end - low) * 2.0**-60
        while low < (middle := (low + high) / 2) < high and high - low > precision:
            low, high = (low, middle) if changed(middle, dense(middle)) else (middle, high)
        return high


def _step(solver: Any) -> bool:
    """LSODA steps into NaN without a word, and Radau's linear algebra raises on it."""
    try:
        solver.step()
    except ValueError:
        return False
    return solver.status != "failed" and bool(np.isfinite(solver.y).all())


def _shifted(solver: Any, origin: float) -> Dense:
    dense = solver.dense_output()
    return lambda time: dense(time - origin)
