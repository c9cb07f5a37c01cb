"""A loop over whole vectors of adjacent doubles, which `driver` feeds from any arrays."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_

from llvmlite import ir

from codegen.blocks import Fill
from codegen.llvm.driver import CACHE_LINE, driven
from codegen.llvm.jit import Library, Target
from codegen.llvm.vectors import INTEGER, POINTER, Builder, Vector

Body = Callable[[Builder, list[Vector]], Sequence[Vector]]

_LOOKAHEAD = 32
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
        for k in range(min(total, _MOST_PREFETCHED)):
            for line in range(0, lanes, CACHE_LINE // 8):
                builder.prefetch(builder.address(_column(builder, k), index), _LOOKAHEAD + line)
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
    return driven(Library(module, target).function("loop", None), arity, total, target, lanes)


def _column(builder: Builder, k: int) -> ir.Value:
    """The address of array k, which is read once, ahead of the loop."""
    with builder.ir.goto_entry_block():
        return builder.load_scalar(builder.args[0], k, POINTER)


def _load(builder: Builder, arity: int, index: ir.Value) -> list[Vector]:
    return [builder.load(_column(builder, k), index) for k in range(arity)]


def _store(builder: Builder, results: Sequence[Vector], arity: int, index: ir.Value) -> None:
    for k, result in enumerate(results, arity):
        builder.store(result, _column(builder, k), index)
