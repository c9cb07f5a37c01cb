"""Families of solutions as vector code that says, for each point, whether its answer is certain.

Certain means: every solution is there, no other is, and each number is within 1 ulp.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import combinations
from operator import or_

from codegen.blocks import Fill
from codegen.ir import Program
from codegen.llvm.jit import Target
from codegen.llvm.loops import compile_loop
from codegen.llvm.pairs import Pair
from codegen.llvm.programs import emit_program
from codegen.llvm.vectors import TRUTH, Builder, Vector, select
from codegen.roots.aberth import aberth
from codegen.roots.bounds import UNIT, Number, Point, every, moderate
from codegen.roots.candidates import Univariate, cubic, linear, quadratic
from codegen.roots.families import Family, Solutions, Test

Row = list[Vector]
"""The shown unknowns of one solution, or NaN for each."""

_FINDERS = {1: linear, 2: quadratic, 3: cubic}
_MOST_STEPS = 4
_TOLERANCE = UNIT / 8


@lru_cache(maxsize=64)
def compile_solutions(solutions: Solutions, parameters: Program, target: Target) -> Fill:
    """The outputs are each shown unknown in each solution, and last 1 or 0 for doubtful or not.

    An output of `parameters` beyond those of `solutions` is a doubt too.
    """

    def body(builder: Builder, inputs: list[Vector]) -> list[Vector]:
        found = emit_program(builder, parameters, inputs)
        values, doubts = found[: len(solutions.parameters)], found[len(solutions.parameters) :]
        point = Point(builder, dict(enumerate(map(Number, values), solutions.unknowns)))
        allowed, decided = _passes(point, solutions.tests)
        finite = every(builder, (abs(value) < math.inf for value in values))
        allowed &= finite
        certain = [abs((b := point(p)).value.rounded()) > b.error for p in solutions.special]
        solved = {f: _solve(f, point, solutions.shown) for f in dict.fromkeys(solutions.families)}
        certain += [sure for _, sure in solved.values()]
        rows = [row for family in solutions.families for row in solved[family][0]]
        rows = _sorted(rows) or [[builder.constant(math.nan)] * solutions.shown]
        sure = decided & point.in_range() & (~allowed | every(builder, certain))
        columns = [
            select(allowed, row[k], math.nan) for k in range(solutions.shown) for row in rows
        ]
        return [*columns, select(finite & ~sure, 1.0, doubts[0] if doubts else 0.0)]

    short = solutions.most <= 3 and solutions.shown == 1
    lanes = target.interleaved if short else target.lanes
    return compile_loop(body, parameters.arity, target, lanes)


def _solve(family: Family, point: Point, shown: int) -> tuple[list[Row], Vector]:
    builder = point.builder
    p = Univariate(builder, [point(terms) for terms in family.coefficients])
    candidates = _FINDERS.get(p.degree, aberth)(p)
    roots = _refined(p, candidates.guesses)
    highs = [root.high for root in roots]
    certain = [p.is_regular(), candidates.complete(highs)]
    certain += [~(abs(a - b) <= abs(a) * (8 * UNIT)) for a, b in combinations(highs, 2)]
    rows = []
    for guess, root in zip(candidates.guesses, roots, strict=True):
        here = Point(builder, {**point.numbers, family.root: root})
        for variable, top, bottom in family.steps:
            here.numbers[variable] = here(top).over(here(bottom))
        passes, decided = _passes(here, family.tests)
        unknowns = [here.numbers[k] for k in (family.root, *(step[0] for step in family.steps))]
        tight = every(builder, map(_is_tight, unknowns))
        quotients = every(builder, (moderate(x.high, 800) | x.high.eq(0.0) for x in unknowns[1:]))
        certain.append(guess.ne(guess) | (tight & quotients & decided & here.in_range()))
        found = passes & guess.eq(guess)
        values = (here.numbers[k].high + 0.0 for k in range(shown))  # −0 + 0 is 0
        rows.append([select(found, value, math.nan) for value in values])
    return rows, every(builder, certain)


def _is_tight(number: Number) -> Vector:
    assert number.error is not None
    return number.error < _TOLERANCE


def _refined(p: Univariate, guesses: Sequence[Vector]) -> list[Number]:
    """Polish each guess until it is certified, which one step nearly always does."""
    builder = p.builder
    states = [[builder.variable(start) for start in (x, 0.0, math.inf)] for x in guesses]
    steps = builder.variable(0.0)
    with builder.repeat() as leave_unless:
        loose = []
        for state in states:
            high, _, error = old = [variable.get() for variable in state]
            root = p.polished(high)
            assert isinstance(root.value, Pair) and root.error is not None
            done = error < _TOLERANCE
            new = (root.high, root.value.low, root.error)
            for variable, before, after in zip(state, old, new, strict=True):
                variable.set(select(done, before, after))
            loose.append(state[2].get() >= _TOLERANCE)
        steps.set(steps.get() + 1.0)
        leave_unless((reduce(or_, loose) & (steps.get() < _MOST_STEPS)).any())
    return [Number(Pair(high.get(), low.get()), error.get()) for high, low, error in states]


def _passes(point: Point, tests: Sequence[Test]) -> tuple[Vector, Vector]:
    """Whether all the tests hold, and whether that is certain."""
    builder = point.builder
    holds, known = [], []
    for terms, signs in tests:
        bounded = point(terms)
        value = bounded.value.rounded()
        by_sign = {-1: value < 0.0, 0: value.eq(0.0), 1: value > 0.0}
        holds.append(reduce(or_, (by_sign[sign] for sign in sorted(signs))))
        known.append(bounded.has_sign)
    failures = (sure & ~truth for truth, sure in zip(holds, known, strict=True))
    refuted = reduce(or_, failures, builder.constant(False, TRUTH))
    return every(builder, holds), every(builder, known) | refuted


def _sorted(rows: Sequence[Row]) -> list[Row]:
    """In lexicographic order, with NaN last, by an insertion network."""
    rows = list(rows)
    for end in range(1, len(rows)):
        for k in reversed(range(end)):
            pairs = list(zip(rows[k], rows[k + 1], strict=True))
            swap = pairs[-1][0] > pairs[-1][1]
            for a, b in pairs[-2::-1]:
                swap = (a > b) | (a.eq(b) & swap)
            swap |= rows[k][0].ne(rows[k][0])
            rows[k] = [select(swap, b, a) for a, b in pairs]
            rows[k + 1] = [select(swap, a, b) for a, b in pairs]
    return rows
