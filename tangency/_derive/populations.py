"""All that follows from a life table or a projection matrix, for `tangency derive`."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from derivations.algebra.univariate import evaluate
from derivations.errors import UndecidedError
from derivations.steps import Derivation, Step, equation
from tangency._demography.by_age import ByAge
from tangency._demography.by_stage import ByStage
from tangency._demography.quantities import Values, conditions_of, population_of
from tangency._derive.items import digits
from tangency._model import Model

_LAMBDA = sp.Symbol("lambda", real=True)
_MAX_LISTED = 12
"""Vectors and matrices of more entries a side are left to `tangency.demography`."""
_MAX_SOLVED = 200
"""Beyond this degree, all roots of the Euler–Lotka equation are found only on request."""

Quantity = tuple[str, sp.Expr, Callable[[], sp.Expr]]
"""What a quantity is in words, its name, and how to get it."""


def summary(model: Model, at: Values) -> Mapping[str, Derivation[Any]]:
    """Title → derivation. Each result maps names to exact values; the steps show their digits."""
    population = population_of(model, at)
    sections = _by_age(population) if isinstance(population, ByAge) else _by_stage(population)
    conditions = conditions_of(model, at)
    derived = {}
    for title, (steps, items) in sections.items():
        result, more = _worked_out(items, population.growth)
        derived[title] = Derivation(result, (*steps, *more), conditions)
    return derived


def _by_age(population: ByAge) -> dict[str, tuple[list[Step], list[Quantity]]]:
    table = population.table
    x, r = sp.symbols("x r", real=True)
    term = sp.exp(-r * x) * sp.Function("l")(x) * sp.Function("m")(x)
    lotka = equation(sp.Sum(term, (x, table.ages[0], table.ages[-1])), sp.S.One)
    growth = _named(
        population,
        {
            "r": "intrinsic rate of increase",
            "lambda": "finite rate of increase",
            "doubling_time": "doubling time",
            "R0": "net reproductive rate",
            "GRR": "gross reproductive rate",
            "T": "generation time, log R0 / r",
            "cohort_time": "mean age of a cohort's mothers",
            "birth_rate": "birth rate of the stable population",
            "death_rate": "its death rate",
        },
    )
    sections = {"Growth": ([Step("Euler–Lotka equation, over the listed ages", (lotka,))], growth)}
    if table.free_symbols and len(table.ages) > _MAX_LISTED:
        return sections
    reached = [(age,) for age, lx in zip(table.ages, table.survival, strict=True) if lx != 0]
    some = "" if len(reached) <= _MAX_LISTED else f", at the first {_MAX_LISTED} ages"
    sections["Age structure"] = (
        [],
        _called(population, "stable_share", f"stable age distribution{some}", reached[:_MAX_LISTED])
        + _called(
            population, "reproductive_value", f"reproductive value{some}", reached[:_MAX_LISTED]
        ),
    )
    if max(table.maternity) / table.step <= _MAX_SOLVED:
        sections["Transient"] = ([], _transient(population))
    return sections


def _by_stage(population: ByStage) -> dict[str, tuple[list[Step], list[Quantity]]]:
    projection = population.projection
    steps = [Step(_structure(population))]
    if population.size <= _MAX_LISTED:
        polynomial = evaluate(projection.characteristic, _LAMBDA)
        steps.append(Step("characteristic equation", (equation(polynomial, sp.S.Zero),)))
    names = {"lambda": "dominant root", "r": "its logarithm", "doubling_time": "doubling time"}
    stages = [(stage,) for stage in population.stages]
    sections = {
        "Growth": (steps, _named(population, names)),
        "Stage structure": (
            [],
            _called(population, "w", "stable structure", stages)
            + _called(population, "v", "reproductive value", stages),
        ),
        "Transient": ([], _transient(population)),
    }
    entries = [(sp.Integer(i + 1), sp.Integer(j + 1)) for i, j in sorted(projection.matrix.todok())]
    if len(entries) <= _MAX_LISTED**2:
        sections["Perturbation"] = (
            [],
            _called(population, "sensitivity", "sensitivity of lambda to each entry", entries)
            + _called(population, "elasticity", "elasticity of lambda to each entry", entries),
        )
    return sections


def _structure(population: ByStage) -> str:
    groups = sorted(population.projection.blocks)
    listed = " | ".join(", ".join(str(stage + 1) for stage in group) for group in groups)
    reach = "irreducible" if len(groups) == 1 else f"reducible, with the groups of stages {listed}"
    if population.period == 1:
        return f"the matrix is {reach}"
    return f"the matrix is {reach}; it is periodic, so the structure cycles and never settles"


def _transient(population: ByAge | ByStage) -> list[Quantity]:
    names = {"damping_ratio": "damping ratio", "transient_period": "period of the transient"}
    return _named(population, names)


def _named(population: Any, names: Mapping[str, str]) -> list[Quantity]:
    return [
        (words, sp.Symbol(name, real=True), partial(population.NAMES[name], population))
        for name, words in names.items()
    ]


def _called(population: Any, name: str, words: str, places: Iterable[Any]) -> list[Quantity]:
    _, function = population.FUNCTIONS[name]
    return [(words, sp.Function(name)(*p), partial(function, population, *p)) for p in places]


def _worked_out(
    items: list[Quantity], growth: sp.Expr
) -> tuple[dict[sp.Expr, sp.Expr], list[Step]]:
    """The values, and one step for each kind of quantity, or for the reason why there is none."""
    result: dict[sp.Expr, sp.Expr] = {}
    shown: dict[str, list[sp.Basic]] = {}
    for words, name, work in items:
        try:
            value = work()
            line = equation(name, _for_reading(value, {} if name == _LAMBDA else {growth: _LAMBDA}))
        except UndecidedError as error:
            shown.setdefault(str(error), [])
        else:
            result[name] = value
            shown.setdefault(words, []).append(line)
    return result, [Step(words, tuple(lines)) for words, lines in shown.items()]


def _for_reading(value: sp.Expr, shorter: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    if value.free_symbols:
        return value.xreplace({long: name for long, name in shorter.items() if not long.is_Atom})
    return digits(value)
