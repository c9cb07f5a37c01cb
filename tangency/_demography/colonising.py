"""A colony from its founders: the first births, the oscillator, and three accounts of growth."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from derivations.demography.colonisation import (
    Births,
    Oscillator,
    development_time,
    first_births,
    mean_fecundity,
)
from derivations.demography.life_table import LifeTable
from derivations.errors import InputError, UndecidedError, located
from numerics.balls import ball_sign
from numerics.demography.colony import Colony, follow_cohorts, grow
from tangency._demography.arrays import floats
from tangency._demography.by_age import ByAge
from tangency._demography.quantities import Values, table_of

if TYPE_CHECKING:
    from tangency._model import Model


@dataclass(frozen=True)
class Founding:
    """A life table, and the number of founders by age. None is one who has just begun to breed."""

    model: "Model"
    at: Values
    founders: Mapping[sp.Expr, sp.Expr] | None

    def first_births(self) -> Births:
        return first_births(self._grid, self._classes)

    def oscillator(self, given: Mapping[str, sp.Expr]) -> Oscillator:
        """The constants that are not `given` come from the life table."""
        step, rate = self._grid.step, self._population.rate
        birth_rate = ByAge(self._grid).birth_rate
        constants = {
            "development": sp.Integer(development_time(self._grid)),
            "survival": 1 - (birth_rate - rate) * step,
            "fecundity": mean_fecundity(self._grid),
            "level": birth_rate * step,
        } | dict(given)
        for name, value in constants.items():
            if value.is_number and ball_sign(value) != 1:
                if name in given:
                    raise InputError(f"{name} = {value}: expected a number above 0")
                raise UndecidedError(f"there is no oscillator: its {name} is not above 0")
        rates = self.first_births().b
        peak = int(floats(rates).argmax())
        oscillator = Oscillator(**constants, peak=(peak + 1, rates[peak]))
        excess = 4 * oscillator.development * oscillator.fecundity - oscillator.survival**2
        if excess.is_number and ball_sign(excess) != 1:
            raise UndecidedError("there is no oscillator: S² is not below 4DF, so b does not swing")
        return oscillator

    def colony(
        self, steps: int, oscillator: Oscillator | None, survival: sp.Expr | None, delay: int
    ) -> Colony:
        grid, step = self._grid, np.arange(1, steps + 1)
        alive = floats(grid.survival)
        chances = alive[1:] / alive[:-1]
        if survival is not None:
            chances[:] = chance = floats([survival])[0]
            if not 0 < chance <= 1:
                raise InputError(f"survival = {survival}: expected a chance above 0, at most 1")
        numbers = dict(zip(self._classes, floats(self._classes.values()), strict=True))
        start = sum(numbers.values())
        cohort = follow_cohorts(chances, alive[0] * floats(grid.fecundity), numbers, steps, delay)
        with np.errstate(over="ignore"):
            exponential = start * np.exp(floats([self._population.rate * grid.step]) * (step - 1))
        try:
            wave = oscillator or self.oscillator({})
        except UndecidedError as error:
            size = rate = np.full(steps, np.nan)
            notes = [str(error)]
        else:
            level, amplitude, decay, frequency, kept = floats(
                [wave.level, wave.amplitude, wave.decay, wave.frequency, wave.survival]
            )
            rate = level + amplitude * np.exp(decay * step) * np.sin(frequency * step)
            size, notes = grow(start, rate, 1 - kept)
        return Colony(step, *cohort, size, rate, exponential, tuple(notes))

    @cached_property
    def _population(self) -> ByAge:
        return table_of(self.model, self.at)

    @cached_property
    def _grid(self) -> LifeTable:
        return self._population.table.on_grid()

    @cached_property
    def _classes(self) -> dict[int, sp.Expr]:
        if self.founders is None:
            return {development_time(self._grid): sp.S.One}
        with located("founders"):
            if not self.founders:
                raise InputError("there is none; give at least one, as in {5: 1}")
            for age, number in self.founders.items():
                if age not in self._grid.ages:
                    raise InputError(
                        f"none is of age {age}; "
                        f"give a multiple of {self._grid.step}, from 0 to {self._grid.ages[-1]}"
                    )
                if number.is_number and ball_sign(number) != 1:
                    raise InputError(f"{number} of age {age}: expected a number above 0")
        return {self._grid.row(age): number for age, number in self.founders.items()}
