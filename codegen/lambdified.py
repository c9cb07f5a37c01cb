"""The back ends that need no compiler: `lambdify` to NumPy, to Python's floats and to mpmath."""

import math
import operator
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from codegen.blocks import Array, Fill
from codegen.ir import FUNCTIONS, Program
from derivations.errors import InputError

Function = Callable[..., Any]

_mpmath_lock = threading.RLock()

_OPERATORS: dict[str, Function] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "lt", "le", "eq", "ne")},
    "div": operator.truediv,
    "and": operator.and_,
    "or": operator.or_,
}


def _elementwise(function: Function, at_pole: Callable[[float], float]) -> Function:
    """One of `math`'s functions for arrays, with C's results in place of exceptions."""

    def quiet(x: float) -> float:
        try:
            return float(function(x))
        except (ValueError, OverflowError):
            return at_pole(x)

    return np.vectorize(quiet, otypes=[float])


ON_ARRAYS: dict[str, Function] = {
    **_OPERATORS,
    **{name: getattr(np, name) for name in FUNCTIONS if hasattr(np, name)},
    "not": np.logical_not,
    "select": np.where,
    # Given one exponent of 0.5, NumPy takes a square root, which differs from C at −0 and −∞.
    "pow": lambda x, y: np.pow(x, y) if np.ndim(y) and y.strides[0] else np.float_power(x, y),
    "erf": _elementwise(math.erf, float),
    "erfc": _elementwise(math.erfc, float),
    "tgamma": _elementwise(
        math.gamma, lambda x: math.nan if x <= -1 else math.copysign(math.inf, x)
    ),
    "lgamma": _elementwise(math.lgamma, lambda x: math.inf),
}
_ON_FLOATS: dict[str, Function] = {
    **_OPERATORS,
    **{name: getattr(math, name) for name in FUNCTIONS if hasattr(math, name)},
    "not": operator.not_,
    "select": lambda truth, a, b: a if truth else b,
    "floor": lambda x: math.copysign(math.floor(x), x),
    "ceil": lambda x: math.copysign(math.ceil(x), x),
    "tgamma": math.gamma,
}


