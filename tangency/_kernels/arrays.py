"""Checks on the arrays that a kernel is called with."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from codegen.blocks import Array
from codegen.lowering import nearest_double
from codegen.recycling import new_array
from derivations.errors import InputError

Shape = tuple[int, ...]


def real_array(value: Any, name: object) -> NDArray[Any]:
    """`value` as an array of real numbers, not copied if it is one."""
    if isinstance(value, np.ma.MaskedArray):
        raise InputError(f"{name} is a masked array; pass its .filled(numpy.nan)")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; pass a regular array") from None
    if array.dtype.kind == "f" and array.itemsize > 8:
        with np.errstate(all="ignore"):
            return array.astype(float)
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind == "c":
        raise InputError(
            f"{name} is complex, and kernels are real; pass its .real if that is meant"
        )
    if array.dtype.kind == "O" and all(map(_is_real, array.flat)):
        return np.array(list(map(_double, array.flat))).reshape(array.shape)
    raise InputError(f"{name} = {value!r:.40}: expected a real number or an array of them")


def _is_real(item: object) -> bool:
    if isinstance(item, sp.Expr):
        return bool(item.is_number)
    return isinstance(item, numbers.Real | np.bool_ | Decimal)


def _double(number: Any) -> float:
    if isinstance(number, sp.Expr | numbers.Rational) and not isinstance(number, bool):
        return nearest_double(sp.sympify(number, strict=True))
    return float(number)


def common_shape(arrays: Sequence[NDArray[Any]], names: Sequence[object]) -> Shape:
    shapes = {array.shape for array in arrays} - {()}
    try:
        return np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    except ValueError:
        listed = ", ".join(f"{n} {a.shape}" for n, a in zip(names, arrays, strict=True))
        raise InputError(
            f"the shapes do not broadcast: {listed}; for a grid, pass x[:, None] and y"
        ) from None


def new_outputs(inputs: Sequence[NDArray[Any]], shape: Shape, own: Sequence[Shape]) -> list[Array]:
    """Results with their `own` axes after `shape`. Plain ones keep Fortran's order, as in NumPy."""
    if len(shape) > 1 and not any(own):
        full = [array.flags.fnc for array in inputs if array.shape == shape]
        if full and all(full):
            return [new_array(shape[::-1]).T for _ in own]
    return [new_array(shape + axes) for axes in own]


def checked_outputs(given: Any, shapes: Sequence[Shape]) -> list[Array]:
    """`out=` as a list with one array for each result."""
    outputs = list(given) if isinstance(given, tuple | list) else [given]
    if len(outputs) != len(shapes):
        raise InputError(f"out holds {len(outputs)} arrays: expected {len(shapes)}")
    for k, (output, shape) in enumerate(zip(outputs, shapes, strict=True)):
        if not (
            isinstance(output, np.ndarray)
            and not isinstance(output, np.ma.MaskedArray)
            and output.dtype == np.float64
            and output.shape == shape
            and output.flags.writeable
        ):
            raise InputError(f"out: expected a writable array of float64 with the shape {shape}")
        if 0 in output.strides and output.size and output.squeeze().strides.count(0):
            raise InputError("out: the array repeats its elements; pass a copy of it")
        if any(np.shares_memory(output, other) for other in outputs[:k]):
            raise InputError("out: two of its arrays share memory; give each result its own")
    return outputs


def apart_from(outputs: Sequence[Array], array: NDArray[Any]) -> NDArray[Any]:
    """`array`, copied if writing an output could change a point of it that is still to be read."""
    for output in outputs:
        if np.may_share_memory(array, output) and (
            array.__array_interface__ != output.__array_interface__
        ):
            return array.copy()
    return array
