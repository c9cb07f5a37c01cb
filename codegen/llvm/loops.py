"""Run a function of vectors over arrays.

A kernel's own loop sees whole vectors of adjacent doubles, and nothing else. One driver, compiled
once, feeds it in chunks, and passes strided arrays, constants and ragged ends through buffers.
"""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache, reduce
from operator import or_
from typing import Any

import numpy as np
from llvmlite import ir

from codegen.blocks import Array, Fill
from codegen.llvm.jit import Library, Target
from codegen.llvm.vectors import DOUBLE, INTEGER, POINTER, Builder, Vector, integer

Body = Callable[[Builder, list[Vector]], Sequence[Vector]]

_CHUNK = 512
"""Points in a buffer. A multiple of every number of lanes."""
_CACHE_LINE = 64
_LOOKAHEAD = 64
"""Points. The processor's own prefetcher stops at the end of each page."""
_MOST_PREFETCHED = 12


def compile_loop(
    body: Body, arity: int, target: Target, lanes: int, careful: Body | None = None
) -> Fill:
    """`body(builder, inputs)` writes the code for `lanes` points, and returns the outputs.

    Given `careful`, the loop leaves each vector with a rare argument to that code. It then has no
    calls in its midst, and keeps its values in registers.
    """
    module = ir.Module()
    builder = Builder(module, "loop", [POINTER, INTEGER], lanes)
    builder.put_off = [] if careful else None
    with builder.loop(builder.args[1], lanes) as index:
        results = body(builder, _load(builder, arity, index))
        total = arity + len(results)
        for line in range(0, lanes, _CACHE_LINE // 8):
            ahead = builder.ir.add(index, integer(_LOOKAHEAD + line))
            for k in range(min(total, _MOST_PREFETCHED)):
                builder.prefetch(_column(builder, k), ahead)
        if careful and builder.put_off:
            again = Builder(module, "again", [POINTER, INTEGER], lanes)
            _store(again, careful(again, _load(again, arity, again.args[1])), arity, again.args[1])
            again.ir.ret_void()
            rare = reduce(or_, builder.put_off).any()
            with builder.ir.if_else(rare, likely=False) as (then, otherwise):
                with then:
                    builder.ir.call(again.function, [builder.args[0], index])
                with otherwise:
                    _store(builder, results, arity, index)
        else:
            _store(builder, results, arity, index)
    builder.ir.ret_void()
    return _driven(Library(module, target).function("loop", None), arity, total, target, lanes)


def _column(builder: Builder, k: int) -> ir.Value:
    """The address of array k, which is read once, ahead of the loop."""
    with builder.ir.goto_entry_block():
        return builder.load_scalar(builder.args[0], k, POINTER)


def _load(builder: Builder, arity: int, index: ir.Value) -> list[Vector]:
    return [builder.load(_column(builder, k), index) for k in range(arity)]


def _store(builder: Builder, results: Sequence[Vector], arity: int, index: ir.Value) -> None:
    for k, result in enumerate(results, arity):
        builder.store(result, _column(builder, k), index)


def _driven(loop: Any, arity: int, total: int, target: Target, lanes: int) -> Fill:
    drive = _driver(target)
    table = ctypes.c_int64 * (3 * total)

    def fill(inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        arrays = [*inputs, *outputs]
        addresses = [array.ctypes.data for array in arrays]
        strides = [array.strides[0] for array in arrays]
        layout = table(*addresses, *strides)
        size = len(outputs[0])
        # A short first chunk brings the rest onto whole cache lines.
        head = -addresses[arity] % _CACHE_LINE // 8 if size > _CHUNK else 0
        chunk = size if strides.count(8) == total else _CHUNK
        buffers = np.empty(total * _CHUNK)
        drive(loop, lanes, size, head or chunk, chunk, arity, total, layout, buffers.ctypes.data)

    return fill


@cache
def _driver(target: Target) -> Any:
    """`layout` has three rows: the arrays' addresses, their strides, and room for a chunk's."""
    module = ir.Module()
    loop_type = ir.FunctionType(ir.VoidType(), [POINTER, INTEGER]).as_pointer()
    builder = Builder(module, "drive", [loop_type, *[INTEGER] * 6, POINTER, POINTER], 1)
    loop, lanes, size, head, longest, arity, total, layout, buffers = builder.args
    emit = builder.ir
    strides = builder.address(layout, total)
    columns = builder.address(strides, total)
    zero, chunk = integer(0), integer(_CHUNK)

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
    arguments = [ctypes.c_void_p, *[ctypes.c_int64] * 6, ctypes.c_void_p, ctypes.c_void_p]
    return Library(module, target).function("drive", None, *arguments)
