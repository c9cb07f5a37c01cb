"""New arrays on the memory of results that are no longer in use.

The system's allocator hands a large array's pages back when it is freed. To get and clear them
again takes several times as long as a simple kernel does to fill them.
"""

import math
import weakref
from collections import deque
from contextlib import suppress

import numpy as np

from codegen.blocks import Array

_LEAST, _MOST = 2**14, 2**23
"""Doubles: in an array that is worth keeping, and in all that are kept."""

_spare: deque[Array] = deque(maxlen=64)
"""Its methods are atomic. A lock would not do, since a finaliser can run at any moment."""


def new_array(shape: tuple[int, ...]) -> Array:
    """As `numpy.empty`."""
    size = math.prod(shape)
    if not _LEAST <= size <= _MOST:
        return np.empty(shape)
    memory = _take(size)
    # NumPy does not look behind a memoryview, so every view of `whole` keeps `whole` alive.
    whole = np.frombuffer(memory.data)
    weakref.finalize(whole, _keep, memory).atexit = False
    return whole.reshape(shape)


def _take(size: int) -> Array:
    with suppress(IndexError):
        for _ in range(len(_spare)):
            if (memory := _spare.pop()).size == size:
                return memory
            _spare.appendleft(memory)
    return np.empty(size)


def _keep(memory: Array) -> None:
    _spare.append(memory)
    with suppress(IndexError):
        while sum(spare.size for spare in _spare.copy()) > _MOST:
            _spare.popleft()
