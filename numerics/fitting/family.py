"""What the fitter needs of a law and its data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from codegen.blocks import Array
from derivations.errors import InputError, unknown

Evaluation: TypeAlias = tuple[Array, Array]
"""The log-probabilities, as (point, class), and their gradients, as (point, class, parameter)."""

NEVER = 1e-200
"""Stands in for a probability of zero, whose logarithm has no gradient."""


@dataclass(frozen=True)
class Family:
    """Classes with their observed counts, and their probabilities as a function of parameters."""

    parameters: tuple[str, ...]
    lower: Array
    upper: Array
    starts: Array
    """Points from which to climb, one a row."""
    evaluate: Callable[[Array], Evaluation]
    """At each row of its argument. NaN marks a point at which there is no law."""
    labels: tuple[str, ...]
    observed: Array
    samples: NDArray[np.int64]
    """The sample to which each class belongs. Within one, the probabilities sum to 1."""
    ordered: bool = False
    """Whether the classes lie on a scale, so that only neighbours may be pooled."""
    simpler: Mapping[str, float] = field(default_factory=dict)
    """Values, on the edge of their ranges, at which the law becomes a simpler one."""

    @property
    def fixed(self) -> NDArray[np.bool_]:
        return np.asarray(self.lower == self.upper)

    def fixing(self, values: Mapping[str, float]) -> "Family":
        lower, upper = self.lower.copy(), self.upper.copy()
        for name, value in values.items():
            if name not in self.parameters:
                raise unknown("parameter", name, self.parameters)
            j = self.parameters.index(name)
            if not lower[j] <= value <= upper[j]:
                raise InputError(
                    f"{name} = {value:g} is out of range; "
                    f"give a value from {lower[j]:g} to {upper[j]:g}"
                )
            lower[j] = upper[j] = value
        return replace(self, lower=lower, upper=upper)


def logarithms(probabilities: Array, slopes: Array) -> Evaluation:
    """From probabilities and their gradients. One that is negative beyond rounding gives NaN."""
    floored = np.where(probabilities < -1e-14, np.nan, np.maximum(probabilities, NEVER))
    return np.where(floored == NEVER, -np.inf, np.log(floored)), slopes / floored[..., None]


def linear(evaluation: Evaluation) -> tuple[Array, Array]:
    """The inverse of `logarithms`."""
    logs, scores = evaluation
    probabilities = np.exp(logs)
    return probabilities, scores * np.maximum(probabilities, NEVER)[..., None]


def scattered(lower: Array, upper: Array, count: int) -> Array:
    """The same spread of points inside a box on every call. An open side spans eight decades."""
    u = np.random.default_rng(0).uniform(0.05, 0.95, (count, len(lower)))
    far = 10 ** (40 * (u - 0.5) ** 3)
    with np.errstate(invalid="ignore"):
        return np.select(
            [np.isfinite(upper - lower), np.isfinite(lower), np.isfinite(upper)],
            [lower + u * (upper - lower), lower + far, upper - far],
            np.sinh(60 * (u - 0.5) ** 3) + 2 * u - 1,
        )
