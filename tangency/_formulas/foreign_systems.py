"""Equations given as SymPy objects."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.errors import InputError, located
from tangency._formulas.first_order import Equation
from tangency._formulas.foreign import formula_of, name_of
from tangency._formulas.names import symbol
from tangency._formulas.reading import read_symbol
from tangency._formulas.records import Formula, Scope
from tangency._formulas.systems import with_states


def sympy_equations(
    equations: Sequence[Any] | Mapping[Any, Any], scope: Scope
) -> tuple[tuple[str, ...], Scope, list[Equation]]:
    """The states, the scope that knows them, and each equation's two sides."""
    if isinstance(equations, Mapping):
        return _rates(equations, scope)
    if not all(isinstance(equation, sp.Eq) for equation in equations):
        raise InputError("give them all as text, all as sympy.Eq, or as a mapping of state to rate")
    calls = [
        call
        for side in [e.lhs for e in equations] + [e.rhs for e in equations]
        for call in sorted(side.atoms(AppliedUndef), key=sp.default_sort_key)
    ]
    if not calls:
        raise InputError("there is no function of time; write Eq(x(t).diff(t), …), or {x: …}")
    time = _time(calls)
    discrete = not any(equation.has(sp.Derivative) for equation in equations)
    if discrete and all(call.args[0].is_Symbol for call in calls):
        raise InputError("there is no derivative and no next value; a definition goes in 'let'")
    states = tuple(dict.fromkeys(map(name_of, calls)))
    scope = with_states(scope, states, time, discrete=discrete)
    return states, scope, [(formula_of(e.lhs, scope), formula_of(e.rhs, scope)) for e in equations]


def _rates(rates: Mapping[Any, Any], scope: Scope) -> tuple[tuple[str, ...], Scope, list[Equation]]:
    named = (sp.Symbol, AppliedUndef)
    states = tuple(name_of(x) if isinstance(x, named) else read_symbol(str(x)).name for x in rates)
    if len(set(states)) < len(states):
        raise InputError("a state is given twice, in two spellings; keep one")
    calls = [x for x in rates if isinstance(x, AppliedUndef)]
    scope = with_states(scope, states, _time(calls) if calls else "", discrete=False)
    equations = []
    for state, rate in zip(states, rates.values(), strict=True):
        with located(state):
            right = formula_of(rate, scope)
        equations.append((Formula("", symbol(f"{state}'")), right))
    return states, scope, equations


def _time(calls: Sequence[AppliedUndef]) -> str:
    times = {s for call in calls for s in call.free_symbols}
    if len(times) != 1 or any(len(call.args) != 1 for call in calls):
        raise InputError("each function must be a state that depends on the one time, as x(t) does")
    return name_of(times.pop())
