"""A program of `codegen.ir` as vector code."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from codegen.blocks import Fill
from codegen.ir import Program
from codegen.llvm import elementary
from codegen.llvm.jit import Target, host
from codegen.llvm.loops import compile_loop
from codegen.llvm.vectors import Builder, Vector, select

_MOST_INLINED = 24
"""With more function calls than this, inlining costs more compilation than it saves."""
_MOST_INTERLEAVED = 6

_OPERATORS: dict[str, Callable[..., Vector]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "lt", "le")},
    "div": operator.truediv,
    "eq": Vector.eq,
    "ne": Vector.ne,
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
    "select": select,
}


def emit_program(
    builder: Builder, program: Program, inputs: Sequence[Vector], *, inline: bool = True
) -> list[Vector]:
    """Write a program without foreign instructions into a function, and return its outputs."""
    inline = inline and _calls(program) <= _MOST_INLINED
    values = list(inputs)
    for instruction in program.instructions[program.arity :]:
        operands = [values[k] for k in instruction.operands]
        if instruction.op == "constant":
            values.append(builder.constant(instruction.number))
        elif instruction.op in _OPERATORS:
            values.append(_OPERATORS[instruction.op](*operands))
        else:
            values.append(elementary.apply(instruction.op, *operands, inline=inline))
    return [values[k] for k in program.outputs]


def compile_program(program: Program) -> Fill:
    """One fused loop, with no temporary arrays."""
    return _compile(program, host())


@lru_cache(maxsize=128)
def _compile(program: Program, target: Target) -> Fill:
    def body(builder: Builder, inputs: list[Vector], *, inline: bool = True) -> list[Vector]:
        return emit_program(builder, program, inputs, inline=inline)

    chained = 0 < _calls(program) <= _MOST_INTERLEAVED and len(program.instructions) < 200
    lanes = target.interleaved if chained else target.lanes
    careful = partial(body, inline=False)
    return compile_loop(body, program.arity, target, lanes, careful)


def _calls(program: Program) -> int:
    return sum(instruction.op in elementary.OWN for instruction in program.instructions)
