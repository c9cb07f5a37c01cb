"""The quantities of a projection matrix whose entries a source has rounded."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from math import isqrt
from typing import ClassVar

import sympy as sp
from flint import arb, arb_mat

from derivations.demography.projection import Projection
from numerics.balls import Implicit
from numerics.demography import uncertain
from numerics.demography.growth import whole
from numerics.demography.transients import modulus_of_rank, second_angle
from tangency._demography.by_stage import ByStage


class _Quantity(Implicit):
    """A function of some stages and all entries. Once these are numbers, it is the exact value.

    Each subclass has the name of the member of `ByStage` that gives that value.
    """

    stages: ClassVar[int] = 0

    @classmethod
    def eval(cls, *arguments: sp.Expr) -> sp.Expr | None:
        if not all(argument.is_number for argument in arguments):
            return None
        population = _exact(arguments[cls.stages :])
        found = getattr(population, cls.__name__)
        return found(*arguments[: cls.stages]) if cls.stages else found

    def ball(self, *arguments: arb) -> arb:
        entries = list(arguments[self.stages :])
        matrix = arb_mat(isqrt(len(entries)), isqrt(len(entries)), entries)
        return self.over(matrix, [whole(stage) - 1 for stage in arguments[: self.stages]])

    def over(self, matrix: arb_mat, stages: Sequence[int]) -> arb:
        raise NotImplementedError


@lru_cache(maxsize=8)
def _exact(entries: tuple[sp.Expr, ...]) -> ByStage:
    return ByStage(Projection(sp.ImmutableMatrix(*[isqrt(len(entries))] * 2, entries)))


class growth(_Quantity):
    def over(self, matrix: arb_mat, stages: Sequence[int]) -> arb:
        return uncertain.growth(matrix)


class damping_ratio(_Quantity):
    def over(self, matrix: arb_mat, stages: Sequence[int]) -> arb:
        return uncertain.growth(matrix) / modulus_of_rank(2, uncertain.eigenvalues(matrix))


class transient_period(_Quantity):
    def over(self, matrix: arb_mat, stages: Sequence[int]) -> arb:
        return 2 * arb.pi() / second_angle(uncertain.eigenvalues(matrix))


class stable_share(_Quantity):
    stages = 1

    def over(self, matrix: arb_mat, stages: Sequence[int]) -> arb:
        return uncertain.structure(matrix)[stages[0]]


class reproductive_value(_Quantity):
    stages = 1

    def over(self, matrix: arb_mat, stages: Sequence[int]) -> arb:
        return uncertain.reproductive_value(matrix, *stages)


class sensitivity(_Quantity):
    stages = 2

    def over(self, matrix: arb_mat, stages: Sequence[int]) -> arb:
        return uncertain.sensitivity(matrix, *stages)


class ByRoundedStage(ByStage):
    """No formulas, but functions of the entries that have narrow balls over their intervals."""

    @cached_property
    def growth(self) -> sp.Expr:
        return self._of(growth)

    @cached_property
    def damping_ratio(self) -> sp.Expr:
        return self._of(damping_ratio)

    @cached_property
    def transient_period(self) -> sp.Expr:
        return self._of(transient_period)

    def stable_share(self, stage: sp.Expr) -> sp.Expr:
        return self._of(stable_share, stage)

    def reproductive_value(self, stage: sp.Expr) -> sp.Expr:
        return self._of(reproductive_value, stage)

    def sensitivity(self, row: sp.Expr, column: sp.Expr) -> sp.Expr:
        return self._of(sensitivity, row, column)

    def _of(self, quantity: type[_Quantity], *stages: sp.Expr) -> sp.Expr:
        return quantity(*(self._index(stage) + 1 for stage in stages), *self.projection.matrix)
