"""The quantities of a projection matrix, as exact expressions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import lcm
from typing import ClassVar

import sympy as sp

from derivations.algebra.univariate import (
    Coefficients,
    derivative,
    evaluate,
    from_flint,
    is_rational,
    period_of,
    remainder,
    to_flint,
)
from derivations.demography.projection import Projection
from derivations.errors import InputError, UndecidedError
from numerics.balls import enclose
from numerics.demography.growth import dominant_factor, dominant_root
from numerics.demography.transients import damping_ratio, transient_period
from tangency._demography.by_age import doubling_time


@dataclass(frozen=True)
class ByStage:
    """Each quantity is worked out when it is first asked for. Stages are counted from 1."""

    projection: Projection
    _columns: dict[int, list[Coefficients]] = field(default_factory=dict, compare=False)

    NAMES: ClassVar[Mapping[str, Callable[["ByStage"], sp.Expr]]] = {
        "lambda": lambda self: self.growth,
        "r": lambda self: self.rate,
        "doubling_time": lambda self: doubling_time(self.rate),
        "damping_ratio": lambda self: self.damping_ratio,
        "transient_period": lambda self: self.transient_period,
    }
    FUNCTIONS: ClassVar[Mapping[str, tuple[str, Callable[..., sp.Expr]]]] = {
        "w": ("i", lambda self, i: self.stable_share(i)),
        "v": ("i", lambda self, i: self.reproductive_value(i)),
        "sensitivity": ("i, j", lambda self, i, j: self.sensitivity(i, j)),
        "elasticity": ("i, j", lambda self, i, j: self.elasticity(i, j)),
    }

    @property
    def size(self) -> int:
        return int(self.projection.matrix.rows)

    @property
    def stages(self) -> list[sp.Integer]:
        return [sp.Integer(i + 1) for i in range(self.size)]

    @cached_property
    def factor(self) -> Coefficients | None:
        """The factor of the characteristic polynomial that has λ as a root, if one is known.

        Over the rationals it is λ's minimal polynomial.
        """
        if is_rational(polynomial := self.projection.characteristic):
            return dominant_factor(polynomial)
        if self.projection.matrix.free_symbols:
            return None
        balls = {block: enclose(dominant_root(block)) for block in self.projection.blocks.values()}
        leading = [b for b in balls if not any(other > balls[b] for other in balls.values())]
        return leading[0] if len(leading) == 1 else None

    @cached_property
    def growth(self) -> sp.Expr:
        if self.factor is not None:
            return dominant_root(self.factor)
        roots = dict.fromkeys(map(dominant_root, self.projection.blocks.values()))
        return sp.Max(*([root for root in roots if root != 0] or roots), evaluate=False)

    @property
    def rate(self) -> sp.Expr:
        self.require_growth()
        return sp.log(self.growth)

    @cached_property
    def period(self) -> int:
        """After how many steps the structure recurs, in the long run: 1 where it settles."""
        if self.factor is None:
            return period_of(self.projection.characteristic)
        leading = (b for b in self.projection.blocks.values() if self._at_growth(b) == 0)
        return lcm(*map(period_of, leading))

    @cached_property
    def damping_ratio(self) -> sp.Expr:
        if self.period > 1:
            return sp.S.One
        return damping_ratio(self.projection.characteristic, self.growth)

    @cached_property
    def transient_period(self) -> sp.Expr:
        if self.period > 1:
            return sp.Integer(self.period)
        return transient_period(self.projection.characteristic)

    def stable_share(self, stage: sp.Expr) -> sp.Expr:
        return self._at_growth(self._right[self._index(stage)]) / self._total("w")

    def left_share(self, stage: sp.Expr) -> sp.Expr:
        """The reproductive value, scaled to sum to 1."""
        return self._at_growth(self._left[self._index(stage)]) / self._total("v")

    def reproductive_value(self, stage: sp.Expr) -> sp.Expr:
        value = self._at_growth(self._left[self._index(stage)])
        self._total("v")
        if (first := self._at_growth(self._left[0])) == 0:
            raise UndecidedError(
                "v is undefined: it is scaled to v(1) = 1, but stage 1 has no reproductive value, "
                "as it does not lead to the stages that grow fastest; put one of those first"
            )
        return value / first

    def sensitivity(self, row: sp.Expr, column: sp.Expr) -> sp.Expr:
        """∂λ/∂a(i, j) = adj(λI − A)(j, i) / p′(λ)."""
        i, j = self._index(row), self._index(column)
        self.require_simple()
        if i not in self._columns:
            unit = [int(k == i) for k in range(self.size)]
            self._columns[i] = self.projection.adjugate_times(unit)
        return self._at_growth(self._columns[i][j]) / self._slope

    def elasticity(self, row: sp.Expr, column: sp.Expr) -> sp.Expr:
        self.require_growth()
        entry = self.projection.matrix[self._index(row), self._index(column)]
        return entry * self.sensitivity(row, column) / self.growth

    def require_simple(self) -> None:
        if self._slope == 0:
            raise UndecidedError(
                "sensitivities and elasticities are undefined: lambda is a repeated root, "
                "so it has no derivative"
            )

    def require_growth(self) -> None:
        if self.growth == 0:
            raise UndecidedError(
                "r and the elasticities are undefined: lambda = 0, as no stage leads back to itself"
            )

    @cached_property
    def _right(self) -> list[Coefficients]:
        return self.projection.adjugate_times([1] * self.size)

    @cached_property
    def _left(self) -> list[Coefficients]:
        return self.projection.adjugate_times([1] * self.size, left=True)

    @cached_property
    def _slope(self) -> sp.Expr:
        return self._at_growth(derivative(self.projection.characteristic))

    @cached_property
    def _sum(self) -> sp.Expr:
        return self._at_growth(tuple(sp.Add(*terms) for terms in zip(*self._right, strict=True)))

    def _total(self, name: str) -> sp.Expr:
        """The sum of all entries of adj(λI − A), which vanishes only if they all do."""
        if self._sum == 0:
            raise UndecidedError(
                f"{name} is undefined: lambda has several independent eigenvectors, as separate "
                "groups of stages grow equally fast, so the outcome depends on the start"
            )
        return self._sum

    def _at_growth(self, polynomial: Coefficients) -> sp.Expr:
        """The value at λ, reduced so that one which vanishes is plainly 0."""
        if self.factor is not None and is_rational((*polynomial, *self.factor)):
            polynomial = from_flint(to_flint(polynomial) % to_flint(self.factor))
        elif self.factor is not None:
            polynomial = remainder(polynomial, self.factor)
        value = evaluate(polynomial, self.growth)
        return sp.expand(value) if self.size <= 2 else value

    def _index(self, stage: sp.Expr) -> int:
        if not (stage.is_Integer and 1 <= stage <= self.size):
            raise InputError(f"there is no stage {stage}; the stages count from 1 to {self.size}")
        return int(stage) - 1
