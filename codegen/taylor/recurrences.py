"""A right-hand side as operations that each have a recurrence for their Taylor coefficients.

Source: Jorba and Zou (2005), Experimental Mathematics 14: 99–117, section 2.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp
from sympy.codegen import cfunctions

_ANALYTIC = (
    *(sp.exp, sp.log, cfunctions.expm1, cfunctions.log1p, sp.erf, sp.erfc),
    *(sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.asin, sp.acos, sp.atan),
    *(sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch, sp.asinh, sp.acosh, sp.atanh),
)
"""Their derivatives are made of these same functions, so the decomposition ends."""


class NoSeriesError(Exception):
    """A part of the equations has no recurrence. The message names it."""


@dataclass(frozen=True)
class Linear:
    """A constant plus Σ weight·part, with constant weights."""

    terms: tuple[tuple[sp.Expr, sp.Expr], ...]


@dataclass(frozen=True)
class Product:
    left: sp.Expr
    right: sp.Expr


@dataclass(frozen=True)
class Quotient:
    top: sp.Expr
    bottom: sp.Expr


@dataclass(frozen=True)
class Power:
    """With a constant exponent that is no integer."""

    base: sp.Expr
    exponent: sp.Expr


@dataclass(frozen=True)
class Chain:
    """A y with y′ = slope·argument′. The slope may contain y."""

    argument: sp.Expr
    slope: sp.Expr


Operation: TypeAlias = Linear | Product | Quotient | Power | Chain


@dataclass(frozen=True)
class Recurrences:
    """The `rates`, and the operation behind each of their parts that varies and is no symbol."""

    rates: tuple[sp.Expr, ...]
    operations: Mapping[sp.Expr, Operation]

    @property
    def size(self) -> float:
        """The work, in products of two series. At the usual orders a term of a sum is a sixth."""
        operations = self.operations.values()
        return sum(len(op.terms) / 6 if isinstance(op, Linear) else 1 for op in operations)


def decompose(rates: Sequence[sp.Expr], varying: Sequence[sp.Symbol]) -> Recurrences:
    """As written or multiplied out, whichever is cheaper: (a − y)x and (x − b)y share xy."""
    forms = dict.fromkeys([tuple(rates), tuple(map(_multiplied_out, rates))])
    choices = (Recurrences(form, _operations(form, frozenset(varying))) for form in forms)
    return min(choices, key=lambda choice: choice.size)


def _multiplied_out(expr: sp.Expr) -> sp.Expr:
    """Only products with one sum in them, so that the number of terms cannot explode."""
    if expr.is_Add:
        return sp.Add(*map(_multiplied_out, expr.args))
    sums, others = sp.sift(sp.Mul.make_args(expr), lambda factor: factor.is_Add, binary=True)
    if len(sums) != 1:
        return expr
    return sp.Add(*(sp.Mul(term, *others) for term in sums[0].args))


def _operations(
    rates: Sequence[sp.Expr], varying: frozenset[sp.Symbol]
) -> dict[sp.Expr, Operation]:
    found: dict[sp.Expr, Operation] = {}
    pending = list(rates)
    while pending:
        expr = pending.pop()
        if expr in found or expr in varying or varying.isdisjoint(expr.free_symbols):
            continue
        operation = found[expr] = _operation(expr, varying)
        if isinstance(operation, Linear):
            pending += [part for _, part in operation.terms]
        else:
            pending += vars(operation).values()
    return found


def _operation(expr: sp.Expr, varying: frozenset[sp.Symbol]) -> Operation:
    def varies(part: sp.Expr) -> bool:
        return not varying.isdisjoint(part.free_symbols)

    def weighted(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        moving, fixed = sp.sift(sp.Mul.make_args(term), varies, binary=True)
        return sp.Mul(*fixed), sp.Mul(*moving)

    if expr.is_Add or (expr.is_Mul and not all(map(varies, expr.args))):
        return Linear(tuple(weighted(term) for term in sp.Add.make_args(expr) if varies(term)))
    below, above = sp.sift(sp.Mul.make_args(expr), _is_reciprocal, binary=True)
    if below:
        return Quotient(sp.Mul(*above), sp.Mul(*(part.base**-part.exp for part in below)))
    if expr.is_Mul:
        return Product(expr.args[0], sp.Mul(*expr.args[1:]))
    if expr.is_Pow:
        base, exponent = expr.args
        if varies(exponent):
            return Chain(exponent * sp.log(base), expr)
        if exponent.is_Integer:
            return Product(base ** (exponent // 2), base ** (exponent - exponent // 2))
        return Power(base, exponent)
    if expr.func in _ANALYTIC and len(expr.args) == 1:
        return Chain(expr.args[0], expr.fdiff())
    raise NoSeriesError(f"{expr.func.__name__} has no Taylor series to step along")


def _is_reciprocal(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Integer and factor.exp < 0)
