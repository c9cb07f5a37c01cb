"""A quantity over a grid of parameters, into an array, a CSV file or a .npy file."""

import csv
import io
import math
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from codegen.blocks import Array
from codegen.lowering import nearest_double
from derivations.errors import InputError, located, unknown
from numerics.sweep.chunks import Sweep
from numerics.sweep.cluster import on_cluster
from numerics.sweep.grid import Axis, Grid, Span
from tangency._arguments import At, Name
from tangency._budget import DEFAULT_TIMEOUT
from tangency._files.writing import new_file, spreadsheet_text
from tangency._formulas.foreign import formula_of
from tangency._kernels import Kernel
from tangency._kernels.arrays import real_array
from tangency._kernels.reading import arguments, listed_arguments
from tangency._model import Model
from tangency._sweep import quantities

T = TypeVar("T")
Progress = Callable[[int, int], object]

_MOST_POINTS = 10**13
_MOST_IN_MEMORY = 2**28
"""Numbers, 2 GB of them. More have to go to a file."""


def sweep(
    source: Model | Kernel,
    quantity: Any = None,
    *,
    over: Mapping[Any, Any],
    at: At = None,
    equilibria: bool = False,
    folds: Name | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Array | None:
    """Evaluate a kernel over a grid, or one thing of a model.

    That is a `quantity` (a formula or a list of them), its `equilibria`, or its `folds` in the
    parameter named. `over` gives each axis its values: an array, or text such as "0:1:101",
    "1e-3:10:5:log" or "1,2,5". `at` fixes the other names.

    The result has the grid's shape, and then that of one value. With `output` it goes to that .csv
    or .npy file in bounded memory, and nothing is returned. `scheduler` is the address of a Dask
    cluster. `progress(done, total)` is called after each chunk.
    """
    if not isinstance(over, Mapping) or not over:
        raise InputError('over: expected at least one axis, as in {"rho": "0.1:1:100"}')
    if output is not None and Path(output).suffix.lower() not in (".csv", ".npy"):
        raise InputError(f"{output}: the name must end in .csv or .npy")
    grid = _grid(over)
    asked = (quantity is not None) + bool(equilibria) + (folds is not None)
    if isinstance(source, Kernel) and not asked:
        axes, job = _of_kernel(source, grid, over, at or {})
        groups = ["value"]
    elif isinstance(source, Model) and asked == 1:
        axes = quantities.axes_of(source, list(over), at)
        if equilibria:
            function, groups = quantities.equilibria(source, axes, at, timeout)
        elif folds is not None:
            function, groups = quantities.folds(source, folds, axes, at, timeout)
        else:
            function, groups = quantities.formulas(source, quantity, axes, at)
        job = Sweep(function, grid, tuple(range(len(axes))))
    else:
        raise InputError(
            "expected a kernel by itself, or a model with one of quantity, equilibria and folds"
        )
    if output is None:
        return _to_array(job, scheduler, progress)
    path = Path(output)
    with new_file(path, overwrite=overwrite) as scratch, scratch.open("wb") as file:
        if path.suffix.lower() == ".npy":
            shape = job.grid.shape + job.value_shape
            _require_room(path, 8 * math.prod(shape))
            header = {"descr": "<f8", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
            _run(job, job.values, lambda _, block: file.write(block.data), scheduler, progress)
        else:
            names = [*map(str, axes), *_columns(groups, math.prod(job.value_shape))]
            _require_room(path, 4 * len(names) * job.grid.size)
            line = io.StringIO()
            csv.writer(line, lineterminator="\n").writerow(map(spreadsheet_text, names))
            file.write(line.getvalue().encode())
            _run(job, job.rows, lambda _, rows: file.write(rows), scheduler, progress)
    return None


def _to_array(job: Sweep, scheduler: str | None, progress: Progress | None) -> Array:
    shape = job.value_shape
    if job.grid.size * math.prod(shape) > _MOST_IN_MEMORY:
        raise InputError("the result would take more than 2 GB of memory; give an `output` file")
    result = np.empty((job.grid.size, *shape))

    def store(chunk: range, block: Array) -> None:
        result[chunk.start : chunk.stop] = block

    _run(job, job.values, store, scheduler, progress)
    return result.reshape(job.grid.shape + shape)


def _run(
    job: Sweep,
    task: Callable[[range], T],
    store: Callable[[range, T], object],
    scheduler: str | None,
    progress: Progress | None,
) -> None:
    if scheduler is None:
        results = ((chunk, task(chunk)) for chunk in job.chunks())
    else:
        results = on_cluster(task, job.chunks(), scheduler)
    with closing(results):
        for chunk, result in results:
            store(chunk, result)
            if progress:
                progress(chunk.stop, job.grid.size)


def _of_kernel(
    function: Kernel, grid: Grid, over: Mapping[Any, Any], at: Mapping[Any, Any]
) -> tuple[list[Any], Sweep]:
    """The kernel's argument for each axis, and the sweep."""
    given = arguments(listed_arguments([*over, *at]), function.args)
    for arg in given:
        if arg not in function.args:
            raise unknown("argument", str(arg), map(str, function.args))
    quantities.require_all(function.args, given)
    with located("at"):
        sources = dict(zip(given, [*range(len(over)), *map(_number, at.values())], strict=True))
    job = Sweep(function, grid, tuple(sources[arg] for arg in function.args))
    return list(given[: len(over)]), job


def _grid(over: Mapping[Any, Any]) -> Grid:
    axes = []
    for name, values in over.items():
        with located(f"over.{name}"):
            axes.append(_axis(values))
    if (grid := Grid(tuple(axes))).size > _MOST_POINTS:
        raise InputError(f"the grid is past the limit of {_MOST_POINTS:.0e} points; use fewer")
    return grid


def _number(value: Any) -> float:
    expr = formula_of(value).expr
    if expr.free_symbols or not math.isfinite(number := nearest_double(expr)):
        raise InputError(f"expected a finite number, not '{value}'")
    return number


def _axis(values: Any) -> Axis:
    if not isinstance(values, str):
        array = real_array(values, "the axis").astype(float)
        if array.ndim != 1 or not array.size:
            raise InputError("expected a flat list with at least one value")
        return array
    if ":" not in values:
        return np.array([_number(part) for part in values.split(",")])
    parts = [part.strip() for part in values.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(f"cannot read '{values}'; write START:STOP:COUNT, with :log for ratios")
    start, stop, count = map(_number, parts[:3])
    if not count.is_integer() or count < (1 if start == stop else 2):
        raise InputError(
            f"in START:STOP:COUNT, the count is a whole number from 2 up, not {parts[2]}"
        )
    if parts[3:] and np.sign(start) * np.sign(stop) != 1:
        raise InputError("the ends of a logarithmic range need one sign; keep both off zero")
    if math.isinf(stop - start):
        raise InputError("the range is wider than a double can hold; narrow it")
    return Span(start, stop, int(count), logarithmic=bool(parts[3:]))


def _columns(groups: Sequence[str], count: int) -> Sequence[str]:
    """A name for each of `count` numbers, in equal groups: u_1, u_2, v_1, v_2."""
    size = count // len(groups)
    return groups if size == 1 else [f"{name}_{k + 1}" for name in groups for k in range(size)]


def _require_room(path: Path, size: int) -> None:
    if size > (free := shutil.disk_usage(path.parent).free):
        raise InputError(
            f"{path}: the file needs {size / 1e9:,.1f} GB or more, and {free / 1e9:,.1f} GB are "
            "free; use fewer points"
        )
