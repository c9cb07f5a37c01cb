"""Values that are doubles although their parts are not, such as eˣ/(1 + eˣ) at x = 800.

`watched` lets a program say at which points that may have spoilt a result. `on_wide_arrays` does
those points again, with each number as m·2ᵉ for a double m and an integer e of any size.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from codegen.blocks import Array, Fill
from codegen.ir import ARITHMETIC, COMPARISONS, Instruction, Program, Recorder
from codegen.lambdified import ON_ARRAYS, foreign
from codegen.llvm.approximations import LN2, split

_STEEP = frozenset({"exp", "expm1", "pow", "sinh", "cosh", "tgamma", "erfc", "foreign"})
"""These leave the range of doubles at arguments of everyday size."""
_CARRYING = frozenset({*ARITHMETIC, "fabs", "sqrt", "select"})
_LN2 = split(LN2, 21, 21, 53)
_EXPONENT_OF_ZERO = -(2**60)
_MOST_SQUARINGS = 20


def watched(program: Program) -> Program:
    """`program`, with one more output if it has steep parts that meet: 1 for doubt, or else 0."""
    emit = Recorder(program.arity)
    steep: set[int] = set()
    doubts = []

    def below(position: int, limit: float) -> int:
        return emit("lt", emit("fabs", position), emit.constant(limit))

    def large(position: int) -> int:
        """NaN too, which 0·∞ may have left."""
        return emit("not", below(position, math.inf))

    def small(position: int) -> int:
        return below(position, 2.0**-1022)

    for step in program.instructions[program.arity :]:
        op, operands = step.op, step.operands
        position = emit(op, *operands, literal=step.literal)
        if op in _STEEP or (op in _CARRYING and steep.intersection(operands)):
            steep.add(position)
    for step in program.instructions[program.arity :]:
        op, operands = step.op, step.operands
        if op == "mul" and steep.issuperset(operands):
            for a, b in (operands, operands[::-1]):
                doubts += [large(a), emit("and", small(a), emit("not", below(b, 2)))]
        elif op == "div" and steep.issuperset(operands):
            a, b = operands
            doubts += [large(a), large(b), small(b), emit("and", small(a), below(b, 0.5))]
        elif op in ("log", "log1p", "sqrt", "pow") and operands[0] in steep:
            doubts += [large(operands[0]), *[small(operands[0])] * (op != "log1p")]
        elif op == "pow" and all(program.instructions[k].op == "constant" for k in operands):
            doubts.append(below(operands[0], math.inf))  # always: this constant is no double
    if not doubts:
        return program
    doubt = reduce(partial(emit, "or"), doubts)
    return emit.program([*program.outputs, emit("select", doubt, *map(emit.constant, (1, 0)))])


def on_wide_arrays(program: Program) -> Fill:
    """The program with no overflow or underflow before its results."""

    def fill(inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        with np.errstate(all="ignore"):
            values: list[Any] = list(map(_wide, inputs))
            for step in program.instructions[program.arity :]:
                values.append(_apply(step, [values[k] for k in step.operands]))
            for output, position in zip(outputs, program.outputs, strict=True):
                output[...] = values[position].double

    return fill


class _Wide(NamedTuple):
    mantissa: Any
    exponent: Any

    @property
    def double(self) -> Any:
        return self.over(0)

    @property
    def is_far(self) -> Any:
        """Whether this is a number that no normal double holds."""
        return (abs(self.exponent) > 1021) & (self.mantissa != 0)

    def over(self, exponent: Any) -> Any:
        return np.ldexp(self.mantissa, np.clip(self.exponent - exponent, -4096, 4096).astype("i4"))


def _wide(x: Any, exponent: Any = 0) -> _Wide:
    mantissa, more = np.frexp(x)
    total = np.where(np.isfinite(x), more + np.asarray(exponent, np.int64), 0)
    return _Wide(mantissa, np.where(x == 0, _EXPONENT_OF_ZERO, total))


def _apply(step: Instruction, xs: list[Any]) -> Any:
    op = step.op
    if op == "constant":
        return _wide(step.number)
    if op in ("and", "or", "not"):
        return ON_ARRAYS[op](*xs)
    if op in ("add", "sub", *COMPARISONS):
        common = np.maximum(xs[0].exponent, xs[1].exponent)
        result = getattr(operator, op)(xs[0].over(common), xs[1].over(common))
        return result if op in COMPARISONS else _wide(result, common)
    if op in _EVERYWHERE:
        return _EVERYWHERE[op](*xs)
    doubles = [x.double for x in xs]
    if op == "foreign":
        return _wide(*foreign(step.literal).scaled(*doubles))
    result = _wide(ON_ARRAYS[op](*doubles))
    if op in ("expm1", "log1p", "sin", "tan", "sinh", "tanh", "atan"):
        result = _select(xs[0].exponent < -1000, xs[0], result)
    return _select(*_FAR[op](*xs), result) if op in _FAR else result


def _select(truth: Any, a: _Wide, b: _Wide) -> _Wide:
    return _Wide(*(np.where(truth, *parts) for parts in zip(a, b, strict=True)))


def _product(a: _Wide, b: _Wide) -> _Wide:
    return _wide(a.mantissa * b.mantissa, a.exponent + b.exponent)


def _exp(x: Any) -> _Wide:
    """Cody and Waite's reduction, which is exact below 2³¹."""
    k = np.where((abs(x) > 700) & (abs(x) < 2**31), np.rint(x / float(LN2)), 0)
    return _wide(np.exp(reduce(lambda r, part: r - k * part, _LN2, x)), k)


