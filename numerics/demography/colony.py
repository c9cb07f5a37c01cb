"""The growth of a new colony, step by step. These are simulations in float64, and not certified."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codegen.blocks import Array


@dataclass(frozen=True, eq=False)
class Colony:
    """Three accounts of one colony's size, at each `step` from 1, before that step's births."""

    step: NDArray[np.int64]
    cohort: Array
    """By following each age class."""
    cohort_birth_rate: Array
    fitted: Array
    """By N(t + 1) = (1 + b(t) − μ) N(t), with the oscillator's b. NaN where that has no meaning."""
    fitted_birth_rate: Array
    exponential: Array
    """As if the age distribution were stable from the start."""
    notes: tuple[str, ...]
    """Where the oscillator cannot be believed, in words."""


def follow_cohorts(
    survival: Array, fecundity: Array, founders: Mapping[int, float], steps: int, delay: int
) -> tuple[Array, Array]:
    """The heads and the births per head at each step (Nisbet and Gurney 1982).

    `survival` is from each age to the next. The young reach age 0 `delay` steps after their birth.
    The classes are rescaled at each step, so the birth rate outlasts an overflow of the heads.
    """
    survival = np.concatenate([np.ones(delay), survival])
    fecundity = np.concatenate([np.zeros(delay), fecundity])
    classes = np.zeros(len(fecundity))
    for age, number in founders.items():
        classes[delay + age] = number
    factors, rates = np.zeros(steps), np.full(steps, np.nan)
    for step in range(steps):
        if not (heads := classes.sum()):
            break
        classes /= heads
        # Those who breed at age 0 do so in the step of their own birth.
        factors[step], rates[step] = heads, classes @ fecundity / (1 - fecundity[0])
        classes[0] += rates[step]
        classes = np.concatenate([[0], classes[:-1] * survival])
    with np.errstate(over="ignore"):
        return np.cumprod(factors, dtype=np.float64), rates


def grow(start: float, birth_rate: Array, death_rate: float) -> tuple[Array, list[str]]:
    """N(t + 1) = (1 + b(t) − μ) N(t), with a note on each way in which that goes wrong."""
    factors, notes = 1 + birth_rate[:-1] - death_rate, []
    if (negative := np.flatnonzero(birth_rate < 0) + 1).size:
        lowest = int(birth_rate.argmin())
        listed = ", ".join(map(str, negative[:12])) + (", …" if negative.size > 12 else "")
        notes.append(
            f"the fitted birth rate is negative, which no birth rate can be, at step {listed}; "
            f"its lowest is {birth_rate[lowest]:.3g}, at step {lowest + 1}"
        )
    if (impossible := np.flatnonzero(factors < 0)).size:
        notes.append(f"1 + b − μ is negative at step {impossible[0] + 1}, so the fitted size ends")
        factors[impossible[0]] = np.nan
    with np.errstate(over="ignore"):
        return np.cumprod(np.concatenate([[start], factors])), notes
