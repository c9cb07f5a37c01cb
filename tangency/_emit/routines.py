"""What of a model is written out as source: its equations, `let`, and the derived formulas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from codegen.source.records import Routine
from derivations.conditions import Condition
from derivations.dynamics.corners import classical_jacobian
from derivations.dynamics.equilibria import equilibrium_formulas, equilibrium_polynomial
from derivations.dynamics.integrals import first_integrals
from derivations.errors import InputError, UndecidedError
from derivations.system import System, symbols_of
from tangency._arguments import At
from tangency._budget import within_budget
from tangency._demography.quantities import put_in
from tangency._formulas import plain
from tangency._limits import is_longer, substitute
from tangency._model import Model

Values = Mapping[sp.Symbol, sp.Expr]
Derive = Callable[[], list[Routine]]

_LONGEST_SHOWN = 400
"""A formula of more parts than this is not repeated in a comment."""


def routines_of(
    model: Model, at: At, *, derived: bool, timeout: float | None
) -> tuple[list[Routine], list[str]]:
    """The routines, and a note on each derived formula that had to be left out."""
    values = model.values(at)
    let = {name: substitute(expr, values) for name, expr in model.let.items()}
    routines: list[Routine] = []
    derivations: dict[str, Derive] = {}
    if model.system:
        system = model.system_at(at)
        parameters = symbols_of(values.get(p, p) for p in system.parameters + model.parameters)
        routines += _for_a_solver(system, parameters, let)
        if system.autonomous:
            derivations["equilibria"] = partial(_equilibria, system, parameters)
            derivations["first_integrals"] = partial(_first_integrals, system)
    elif model.matrix is not None:
        matrix = model.matrix.applyfunc(lambda entry: substitute(model.expression(entry), values))
        routines.append(_formula("matrix", ["The projection matrix."], matrix, matrix.shape))
    if model.matrix is not None or model.life_table:
        for name in ("lambda", "r", *(("R0", "T") if model.life_table else ())):
            if model.symbol(name) not in (*let, *model.parameters):
                derivations[name] = partial(_quantity, model, name, model.symbol(name), values)
    for symbol, expr in let.items():
        routine = _quantity(model, symbol.name, expr, values)[0]
        routines.append(replace(routine, labels=let))
    notes = []
    for name, derive in derivations.items() if derived else ():
        try:
            routines += within_budget(derive, timeout=timeout)
        except UndecidedError as error:
            notes.append(f"{name}: {error}")
    return routines, notes


def _for_a_solver(system: System, parameters: tuple[sp.Symbol, ...], let: Values) -> list[Routine]:
    size, time = len(system.states), system.time
    left = "next {}" if system.discrete else f"d{{}}/d{time.name}"
    title = "The next state of the map." if system.discrete else "The right-hand side."
    pairs = zip(system.states, system.rhs, strict=True)
    equations = (f"  {left.replace('{}', x.name)} = {_shown(f)}" for x, f in pairs)
    rhs = Routine(
        name="rhs",
        summary=(title, *equations),
        exprs=system.rhs,
        shape=(size,),
        parameters=parameters,
        role="rhs",
        time=time,
        states=system.states,
        labels=let,
    )
    return [
        rhs,
        replace(
            rhs,
            name="jacobian",
            summary=("The Jacobian: row i, column j is the derivative of entry i by state j.",),
            exprs=tuple(classical_jacobian(system.rhs, system.states)),
            shape=(size, size),
            role="jacobian",
            drift=tuple(classical_jacobian(system.rhs, [time])),
            optional=True,
        ),
    ]


def _equilibria(system: System, parameters: tuple[sp.Symbol, ...]) -> list[Routine]:
    found = equilibrium_formulas(system)
    explicit = [branch for branch in found.result.branches if not branch.free]
    noun = "A fixed point" if system.discrete else "An equilibrium"
    routines = []
    for number, branch in enumerate(explicit, 1):
        point = [branch.values[x] for x in system.states]
        lines = [f"  {x.name} = {_shown(branch.values[x])}" for x in system.states]
        summary = [f"{noun}.", *lines, *_provided((*branch.conditions, *found.conditions))]
        routine = _formula(f"equilibrium_{number}", summary, point, (len(point),))
        routines.append(replace(routine, parameters=parameters))
    if any(branch.equations and not branch.dimension for branch in found.result.branches):
        routines += (replace(r, parameters=parameters) for r in _polynomial(system))
    return routines


def _polynomial(system: System) -> list[Routine]:
    """For equilibria that have no formula: a polynomial in the first state that has one."""
    for x in system.states:
        try:
            found = equilibrium_polynomial(system, x)
        except UndecidedError:
            continue
        if found.result.polynomial.has(x) and (polynomial := found.result.polynomial.as_poly(x)):
            others = "".join(f" or is {plain(value)}" for value in found.result.trivial)
            summary = [
                f"At each equilibrium {x.name} is a root of this polynomial{others}.",
                f"  {_shown(found.result.polynomial)}",
                "These are its coefficients, from the highest power down.",
                *_provided(found.conditions),
            ]
            terms = [sp.factor_terms(term) for term in polynomial.all_coeffs()]
            return [_formula("equilibrium_polynomial", summary, terms, (len(terms),))]
    return []


def _first_integrals(system: System) -> list[Routine]:
    found = first_integrals(system)
    routines = []
    for number, integral in enumerate(found.result, 1):
        summary = [f"Constant along each orbit: {_shown(integral)}", *_provided(found.conditions)]
        routines.append(_formula(f"first_integral_{number}", summary, [integral], ()))
    return routines


def _quantity(model: Model, name: str, expr: sp.Expr, values: Values) -> list[Routine]:
    summary = name if expr.is_Symbol and expr.name == name else f"{name} = {_shown(expr)}"
    return [_formula(name, [summary], [put_in(model, expr, values)], ())]


def _formula(name: str, summary: Sequence[str], exprs: Any, shape: tuple[int, ...]) -> Routine:
    exprs = tuple(exprs)
    return Routine(name, tuple(summary), exprs, shape, symbols_of(exprs), optional=True)


def _provided(conditions: Sequence[Condition]) -> list[str]:
    texts = dict.fromkeys(_shown(condition.as_relational()) for condition in conditions)
    return [f"It needs {', '.join(texts)}."] if texts else []


def _shown(expr: sp.Basic) -> str:
    if is_longer(expr, _LONGEST_SHOWN):
        return "(a long formula)"
    try:
        return plain(expr)
    except InputError:
        return str(expr)