def on_arrays(program: Program) -> Fill:
    """The program as one NumPy call for each instruction."""
    function = _lambdify(program, ON_ARRAYS, np.float64)

    def fill(inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        with np.errstate(all="ignore"):
            # A result that is an input itself must outlast the writing of an output in its place.
            results = [
                result.copy() if position < program.arity else result
                for result, position in zip(function(*inputs), program.outputs, strict=True)
            ]
        for output, result in zip(outputs, results, strict=True):
            output[...] = result

    return fill


def on_floats(program: Program) -> Callable[..., list[float]]:
    """The program for one point. It raises where Python does: at a pole, say, or on overflow."""
    return _lambdify(program, _ON_FLOATS, float)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """mpmath has one working precision for the whole process, so threads take turns."""
    with _mpmath_lock, mpmath.workprec(bits):
        yield


def on_mpmath(exprs: Sequence[sp.Expr], args: Sequence[sp.Expr]) -> Callable[..., list[Any]]:
    """`exprs` as written, at mpmath's working precision. What is not real there is NaN.

    This shares nothing with the rewrites and the lowering, so it is a check on them.
    """
    symbols = {s for expr in exprs for s in expr.atoms(sp.Symbol)} - set(args)
    named = [*args, *sorted(symbols, key=sp.default_sort_key)]
    renamed = {old: sp.Symbol(f"x{k}") for k, old in enumerate(named)}
    variables = [renamed[arg] for arg in args]
    functions = [_precise(variables, _exactly(expr, renamed)) for expr in exprs]
    return lambda *point: [function(*map(mpmath.mpf, point)) for function in functions]


def _exactly(expr: sp.Expr, renamed: Mapping[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Floats become the rationals that they are, so that no digit is lost in printing."""
    rationals = {x: sp.Rational(x) for x in expr.atoms(sp.Float)}
    return expr.xreplace({**rationals, sp.zoo: sp.nan, **renamed})


def _precise(variables: Sequence[sp.Symbol], expr: sp.Expr) -> Function:
    # Sharing across branches would evaluate those that are not taken, and mpmath raises at poles.
    share = not expr.has(sp.Piecewise, sp.Sum, sp.Product, sp.Integral)
    function = _try_lambdify(variables, expr, "mpmath", cse=share)

    # √−1·√−1 is NaN in a kernel. mpmath's special functions need complex numbers inside, though.
    kinds = {call.func for call in expr.atoms(sp.Function)}
    real = not expr.has(sp.I, sp.LambertW) and all(
        ".elementary." in k.__module__ for k in kinds if k.__module__
    )

    def evaluate(*point: Any) -> Any:
        before, mpmath.mp.trap_complex = mpmath.mp.trap_complex, real
        try:
            value = mpmath.mpmathify(function(*point))
        except (NameError, NotImplementedError, TypeError):
            mpmath.mp.trap_complex = False
            value = _by_sympy(expr, dict(zip(variables, point, strict=True)))
        except (OverflowError, ValueError, mpmath.libmp.NoConvergence):
            return mpmath.nan
        finally:
            mpmath.mp.trap_complex = before
        complex_ = abs(value.imag) > abs(value.real) * mpmath.eps * 2**10
        return mpmath.nan if complex_ else value.real

    def continued(*point: Any) -> Any:
        try:
            return evaluate(*point)
        except ZeroDivisionError:
            return _limit(evaluate, point)

    return continued


def _by_sympy(expr: sp.Expr, point: Mapping[sp.Symbol, Any]) -> Any:
    if not all(map(mpmath.isfinite, point.values())):
        return mpmath.nan
    exact = {x: sp.Rational(*mpmath.libmp.to_rational(v._mpf_)) for x, v in point.items()}
    try:
        value = expr.xreplace(exact).evalf(mpmath.mp.dps)
    except TypeError:  # a comparison of what is not real
        return mpmath.nan
    if value.has(sp.Function):
        raise InputError(f"{expr.func.__name__} has no numerical value; put a formula in its place")
    return mpmath.mpmathify(value) if value.is_Number and value is not sp.nan else mpmath.nan


def _limit(function: Function, point: Sequence[Any]) -> Any:
    """The value at a zero of a denominator: a limit from both sides, or a pole's from above."""

    def nearby(step: Any) -> Any:
        return function(*(x + (abs(x) or 1) * step * (k + 1) for k, x in enumerate(point)))

    step = mpmath.ldexp(1, -mpmath.mp.prec // 8)
    try:
        step = -step if mpmath.isnan(nearby(step)) else step  # at the edge of the domain
        far, near, opposite = nearby(step * 2**16), nearby(step), nearby(-step)
    except ZeroDivisionError:
        return mpmath.nan
    if abs(near) > 2 * abs(far):
        return near * mpmath.inf
    if abs(near) < abs(far) / 2 and not abs(opposite) > abs(far):
        return mpmath.mpf(0)
    return mpmath.nan if abs(near - opposite) > abs(near) / 256 else near


def _try_lambdify(variables: Sequence[sp.Symbol], expr: sp.Expr, *modules: str, cse: bool) -> Any:
    """`lambdify`, with a failure to print put off until the call, where other failures come."""

    def unprintable(*point: Any) -> None:
        raise NotImplementedError

    # SymPy would print a ratio of gammas, which has poles and is not exact for whole numbers.
    expr = expr.replace(sp.binomial, sp.Function("binom"))
    names = {"binom": mpmath.binomial} if "mpmath" in modules else {}
    try:
        return sp.lambdify(variables, expr, [names, *modules], cse=cse, docstring_limit=0)
    except (NotImplementedError, ValueError):
        return unprintable


class Foreign:
    """A function outside the program's own: SciPy's for arrays where there is one, or mpmath's."""

    def __init__(self, function: sp.Lambda) -> None:
        self._quick = _try_lambdify(function.variables, function.expr, "scipy", "numpy", cse=False)
        self._precise = _precise(function.variables, function.expr)

    def __call__(self, *operands: Any) -> Any:
        """Python's floats give one of those: NumPy's would warn in the operations that follow."""
        with np.errstate(all="ignore"):
            values = np.ldexp(*self.scaled(*operands))
        return float(values) if all(type(x) is float for x in operands) else values

    def scaled(self, *operands: Any) -> tuple[Any, Any]:
        """m and e of the values m·2ᵉ. mpmath has the last word where SciPy's are not finite."""
        arrays = np.broadcast_arrays(*operands, 0.0)
        try:
            values = np.array(np.broadcast_to(self._quick(*operands), arrays[0].shape), complex)
            asked = ~np.isfinite(values) & np.isfinite(arrays).all(axis=0)
            excused: tuple[type[Exception], ...] = (InputError,)
        except (NameError, NotImplementedError, TypeError, ValueError):
            values = np.full(arrays[0].shape, np.nan, complex)
            asked, excused = np.ones(values.shape, bool), ()
        mantissas = np.where(values.imag == 0, values.real, np.nan)
        exponents = np.zeros(values.shape, np.int32)
        for k in np.flatnonzero(asked):
            with precision(80), suppress(*excused):
                value = self._precise(*(mpmath.mpf(float(a.flat[k])) for a in arrays[:-1]))
                if mpmath.isfinite(value) and abs((parts := mpmath.frexp(value))[1]) < 2**31:
                    mantissas.flat[k], exponents.flat[k] = parts
                elif not mpmath.isnan(value):
                    mantissas.flat[k] = value
        return mantissas, exponents


foreign = cache(Foreign)


def _lambdify(program: Program, table: Mapping[str, Function], number: type) -> Function:
    """The program's instructions are the common subexpressions that `lambdify` is given."""
    values = [sp.Symbol(f"v{k}") for k in range(len(program.instructions))]
    names: dict[str, Any] = {}
    steps = []
    for value, instruction in list(zip(values, program.instructions, strict=True))[program.arity :]:
        if instruction.op == "constant":
            names[value.name] = number(instruction.number)
            continue
        own = instruction.op != "foreign"
        name = f"op_{instruction.op if own else value.name}"
        names[name] = table[instruction.op] if own else foreign(instruction.literal)
        steps.append((value, sp.Function(name)(*(values[k] for k in instruction.operands))))
    function: Function = sp.lambdify(
        values[: program.arity],
        [values[k] for k in program.outputs],
        [names],
        cse=lambda outputs: (steps, outputs),
        use_imps=False,
        docstring_limit=0,
    )
    # `lambdify` binds the name of each symbol among the outputs to that symbol.
    function.__globals__.update(names)
    return function
