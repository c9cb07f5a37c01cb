"""When to treat: the dates at which to scale a map's states, for the least total damage.

One sweep through the dates carries every unfinished schedule along, so schedules with a common
beginning share its steps. At each date each of them branches, and the branch runs on untreated to
the end, which gives its damage. The search is exhaustive until more than `width` schedules with the
same number of treatments are unfinished. From then on only the best go on: a beam search.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from codegen.blocks import Array
from derivations.errors import UndecidedError
from derivations.system import System
from numerics.trajectories.maps import iterate
from numerics.trajectories.records import Status


@dataclass(frozen=True)
class Search:
    best: tuple[tuple[tuple[int, ...], float], ...]
    """For 0, 1, 2… treatments: the dates with the least damage, and that damage."""
    tried: int
    exhaustive: bool


@dataclass(frozen=True)
class _Schedules:
    """Schedules with the same number of treatments, one a row."""

    dates: NDArray[np.int64]
    states: Array
    damage: Array
    """At the end, if no further treatment follows."""

    def joined(self, other: "_Schedules") -> "_Schedules":
        return _Schedules(
            np.concatenate([self.dates, other.dates]),
            np.concatenate([self.states, other.states]),
            np.concatenate([self.damage, other.damage]),
        )

    def least(self, count: int) -> "_Schedules":
        if len(self.damage) <= count:
            return self
        kept = np.argsort(self.damage, kind="stable")[:count]
        return _Schedules(self.dates[kept], self.states[kept], self.damage[kept])


def search(
    system: System,
    damage: sp.Expr,
    start: Array,
    survival: Array,
    dates: Sequence[int],
    until: int,
    *,
    most: int,
    width: int,
) -> Search:
    """Minimise Σ damage over the steps 0 … until − 1. The system has no parameter left.

    A treatment multiplies the states by `survival` at the start of its step. `dates` must ascend.
    """
    total = sp.Symbol("total damage", real=True)
    system = replace(system, states=(*system.states, total), rhs=(*system.rhs, total + damage))
    survival = np.append(survival, 1)

    def advance(past: NDArray[np.int64], states: Array, since: int, to: int) -> Array:
        run = iterate(system, states, np.empty((len(states), 0)), since, np.array([to], float), ())
        if (failed := run.status != Status.OK).any():
            row = failed.argmax()
            fate = Status(run.status[row]).explained(f"{system.time} = {run.reached[row]:g}")
            raise UndecidedError(f"with treatments at {past[row].tolist()}, the run {fate}")
        return run.states

    def completed(past: NDArray[np.int64], states: Array, now: int) -> _Schedules:
        return _Schedules(past, states, advance(past, states, now, until)[:, -1].copy())

    levels = [completed(np.empty((1, 0), np.int64), np.append(start, 0)[None], 0)]
    tried, exhaustive, now = 1, True, 0
    for date in dates:
        # From the longest schedules down, so that none is treated twice on one date.
        for number in reversed(range(min(len(levels), most))):
            exhaustive &= len(levels[number].damage) <= width
            level = levels[number].least(width)
            states = advance(level.dates, level.states, now, date)
            levels[number] = replace(level, states=states)
            longer = np.column_stack([level.dates, np.full(len(level.dates), date)])
            branches = completed(longer, states * survival, date)
            tried += len(longer)
            if number + 1 == len(levels):
                levels.append(branches)
            else:
                levels[number + 1] = levels[number + 1].joined(branches)
        levels[most:] = [finished.least(1) for finished in levels[most:]]
        now = date
    winners = (level.least(1) for level in levels)
    best = tuple((tuple(w.dates[0].tolist()), float(w.damage[0])) for w in winners)
    return Search(best, tried, exhaustive)
