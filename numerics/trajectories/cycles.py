"""The periodic orbit that a trajectory lies on, or settles on.

The trajectory is followed for ever longer, until three of its passages through a Poincaré section
are at one point and evenly spaced. This is numerical evidence, and no proof.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.errors import UndecidedError
from derivations.system import System
from numerics.trajectories.batch import evaluate
from numerics.trajectories.flows import integrate
from numerics.trajectories.records import Run, Status

_TOLERANCE = 1e-14
_CLOSED = 1e-8
"""The gap between laps, as a share of the orbit's size and of its period."""
_AT_REST = 1e-9
"""A swing this small beside the states themselves is an equilibrium."""
_SAMPLES, _STRETCHES = 2**13, 40
_MOST_LOOPS, _MOST_PASSAGES = 16, 2000
"""Passages through the section in one period, and in all."""


@dataclass(frozen=True)
class Orbit:
    period: float
    start: Array
    """A point on the orbit."""
    means: Array
    centre: Array | None
    """The equilibrium that Newton's method reaches from the means."""
    linear_period: float | None


def periodic_orbit(system: System, start: Array, parameters: Array) -> Orbit:
    """`system` is an autonomous ODE."""
    flow = _Flow(system, parameters)
    fastest = np.abs(np.linalg.eigvals(np.nan_to_num(flow.jacobian(start), posinf=0, neginf=0)))
    span, state, elapsed, passed = 30 / (fastest.max() or 1), start, 0.0, 0
    for _ in range(_STRETCHES):
        path = flow.run(state[None], np.linspace(0, span, _SAMPLES + 1), elapsed).values[0]
        swing = np.ptp(path, axis=0)
        if swing.max() <= _AT_REST * max(np.abs(path).max(), np.abs(start).max() * _AT_REST):
            where = ", ".join(
                f"{x} = {v:.6g}" for x, v in zip(system.states, path[-1], strict=True)
            )
            raise UndecidedError(f"the trajectory comes to rest at {where}; try another start")
        axis = int(swing.argmax())
        level = path[:, axis].mean()
        (rising,) = np.nonzero((path[:-1, axis] < level) & (path[1:, axis] >= level))
        passed, crowded = passed + len(rising), len(rising) > _SAMPLES / 64
        if len(rising := rising[-2 * _MOST_LOOPS - 1 :]) >= 3:
            delays, points = flow.passages(path[rising], span / _SAMPLES, axis, level)
            if period := _period(rising * span / _SAMPLES + delays, points, swing):
                return flow.described(points[-1], period)
        state, elapsed = path[-1], elapsed + span
        span *= 1 if crowded else 2
        if passed > _MOST_PASSAGES:
            break
    raise UndecidedError(
        f"the trajectory has not closed by {system.time} = {elapsed:.3g}: it may be chaotic, or "
        "settle slowly; simulate it for longer, and start from where that ends"
    )


def _period(times: Array, points: Array, swing: Array) -> float | None:
    allowed = _CLOSED * (swing + 1e-3 * swing.max())
    for loops in range(1, (len(times) + 1) // 2):
        laps = [-1 - 2 * loops, -1 - loops, -1]
        earlier, later = np.diff(times[laps])
        gap = (np.ptp(points[laps], axis=0) / allowed).max()
        if gap <= 1 and abs(later - earlier) <= _CLOSED * later:
            return float(later)
        # An approach from alternate sides closes over two laps sooner than over one.
        if gap <= 1e4:
            break
    return None


@dataclass(frozen=True)
class _Flow:
    system: System
    parameters: Array

    def run(self, states: Array, times: Array, elapsed: float = 0.0) -> Run:
        parameters = np.tile(self.parameters, (len(states), 1))
        run = integrate(
            self.system, states, parameters, 0.0, times, tolerance=_TOLERANCE, implicit=True
        )
        for column in np.flatnonzero(run.status):
            when = f"{self.system.time} = {elapsed + run.reached[column]:.6g}"
            raise UndecidedError(f"the trajectory {Status(run.status[column]).explained(when)}")
        return run

    def passages(self, before: Array, width: float, axis: int, level: float) -> tuple[Array, Array]:
        """When and where the trajectories from `before` reach the level, within `width`."""
        delays, each, parts = np.zeros(len(before)), np.arange(len(before)), 128
        for _ in range(3):
            width /= parts
            # One part more than is needed, in case rounding moves a passage past the end.
            paths = self.run(before, np.linspace(0, width * (parts + 1), parts + 2)).values
            last = (paths[:, 1:, axis] >= level).argmax(axis=1)
            delays, before, after = delays + last * width, paths[each, last], paths[each, last + 1]
        rise = after[:, axis] - before[:, axis]
        share = np.divide(level - before[:, axis], rise, out=np.zeros_like(rise), where=rise > 0)
        return delays + share * width, before + share[:, None] * (after - before)

    def described(self, start: Array, period: float) -> Orbit:
        system, size = self.system, len(start)
        totals = tuple(sp.Dummy(real=True) for _ in start)
        summing = replace(system, states=system.states + totals, rhs=system.rhs + system.states)
        lap = _Flow(summing, self.parameters).run(
            np.append(start, np.zeros(size))[None], np.array([0, period])
        )
        means = lap.states[0, size:] / period
        centre = self._equilibrium(means, np.abs(start).max())
        return Orbit(period, start, means, centre, self._linear_period(centre))

    def jacobian(self, state: Array) -> Array:
        entries = (sp.S.NaN if e.has(sp.Derivative) else e for e in self.system.jacobian())
        return self._at(tuple(entries), state).reshape(len(state), len(state))

    def _at(self, exprs: tuple[sp.Expr, ...], state: Array) -> Array:
        args = (*self.system.states, *self.system.parameters)
        return evaluate(exprs, args, np.append(state, self.parameters)[:, None])[:, 0]

    def _equilibrium(self, guess: Array, size: float) -> Array | None:
        for _ in range(50):
            try:
                step = np.linalg.solve(self.jacobian(guess), self._at(self.system.rhs, guess))
            except np.linalg.LinAlgError:
                break
            guess = guess - step
            if np.abs(step).max() <= 1e-13 * max(size, np.abs(guess).max()):
                return guess
        return None

    def _linear_period(self, centre: Array | None) -> float | None:
        """Of the least damped oscillation about `centre`."""
        roots = () if centre is None else np.linalg.eigvals(self.jacobian(centre))
        turning = [root for root in roots if root.imag > 1e-6 * abs(root)]
        return 2 * math.pi / float(max(turning, key=np.real).imag) if turning else None
