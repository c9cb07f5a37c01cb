"""The maximum of a multinomial likelihood on a box.

Newton's method, damped as by Levenberg and Marquardt and projected on the box as by Bertsekas.
It lands exactly on a bound, steps back from points at which an observed class is impossible, and is
not upset by a ridge. Lengths are in standard errors.
"""

from dataclasses import dataclass

import numpy as np

from codegen.blocks import Array
from derivations.errors import InputError, UndecidedError
from numerics.fitting.family import Family

_CLIMBS = 8
_TRIALS = 400
_LEVEL = 1e-8
"""A slope at which to stop."""
_LEVEL_ENOUGH = 1e-3
"""A slope to accept when rounding allows no further progress."""


@dataclass(frozen=True)
class Summit:
    point: Array
    height: float
    """The log-likelihood, Σ count · log(probability)."""
    information: Array
    """Minus its Hessian."""
    level: bool
    """Whether it rises in no direction that the box allows."""


def summits(family: Family) -> list[Summit]:
    """The highest maximum that the family's starts lead to, and any others as high."""
    starts = np.clip(family.starts, family.lower, family.upper)
    at_starts = heights(family, starts)
    best = [i for i in np.argsort(-at_starts)[:_CLIMBS] if np.isfinite(at_starts[i])]
    if not best:
        raise _impossible(family, starts)
    with np.errstate(all="ignore"):
        found = sorted((_climb(family, starts[i]) for i in best), key=lambda s: -s.height)
    level = [s for s in found if s.level and as_high(s.height, found[0].height)]
    if not level:
        raise UndecidedError(
            "the likelihood has no maximum that could be found. It may lie at infinity, or on an "
            "edge that ties several parameters together; fix some of them with `at`"
        )
    return level


def as_high(height: float, other: float) -> bool:
    return height >= other - 1e-7 - 1e-14 * abs(other)


def heights(family: Family, points: Array) -> Array:
    """The log-likelihood at each point, and −∞ where there is no law."""
    return _measure(family, points)[0]


def _measure(family: Family, points: Array) -> tuple[Array, Array, Array]:
    """At each point: the log-likelihood, its gradient, and the sum of the squared scores."""
    seen = family.observed > 0
    counts = family.observed[seen]
    with np.errstate(all="ignore"):
        logs, scores = family.evaluate(points)
        height, gradient = logs[:, seen] @ counts, counts @ scores[:, seen]
        spread = counts @ scores[:, seen] ** 2
    lawful = ~np.isnan(logs).any(axis=1) & np.isfinite(spread).all(axis=1)
    return np.where(lawful, height, -np.inf), gradient, spread


def _climb(family: Family, point: Array) -> Summit:
    lower, upper = family.lower, family.upper
    (height,), (gradient,), (spread,) = _measure(family, point[None])
    damping, moved = 1.0, True
    for _ in range(_TRIALS):
        if moved:
            information = _information(family, point, gradient, spread)
            scale = np.sqrt(np.maximum(spread, abs(information.diagonal())))
            held = (point <= lower) & (gradient <= 0) | (point >= upper) & (gradient >= 0)
            free = ~held & (scale > 0)
            slope = gradient[free] / scale[free]
            unit = np.outer(scale[free], scale[free])
            curvatures, axes = np.linalg.eigh(information[np.ix_(free, free)] / unit)
        if abs(slope).max(initial=0) < _LEVEL or damping > 1e12:
            break
        trial = point.copy()
        trial[free] += axes @ (slope @ axes / (abs(curvatures) + damping)) / scale[free]
        trial = np.clip(trial, lower, upper)
        (higher,), (new_gradient,), (new_spread,) = _measure(family, trial[None])
        moved = higher >= height - 1e-15 * abs(height) and not np.array_equal(trial, point)
        damping = max(damping / 5, 1e-10) if moved else damping * 10
        if moved:
            point, height, gradient, spread = trial, higher, new_gradient, new_spread

    nearest = np.where(point - lower < upper - point, lower, upper)
    snapped = np.where((scale > 0) & (abs(point - nearest) * scale < 1e-6), nearest, point)
    if as_high(heights(family, snapped[None])[0], height):
        point = snapped
    level = bool(abs(slope).max(initial=0) < _LEVEL_ENOUGH)
    return Summit(point, float(height), information, level)


def _information(family: Family, point: Array, gradient: Array, spread: Array) -> Array:
    """Differences of the exact gradient, each taken towards the inside of the box."""
    steps = 1e-5 * np.minimum(1 / np.sqrt(spread), np.maximum(abs(point), 1))
    steps *= np.where(point - family.lower <= family.upper - point, 1, -1)
    height, gradients, _ = _measure(family, point + np.diag(steps))
    rows = np.where(np.isfinite(height)[:, None], (gradient - gradients) / steps[:, None], 0)
    return np.asarray((rows + rows.T) / 2)


def _impossible(family: Family, points: Array) -> InputError:
    with np.errstate(all="ignore"):
        logs = family.evaluate(points)[0]
    never = np.isneginf(logs).all(axis=0) & (family.observed > 0)
    if never.any():
        return InputError(
            f"the class '{family.labels[int(never.argmax())]}' was observed, but the law gives it "
            "no probability; check the count and the fixed values"
        )
    return InputError(
        "found no parameter values at which these counts are possible; "
        "check the fixed values and, in a model of your own, the ranges in `assume`"
    )
