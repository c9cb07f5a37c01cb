"""The quantities of a life table, as exact expressions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import sympy as sp

from derivations.algebra.univariate import Coefficients
from derivations.demography.life_table import MAX_CLASSES, LifeTable, common_step
from derivations.errors import UndecidedError
from numerics.demography.growth import discounted, renewal_polynomial, renewal_root
from numerics.demography.transients import damping_ratio, transient_period


@dataclass(frozen=True)
class ByAge:
    """Each quantity is worked out when it is first asked for. Times are in the unit of the ages."""

    table: LifeTable

    NAMES: ClassVar[Mapping[str, Callable[["ByAge"], sp.Expr]]] = {
        "r": lambda self: self.rate,
        "lambda": lambda self: self.growth,
        "R0": lambda self: self.table.net_rate,
        "GRR": lambda self: self.table.gross_rate,
        "T": lambda self: self.generation_time,
        "cohort_time": lambda self: self.table.cohort_time,
        "doubling_time": lambda self: doubling_time(self.rate),
        "birth_rate": lambda self: self.birth_rate,
        "death_rate": lambda self: self.birth_rate - self.rate,
        "damping_ratio": lambda self: self.damping_ratio,
        "transient_period": lambda self: self.transient_period,
    }
    FUNCTIONS: ClassVar[Mapping[str, tuple[str, Callable[..., sp.Expr]]]] = {
        "l": ("x", lambda self, x: self.table.survival[self.table.row(x)]),
        "m": ("x", lambda self, x: self.table.fecundity[self.table.row(x)]),
        "stable_share": ("x", lambda self, x: self.stable_share(x)),
        "reproductive_value": ("x", lambda self, x: self.reproductive_value(x)),
    }

    @cached_property
    def cycle(self) -> sp.Rational:
        """The longest time of which every age of giving birth is a multiple."""
        return common_step(list(self.table.maternity))

    @cached_property
    def root(self) -> sp.Expr:
        """The growth over one `cycle`."""
        return renewal_root(self.table.renewal(self.cycle))

    @cached_property
    def growth(self) -> sp.Expr:
        return self.root ** (1 / self.cycle)

    @cached_property
    def rate(self) -> sp.Expr:
        return sp.log(self.root) / self.cycle

    @property
    def generation_time(self) -> sp.Expr:
        if self.rate == 0:
            raise UndecidedError("T = log R0 / r is 0/0, as R0 = 1; its limit is cohort_time")
        if len(self.table.maternity) == 1:
            return self.cycle
        return sp.log(self.table.net_rate) / self.rate

    @cached_property
    def birth_rate(self) -> sp.Expr:
        """Lotka's b = 1 / ∫ e^(−r x) l(x) dx, with l constant in each age class, summed by parts.

        With classes of unit length, this is the formula of Birch (1948) with l(x) for L(x).
        """
        table = self.table
        if table.ages[0] != 0:
            raise UndecidedError(
                "the birth and death rates are undefined: they count the young too, "
                f"and the life table starts at age {table.ages[0]}; add the rows from age 0"
            )
        if self.rate == 0:
            return 1 / self._stable_size
        return self.rate / (table.survival[0] - discounted(table.deaths, self.growth))

    def stable_share(self, age: sp.Expr) -> sp.Expr:
        self.table.row(age)
        return self.table.time_lived[age] * self.growth**-age / self._stable_size

    def reproductive_value(self, age: sp.Expr) -> sp.Expr:
        """Fisher's: the future births, discounted at the rate of growth."""
        return discounted(self.table.future_births(age), self.growth)

    @cached_property
    def _stable_size(self) -> sp.Expr:
        return discounted(self.table.time_lived, self.growth)

    @property
    def periodic(self) -> bool:
        return bool(self.cycle != self.table.step)

    @cached_property
    def polynomial(self) -> Coefficients:
        """The Euler–Lotka equation in the growth over one `step` of the table."""
        terms = self.table.renewal(self.table.step)
        if self.table.step != min(self.table.widths) or max(terms) > MAX_CLASSES:
            raise UndecidedError(
                "the transient is undefined: it needs ages that are multiples of their "
                f"smallest gap, {min(self.table.widths)}, and at most {MAX_CLASSES} times that"
            )
        return renewal_polynomial(terms)

    @cached_property
    def damping_ratio(self) -> sp.Expr:
        polynomial = self.polynomial
        return (
            sp.S.One if self.periodic else damping_ratio(polynomial, self.root) ** (1 / self.cycle)
        )

    @cached_property
    def transient_period(self) -> sp.Expr:
        polynomial = self.polynomial
        return self.cycle * (1 if self.periodic else transient_period(polynomial))


def doubling_time(rate: sp.Expr) -> sp.Expr:
    """log 2 / r. In a population that shrinks it is negative: minus the time to halve."""
    if rate == 0:
        raise UndecidedError("the doubling time is undefined: r = 0, so the population is steady")
    return sp.log(2) / rate
