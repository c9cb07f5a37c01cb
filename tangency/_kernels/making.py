"""The functions that make kernels."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derivations.errors import InputError
from derivations.system import symbols_of
from numerics.routines import Formulas
from tangency._kernels.arrays import Shape
from tangency._kernels.calling import Backend, Kernel


def kernel(expr: Any, args: Sequence[sp.Expr | str], *, backend: Backend = "auto") -> Kernel:
    """`expr` as a fast and accurate function of arrays, one for each of `args`.

    An expression, or its text, gives an array of the broadcast shape. A matrix adds its two axes
    at the end, and a list gives a tuple with a result for each item.
    """
    several = isinstance(expr, list | tuple | sp.Tuple)
    items = [_entries(item, args) for item in (expr if several else [expr])]
    exprs = tuple(entry for entries, _ in items for entry in entries)
    shapes = [shape for _, shape in items]
    arguments = _arguments(args, exprs)
    return Kernel(Formulas(exprs, arguments), arguments, shapes if several else shapes[0], backend)


def _entries(item: Any, args: Sequence[sp.Expr | str]) -> tuple[list[sp.Expr], Shape]:
    if isinstance(item, sp.MatrixBase | sp.NDimArray):
        return sp.flatten(item.tolist()), tuple(map(int, item.shape))
    return [_expression(item, args)], ()


def _expression(item: Any, args: Sequence[sp.Expr | str]) -> sp.Expr:
    if isinstance(item, sp.Poly):
        return item.as_expr()
    if isinstance(item, numbers.Real):
        return sp.sympify(item, strict=True)
    if isinstance(item, sp.Expr | Boolean) and not item.is_Matrix:
        return item
    raise InputError(
        f"cannot make a kernel of {item!r:.40}: expected a SymPy expression, its text, a matrix, "
        "or a flat list of those"
    )


def _arguments(args: Any, exprs: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """`args`, with each name replaced by the symbol of `exprs` that bears it."""
    if isinstance(args, str | sp.Symbol):
        args = [args]
    if not isinstance(args, Iterable) or isinstance(args, set | frozenset):
        raise InputError(f"args = {args!r:.40}: expected a list of symbols, in the order of a call")
    symbols = symbols_of(exprs)
    found = []
    for arg in args:
        if isinstance(arg, str):
            arg = next((s for s in symbols if str(s) == arg), sp.Symbol(arg, real=True))
        if not isinstance(arg, sp.Symbol | AppliedUndef | sp.Derivative | sp.Indexed):
            raise InputError(f"the argument {arg!r:.40} is not a symbol or the name of one")
        if arg in found:
            raise InputError(f"the argument {arg} is listed twice; list it once")
        found.append(arg)
    return tuple(found)
