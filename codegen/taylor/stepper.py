"""A Taylor integrator in which each lane has its own time and step.

The order and the step follow Jorba and Zou (2005), with the error relative to each state, so that
a population that falls to 1e-30 comes back on time. The last coefficients can vanish by accident,
so a step counts only if its end satisfies the equations too.
"""

import math
from collections.abc import Iterable, Sequence
from functools import reduce

import sympy as sp

from codegen.llvm.jit import Target
from codegen.llvm.vectors import Vector, at_least, at_most, fma, horner, select, sqrt
from codegen.taylor.frame import Frame
from codegen.taylor.recurrences import Chain, Power, Quotient, Recurrences
from codegen.taylor.series import Series, emit
from codegen.taylor.table import Equations, Loop, Row

_SAFETY = 1 / 64
"""The last term of a step, as a share of the tolerance."""
_SHORTEST = 1e-13
"""The shortest step, as a share of the time."""
_ROUNDING = 1e-13
"""What rounding alone may leave when the end of a step is put into the equations."""
_SMALLEST = 1e-280
"""A smaller state is not followed, and is shown as zero."""
_SIZE_OF_ZERO, _UNDERFLOW = 1e-60, 2.0**-1022


def compile_stepper(
    equations: Equations, recurrences: Recurrences, tolerance: float, target: Target, lanes: int
) -> Loop:
    frame = Frame(equations, lanes)
    builder, count = frame.builder, len(equations.states)
    with frame.columns():
        longest = builder.variable(math.inf)
        with frame.steps() as (now, before):
            series = Series(builder, equations, recurrences, frame.point(now, before))
            polynomials = series.of_states(_order(tolerance))

            shortest = fma(abs(now), _SHORTEST, (frame.end - now) * _SHORTEST**2)
            reach = reduce(at_most, _reaches(series, recurrences), builder.constant(math.inf))
            wanted = at_most(_step(polynomials, tolerance), at_most(reach, longest.get()))
            later = at_most(now + at_least(wanted, shortest), frame.end)
            step = later - now
            after, slopes = zip(*(_with_slope(p, step) for p in polynomials), strict=True)

            checks = (*equations.rates, *equations.margins)
            values = emit(builder, checks, frame.point(later, after))
            peak = reduce(at_least, map(abs, after), frame.rows[Row.PEAK].get())
            allowance = peak * max(4 * tolerance, _ROUNDING)
            defects = (abs(a - b) * step for a, b in zip(slopes, values[:count], strict=True))
            broken = frame.any_of([~(defect <= allowance) for defect in defects])
            broken |= ~(peak < math.inf) | (reach < shortest)
            refused = broken | frame.any_of([margin < 0.0 for margin in values[count:]])

            def shown(time: Vector) -> list[Vector]:
                states = (horner(time - now, p) for p in polynomials)
                return [select(abs(x) < _SMALLEST, 0.0, x) for x in states]

            frame.accept(frame.running & ~refused, later, after, shown)
            frame.update(Row.PEAK, frame.running & ~refused, peak)
            # After a refusal the steps close in on the obstacle, as in a bisection.
            longest.set(select(refused, step * 0.25, longest.get() * 2.0))
            frame.give_up(frame.running & refused & ~(step > shortest * 2.0), broken)
    return frame.compiled(target)


def _order(tolerance: float) -> int:
    return max(8, math.ceil(1 - math.log(tolerance) / 2))


def _step(polynomials: Sequence[Sequence[Vector]], tolerance: float) -> Vector:
    """The h at which each of the last two terms, cₖhᵏ, is small beside c₀.

    A double's bits are nearly its logarithm, which gives the k-th root within 6% at no cost.
    """
    order = len(polynomials[0]) - 1
    weights = [
        1.0 / select(p[0].eq(0.0), _SIZE_OF_ZERO, abs(p[0]) + _SMALLEST) for p in polynomials
    ]
    whole, unit = 2.0**52, 2.0**40  # bits ≫ 12, read as a number, is unit·(log₂ + 1023)
    logarithms = []
    for k in (order - 1, order):
        shares = ((abs(p[k]) + _UNDERFLOW) * w for p, w in zip(polynomials, weights, strict=True))
        logarithm = ((reduce(at_least, shares).as_bits() >> 12) | 0x433 << 52).as_doubles()
        target = math.log2(tolerance * _SAFETY) / order + 1023 + 1023 / k
        logarithms.append(fma(logarithm, -1 / k, whole + whole / k + unit * target))
    return (at_most(*logarithms).as_bits() << 12).as_doubles()


def _reaches(series: Series, recurrences: Recurrences) -> Iterable[Vector]:
    """Steps over which no function's argument moves far.

    Where exp or tanh is flat its series knows nothing of the pulse ahead, but its argument does.
    Likewise a root's base must not pass through zero, nor a polynomial below the line dip unseen.
    """
    for operation in recurrences.operations.values():
        if isinstance(operation, Chain):
            argument, least, share = operation.argument, 4.0, 0.5
        elif isinstance(operation, Power):
            argument, least, share = operation.base, 0.0, 0.5
        elif isinstance(operation, Quotient) and _may_dip(operation.bottom):
            argument, least, share = operation.bottom, 0.0, 1.0
        else:
            continue
        room = fma(abs(series.value(argument)), share, least)
        if (speed := series(argument, 1)) is not None:
            yield room / abs(speed)
        if (bend := series(argument, 2)) is not None:
            yield sqrt(room / abs(bend))


def _may_dip(bottom: sp.Expr) -> bool:
    """Other zeros, as in x/(eˣ − 1) or sin(x)/x, are often removable, and steps must cross them."""
    return bool(bottom.has(sp.Add) and not bottom.has(sp.Function))


def _with_slope(coefficients: Sequence[Vector], h: Vector) -> tuple[Vector, Vector]:
    """A polynomial and its derivative, by Horner's rule."""
    slope = coefficients[-1]
    value = fma(slope, h, coefficients[-2])
    for coefficient in reversed(coefficients[:-2]):
        value, slope = fma(value, h, coefficient), fma(slope, h, value)
    return value, slope
