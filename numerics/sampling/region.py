"""Points inside coupled conditions, with none thrown away.

Each variable is drawn from its own range. Where that breaks a coupled condition, variables are
drawn again, each from the stretches of its line on which all conditions hold (a Gibbs step; Geman
and Geman 1984). If no one line meets the region, the steps start from a known point inside.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import TypeVar

import sympy as sp

from derivations.conditions import Condition, domain_of
from derivations.errors import InputError, UndecidedError
from derivations.system import symbols_of
from numerics.balls import sign_of
from numerics.sampling.interval import Choose, Interval, Manner, beside
from numerics.sampling.line import Doubles, ball_at, numerator_in, zeros

Witness = Callable[[tuple[Condition, ...]], Mapping[sp.Symbol, sp.Expr]]
"""Gives a point that meets the conditions, or raises."""

T = TypeVar("T")

_BLIND_TRIES = 30
_MOST_AIMS = 4


class Region:
    """The values of `symbols` that meet `conditions`. Those in `fixed` follow from the others.

    An equation is solved for a variable in which it is linear, and holds to within rounding.
    """

    def __init__(
        self,
        symbols: Iterable[sp.Symbol],
        conditions: Iterable[Condition],
        fixed: Mapping[sp.Symbol, sp.Expr],
        witness: Witness,
    ) -> None:
        conditions = list(conditions)
        involved = symbols_of([*(c.expr for c in conditions), *fixed.values(), *fixed])
        self.symbols = tuple(dict.fromkeys((*symbols, *involved)))
        self.fixed = dict(fixed)
        for condition in conditions:
            if condition.relation == "==" and (expr := condition.expr.xreplace(self.fixed)) != 0:
                solved = _solved(expr)
                self.fixed = {s: e.xreplace(solved) for s, e in self.fixed.items()} | solved
        inequalities = [c.substitute(self.fixed) for c in conditions if c.relation != "=="]
        needed = (
            c for e in (*(c.expr for c in inequalities), *self.fixed.values()) for c in domain_of(e)
        )
        self.conditions = tuple(dict.fromkeys((*inequalities, *needed)))
        self.free = tuple(s for s in self.symbols if s not in self.fixed)
        self._variables = {c: c.expr.free_symbols for c in self.conditions}
        self._coupled = [c for c in self.conditions if len(self._variables[c]) > 1]
        self._own = {
            x: [c for c in self.conditions if self._variables[c] == {x}] for x in self.free
        }
        self._ranges = {x: _stretches(self._own[x], x, {}) for x in self.free}
        self._witness = witness
        for x, stretches in self._ranges.items():
            if not stretches:
                raise InputError(f"no value of {x.name} meets the assumptions; loosen them")
        if not meets([c for c in self.conditions if not self._variables[c]], {}):
            raise InputError("the values given lie outside the assumptions; change one of them")

    def contains(self, point: Doubles) -> bool:
        return meets(self.conditions, point)

    def completed(self, point: Doubles) -> dict[sp.Symbol, float]:
        """`point` with the values that follow from it."""
        fixed = {s: float(ball_at(expr, point)) for s, expr in self.fixed.items()}
        return {s: fixed[s] if s in fixed else point[s] for s in self.symbols}

    def draw(self, choose: Choose, *, manner: Manner = Interval.anywhere) -> dict[sp.Symbol, float]:
        """Values for the free variables."""
        if (point := self._attempt(choose, manner)) is None:
            point = dict(self.anchor)
            for _ in range(2):
                for x in self._involved(self._coupled, choose):
                    self._step(x, point, choose, manner)
        return point

    def near(self, exprs: Sequence[sp.Expr], choose: Choose) -> dict[sp.Symbol, float]:
        """A draw, moved along one variable to or beside a zero of one of `exprs`, if it can be."""
        aims = _rotated(list(exprs), choose)[:_MOST_AIMS]
        point = self.draw(choose, manner=(Interval.moderate, Interval.anywhere)[choose(2)])
        for expr in (aim.xreplace(self.fixed) for aim in aims):
            for x in _rotated([s for s in self.free if expr.has(s)], choose):
                for zero in _rotated(zeros(expr, x, point), choose):
                    for value in beside(zero, choose):
                        if self.contains(point | {x: value}):
                            return point | {x: value}
        return point

    def corner(self, choose: Choose) -> dict[sp.Symbol, float]:
        """Each variable in turn goes close to an end of what the others leave to it."""
        point = self.draw(choose, manner=Interval.extreme)
        for x in self._involved(self._coupled, choose):
            self._step(x, point, choose, Interval.extreme)
        return point

    @cached_property
    def anchor(self) -> Doubles:
        """One point inside. Asking for it raises if there is none."""
        choose = Random(0).randrange
        for _ in range(_BLIND_TRIES):
            if (point := self._attempt(choose, manner=Interval.moderate)) is not None:
                return point
        strict = (Condition(c.expr, ">") if c.relation == ">=" else c for c in self.conditions)
        exact = self._witness(tuple(strict))
        point = {x: float(exact.get(x, self._ranges[x][0].plainest)) for x in self.free}
        if not self.contains(point):
            raise UndecidedError("the assumptions leave too thin a region to find doubles inside")
        return point

    def _attempt(self, choose: Choose, manner: Manner) -> dict[sp.Symbol, float] | None:
        point: dict[sp.Symbol, float] = {}
        for x in self.free:
            point[x] = _pick(self._ranges[x], self._own[x], x, {}, choose, manner)
        broken = [c for c in self._coupled if not meets([c], point)]
        for x in self._involved(broken, choose):
            if any(x in self._variables[c] for c in broken) and self._step(
                x, point, choose, manner
            ):
                broken = [c for c in broken if x not in self._variables[c]]
        return None if broken else point

    def _involved(self, conditions: Sequence[Condition], choose: Choose) -> list[sp.Symbol]:
        return _rotated(
            [x for x in self.free if any(x in self._variables[c] for c in conditions)], choose
        )

    def _step(
        self, x: sp.Symbol, point: dict[sp.Symbol, float], choose: Choose, manner: Manner
    ) -> bool:
        """Draw `x` again, so that all conditions on it hold. False if no value does that."""
        conditions = [c for c in self.conditions if x in self._variables[c]]
        if stretches := _stretches(conditions, x, point):
            point[x] = _pick(stretches, conditions, x, point, choose, manner)
        return bool(stretches)


def meets(conditions: Iterable[Condition], point: Doubles) -> bool:
    return all(sign_of(ball_at(c.expr, point)) in c.signs for c in conditions)


def _solved(expr: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    for x in reversed(symbols_of([expr])):
        if len(polynomial := numerator_in(expr, x) or ()) == 2:
            return {x: -polynomial[0] / polynomial[1]}
    raise InputError(
        f"cannot draw points at which {expr} = 0, which is linear in no name; "
        "give one name as a formula of the others, with `at`"
    )


def _stretches(conditions: Sequence[Condition], x: sp.Symbol, point: Doubles) -> list[Interval]:
    """The intervals between zeros on which `conditions` hold, or else such zeros themselves."""
    cuts = sorted({zero for c in conditions for zero in zeros(c.expr, x, point)})
    between = [Interval(*ends) for ends in pairwise((-math.inf, *cuts, math.inf))]
    for candidates in (between[::-1], [Interval(cut, cut) for cut in cuts]):
        if kept := [i for i in candidates if meets(conditions, {**point, x: i.plainest})]:
            return kept
    return []


def _pick(
    stretches: Sequence[Interval],
    conditions: Sequence[Condition],
    x: sp.Symbol,
    point: Doubles,
    choose: Choose,
    manner: Manner,
) -> float:
    stretch = stretches[choose(len(stretches))]
    value = manner(stretch, choose)
    return value if meets(conditions, {**point, x: value}) else stretch.plainest


def _rotated(items: list[T], choose: Choose) -> list[T]:
    first = choose(len(items)) if len(items) > 1 else 0
    return items[first:] + items[:first]
