"""The limits on input, and arithmetic that refuses to pass them before it starts.

SymPy evaluates as it builds, so `9^9^9` has to be caught on the way in. docs/limits.md lists these.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import sympy as sp
from flint import arb

from derivations.errors import InputError
from numerics.balls import enclose

FILE_BYTES = 20_000_000
UNPACKED_BYTES = 50_000_000
TABLE_ROWS = 200_000
TABLE_CELLS = 5_000_000
DISPLAYS = 5_000
FORMULA_LENGTH = 20_000
NESTING = 50
DIGITS = 1_000
COMPUTED_DIGITS = 4_000
EXPONENT = 10_000
FACTORIAL = 1_000
SUM_TERMS = 1_000
ORDER = 100
COUPLED = 5
NESTED_CALLS = 8
DIFFERENTIATED_SIZE = 2_000
EXPANDED_SIZE = 100_000
EXPANDED_DEPTH = 120

_COMPUTED_BITS = COMPUTED_DIGITS * math.log2(10)
_COUNTING = (sp.factorial, sp.binomial, sp.gamma, sp.loggamma)


def build(function: Callable[..., sp.Expr], args: Sequence[sp.Expr]) -> sp.Expr:
    """`function(*args)`, unless the result or the work would be too large."""
    if function is sp.Pow:
        _check_constant(args[1])
        return _bounded(_power(*args))
    if isinstance(function, sp.FunctionClass) and function is not sp.Piecewise:
        for arg in args:
            _check_constant(arg)
    if function is sp.exp:
        _check_logarithms(args[0])
    elif function in _COUNTING and any(a.is_Rational and abs(a) > FACTORIAL for a in args):
        raise InputError(f"a factorial is past the limit of {FACTORIAL}!; use a smaller number")
    elif function in (sp.Min, sp.Max) and not all(a.is_Rational for a in args):
        # SymPy would order the arguments in floating point.
        return function(*args, evaluate=False)
    elif function is sp.Abs and args[0].has(sp.Abs):
        # SymPy would look through all the inner ones again.
        return sp.Abs(args[0], evaluate=False)
    elif function in (sp.Add, sp.Mul) and len(args) > 8:
        # In halves, so that a run of large numbers is stopped early.
        half = len(args) // 2
        args = [build(function, args[:half]), build(function, args[half:])]
    elif function is sp.Sum:
        return _sum(*args)
    try:
        return _bounded(function(*args))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("a value that is not real is compared; check the signs") from None


def substitute(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """`expr.xreplace(values)`, within the limits. Sums whose bounds become known are added up."""
    done: dict[sp.Basic, sp.Expr] = {}

    def visit(node: sp.Expr) -> sp.Expr:
        if node in values:
            return values[node]
        if node not in done:
            args = [visit(arg) for arg in node.args]
            same = all(new is old for new, old in zip(args, node.args, strict=True))
            done[node] = node if same else build(node.func, args)
        return node if done[node] == node else done[node]

    if not values:
        return expr
    result = visit(expr)
    if result is not expr:
        check_size(result)
    return result


def check_size(expr: sp.Expr, limit: int = EXPANDED_SIZE) -> None:
    """Raise if `expr`, written out in full, is too long or too deep. Shared parts cost nothing."""
    known: dict[int, tuple[int, int]] = {}

    def measure(node: sp.Basic) -> tuple[int, int]:
        if id(node) not in known:
            parts = [measure(arg) for arg in node.args]
            size = 1 + sum(size for size, _ in parts)
            depth = 1 + max((depth for _, depth in parts), default=0)
            if size > limit or depth > EXPANDED_DEPTH:
                raise InputError(
                    f"written out, the formula is past the limit of {limit:,} parts or "
                    f"{EXPANDED_DEPTH} levels; make it smaller"
                )
            known[id(node)] = size, depth
        return known[id(node)]

    measure(expr)


def is_longer(expr: sp.Basic, parts: int) -> bool:
    return any(k > parts for k, _ in enumerate(sp.preorder_traversal(expr)))


def _sum(term: sp.Expr, *ranges: sp.Tuple) -> sp.Expr:
    for index, low, high in ranges:
        if low.is_number and high.is_number:
            terms = [substitute(term, {index: k}) for k in counted(low, high)]
            term = build(sp.Add, terms)
        else:
            term = sp.Sum(term, (index, low, high))
    return term


def counted(low: sp.Expr, high: sp.Expr) -> list[sp.Integer]:
    """The values that the index of a sum takes."""
    if not (low.is_Integer and high.is_Integer) or high < low - 1:
        raise InputError("the bounds of a sum must be whole numbers, the lower one first")
    if high - low >= SUM_TERMS:
        raise InputError(f"a sum is past the limit of {SUM_TERMS:,} terms; use fewer")
    return [sp.Integer(k) for k in range(int(low), int(high) + 1)]


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    _check_power(base, exponent.as_coeff_Add()[0])
    _check_logarithms(exponent)
    number, rest = base.as_coeff_Mul()
    if (
        exponent.is_Rational
        and exponent.q > 100
        and number.is_Rational
        and abs(number) not in (0, 1)
    ):
        # To 24^(p/q) SymPy answers with the q-th root of a number of about q digits.
        primes = sp.factorrat(abs(number), limit=2**15)
        roots = (sp.Pow(p, k * exponent) for p, k in primes.items())
        return sp.Mul(*roots, sp.Pow(sp.sign(number) * rest, exponent))
    return sp.Pow(base, exponent)


def _check_constant(argument: sp.Expr) -> None:
    """SymPy evaluates a constant argument, at a cost that doubles with each call inside it."""
    if argument.is_Atom or not argument.is_number:
        return
    calls = {argument}
    for _ in range(NESTED_CALLS):
        calls = {arg for part in calls for call in part.atoms(sp.Function) for arg in call.args}
    if calls:
        raise InputError(
            f"calls around a number are nested past the limit of {NESTED_CALLS}; use fewer"
        )
    if abs(enclose(argument, bits=53)) > arb(10) ** COMPUTED_DIGITS:
        _check_bits(math.inf)


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    if not exponent.is_Rational or base in (0, 1, -1):
        return
    if abs(exponent) > EXPONENT:
        raise InputError(f"an exponent is past the limit of {EXPONENT:,}; use a smaller one")
    for factor in sp.Mul.make_args(base):
        number, power = factor.as_base_exp()
        if number.is_Rational and power.is_Rational:
            bits = math.log2(max(abs(number.p), number.q))
            _check_bits(bits * abs(power * exponent))
            if not exponent.is_Integer and bits > DIGITS * math.log2(10):
                raise InputError(f"a root of a number is past the limit of {DIGITS:,} digits")


def _check_logarithms(exponent: sp.Expr) -> None:
    """SymPy turns exp(n log b) into b^n."""
    for term in sp.Add.make_args(exponent):
        times, rest = term.as_coeff_Mul()
        for logarithm in rest.atoms(sp.log):
            _check_power(logarithm.args[0], times)


def _bounded(result: sp.Expr) -> sp.Expr:
    for term in sp.Add.make_args(result) if isinstance(result, sp.Expr) else ():
        for factor in sp.Mul.make_args(term):
            if factor.is_Rational:
                _check_bits(max(abs(factor.p), factor.q).bit_length())
            elif factor.is_Pow and factor.exp.is_Rational:
                _check_power(factor.base, factor.exp)
    return result


def _check_bits(bits: float) -> None:
    if bits > _COMPUTED_BITS:
        raise InputError(
            f"a number grows past the limit of {COMPUTED_DIGITS:,} digits; use smaller powers"
        )
