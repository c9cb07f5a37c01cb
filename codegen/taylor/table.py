"""What a compiled loop and its caller share: a table with one column for each trajectory."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import sympy as sp

from codegen.blocks import Array, in_threads

_COLUMNS_IN_A_CALL = 256


class Row(IntEnum):
    """The rows of the table. The states follow these, and then the parameters."""

    OUTCOME = 0
    TIME = 1
    OWNER = 2
    """The trajectory's index in the output."""
    WRITTEN = 3
    """How many of the output times are done."""
    PEAK = 4
    """The largest size that any state has had."""
    STATES = 5


class Outcome(IntEnum):
    RUNNING = 0
    FINISHED = 1
    BROKEN = 2
    """No step, however short, was finite and met the equations."""
    OUTSIDE = 3


@dataclass(frozen=True)
class Equations:
    """The `rates` of `states`, or their next values. No `margin` may become negative."""

    states: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    time: sp.Symbol
    parameters: tuple[sp.Symbol, ...]
    margins: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Loop:
    lanes: int
    function: Callable[..., None]

    def __call__(
        self, table: Array, times: Array, output: Array, steps: int, threads: int
    ) -> Array:
        """The table after at most `steps` more steps. Fills `output[owner, time, state]`."""
        count = table.shape[1]
        width = -(-count // self.lanes) * self.lanes
        padded = np.empty((len(table), width))
        padded[:, :count], padded[:, count:] = table, table[:, -1:]
        padded[Row.OUTCOME, count:] = Outcome.FINISHED
        times = np.append(times, np.inf)
        assert output.flags.c_contiguous and output.shape[1] == len(times) - 1
        shared = (width, times.ctypes.data, len(times) - 1, output.ctypes.data, steps)
        address = padded.ctypes.data

        def work(first: int) -> None:
            self.function(address + 8 * first, min(_COLUMNS_IN_A_CALL, width - first), *shared)

        in_threads(work, range(0, width, _COLUMNS_IN_A_CALL), threads)
        return padded[:, :count]
