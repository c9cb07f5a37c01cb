"""The kernel as a user calls it."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
import sympy as sp

from codegen.blocks import Array, Fill, fill_in_blocks
from derivations.errors import InputError, unknown
from numerics.kernels.routines import Routine
from numerics.kernels.ulps import rounded, settled
from tangency._kernels.accuracy import Accuracy, worst_error
from tangency._kernels.arrays import (
    Shape,
    apart_from,
    checked_outputs,
    common_shape,
    new_outputs,
    real_array,
)

Backend = Literal["auto", "llvm", "numpy", "mpmath"]

_NUMPY_BLOCK = 2**13
_PLAIN_NUMBERS = frozenset({float, int, np.float64})


class Kernel:
    """A function of real arrays, made by `kernel`, `roots_kernel` or `fold_kernel`.

    It broadcasts as NumPy does, computes in doubles, gives no warnings, pickles, and may be called
    from several threads at once.
    """

    def __init__(self, routine: Routine, shapes: Shape | list[Shape], backend: Backend) -> None:
        """`shapes` gives a result's axes after the broadcast ones. A list of them gives tuples."""
        if backend not in get_args(Backend):
            raise unknown("back end", str(backend), get_args(Backend))
        self._recipe = (routine, shapes, backend)
        self._routine, self._args, self._wanted = routine, routine.args, backend
        self._several = isinstance(shapes, list)
        self._shapes = shapes if isinstance(shapes, list) else [shapes]
        try:
            self._obstacle = routine.obstacle
        except RecursionError:
            raise InputError("the expression is nested too deeply; split it into kernels") from None
        if backend == "llvm" and self._obstacle:
            raise InputError(f"backend = 'llvm': {self._obstacle}; leave it at 'auto'")
        self._compiled: Fill | None = None

    @property
    def args(self) -> tuple[sp.Expr, ...]:
        """The arguments, in the order of a call."""
        return self._args

    @property
    def backend(self) -> str:
        """What serves large arrays: "llvm", "numpy" or "mpmath"."""
        if self._wanted != "auto":
            return self._wanted
        return "numpy" if self._obstacle else "llvm"

    @property
    def fallback(self) -> str | None:
        """Why `lambdify` serves in place of compiled code, if it has to."""
        return self._obstacle if self._wanted == "auto" else None

    def compile(self) -> "Kernel":
        """Compile now, or load from the cache, and use that code for arrays of any size."""
        if self._compiled is None and self.backend == "llvm":
            self._compiled = self._routine.compiled()
        return self

    def __call__(self, *values: Any, out: Any = None, threads: int = 1) -> Any:
        """Evaluate at `values`. `out` takes the result: an array, or a tuple of them."""
        if len(values) != len(self._args):
            names = ", ".join(map(str, self._args))
            raise InputError(
                f"the kernel takes {len(self._args)} arguments ({names}), but got {len(values)}"
            )
        if not (isinstance(threads, int | np.integer) and threads >= 1):
            raise InputError(f"threads = {threads!r}: expected a whole number, 1 or more")
        if out is None and self._wanted == "auto" and _PLAIN_NUMBERS.issuperset(map(type, values)):
            try:
                return self._pack(self._on_floats(*map(float, values)))
            except (ArithmeticError, ValueError):
                pass  # Python raises where IEEE 754 has a value, and arrays give that value.
        return self._call_on_arrays(values, out, int(threads))

    def check(self, domain: Mapping[Any, Any], *, samples: int = 1000, seed: int = 0) -> Accuracy:
        """The worst error against mpmath that a search of `domain` finds, and where.

        `domain` gives each argument, by symbol or name, a range `(low, high)` or one value.
        """
        self.compile()
        return worst_error(self._table, self._on_mpmath, self._args, domain, samples, seed)

    def __repr__(self) -> str:
        why = f", because {self.fallback}" if self.fallback else ""
        return f"<Kernel of ({', '.join(map(str, self._args))}) on {self.backend}{why}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, self._recipe

    def _call_on_arrays(self, values: Sequence[Any], out: Any, threads: int) -> Any:
        inputs = [real_array(value, arg) for value, arg in zip(values, self._args, strict=True)]
        shape = common_shape(inputs, self._args)
        if out is None:
            results = new_outputs(inputs, shape, self._shapes)
        else:
            results = checked_outputs(out, [shape + axes for axes in self._shapes])
            inputs = [apart_from(results, array) for array in inputs]
        entries = [
            np.asarray(result)[index]
            for result, indices in zip(results, self._indices, strict=True)
            for index in indices
        ]
        fill, block = self._choose(math.prod(shape))
        fill_in_blocks(fill, inputs, entries, block, 1 if self._wanted == "mpmath" else threads)
        returned = [r if r.ndim or out is not None else r[()] for r in results]
        return tuple(returned) if self._several else returned[0]

    def _choose(self, points: int) -> tuple[Fill, int]:
        if points >= self._routine.worth_compiling or self._wanted == "llvm":
            self.compile()
        if self._compiled is not None:
            return self._compiled, self._routine.compiled_block
        return (self._fill_precisely if self._wanted == "mpmath" else self._on_arrays), _NUMPY_BLOCK

    def _fill_precisely(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        for k in range(len(outputs[0])):
            values = settled(self._on_mpmath, [float(array[k]) for array in inputs])
            for output, value in zip(outputs, values, strict=True):
                output[k] = rounded(value)

    def _table(self, points: Array) -> Array:
        """A row of results for each row of arguments."""
        table = np.empty((len(points), sum(map(len, self._indices))))
        fill, block = self._choose(0)
        fill_in_blocks(fill, list(points.T), list(table.T), block, 1)
        return table

    @cached_property
    def _indices(self) -> list[list[Any]]:
        """For each result, the index of each of its entries over all points."""
        return [[(..., *index) for index in np.ndindex(axes)] for axes in self._shapes]

    @cached_property
    def _pack(self) -> Callable[[Sequence[float]], Any]:
        """Gives the numbers of one point the form of a result."""
        if not any(self._shapes):
            if self._several:
                return lambda numbers: tuple(map(np.float64, numbers))
            return lambda numbers: np.float64(numbers[0])
        ends = np.cumsum([0, *map(len, self._indices)]).tolist()
        parts = list(zip(map(slice, ends, ends[1:]), self._shapes, strict=True))

        def pack(numbers: Sequence[float]) -> Any:
            results = [np.array(numbers[part], float).reshape(axes)[()] for part, axes in parts]
            return tuple(results) if self._several else results[0]

        return pack

    @cached_property
    def _on_floats(self) -> Callable[..., Sequence[float]]:
        return self._routine.on_floats()

    @cached_property
    def _on_arrays(self) -> Fill:
        return self._routine.on_arrays()

    @cached_property
    def _on_mpmath(self) -> Callable[..., Sequence[Any]]:
        return self._routine.on_mpmath()
