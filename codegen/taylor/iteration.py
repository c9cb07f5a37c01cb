"""The loop for a map."""

import math
from collections.abc import Sequence

from codegen.llvm.jit import Target
from codegen.taylor.frame import Frame
from codegen.taylor.series import emit
from codegen.taylor.table import Equations, Loop


def compile_iteration(
    equations: Equations, shown: Sequence[int], target: Target, lanes: int
) -> Loop:
    """A lane stops at its last state that is finite and inside the margins."""
    frame = Frame(equations, lanes)
    with frame.columns(), frame.steps() as (now, before):
        later, after = now + 1.0, emit(frame.builder, equations.rates, frame.point(now, before))
        margins = emit(frame.builder, equations.margins, frame.point(later, after))
        computed = [x for x, f in zip(after, equations.rates, strict=True) if not f.is_Symbol]
        broken = frame.any_of([~(abs(x) < math.inf) for x in computed])
        refused = broken | frame.any_of([margin < 0.0 for margin in margins])
        frame.accept(frame.running & ~refused, later, after, lambda _: [after[k] for k in shown])
        frame.give_up(frame.running & refused, broken)
    return frame.compiled(target)
