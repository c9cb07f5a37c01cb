"""Certified points on a cell that is a curve or surface, and values for free parameters."""

from collections.abc import Iterator, Sequence
from itertools import combinations, cycle, islice
from random import Random

import sympy as sp

from derivations.circuit import Constraint, circuit, symbols_in
from derivations.conditions import Condition
from numerics.balls import enclose, exact, sign_of
from numerics.decide import exists, holds
from numerics.solving.cells import Cell
from numerics.solving.point import Point
from numerics.solving.problem import Problem
from numerics.solving.solutions import small_conditions, solve

_DRAWS = 600

Values = dict[sp.Symbol, sp.Expr]


def values_inside(
    variables: Sequence[sp.Symbol], conditions: Sequence[Condition]
) -> Iterator[Values]:
    """Exact values, the same on every run, that meet those conditions which hold only them."""
    own = [c for c in conditions if c.expr.free_symbols <= set(variables)]
    witness = (exists(conditions).witness or exists(own).witness) if conditions else {}
    anchor = {v: witness.get(v, sp.Integer(k + 2)) for k, v in enumerate(variables)}
    yield anchor
    random, seen = Random(0), {tuple(anchor.values())}
    for turn in range(_DRAWS if variables else 0):
        values = {v: _draw(random, anchor[v], turn) for v in variables}
        if turn < _DRAWS // 2:  # simple values first: they read better, and as exponents cost less
            values = {v: value.limit_denominator(10) for v, value in values.items()}
        inside = all(sign_of(enclose(c.expr, values, bits=64)) in c.signs for c in own)
        if inside and tuple(values.values()) not in seen:
            seen.add(tuple(values.values()))
            yield values
            anchor = values if turn % 2 == 0 else anchor


def is_inside(values: Values, conditions: Sequence[Condition]) -> bool:
    """Whether the conditions are proved at these values. The first ones drawn may be a guess."""
    return all(holds(condition.substitute(values)).truth for condition in conditions)


def _draw(random: Random, anchor: sp.Expr, turn: int) -> sp.Rational:
    """On even turns a step from a point known to be inside, on odd ones a leap."""
    size = sp.Rational(random.randint(1, 40), 10)
    if turn % 2:
        scale = sp.Integer(10) ** random.choice((-2, -1, -1, 0, 0, 0, 1, 1, 2))
        return size * scale * (-1 if random.random() < 0.15 else 1)
    anchor = anchor if anchor.is_Rational else exact(enclose(anchor, bits=24))
    scale = sp.Integer(10) ** (len(str(abs(anchor.p))) - len(str(anchor.q)) - random.randint(1, 3))
    return anchor + random.choice((-1, 1)) * size * scale


def points_on(
    cell: Cell, constraints: Sequence[Constraint] = (), *, slices: int
) -> Iterator[Point]:
    """Points of `cell` that meet `constraints`: fix some variables, and solve for the others."""
    inside = (*cell.constraints, *cell.pivots, *cell.restricted(constraints))
    conditions = small_conditions(inside)
    unbound = len(cell.variables) - len(symbols_in(cell.equations))
    freedom = max(len(cell.variables) - len(cell.equations), unbound, bool(cell.variables))
    choices = [
        (fixed, values_inside(fixed, conditions))
        for fixed in combinations(cell.variables[::-1], freedom)
        if set(cell.variables) - set(fixed) <= symbols_in(cell.equations)
    ]
    for fixed, draws in islice(cycle(choices), slices):
        if (values := next(draws, None)) is None:
            continue
        cut = tuple(circuit(v - values[v]) for v in fixed)
        for point in solve(Problem((cut, cell.equations), cell.variables, inside)).points:
            yield Point(cell, point)
