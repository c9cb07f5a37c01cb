"""Routines for roots and folds: certified vector code, and exact arithmetic where it has doubts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from codegen.blocks import Array, Fill, with_second_pass
from codegen.roots import exact
from codegen.roots.families import Solutions
from codegen.roots.folds import SingularError, folds
from derivations.system import System
from numerics.kernels.routines import Formulas, Routine

_HIGHEST_DEGREE = 12
"""The vector code grows as the square of the degree, and its bounds allow for no more."""
_MOST_TERMS = 4000


@dataclass(frozen=True)
class Roots(Routine):
    """Each shown unknown in each solution, in ascending order and padded with NaN."""

    solutions: Solutions
    args: tuple[sp.Expr, ...]

    worth_compiling = 500

    @cached_property
    def parameters(self) -> Formulas:
        return Formulas(self.solutions.parameters, self.args)

    @property
    def obstacle(self) -> str | None:
        terms = 0
        for family in self.solutions.families:
            if family.degree > _HIGHEST_DEGREE:
                return f"the compiled back end stops at degree {_HIGHEST_DEGREE}"
            at_each_root = [test[0] for test in family.tests]
            at_each_root += [part for _, *fraction in family.steps for part in fraction]
            terms += len(family.polynomial) + family.degree * sum(map(len, at_each_root))
        too_long = f"the compiled back end stops at {_MOST_TERMS:,} terms"
        return self.parameters.obstacle or (too_long if terms > _MOST_TERMS else None)

    def compiled(self) -> Fill:
        from codegen.llvm.jit import host
        from codegen.roots.vectorised import compile_solutions

        quick = compile_solutions(self.solutions, self.parameters.watched, host())
        return with_second_pass(quick, self.on_arrays())

    def on_arrays(self) -> Fill:
        evaluate = self.parameters.on_arrays()
        solve = lru_cache(maxsize=256)(self._doubles)

        def fill(inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
            values = np.empty((len(outputs[0]), len(self.solutions.parameters)))
            evaluate(inputs, list(values.T))
            answers = np.array([solve(*row) for row in values.tolist()])
            for output, answer in zip(outputs, answers.T, strict=True):
                output[...] = answer

        return fill

    def on_floats(self) -> Callable[..., Sequence[float]]:
        evaluate = self.parameters.on_floats()
        return lambda *point: self._doubles(*evaluate(*point))

    def on_mpmath(self) -> Callable[..., Sequence[Any]]:
        evaluate = self.parameters.on_mpmath()

        def precise(*point: float) -> list[Any]:
            values = evaluate(*point)
            finite = all(map(mpmath.isfinite, values))
            ratios = (mpmath.libmp.to_rational(value._mpf_) for value in values)
            rows = self._solve([Fraction(int(p), int(q)) for p, q in ratios]) if finite else []
            return list(map(mpmath.mpmathify, self._arranged(rows)))

        return precise

    def _doubles(self, *values: float) -> list[float]:
        finite = all(map(math.isfinite, values))
        rows = self._solve(list(map(Fraction, values))) if finite else []
        return list(map(_double, self._arranged(rows)))

    def _arranged(self, rows: Sequence[Sequence[Fraction]]) -> list[Fraction | float]:
        ordered: list[Sequence[Fraction | float]] = [
            *sorted(rows, key=lambda row: list(map(_double, row))),
            *[[math.nan] * self.solutions.shown] * (self.solutions.most - len(rows)),
        ]
        return [number for column in zip(*ordered, strict=True) for number in column]

    def _solve(self, values: Sequence[Fraction]) -> list[tuple[Fraction, ...]]:
        return exact.solve(self.solutions, values)


@dataclass(frozen=True)
class Folds(Roots):
    system: System
    vary: sp.Symbol

    def _solve(self, values: Sequence[Fraction]) -> list[tuple[Fraction, ...]]:
        """Where the general elimination divided by zero, it is done again for these numbers."""
        if not exact.is_special(self.solutions, values):
            return exact.solve(self.solutions, values)
        numbers = dict(zip(self.solutions.parameters, map(sp.Rational, values), strict=True))
        try:
            return exact.solve(folds(self.system.substitute(numbers), self.vary), [])
        except SingularError:
            return []


def _double(number: Fraction | float) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
