"""The names that a life table or a projection matrix gives, and their exact values."""

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.conditions import Condition
from derivations.demography.life_table import LifeTable
from derivations.demography.projection import Projection
from derivations.errors import InputError, located
from tangency._demography.by_age import ByAge
from tangency._demography.by_rounded_stage import ByRoundedStage
from tangency._demography.by_stage import ByStage
from tangency._demography.validity import life_table_conditions, matrix_conditions

if TYPE_CHECKING:
    from tangency._model import Model

Values = Mapping[sp.Symbol, sp.Expr]


def put_in(model: "Model", expr: sp.Expr, at: Values) -> sp.Expr:
    """`expr` with the exact value of each quantity that the model's table or matrix gives.

    A name of the user's own stays as it is: one in `let`, in `at`, or in the table or matrix.
    A rounded input, which stands for an interval, is a name that `at` maps to itself.
    """
    if _source(model) is None:
        return expr
    population = population_of(model, at)
    values = {
        symbol: population.NAMES[symbol.name](population)  # type: ignore[arg-type]
        for symbol in sorted((expr.free_symbols & names_given(model)) - at.keys(), key=str)
    }
    for call in sorted(expr.atoms(AppliedUndef), key=str):
        if call.name in population.FUNCTIONS:
            parameters, function = population.FUNCTIONS[call.name]
            with located(str(call)):
                if len(call.args) != len(parameters.split(",")):
                    raise InputError(f"expected {call.name}({parameters})")
                values[call] = function(population, *(put_in(model, a, at) for a in call.args))
    return expr.xreplace(values)


def names_given(model: "Model") -> set[sp.Symbol]:
    """The quantities that the model gives by name, less those that the user has named too."""
    if (source := _source(model)) is None:
        return set()
    names = ByAge.NAMES if isinstance(source, LifeTable) else ByStage.NAMES
    return {sp.Symbol(name, real=True) for name in names} - {*model.parameters, *model.let}


def conditions_of(model: "Model", at: Values) -> tuple[Condition, ...]:
    """What the symbols in the table or matrix must meet for it to describe a population."""
    return () if (source := _with_values(model, at)) is None else _checked(source)[1]


def population_of(model: "Model", at: Values) -> ByAge | ByStage:
    if (source := _with_values(model, at)) is None:
        raise InputError("the model has no life table and no matrix; give `life_table` or `matrix`")
    population, free = _checked(source)[0], source.free_symbols
    # Two stages have formulas in radicals, whose balls are narrow enough.
    rounded = free and all(at.get(symbol) == symbol for symbol in free)
    if rounded and isinstance(population, ByStage) and population.size > 2:
        return ByRoundedStage(population.projection)
    return population


def table_of(model: "Model", at: Values) -> ByAge:
    if not isinstance(population := population_of(model, at), ByAge):
        raise InputError("this needs a life table, and the model has a matrix")
    return population


def matrix_of(model: "Model", at: Values) -> ByStage:
    if not isinstance(population := population_of(model, at), ByStage):
        raise InputError(
            "this needs a matrix, and the model has a life table; "
            "make one with tangency.model(matrix=leslie_matrix(model))"
        )
    return population


def _source(model: "Model") -> LifeTable | sp.ImmutableMatrix | None:
    return model.life_table if model.matrix is None else model.matrix


def _with_values(model: "Model", at: Values) -> LifeTable | sp.ImmutableMatrix | None:
    source = _source(model)
    if source is None or not source.free_symbols:
        return source
    source = source.xreplace(dict(model.own)).xreplace(model.let).xreplace(dict(at))
    entries = (*source.survival, *source.fecundity) if isinstance(source, LifeTable) else source
    for entry in entries:
        if calls := entry.atoms(AppliedUndef):
            raise InputError(f"{min(calls, key=str)} follows from the entries, so cannot be in one")
    return source


@lru_cache(maxsize=32)
def _checked(
    source: LifeTable | sp.ImmutableMatrix,
) -> tuple[ByAge | ByStage, tuple[Condition, ...]]:
    if isinstance(source, LifeTable):
        return ByAge(source), life_table_conditions(source)
    return ByStage(Projection(source)), matrix_conditions(source)
