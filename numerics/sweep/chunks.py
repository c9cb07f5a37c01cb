"""One sweep as a sequence of chunks, each of which can be computed anywhere, and again."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from codegen.blocks import Array
from numerics.sweep.grid import Grid

CHUNK_NUMBERS = 2**19
"""How many numbers, inputs and results together, one chunk holds."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """`function(*arguments)` at each point of `grid`."""

    function: Callable[..., Any]
    grid: Grid
    arguments: tuple[int | float, ...]
    """For each argument, the number of its axis (an int) or its fixed value (a float)."""

    @property
    def value_shape(self) -> tuple[int, ...]:
        """The shape of the result at one point."""
        return self.values(range(1)).shape[1:]

    def chunks(self) -> Iterator[range]:
        width = len(self.grid.axes) + math.prod(self.value_shape)
        step = max(CHUNK_NUMBERS // width, 1)
        size = self.grid.size
        return (range(start, min(start + step, size)) for start in range(0, size, step))

    def values(self, chunk: range) -> Array:
        """The results along the first axis. The parts of a tuple stand side by side."""
        points = self.grid.points(chunk.start, chunk.stop)
        with np.errstate(all="ignore"):
            result = self.function(*(points[a] if type(a) is int else a for a in self.arguments))
        if isinstance(result, tuple):
            if len({part.shape for part in result}) == 1:
                result = np.stack(result, axis=1)
            else:
                result = np.column_stack([part.reshape(len(chunk), -1) for part in result])
        return np.ascontiguousarray(result, dtype="<f8")

    def rows(self, chunk: range) -> bytes:
        """Lines of CSV: each point and its results, in the fewest digits that read back exactly."""
        results = self.values(chunk).reshape(len(chunk), -1)
        table = np.column_stack([*self.grid.points(chunk.start, chunk.stop), results])
        line = ",".join(["%r"] * table.shape[1]) + "\n"
        text = line * len(chunk) % tuple(table.ravel().tolist())
        # R, MATLAB and NumPy all read these spellings.
        return text.replace("nan", "NaN").replace("inf", "Inf").encode("ascii")
