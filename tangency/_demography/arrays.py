"""Whole vectors and matrices of a population's quantities, in float64."""

import math
from collections.abc import Iterable

import numpy as np
import sympy as sp
from flint import arb, ctx
from numpy.typing import NDArray

from codegen.blocks import Array
from derivations.algebra.univariate import without_zero_roots
from derivations.errors import InputError
from numerics.balls import decimal, enclose
from numerics.demography.transients import all_roots
from tangency._demography.by_age import ByAge
from tangency._demography.by_stage import ByStage

_BITS = 128


def floats(values: Iterable[sp.Expr]) -> Array:
    """Constants, each to the last bit."""
    return np.array([float(decimal(_constant(value), 20)) for value in values])


def stable_structure(population: ByAge | ByStage) -> Array:
    if isinstance(population, ByStage):
        return floats(map(population.stable_share, population.stages))
    rate = _ball(population.rate)
    with ctx.workprec(_BITS):
        lived = population.table.time_lived.items()
        weights = [_ball(time) * (-rate * _ball(age)).exp() for age, time in lived]
        total = sum(weights)
        return np.array([float(weight / total) for weight in weights])


def reproductive_values(population: ByAge | ByStage) -> Array:
    """NaN at an age that none reach."""
    if isinstance(population, ByStage):
        return floats(map(population.reproductive_value, population.stages))
    table, rate = population.table, _ball(population.rate)
    rows = zip(table.ages, table.survival, table.fecundity, strict=True)
    future, values = arb(0), []
    with ctx.workprec(_BITS):
        for age, alive, offspring in (map(_ball, row) for row in reversed(list(rows))):
            weight = alive * (-rate * age).exp()
            future += weight * offspring
            values.append(float(future / weight))
    return np.array(values[::-1])


def sensitivities(population: ByStage) -> Array:
    """v wᵀ / ⟨v, w⟩. No term is negative, so none cancels."""
    population.require_simple()
    left = floats(map(population.left_share, population.stages))
    right = stable_structure(population)
    return np.outer(left, right) / (left @ right)


def elasticities(population: ByStage) -> Array:
    population.require_growth()
    entries = floats(population.projection.matrix).reshape(population.size, -1)
    return np.asarray(entries * sensitivities(population) / floats([population.growth]))


def exponents(population: ByAge | ByStage) -> NDArray[np.complex128]:
    """log z / step for each root z other than 0, from the slowest to decay to the fastest."""
    if isinstance(population, ByAge):
        polynomial, step = population.polynomial, float(population.table.step)
    else:
        polynomial, step = population.projection.characteristic, 1.0
    roots = all_roots(without_zero_roots(tuple(map(_constant, polynomial))))
    with ctx.workprec(_BITS):
        # The branch cut of the logarithm lies on the negative axis.
        angles = (math.atan2(0 if 0 in z.imag else float(z.imag), float(z.real)) for z in roots)
        logs = [complex(float(abs(z).log()), a) / step for z, a in zip(roots, angles, strict=True)]
    return np.array(sorted(logs, key=lambda s: (-s.real, abs(s.imag), -s.imag)), dtype=complex)


def _ball(value: sp.Expr) -> arb:
    return enclose(_constant(value), bits=_BITS)


def _constant(value: sp.Expr) -> sp.Expr:
    if free := sorted(map(str, value.free_symbols)):
        raise InputError(f"{', '.join(free)}: no value is given; give each one in `at`")
    return value
