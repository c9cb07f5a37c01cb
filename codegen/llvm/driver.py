"""Feed a kernel's loop from arrays of any length and strides.

One driver, compiled once, serves all kernels. It passes strided arrays, constants and ragged ends
through small buffers, a chunk at a time.
"""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from llvmlite import ir

from codegen.blocks import Array, Fill
from codegen.llvm.jit import Library, Target
from codegen.llvm.vectors import DOUBLE, INTEGER, POINTER, Builder, integer

CACHE_LINE = 64
_BUFFERED = 1024
"""Doubles in all the buffers together, so that they stay in the nearest cache."""


def driven(loop: Any, arity: int, total: int, target: Target, lanes: int) -> Fill:
    """`loop(addresses, count)` reads `arity` arrays and writes the rest, `lanes` points a step."""
    drive = _driver(target)
    chunk = lanes * max(_BUFFERED // (total * lanes or 1), 2)
    table = ctypes.c_int64 * (3 * total + CACHE_LINE // 8 + total * chunk)

    def fill(inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        arrays = [*inputs, *outputs]
        addresses = [array.ctypes.data for array in arrays]
        strides = [array.strides[0] for array in arrays]
        size = len(outputs[0])
        longest = size if strides.count(8) == total else chunk
        # A short first chunk brings the rest onto whole cache lines.
        head = min(-addresses[arity] % CACHE_LINE // 8, chunk) if size > chunk else 0
        layout = table(*addresses, *strides)
        buffers = -(-(ctypes.addressof(layout) + 24 * total) // CACHE_LINE) * CACHE_LINE
        drive(loop, lanes, size, head or longest, longest, chunk, arity, total, layout, buffers)

    return fill


@cache
def _driver(target: Target) -> Any:
    """`layout` has three rows: the arrays' addresses, their strides, and room for a chunk's."""
    module = ir.Module()
    loop_type = ir.FunctionType(ir.VoidType(), [POINTER, INTEGER]).as_pointer()
    builder = Builder(module, "drive", [loop_type, *[INTEGER] * 7, POINTER, POINTER], 1)
    loop, lanes, size, head, longest, chunk, arity, total, layout, buffers = builder.args
    emit = builder.ir
    strides = builder.address(layout, total)
    columns = builder.address(strides, total)
    zero = integer(0)

    def least(a: ir.Value, b: ir.Value) -> ir.Value:
        return emit.select(emit.icmp_signed("<", a, b), a, b)

    def equal(a: ir.Value, b: ir.Value) -> ir.Value:
        return emit.icmp_signed("==", a, b)

    def point(k: ir.Value) -> Callable[[ir.Value], ir.Value]:
        """The address of each point of the chunk in array k."""
        stride = builder.load_scalar(strides, k, INTEGER)
        byte = ir.IntType(8)
        base = builder.address(
            builder.load_scalar(layout, k, POINTER), emit.mul(start, stride), byte
        )
        return lambda index: builder.address(base, emit.mul(index, stride), byte)

    def in_place(k: ir.Value) -> ir.Value:
        adjacent = equal(builder.load_scalar(strides, k, INTEGER), integer(8))
        return emit.and_(adjacent, equal(length, padded))

    def buffer(k: ir.Value) -> ir.Value:
        return builder.address(buffers, emit.mul(k, chunk))

    filled = least(chunk, emit.add(size, lanes))
    done = emit.alloca(INTEGER)
    emit.store(zero, done)
    with builder.repeat() as leave_unless:
        start = emit.load(done, typ=INTEGER)
        leave_unless(emit.icmp_signed("<", start, size))
        first = equal(start, zero)
        length = least(emit.sub(size, start), emit.select(first, head, longest))
        whole = emit.and_(length, emit.neg(lanes))
        length = emit.select(equal(whole, zero), length, whole)
        padded = emit.and_(emit.add(length, emit.sub(lanes, integer(1))), emit.neg(lanes))
        last = emit.sub(length, integer(1))
        with builder.loop(total) as k:
            emit.store(
                emit.select(in_place(k), point(k)(zero), buffer(k)), builder.address(columns, k)
            )
        with builder.loop(arity) as k, emit.if_then(emit.not_(in_place(k))):
            # A constant fills its buffer once. Spare lanes repeat the last point.
            constant = equal(builder.load_scalar(strides, k, INTEGER), zero)
            count = emit.select(constant, emit.select(first, filled, zero), padded)
            source, copy = point(k), buffer(k)
            with builder.loop(count) as index:
                value = emit.load(source(least(index, last)), typ=DOUBLE)
                emit.store(value, builder.address(copy, index))
        emit.call(loop, [columns, padded])
        with builder.loop(emit.sub(total, arity)) as output:
            k = emit.add(output, arity)
            with emit.if_then(emit.not_(in_place(k))):
                destination, copy = point(k), buffer(k)
                with builder.loop(length) as index:
                    emit.store(builder.load_scalar(copy, index, DOUBLE), destination(index))
        emit.store(emit.add(start, length), done)
    emit.ret_void()
    arguments = [ctypes.c_void_p, *[ctypes.c_int64] * 7, ctypes.c_void_p, ctypes.c_void_p]
    return Library(module, target).function("drive", None, *arguments)
