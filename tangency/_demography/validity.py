"""What makes a life table or a projection matrix. A number is held to it, a formula assumed to."""

from collections.abc import Iterator, Sequence

import sympy as sp

from derivations.conditions import Condition
from derivations.demography.life_table import LifeTable
from derivations.errors import InputError
from numerics.balls import ball_sign, decimal, enclose


def matrix_conditions(matrix: sp.ImmutableMatrix) -> tuple[Condition, ...]:
    conditions: list[Condition] = []
    for (i, j), entry in matrix.todok().items():
        place = f"row {i + 1}, column {j + 1} of the matrix"
        _require_real(entry, place)
        if _negative(entry, conditions):
            raise InputError(
                f"{place}: {_shown(entry)} is negative, and no entry of a projection matrix can "
                "be; write any other linear map under `equations`"
            )
    return tuple(dict.fromkeys(conditions))


def life_table_conditions(table: LifeTable, places: Sequence[str] = ()) -> tuple[Condition, ...]:
    """`places` names the rows, for errors."""
    conditions: list[Condition] = []
    for row, age in enumerate(table.ages):
        place = f"{places[row]} (age {_shown(age)})" if places else f"age {_shown(age)}"
        _require_real(table.survival[row], f"{place}: lx")
        _require_real(table.fecundity[row], f"{place}: mx")
        for fault in _faults(table, row, conditions):
            raise InputError(f"{place}: {fault}")
    if not any(table.maternity):
        raise InputError(
            "there is no reproduction after age 0, so there is no growth rate; "
            "mx must be above 0 at some age that is reached"
        )
    at_birth = table.maternity.get(sp.S.Zero, sp.S.Zero)
    if at_birth == 1 or _negative(1 - at_birth, conditions):
        raise InputError(
            f"age 0: each newborn has {_shown(at_birth)} offspring at once, so there is no growth "
            "rate; give each class the age at which it breeds"
        )
    return tuple(dict.fromkeys(conditions))


def _faults(table: LifeTable, row: int, conditions: list[Condition]) -> Iterator[str]:
    age, alive, offspring = table.ages[row], table.survival[row], table.fecundity[row]
    if age < 0:
        yield "the age is negative; count ages from birth"
    if row and age <= table.ages[row - 1]:
        yield f"the ages must increase, but the one before is {_shown(table.ages[row - 1])}"
    if _negative(alive, conditions):
        yield f"the survival lx = {_shown(alive)} is negative"
    if row and _negative(table.survival[row - 1] - alive, conditions):
        yield (
            f"survival rises from {_shown(table.survival[row - 1])} to {_shown(alive)}; "
            "lx is the share still alive, which can only fall"
        )
    if not row and _negative(1 - alive, conditions):
        yield (
            f"the survival lx = {_shown(alive)} is above 1; "
            "divide counts or percentages by the size of the cohort at birth"
        )
    if _negative(offspring, conditions):
        yield f"the fecundity mx = {_shown(offspring)} is negative"


def _negative(value: sp.Expr, conditions: list[Condition]) -> bool:
    """Whether a number is below 0. For a formula, `conditions` gets that it is not."""
    if value.is_Rational:
        return bool(value.p < 0)
    if value.is_number:
        return ball_sign(value) == -1
    conditions.append(Condition(value, ">="))
    return False


def _require_real(value: sp.Expr, place: str) -> None:
    infinite = not value.is_Rational and value.has(sp.zoo, sp.nan)
    if infinite or (value.is_number and not value.is_Rational and not enclose(value).is_finite()):
        raise InputError(f"{place} is not a real, finite number")


def _shown(value: sp.Expr) -> str:
    return decimal(value, 10) if value.is_number else str(value)
