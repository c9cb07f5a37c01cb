"""What comes of running a system."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from codegen.blocks import Array


class Status(IntEnum):
    OK = 0
    STIFF = 1
    DIVERGED = 2
    OUTSIDE = 3
    STALLED = 4

    def explained(self, time: str) -> str:
        """The cause and the way out, for a trajectory that ended at `time`, such as `t = 2`."""
        return _MESSAGES[self].format(time=time)


_MESSAGES = {
    Status.OK: "reached {time}",
    Status.STIFF: (
        "stiff from {time} on, so an explicit method would crawl; "
        "run this one with simulate, which changes to an implicit method"
    ),
    Status.DIVERGED: (
        "grows without bound, or too fast for float64, near {time}; "
        "check the equations, or stop earlier"
    ),
    Status.OUTSIDE: (
        "leaves the assumptions, or the region where the equations are real, at {time}; "
        "widen 'assume', or stop earlier"
    ),
    Status.STALLED: (
        "makes no headway at {time}: the equations are singular there, switch back and forth "
        "without end, or need too many steps; smooth them, or stop earlier"
    ),
}


@dataclass(frozen=True)
class Run:
    """Several trajectories. Past the time that one has `reached`, its values are NaN."""

    values: Array
    """By trajectory, time and state."""
    states: Array
    """By trajectory and state, at the last time."""
    reached: Array
    status: NDArray[np.int8]
    methods: tuple[str, ...]
    """What did the work, with the reason where that is not the compiled loop."""
