"""Survival and fecundity by age, and the sums and matrices that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import gcd, lcm

import sympy as sp

from derivations.errors import InputError, UndecidedError
from derivations.system import symbols_of

Series = dict[sp.Rational, sp.Expr]
"""An amount at each of some times."""

MAX_CLASSES = 5000
"""The most age classes into which a table is spread out."""


@dataclass(frozen=True)
class LifeTable:
    """At each of the increasing `ages` x: the chance l(x) to reach it, and the offspring m(x)."""

    ages: tuple[sp.Rational, ...]
    survival: tuple[sp.Expr, ...]
    fecundity: tuple[sp.Expr, ...]

    @cached_property
    def free_symbols(self) -> frozenset[sp.Symbol]:
        return frozenset(symbols_of((*self.survival, *self.fecundity)))

    def xreplace(self, values: Mapping[sp.Symbol, sp.Expr]) -> "LifeTable":
        if self.free_symbols.isdisjoint(values):
            return self
        return replace(
            self,
            survival=tuple(entry.xreplace(values) for entry in self.survival),
            fecundity=tuple(entry.xreplace(values) for entry in self.fecundity),
        )

    def row(self, age: sp.Expr) -> int:
        if age not in self._rows:
            raise InputError(
                f"the life table does not list age {age}; "
                f"name one of its {len(self.ages)} ages, from {self.ages[0]} to {self.ages[-1]}"
            )
        return self._rows[age]

    @cached_property
    def _rows(self) -> dict[sp.Rational, int]:
        return {age: row for row, age in enumerate(self.ages)}

    @cached_property
    def maternity(self) -> Series:
        """l(x) m(x), at the ages where it is not zero."""
        rows = zip(self.ages, self.survival, self.fecundity, strict=True)
        return {x: lx * mx for x, lx, mx in rows if lx != 0 and mx != 0}

    @cached_property
    def widths(self) -> tuple[sp.Rational, ...]:
        """Each age class lasts until the next. The last is as long as the one before it."""
        gaps = [later - age for age, later in pairwise(self.ages)] or [self.ages[0]]
        return (*gaps, gaps[-1])[: len(self.ages)]

    @cached_property
    def step(self) -> sp.Rational:
        """The longest time of which every age is a multiple."""
        return common_step(self.ages)

    @property
    def gross_rate(self) -> sp.Expr:
        """GRR = Σ m(x)."""
        return sp.Add(*self.fecundity)

    @property
    def net_rate(self) -> sp.Expr:
        """R0 = Σ l(x) m(x)."""
        return sp.Add(*self.maternity.values())

    @property
    def cohort_time(self) -> sp.Expr:
        """The mean age at which a cohort gives birth: Σ x l(x) m(x) / R0."""
        return sp.Add(*(x * births for x, births in self.maternity.items())) / self.net_rate

    def renewal(self, step: sp.Rational) -> dict[int, sp.Expr]:
        """The c(k) of the Euler–Lotka equation in the form Σ c(k) z^(−k) = 1, z = e^(r step).

        Births at age 0 do not depend on r, and are divided out.
        """
        rest = 1 - self.maternity.get(sp.S.Zero, sp.S.Zero)
        return {int(x / step): births / rest for x, births in self.maternity.items() if x != 0}

    @cached_property
    def time_lived(self) -> Series:
        """l(x) Δx. Discounted, it is the size of each age class in a stable population."""
        rows = zip(self.ages, self.survival, self.widths, strict=True)
        return {x: lx * width for x, lx, width in rows}

    @property
    def deaths(self) -> Series:
        """The share of a cohort that dies at the end of each age class."""
        ends = (*self.ages[1:], self.ages[-1] + self.widths[-1])
        losses = (now - later for now, later in pairwise((*self.survival, sp.S.Zero)))
        return dict(zip(ends, losses, strict=True))

    def future_births(self, age: sp.Expr) -> Series:
        """The offspring that one of this age can expect, now and after each wait."""
        alive = self.survival[self.row(age)]
        if alive == 0:
            raise UndecidedError(f"the reproductive value at age {age} is undefined: none reach it")
        return {x - age: births / alive for x, births in self.maternity.items() if x >= age}

    def on_grid(self) -> "LifeTable":
        """The table with a row at each multiple of `step`, from 0 to the last age reached.

        At an age that is not listed none die and none give birth.
        """
        last = max(x for x, lx in zip(self.ages, self.survival, strict=True) if lx != 0)
        if (classes := int(last / self.step) + 1) > MAX_CLASSES:
            raise UndecidedError(
                f"the ages have a common step of {self.step}, which makes {classes} age classes, "
                f"and the limit is {MAX_CLASSES}; round the ages"
            )
        ages = tuple(k * self.step for k in range(classes))
        survival, fecundity, alive = [], [], sp.S.One
        for row in map(self._rows.get, ages):
            alive = alive if row is None else self.survival[row]
            survival.append(alive)
            fecundity.append(sp.S.Zero if row is None else self.fecundity[row])
        return LifeTable(ages, tuple(survival), tuple(fecundity))

    def leslie_matrix(self) -> sp.ImmutableMatrix:
        """The projection over one `step`, for a census just after the births (Leslie 1945).

        Its classes are the ages of `on_grid`, and its dominant root is e^(r step).
        """
        grid = self.on_grid()
        size, alive = len(grid.ages), grid.survival
        births = {
            (0, k - 1): alive[0] * c / alive[k - 1] for k, c in self.renewal(self.step).items()
        }
        ageing = {(k, k - 1): alive[k] / alive[k - 1] for k in range(1, size)}
        return sp.ImmutableMatrix(sp.SparseMatrix(size, size, births | ageing))


def common_step(times: Sequence[sp.Rational]) -> sp.Rational:
    """The greatest common divisor of rational numbers."""
    return sp.Rational(gcd(*(time.p for time in times)), lcm(*(time.q for time in times)))
