"""A product of axes whose points are computed on demand, so that its size costs no memory."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from codegen.blocks import Array


@dataclass(frozen=True)
class Span:
    """`size` values from `start` to `stop`, both included, at equal steps or equal ratios."""

    start: float
    stop: float
    size: int
    logarithmic: bool = False

    def take(self, indices: NDArray[np.int64]) -> Array:
        """The values at `indices`. Equal steps are those of `numpy.linspace`, bit for bit."""
        steps = max(self.size - 1, 1)
        if self.logarithmic:
            low, high = math.log10(abs(self.start)), math.log10(abs(self.stop))
            values = np.copysign(10.0 ** (indices * ((high - low) / steps) + low), self.start)
        else:
            values = indices * ((self.stop - self.start) / steps) + self.start
        values[indices == steps] = self.stop
        values[indices == 0] = self.start
        return values


Axis: TypeAlias = Span | Array


@dataclass(frozen=True, eq=False)
class Grid:
    """All combinations of the axes' values, counted with the last axis running fastest."""

    axes: tuple[Axis, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def points(self, start: int, stop: int) -> list[Array]:
        """Each coordinate of the points numbered `start` up to `stop`."""
        coordinates = []
        stride = self.size
        for axis in self.axes:
            # An axis holds each value for `stride` points, and then starts again.
            stride //= axis.size
            first, last = start // stride, (stop - 1) // stride
            runs = last - first + 1
            cycle = axis.take(np.arange(first, first + min(runs, axis.size)) % axis.size)
            values = np.tile(cycle, -(-runs // cycle.size))[:runs]
            if stride > 1:
                lengths = np.full(runs, stride)
                lengths[0] -= start - first * stride
                lengths[-1] -= (last + 1) * stride - stop
                values = values.repeat(lengths)
            coordinates.append(values)
        return coordinates
