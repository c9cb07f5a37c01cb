"""The first births of a new colony, and the damped oscillator that stands in for its birth rate.

Time counts the steps of the life table, and the founders are there at step 1. Source: Hance,
Modélisation de la croissance d'une population en phase colonisatrice.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

from derivations.demography.life_table import LifeTable
from derivations.errors import InputError, UndecidedError

TIME = sp.Symbol("t", real=True)


@dataclass(frozen=True)
class Births:
    """The birth rate `b` from step 1 on, its differences, and the line b = intercept + slope a.

    The line is fitted by least squares. It pairs each b(t) with a(t) = b(t) − 2b(t − 1) + b(t − 2).
    """

    b: tuple[sp.Expr, ...]

    @property
    def v(self) -> tuple[sp.Expr, ...]:
        """The velocity b(t) − b(t − 1), from step 2 on."""
        return tuple(now - before for before, now in pairwise(self.b))

    @property
    def a(self) -> tuple[sp.Expr, ...]:
        """The acceleration v(t) − v(t − 1), from step 3 on."""
        return tuple(now - before for before, now in pairwise(self.v))

    @property
    def slope(self) -> sp.Expr:
        return _covariance(self.a, self.b[2:]) / _variance(self.a, "acceleration")

    @property
    def intercept(self) -> sp.Expr:
        return (sp.Add(*self.b[2:]) - self.slope * sp.Add(*self.a)) / len(self.a)

    @property
    def r_squared(self) -> sp.Expr:
        return self.slope * _covariance(self.a, self.b[2:]) / _variance(self.b[2:], "birth rate")


@dataclass(frozen=True)
class Oscillator:
    """D b″ + S b′ + F b = F level, solved with phase 0 through the point `peak` = (t, b).

    D is the time of `development`, S the `survival` over one step and F the mean `fecundity`.
    """

    development: sp.Expr
    survival: sp.Expr
    fecundity: sp.Expr
    level: sp.Expr
    peak: tuple[int, sp.Expr]

    @property
    def decay(self) -> sp.Expr:
        """The real part of the characteristic roots."""
        return -self.survival / (2 * self.development)

    @property
    def frequency(self) -> sp.Expr:
        """Their imaginary part."""
        return sp.sqrt(self.fecundity / self.development - self.decay**2)

    @property
    def period(self) -> sp.Expr:
        return 2 * sp.pi / self.frequency

    @property
    def amplitude(self) -> sp.Expr:
        time, height = self.peak
        return (height - self.level) * sp.exp(-self.decay * time) / sp.sin(self.frequency * time)

    @property
    def solution(self) -> sp.Expr:
        """b as a formula in `t`."""
        wave = sp.exp(self.decay * TIME) * sp.sin(self.frequency * TIME)
        return self.level + self.amplitude * wave

    def settling_time(self, *, within: float = 0.05) -> sp.Expr:
        """From when the swing's envelope stays below the share `within` of the level."""
        if not 0 < within < 1:
            raise InputError(f"within = {within!r}: expected a share between 0 and 1")
        band = sp.Rational(str(within)) * self.level
        return sp.Max(0, sp.log(band / abs(self.amplitude)) / self.decay, evaluate=False)


def development_time(grid: LifeTable) -> int:
    """The steps from birth to first giving birth. `grid` has a row for each step."""
    return int(min(grid.maternity) / grid.step)


def mean_fecundity(grid: LifeTable) -> sp.Expr:
    """GRR over the length of adult life: from first giving birth until the last has died."""
    return grid.gross_rate / (len(grid.ages) - development_time(grid))


def first_births(grid: LifeTable, founders: Mapping[int, sp.Expr]) -> Births:
    """Births per head while only the founders breed, with no deaths counted.

    `founders` maps an age in steps to a number. Newborn are heads from the next step on.
    """
    heads, rates = sp.Add(*founders.values()), []
    fecundity = dict(enumerate(grid.fecundity))
    waits = [k - age for age in founders for k, m in fecundity.items() if k >= age and m != 0]
    if not waits:
        raise InputError("no founder will give birth again; choose a younger one")
    for step in range(min(waits) + max(development_time(grid), 1)):
        born = sp.Add(*(n * fecundity.get(age + step, 0) for age, n in founders.items()))
        rates.append(born / heads)
        heads += born
    return Births(tuple(rates))


def _covariance(xs: Sequence[sp.Expr], ys: Sequence[sp.Expr]) -> sp.Expr:
    """Times the square of the number of points."""
    products = sp.Add(*(x * y for x, y in zip(xs, ys, strict=True)))
    return len(xs) * products - sp.Add(*xs) * sp.Add(*ys)


def _variance(xs: Sequence[sp.Expr], what: str) -> sp.Expr:
    if len(xs) < 2 or (variance := _covariance(xs, xs)) == 0:
        raise UndecidedError(f"there is no regression: the {what} takes fewer than two values")
    return variance
