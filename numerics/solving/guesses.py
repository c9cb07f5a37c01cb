"""Starting points for certification, where the sieve left a region open. None is certain."""

import numpy as np

from numerics.solving.intervals import Floats
from numerics.solving.sieve import Boxes, Circuits

_MOST_STARTS = 512
_STEPS = 16


def guesses(circuits: Circuits, boxes: Boxes) -> Floats:
    """The distinct places at which Newton's method comes to rest, from the boxes' middles."""
    boxes = boxes[np.isfinite(boxes).all(axis=(1, 2))]
    points, widths = boxes.mean(axis=2), boxes[..., 1] - boxes[..., 0]
    with np.errstate(all="ignore"):
        # The small equations bring many starts near cheaply; the whole system takes fewer on.
        for stage, most in ((circuits.small_part(), 8 * _MOST_STARTS), (circuits, _MOST_STARTS)):
            if stage and len(points):
                stride = len(points) // most + 1
                points, widths = _settled(stage, points[::stride], widths[::stride])
    rounded = np.round(np.arcsinh(1e6 * points), 4)
    return np.asarray(points[np.unique(rounded, axis=0, return_index=True)[1]])


def _settled(circuits: Circuits, points: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Those that converge inside the constraints, and the widths of the boxes they came from."""
    count, size = len(circuits.equations), len(circuits.variables)
    for _ in range(_STEPS):
        at, scale = np.stack([points, points], axis=2), np.abs(points) + widths
        value = circuits.on(circuits.values, at)[0].low[:, :count, np.newaxis]
        slope = circuits.on(circuits.gradients, at)[0].low[:, : count * size]
        slope = slope.reshape(-1, count, size) * scale[:, np.newaxis]
        slope = np.nan_to_num(slope, posinf=0, neginf=0)
        rows = 1 / (np.abs(slope).max(axis=2, keepdims=True) + 1e-300)
        step = np.nan_to_num(np.linalg.pinv(slope * rows) @ np.nan_to_num(value * rows))[..., 0]
        length = np.abs(step).max(axis=1, keepdims=True)
        points = points - scale * step / np.maximum(1, 3 * length)
    near = points[..., np.newaxis] + 1e-6 * scale[..., np.newaxis] * [-1, 1]
    values, _ = circuits.on(circuits.values, near)
    kept = (length[:, 0] < 1e-6) & ~circuits.rules_out(values.low, values.high)
    return points[kept], widths[kept]
