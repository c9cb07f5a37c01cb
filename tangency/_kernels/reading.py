"""The expressions and arguments that a kernel is made from, given as SymPy objects or as text."""

import numbers
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean
from sympy.matrices.expressions.matexpr import MatrixElement

from derivations.conditions import Condition
from derivations.errors import InputError
from derivations.system import symbols_of
from tangency._formulas import Scope, read_assumption, read_formula, read_symbol

Argument: TypeAlias = sp.Expr | str


def listed_arguments(args: Any) -> list[Argument]:
    if isinstance(args, str | sp.Symbol):
        return [args]
    if isinstance(args, sp.MatrixBase):
        args = list(args)
    if not isinstance(args, Iterable) or isinstance(args, set | frozenset):
        raise InputError(f"args = {args!r:.40}: expected a list of symbols, in the order of a call")
    items = list(args)
    for arg in items:
        if not isinstance(
            arg, str | sp.Symbol | AppliedUndef | sp.Derivative | sp.Indexed | MatrixElement
        ):
            raise InputError(f"the argument {arg!r:.40} is not a symbol or the name of one")
    return items


def entries(item: Any, args: Sequence[Argument]) -> tuple[list[sp.Expr], tuple[int, ...]]:
    """The expressions in a matrix, row by row, or one expression. And their shape."""
    if isinstance(item, sp.MatrixBase | sp.NDimArray | np.ndarray) and item.shape:
        return [expression(entry, args) for entry in sp.flatten(item.tolist())], tuple(
            map(int, item.shape)
        )
    return [expression(item, args)], ()


def expression(item: Any, args: Sequence[Argument]) -> sp.Expr:
    """In text, the name of one of `args` stands for that argument."""
    if isinstance(item, str):
        return _in_own_symbols(read_formula(item, _scope(args)).expr, args)
    if isinstance(item, sp.Poly):
        return item.as_expr()
    if isinstance(item, numbers.Real):
        return sp.sympify(item, strict=True)
    if isinstance(item, sp.Expr | Boolean) and not item.is_Matrix:
        return _carried_out(item, args)
    raise InputError(
        f"cannot make a kernel of {item!r:.40}: expected a SymPy expression, its text, a matrix, "
        "or a flat list of those"
    )


def conditions(item: Any, args: Sequence[Argument]) -> list[Condition]:
    if isinstance(item, str):
        read = read_assumption(item, _scope(args))
        return [Condition(_in_own_symbols(c.expr, args), c.relation) for c in read]
    if isinstance(item, sp.And):
        return [condition for part in item.args for condition in conditions(part, args)]
    if isinstance(item, sp.Rel):
        return [Condition.between(item.lhs, item.rel_op, item.rhs)]
    raise InputError(f"{item!r:.40} is no inequality; write one as text, such as 'x > 0'")


def arguments(args: Sequence[Argument], exprs: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """`args`, with each name replaced by the symbol of `exprs` that bears it."""
    symbols = symbols_of(exprs)
    found = []
    for arg in args:
        if isinstance(arg, str):
            named = [s for s in symbols if str(s) == arg]
            named = named or [s for s in symbols if _canonical(s) == _canonical(arg)]
            if len(named) > 1:
                raise InputError(f"several symbols are named '{arg}'; pass the symbols themselves")
            arg = named[0] if named else sp.Symbol(arg, real=True)
        if arg in found:
            raise InputError(f"the argument {arg} is listed twice; list it once")
        found.append(arg)
    unused = {str(arg) for arg in found if arg not in symbols}
    for symbol in symbols:
        if symbol not in found and str(symbol) in unused:
            raise InputError(
                f"the expression's {symbol} is not the argument {symbol}, since their "
                f"assumptions differ; pass the same symbol, or the name '{symbol}'"
            )
    return tuple(found)


def _carried_out(expr: sp.Expr, args: Sequence[Argument]) -> sp.Expr:
    """`expr` with its derivatives and limits taken, for real values of the symbols."""
    kinds = (sp.Derivative, sp.Limit, sp.Subs, sp.Order)
    done = {}
    for part in expr.atoms(*kinds) - set(args):
        real = {s: sp.Dummy(real=True) for s in part.free_symbols if s.is_Symbol and not s.is_real}
        done[part] = part.xreplace(real).doit().xreplace({new: old for old, new in real.items()})
        if done[part].atoms(*kinds) - set(args):
            raise InputError(f"{part} has no numerical value; put a formula in its place")
    return expr.xreplace(done)


def _scope(args: Sequence[Argument]) -> Scope:
    return Scope(declared=frozenset(map(_canonical, args)))


def _in_own_symbols(expr: sp.Expr, args: Sequence[Argument]) -> sp.Expr:
    own = {_canonical(arg): arg for arg in args if not isinstance(arg, str)}
    return expr.xreplace({s: own[s.name] for s in expr.free_symbols if s.name in own})


def _canonical(arg: Argument) -> str:
    with suppress(InputError):
        return str(read_symbol(str(arg)).name)
    return str(arg)
