"""The results of `tangency.motion`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derivations.errors import unknown
from numerics.trajectories.records import Status
from tangency._model import Model


@dataclass(frozen=True, eq=False, repr=False)
class _Paths:
    times: NDArray[np.float64]
    names: tuple[str, ...]
    """Of the states, in the order of the last axis of `values`."""
    values: NDArray[np.float64]
    """The last two axes are time and state. Past the time that was `reached`, they are NaN."""
    method: str
    """What did the work, with the reason where that is not the compiled loop."""
    _model: Model = field(kw_only=True)

    def __getitem__(self, name: str | sp.Symbol) -> NDArray[np.float64]:
        """The values of one state."""
        if name not in self.names and (name := self._model.symbol(name).name) not in self.names:
            raise unknown("state", name, self.names)
        return self.values[..., self.names.index(name)]

    def _explained(self, status: str, reached: float) -> str:
        time = self._model.require_system().time
        return f"the trajectory {Status[status.upper()].explained(f'{time} = {reached:.10g}')}"


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(_Paths):
    """One run. `status` is `ok`, `diverged`, `outside` or `stalled`."""

    status: str
    reached: float

    @property
    def message(self) -> str:
        """The status in words, with the way out."""
        return self._explained(self.status, self.reached)

    def __repr__(self) -> str:
        return f"<Trajectory of {', '.join(self.names)} at {len(self.times)} times: {self.status}>"


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(_Paths):
    """Many runs. Each has a `status`, which is one of a `Trajectory`'s or `stiff`."""

    status: NDArray[np.str_]
    reached: NDArray[np.float64]

    def message(self, *index: int) -> str:
        """The status of one run in words, with the way out."""
        return self._explained(str(self.status[index]), float(self.reached[index]))

    def __repr__(self) -> str:
        tally = zip(*np.unique(self.status, return_counts=True), strict=True)
        counts = ", ".join(f"{count} {status}" for status, count in tally) or "empty"
        return f"<Ensemble of {', '.join(self.names)} at {len(self.times)} times: {counts}>"


@dataclass(frozen=True, eq=False)
class Cycle:
    """A periodic orbit, as found numerically."""

    period: float
    means: Mapping[str, float]
    """The average of each state over one period."""
    centre: Mapping[str, float] | None
    """The equilibrium that Newton's method reaches from the means, if it reaches one."""
    linear_period: float | None
    """The period of small oscillations about `centre`, if there are any."""
    orbit: Trajectory
    """One lap."""