def _log(x: _Wide) -> Any:
    return reduce(lambda total, part: total + x.exponent * part, _LN2[::-1], np.log(x.mantissa))


def _pow(base: _Wide, y: Any) -> tuple[Any, _Wide]:
    """A root of the power that is a double, squared again and again. And where that is needed."""
    x = base.double
    squarings = np.frexp(y * np.log2(abs(x)) / 1000)[1]
    needed = (squarings > 0) & (squarings <= _MOST_SQUARINGS)
    squarings = np.where(needed, squarings, 0)
    result = _wide(np.float_power(abs(x), np.ldexp(y, -squarings)))
    for done in range(np.max(squarings)):
        result = _select(done < squarings, _product(result, result), result)
    result = _select(base.is_far, _exp(y * _log(_EVERYWHERE["fabs"](base))), result)
    sign = np.float_power(np.sign(base.mantissa), y)
    return needed | (base.is_far & np.isfinite(y)), _product(result, _wide(sign))


def _gamma(x: Any) -> tuple[Any, _Wide]:
    """Stirling's series."""
    needed, power = _pow(_wide(x), x)
    rest = np.sqrt(2 * np.pi / x) * np.exp(np.polyval([1 / 1260, -1 / 360, 1 / 12], x**-2) / x)
    return needed & (x > 171), reduce(_product, (power, _exp(-x), _wide(rest)))


def _erfc(x: Any) -> tuple[Any, _Wide]:
    """The asymptotic series."""
    series = reduce(lambda total, n: 1 - total * n / (2 * x * x), range(15, 0, -2), 1.0)
    return x > 26, _product(_exp(-x * x), _wide(series / (x * math.sqrt(math.pi))))


def _hyperbolic(x: Any, sign: Any) -> tuple[Any, _Wide]:
    return abs(x) > 700, _product(_exp(abs(x)), _wide(sign / 2))


_EVERYWHERE: dict[str, Callable[..., _Wide]] = {
    "select": _select,
    "mul": _product,
    "div": lambda a, b: _wide(a.mantissa / b.mantissa, a.exponent - b.exponent),
    "neg": lambda a: _Wide(-a.mantissa, a.exponent),
    "fabs": lambda a: _Wide(abs(a.mantissa), a.exponent),
    "sqrt": lambda a: _wide(np.sqrt(a.mantissa * (1 + a.exponent % 2)), a.exponent // 2),
    "exp": lambda a: _exp(a.double),
}
_FAR: dict[str, Callable[..., tuple[Any, _Wide]]] = {
    "expm1": lambda a: (a.double > 700, _exp(a.double)),
    "log": lambda a: (a.is_far, _wide(_log(a))),
    "log1p": lambda a: (a.exponent > 1000, _wide(_log(a))),
    "pow": lambda a, b: _pow(a, b.double),
    "cosh": lambda a: _hyperbolic(a.double, 1.0),
    "sinh": lambda a: _hyperbolic(a.double, np.sign(a.mantissa)),
    "tgamma": lambda a: _gamma(a.double),
    "erfc": lambda a: _erfc(a.double),
}
"""Where the function of doubles does not serve, and the value there."""
