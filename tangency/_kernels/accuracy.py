"""The search for a kernel's worst error."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.errors import InputError, unknown
from numerics.kernels.ulps import rounded, sample, settled, ulps
from tangency._kernels.arrays import real_array

_ZOOMS = (2.0**-6, 2.0**-12, 2.0**-18, 2.0**-24)
"""The sizes, as parts of the domain, of the boxes that are searched around the worst point."""


@dataclass(frozen=True)
class Accuracy:
    """The worst error that was found. It is a lower bound: a search can miss a worse one."""

    ulps: float
    """The error, in units in the last place. It is infinite for a wrong NaN or infinity."""
    at: Mapping[str, float]
    output: int
    """Which of the kernel's numbers, counting through all of its results row by row."""
    value: float
    reference: float

    def __str__(self) -> str:
        point = ", ".join(f"{name} = {value!r}" for name, value in self.at.items())
        return f"{self.ulps:.3g} ulp at {point}: {self.value!r}, and mpmath has {self.reference!r}"


def worst_error(
    table: Callable[[Array], Array],
    precise: Callable[..., Sequence[Any]],
    args: Sequence[sp.Expr],
    domain: Mapping[Any, Any],
    samples: int,
    seed: int,
) -> Accuracy:
    """Sample the whole domain, and then ever smaller boxes around the worst point so far."""
    if not (isinstance(samples, numbers.Integral) and samples > 0):
        raise InputError(f"samples = {samples!r}: expected a whole number, 1 or more")
    low, high = _box(args, domain).T
    random = np.random.default_rng(seed)

    def worst_of(points: Array) -> tuple[Accuracy, Array]:
        errors = (
            (ulps(value, true), output, value, true, point)
            for point, values in zip(points.tolist(), table(points).tolist(), strict=True)
            for output, (value, true) in enumerate(
                zip(values, settled(precise, point), strict=True)
            )
        )
        error, output, value, true, point = max(errors, key=lambda found: found[0])
        at = dict(zip(map(str, args), point, strict=True))
        return Accuracy(error, at, output, value, rounded(true)), np.array(point)

    nearby = samples // (4 * len(_ZOOMS))
    spread = samples - nearby * len(_ZOOMS)
    columns = [sample(a, b, spread, random) for a, b in zip(low, high, strict=True)]
    worst = worst_of(np.reshape(columns, (len(args), spread)).T)
    for zoom in _ZOOMS if nearby else ():
        offsets = random.uniform(-1, 1, (nearby, len(args))) * (zoom * high - zoom * low)
        found = worst_of(np.clip(worst[1] + offsets, low, high))
        worst = max(worst, found, key=lambda pair: pair[0].ulps)
    return worst[0]


def _box(args: Sequence[sp.Expr], domain: Mapping[Any, Any]) -> Array:
    if not isinstance(domain, Mapping):
        raise InputError("the domain must map each argument to (low, high) or to one value")
    names = [str(arg) for arg in args]
    for key in domain:
        if str(key) not in names:
            raise unknown("argument", str(key), names)
    by_name = {str(key): value for key, value in domain.items()}
    box = np.empty((len(args), 2))
    for row, arg, name in zip(box, args, names, strict=True):
        if name not in by_name:
            raise InputError(f"the domain leaves out {name}; give it (low, high) or one value")
        ends = real_array(domain.get(arg, by_name[name]), name)
        if (
            ends.shape not in ((), (2,))
            or not np.isfinite(ends).all()
            or ends.flat[0] > ends.flat[-1]
        ):
            raise InputError(f"{name}: expected one finite value, or (low, high) with low ≤ high")
        row[:] = ends
    return box
