"""Run a routine for flat arrays of doubles over any arrays, in bounded memory and on threads."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Fill: TypeAlias = Callable[[Sequence[Array], Sequence[Array]], None]
"""`fill(inputs, outputs)`, for one-dimensional arrays of one length and of any strides."""

T = TypeVar("T")

_DOUBLE = np.dtype(float)
_COPIED_BLOCK = 2**15
"""Points in a block that has to be copied: few enough to stay in the processor's cache."""
_LEAST_SHARE = 2**13
"""Fewer points than this are not worth a thread."""
_LONG_SHARE = 2**19
"""Longer shares are cut up, for balance. Shorter ones would only queue for the interpreter."""


@cache
def _pool() -> ThreadPoolExecutor:
    """It lasts, because starting a thread takes as long as 100,000 points do."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="tangency")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def in_threads(work: Callable[[T], object], items: Iterable[T], threads: int) -> None:
    """`work(item)` for each item. Compiled code and NumPy release the interpreter's lock."""
    if threads == 1:
        for item in items:
            work(item)
        return
    pending = list(items)[::-1]

    def drain() -> None:
        try:
            while True:
                try:
                    item = pending.pop()
                except IndexError:
                    return
                work(item)
        finally:
            pending.clear()  # so that an error or Ctrl-C stops the other threads too

    others = [_pool().submit(drain) for _ in range(min(threads, len(pending)) - 1)]
    try:
        drain()
    finally:
        for other in others:
            if not other.cancel():
                other.result()


def fill_in_blocks(
    fill: Fill, inputs: Sequence[NDArray[Any]], outputs: Sequence[Array], block: int, threads: int
) -> None:
    """Fill `outputs`, which have one shape, from `inputs`, at most `block` points at a time."""
    if not outputs or not outputs[0].size:
        return
    shape, size = outputs[0].shape, outputs[0].size
    arrays = [*(_spread(array, shape) for array in inputs), *outputs]
    if len(shape) > 1 and outputs[0].strides[0] < outputs[0].strides[-1]:  # Fortran's order
        arrays, shape = [a.T for a in arrays], shape[::-1]
    if threads > 1:
        block = min(block, _LONG_SHARE, max(_LEAST_SHARE, -(-size // threads)))
    count = len(inputs)

    def as_they_are(start: int) -> None:
        parts = [a[start : start + block] for a in arrays]
        fill(parts[:count], parts[count:])

    def through_copies(index: tuple[int | slice, ...]) -> None:
        parts = [a[index] for a in arrays]
        flat = [(p if _is_flat(p) else np.array(p, float, order="C")).reshape(-1) for p in parts]
        fill(flat[:count], flat[count:])
        for part, filled in zip(parts[count:], flat[count:], strict=True):
            if not _is_flat(part):
                part[...] = filled.reshape(part.shape)

    if all(map(_is_flat, arrays)):
        arrays = arrays if len(shape) == 1 else [a.reshape(-1) for a in arrays]
        in_threads(as_they_are, range(0, size, block), threads)
    else:
        in_threads(through_copies, _blocks(shape, min(block, _COPIED_BLOCK)), threads)


def with_second_pass(quick: Fill, careful: Fill) -> Fill:
    """`quick` has one more output, and `careful` does the points again at which that is not 0."""

    def fill(inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        kept = [
            array.copy() if any(np.may_share_memory(array, output) for output in outputs) else array
            for array in inputs
        ]
        doubts = np.empty(len(outputs[0]))
        quick(kept, [*outputs, doubts])
        if (doubtful := np.flatnonzero(doubts != 0)).size:
            answers = list(np.empty((len(outputs), doubtful.size)))
            careful([array[doubtful] for array in kept], answers)
            for output, answer in zip(outputs, answers, strict=True):
                output[doubtful] = answer

    return fill


def _spread(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if array.size == 1:
        return np.ndarray(shape, float, array.astype(float), strides=(0,) * len(shape))
    return array if array.shape == shape else np.broadcast_to(array, shape)


def _is_flat(array: NDArray[Any]) -> bool:
    """Whether `array` holds aligned doubles that one stride runs through."""
    if array.dtype != _DOUBLE or not array.flags.aligned:
        return False
    if array.ndim <= 1 or array.flags.c_contiguous:
        return True
    axes = [(n, stride) for n, stride in zip(array.shape, array.strides, strict=True) if n > 1]
    return all(axes[k - 1][1] == axes[k][0] * axes[k][1] for k in range(1, len(axes)))


def _blocks(shape: tuple[int, ...], limit: int) -> Iterator[tuple[int | slice, ...]]:
    """Indices that cut an array into pieces of at most `limit` points."""
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= limit)
    rows = limit // math.prod(shape[axis + 1 :])
    for leading in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], rows):
            yield (*leading, slice(start, start + rows))
