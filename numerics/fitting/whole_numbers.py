"""Laws of a whole number: Poisson, negative binomial, and lognormal rounded to units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from codegen.blocks import Array
from derivations.errors import InputError
from numerics.fitting.family import NEVER, Evaluation, Family, logarithms
from numerics.fitting.inference import Fit, chi_square, fit_family


@dataclass(frozen=True)
class Sample:
    """`counts[x]` is how often x was seen. The last entry is for that number or more."""

    counts: Array

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    @property
    def mean(self) -> float:
        return float(np.arange(len(self.counts)) @ self.counts / self.size)

    @property
    def variance(self) -> float:
        squares = (np.arange(len(self.counts)) - self.mean) ** 2
        return float(squares @ self.counts / max(self.size - 1, 1))

    @property
    def has_moments(self) -> bool:
        return self.size > 1 and self.mean > 0 and not self.counts[-1]


def fit_negative_binomial(sample: Sample, at: Mapping[str, float]) -> Fit:
    """Mean μ and variance μ + αμ². The contagion α is 1/k, and α = 0 is Poisson's law."""
    mean, variance = sample.mean, sample.variance
    moments = {"mean": mean, "contagion": max(variance - mean, 0) / mean**2 if mean else 0}
    family = _family(sample, moments, partial(_contagious, len(sample.counts) - 1), [0, 0])
    starts = np.array([family.starts[0], [mean, 1], [mean, 10]])
    family = replace(family, starts=starts, simpler={"contagion": 0})
    return _with_dispersion(_fit(sample, family, at, moments), sample)


def fit_poisson(sample: Sample, at: Mapping[str, float]) -> Fit:
    def evaluate(points: Array) -> Evaluation:
        logs, scores = _contagious(len(sample.counts) - 1, np.hstack([points, 0 * points]))
        return logs, scores[..., :1]

    moments = {"mean": sample.mean}
    fit = _fit(sample, _family(sample, moments, evaluate, [0]), at, moments)
    return _with_dispersion(fit, sample)


def fit_lognormal(sample: Sample, at: Mapping[str, float]) -> Fit:
    """exp(Normal(mu, sigma²)), rounded to the nearest whole number that is 1 or more."""
    if sample.counts[0]:
        raise InputError("a lognormal number is never 0; leave that row out, or choose another law")
    if np.ptp(np.flatnonzero(sample.counts)) < 2:
        raise InputError("a lognormal law needs values that span three or more whole numbers")
    spread = float(np.log1p(sample.variance / sample.mean**2))
    moments = {"mu": float(np.log(sample.mean)) - spread / 2, "sigma": spread**0.5}
    edges = np.log(np.arange(1.5, len(sample.counts) - 1))
    family = _family(sample, moments, partial(_rounded_normal, edges), [-np.inf, 0], first=1)
    return _fit(sample, family, at, moments)


def _family(
    sample: Sample,
    start: Mapping[str, float],
    evaluate: Callable[[Array], Evaluation],
    lower: list[float],
    first: int = 0,
) -> Family:
    top = len(sample.counts) - 1
    return Family(
        tuple(start),
        np.array(lower, float),
        np.full(len(start), np.inf),
        np.array([list(start.values())], float),
        evaluate,
        (*map(str, range(first, top)), f"{top}+"),
        sample.counts[first:],
        np.zeros(top + 1 - first, np.int64),
        ordered=True,
    )


def _fit(sample: Sample, family: Family, at: Mapping[str, float], moments: dict[str, float]) -> Fit:
    fit = fit_family(family.fixing(at))
    return replace(fit, moments=moments) if sample.has_moments and not at else fit


def _with_dispersion(fit: Fit, sample: Sample) -> Fit:
    """Under Poisson's law (n − 1) s²/mean follows χ² with n − 1 degrees of freedom."""
    if not sample.has_moments:
        return fit
    freedom = sample.size - 1
    return replace(fit, dispersion=chi_square(freedom * sample.variance / sample.mean, freedom))


def _contagious(top: int, points: Array) -> Evaluation:
    """P(x) = μˣ/x! · Π_{j<x} (1 + jα) · (1 + αμ)^(−x − 1/α), in a form that holds down to α = 0."""
    mean, contagion = np.maximum(points[:, :1], NEVER), points[:, 1:]
    x = np.arange(2 * top + 100)
    z = contagion * mean
    # log(1 + z)/z, and its derivative
    ratio = np.where(z > 0, np.log1p(z) / z, 1)
    series = -1 / 2 + z * (2 / 3 + z * (-3 / 4 + z * 4 / 5))
    slope = np.where(z > 1e-3, (1 / (1 + z) - ratio) / z, series)

    def below(terms: Array) -> Array:
        return np.asarray(np.cumsum(terms, axis=1) - terms)

    logs = below(np.log((1 + x * contagion) * mean / ((x + 1) * (1 + z)))) - mean * ratio
    by_mean = (x - mean) / (mean * (1 + z))
    by_contagion = below(x / (1 + x * contagion) - mean / (1 + z)) - mean**2 * slope
    scores = np.stack([by_mean, by_contagion], axis=-1)

    # The tail is what the other classes leave or, where that would cancel, its own sum.
    p = np.exp(logs)
    slopes = p[..., None] * scores
    left = 1 - p[:, :top].sum(axis=1)
    large = left > 1e-6
    tail = np.where(large, left, p[:, top:].sum(axis=1))
    tail_slopes = np.where(large[:, None], -slopes[:, :top].sum(1), slopes[:, top:].sum(1))
    logs[:, top], scores[:, top] = logarithms(tail, tail_slopes)
    return logs[:, : top + 1], scores[:, : top + 1]


def _rounded_normal(edges: Array, points: Array) -> Evaluation:
    """The probabilities that Normal(mu, sigma²) gives to the intervals between `edges`."""
    from scipy.special import log_ndtr

    mu, sigma = points[:, :1], np.where(points[:, 1:] > 0, points[:, 1:], np.nan)
    z = (np.concatenate([[-np.inf], edges, [np.inf]]) - mu) / sigma
    low, high = z[:, :-1], z[:, 1:]
    # Mirrored into the lower tail, where the difference does not cancel.
    near, far = log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high))
    logs = near + np.log(-np.expm1(far - near))

    def pull(edge: Array) -> Array:
        density = np.exp(-(edge**2) / 2 - logs) / (np.sqrt(2 * np.pi) * sigma)
        return np.stack([density, density * np.where(np.isinf(edge), 0, edge)], axis=-1)

    return logs, pull(low) - pull(high)
