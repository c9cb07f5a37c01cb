"""SymPy objects and Python numbers that a user hands in, made to match what text gives."""

import math
from decimal import Decimal
from numbers import Rational, Real
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.conditions import Condition, domain_of
from derivations.errors import InputError
from tangency._formulas.domains import UNDEFINED
from tangency._formulas.names import shifted, symbol
from tangency._formulas.reading import read_formula, read_symbol
from tangency._formulas.records import NO_NAMES, Formula, Scope
from tangency._limits import substitute

_SIGNS = (("positive", ">"), ("negative", "<"), ("nonnegative", ">="), ("nonpositive", "<="))


def name_of(thing: sp.Symbol | AppliedUndef) -> str:
    """The name by which text finds a user's symbol: `rho1` for `\\rho_{1}`, and `x` for x(t)."""
    name: str = thing.name
    try:
        return str(read_symbol(f"${name}$" if "\\" in name else name).name)
    except InputError:
        return name


def formula_of(value: Any, scope: Scope = NO_NAMES) -> Formula:
    """Text, a number or an expression, exact and in canonical symbols.

    A float is the decimal that it spells.
    """
    if isinstance(value, str):
        return read_formula(value, scope)
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        if any(part in UNDEFINED for part in sp.Add.make_args(value)):
            raise InputError(f"expected a finite value, not {value}")
        swaps = {s: symbol(name_of(s)) for s in value.free_symbols if s.is_Symbol}
        if value.has(sp.Derivative):
            value = value.replace(lambda e: isinstance(e, sp.Derivative), lambda e: e.doit())
        for part in value.atoms(AppliedUndef, sp.Derivative):
            swaps |= _state(part, scope)
        swaps |= {number: _spelt(number) for number in value.atoms(sp.Float)}
        domain = (Condition(substitute(c.expr, swaps), c.relation) for c in domain_of(value))
        return Formula("", substitute(value, swaps), tuple(domain))
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(
            f"expected a number, text or a SymPy expression, not {type(value).__name__}"
        )
    if isinstance(value, Rational):
        return Formula("", sp.Rational(int(value.numerator), int(value.denominator)))
    if not math.isfinite(value):
        raise InputError(f"expected a finite value, not {value}")
    return read_formula(str(value))


def _state(part: AppliedUndef | sp.Derivative, scope: Scope) -> dict[sp.Expr, sp.Symbol]:
    """The symbol for x(t), its derivative or x(t + 1). None for a function of the model's own."""
    call, order = (part.expr, part.derivative_count) if part.is_Derivative else (part, 0)
    if isinstance(call, AppliedUndef) and call.name in scope.functions and not order:
        return {}
    if isinstance(call, AppliedUndef) and name_of(call) in scope.states:
        offset, time = call.args[0].as_coeff_Add()
        on_time = time.is_Symbol and name_of(time) == scope.time
        if on_time and offset.is_Integer and (scope.discrete or offset == 0):
            return {part: symbol(shifted(name_of(call), scope.time, int(offset)) + "'" * order)}
    raise InputError(f"{part} is no state of the model at a time that it knows; write it out")


def _spelt(number: sp.Float) -> sp.Rational:
    """The shortest decimal that gives this float back, or all the digits of a longer one."""
    short = float(number)
    text = repr(short) if number._prec == 53 and 0 < abs(short) < math.inf else str(number)
    return read_formula(text).expr


def conditions_of(relation: Any, scope: Scope) -> tuple[Condition, ...]:
    """The conditions in a SymPy inequality, or in several joined by `&`."""
    if isinstance(relation, Condition):
        return (Condition(formula_of(relation.expr, scope).expr, relation.relation),)
    if relation is sp.true or relation is True:
        return ()
    if isinstance(relation, sp.And):
        return tuple(c for part in relation.args for c in conditions_of(part, scope))
    if not isinstance(relation, sp.Rel):
        raise InputError(f"expected an inequality, such as x > 0, not {str(relation)[:60]}")
    left, right = formula_of(relation.lhs, scope), formula_of(relation.rhs, scope)
    return (Condition.between(left.expr, relation.rel_op, right.expr), *left.domain, *right.domain)


def signs_of(user: sp.Symbol | AppliedUndef) -> tuple[Condition, ...]:
    """What `Symbol("r", positive=True)` assumes."""
    for fact, operator in (*_SIGNS, ("nonzero", "!=")):
        if getattr(user, f"is_{fact}"):
            return (Condition.between(symbol(name_of(user)), operator, sp.S.Zero),)
    return ()
