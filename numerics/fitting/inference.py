"""Estimates with their standard errors, and the tests that go with them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from codegen.blocks import Array
from derivations.errors import UndecidedError
from numerics.fitting.climbing import Summit, as_high, heights, summits
from numerics.fitting.family import Family, linear

_FEWEST_EXPECTED = 5
_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Estimate:
    """One parameter. Only an `estimated` one has an error, and an `unidentified` one no value."""

    status: Literal["estimated", "boundary", "unidentified", "fixed"]
    value: float | None = None
    standard_error: float | None = None


@dataclass(frozen=True)
class ChiSquare:
    """A statistic with its degrees of freedom and its large-sample p-value."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


@dataclass(frozen=True)
class Fit:
    """A law fitted to counts by maximum likelihood."""

    estimates: Mapping[str, Estimate]
    log_likelihood: float
    """Σ count · log(probability), without the multinomial coefficient."""
    observed: Mapping[str, int]
    expected: Mapping[str, float]
    goodness_of_fit: ChiSquare | None
    """Pearson's test. None where no degree of freedom is left."""
    likelihood_ratio: ChiSquare | None
    """Against no coupling or no contagion, for a law that has either."""
    moments: Mapping[str, float] | None = None
    """For a law of whole numbers: the estimates from the sample's mean and variance."""
    dispersion: ChiSquare | None = None
    """Fisher's test of a variance above the mean, for the Poisson and negative binomial laws."""


def chi_square(statistic: float, freedom: int, share: float = 1.0) -> ChiSquare:
    """The test in which the statistic follows χ² with probability `share`, and is otherwise 0."""
    from scipy.special import chdtrc

    p_value = share * float(chdtrc(freedom, statistic)) if statistic > 0 else 1.0
    return ChiSquare(float(statistic), freedom, p_value)


def fit_family(family: Family) -> Fit:
    best, *rivals = summits(family)
    with np.errstate(all="ignore"):
        (probabilities,), (slopes,) = linear(family.evaluate(best.point[None]))
    slopes = np.where(family.fixed, 0, slopes)
    if not np.isfinite(slopes).all():
        raise UndecidedError("the law has no derivative at the maximum; try other parameters")
    inside = (family.lower < best.point) & (best.point < family.upper)
    basis = _independent(slopes, np.flatnonzero(inside))
    errors = _standard_errors(best, basis)
    hidden = _spanned(slopes)
    _refuse_runaway(family, best, inside & ~hidden)
    for rival in rivals:
        hidden |= abs(rival.point - best.point) > np.maximum(errors / 10, 1e-6)

    estimates = {}
    for j, name in enumerate(family.parameters):
        value = float(best.point[j])
        if family.fixed[j]:
            estimates[name] = Estimate("fixed", value)
        elif hidden[j]:
            estimates[name] = Estimate("unidentified")
        elif inside[j]:
            estimates[name] = Estimate("estimated", value, float(errors[j]))
        else:
            estimates[name] = Estimate("boundary", value)
    expected = probabilities * np.bincount(family.samples, family.observed)[family.samples]
    return Fit(
        estimates,
        best.height,
        dict(zip(family.labels, map(int, family.observed), strict=True)),
        dict(zip(family.labels, map(float, expected), strict=True)),
        _pearson(family, expected, len(basis)),
        _likelihood_ratio(family, best),
    )


def _independent(slopes: Array, among: NDArray[np.intp]) -> list[int]:
    """Columns that span those listed, chosen by QR with pivoting."""
    from scipy.linalg import qr

    lengths = np.linalg.norm(slopes, axis=0)
    among = among[lengths[among] > 1e-100]
    if not among.size:
        return []
    r, order = qr(slopes[:, among] / lengths[among], mode="r", pivoting=True)
    return list(among[order[: np.count_nonzero(abs(r.diagonal()) > _RANK_TOLERANCE)]])


def _spanned(slopes: Array) -> NDArray[np.bool_]:
    """The parameters whose effect on the probabilities the others can undo."""
    every = np.arange(slopes.shape[1])
    rank = len(_independent(slopes, every))
    return np.array([len(_independent(slopes, np.delete(every, j))) == rank for j in every], bool)


def _standard_errors(summit: Summit, basis: list[int]) -> Array:
    """From the observed information, with the parameters outside `basis` held where they are."""
    try:
        root = np.linalg.cholesky(summit.information[np.ix_(basis, basis)])
    except np.linalg.LinAlgError:
        raise UndecidedError(
            "the likelihood is too flat at its maximum to give estimates; fix some with `at`"
        ) from None
    errors = np.zeros_like(summit.point)
    errors[basis] = np.linalg.norm(np.linalg.inv(root), axis=0)
    return errors


def _refuse_runaway(family: Family, summit: Summit, suspects: NDArray[np.bool_]) -> None:
    """A climb also levels out where the likelihood only nears its bound at infinity."""
    for j in np.flatnonzero(suspects):
        for end in (family.lower[j], family.upper[j]):
            further = summit.point.copy()
            further[j] += np.sign(end) * (1 + 10 * abs(further[j]))
            if np.isinf(end) and as_high(heights(family, further[None])[0], summit.height):
                raise UndecidedError(
                    f"the likelihood keeps rising as {family.parameters[j]} goes to {end:+g}, so "
                    "these counts give no estimate; fix it with `at`"
                )


def _pearson(family: Family, expected: Array, fitted: int) -> ChiSquare | None:
    """Rare classes are pooled until each pool expects five (Cochran's rule)."""
    statistic, freedom = 0.0, -fitted
    for sample in np.unique(family.samples):
        classes = np.flatnonzero((family.samples == sample) & (expected + family.observed > 0))
        if not family.ordered:
            classes = classes[np.argsort(expected[classes], kind="stable")]
        starts, pooled = [], 0.0
        first = 0
        for i, mass in enumerate(expected[classes]):
            pooled += mass
            if pooled >= _FEWEST_EXPECTED:
                starts.append(first)
                first, pooled = i + 1, 0.0
        if starts:
            seen = np.add.reduceat(family.observed[classes], starts)
            due = np.add.reduceat(expected[classes], starts)
            statistic += float(((seen - due) ** 2 / due).sum())
            freedom += len(starts) - 1
    return chi_square(statistic, freedom) if freedom > 0 else None


def _likelihood_ratio(family: Family, summit: Summit) -> ChiSquare | None:
    """One value on its bound halves the p-value (Self and Liang).

    For several, plain χ² gives a p-value that errs on the large side.
    """
    fixed = dict(zip(family.parameters, family.fixed, strict=True))
    values = {name: value for name, value in family.simpler.items() if not fixed[name]}
    if not values:
        return None
    simpler = summits(family.fixing(values))[0].height
    gain = 0.0 if as_high(simpler, summit.height) else summit.height - simpler
    return chi_square(2 * gain, len(values), 0.5 if len(values) == 1 else 1.0)
