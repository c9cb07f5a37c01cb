"""What a compiled loop and its caller share: a table with one column for each trajectory."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from codegen.blocks import Array, in_threads

Indices = NDArray[np.intp]

_COLUMNS_IN_A_CALL = 128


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
        self, table: Array, columns: Indices, times: Array, output: Array, steps: int, threads: int
    ) -> None:
        """Take `columns` on by at most `steps` steps, and fill `output[owner, time, state]`."""
        count = len(columns)
        work = table.take(np.pad(columns, (0, -count % self.lanes), "edge"), axis=1)
        work[Row.OUTCOME, count:] = Outcome.FINISHED
        assert output.flags.c_contiguous and output.shape[1] == len(times)
        ended, width, address = np.append(times, np.inf), work.shape[1], work.ctypes.data
        shared = (width, ended.ctypes.data, len(times), output.ctypes.data, steps)

        def advance(first: int) -> None:
            self.function(address + 8 * first, min(_COLUMNS_IN_A_CALL, width - first), *shared)

        in_threads(advance, range(0, width, _COLUMNS_IN_A_CALL), threads)
        table[:, slice(None) if count == table.shape[1] else columns] = work[:, :count]
