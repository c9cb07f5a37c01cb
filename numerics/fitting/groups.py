"""Groups of items under coupled events. Groups of several sizes share their parameters."""

from collections.abc import Mapping

import numpy as np

from codegen.blocks import Array
from derivations.laws.events import Event, Tally, chain, chances, compose
from numerics.fitting.family import Evaluation, Family, logarithms, scattered

_STEP = 1e-20


def group_family(root: Event, counts: Mapping[Tally, int]) -> Family:
    """The derivation's own recursion, on numbers: it only adds and multiplies what is positive.

    Its derivatives come from a complex step (Squire and Trapp).
    """
    parameters = root.parameters
    sizes = sorted({sum(tally) for tally, count in counts.items() if count})
    classes = list(compose(root, sizes, lambda _, n: [0] * (n + 1)))
    # A polynomial in z has its coefficients along the first axis.
    one = np.eye(sizes[-1] + 1, 1)[..., None]

    def times_z(polynomial: Array) -> Array:
        return np.concatenate([np.zeros_like(polynomial[:1]), polynomial[:-1]])

    def evaluate(points: Array) -> Evaluation:
        # The first copy of each point takes no step, so that a probability of zero stays zero.
        stepped = points[:, None, :] + 1j * _STEP * np.eye(len(parameters) + 1)[:, 1:]
        value = {None: 0} | {p: stepped[..., j] for j, p in enumerate(parameters)}
        sums = {
            event: chain(chances(value[event.rate], value[event.coupling]), sizes[-1], one, times_z)
            for event in root.stages
        }
        law = compose(root, sizes, lambda event, n: sums[event][n][: n + 1])
        table = np.stack(list(law.values()), axis=1)
        return logarithms(table.real[..., 0], table.imag[..., 1:] / _STEP)

    separate = not any(event.rate in root.couplings for event in root.stages)
    lower, upper = np.zeros(len(parameters)), np.ones(len(parameters))
    return Family(
        tuple(p.name for p in parameters),
        lower,
        upper,
        scattered(lower, upper, 4 * len(parameters) ** 2),
        evaluate,
        tuple(_label(root.outcomes, tally) for tally in classes),
        np.array([counts.get(tally, 0) for tally in classes], float),
        np.array([sum(tally) for tally in classes]),
        ordered=len(root.outcomes) == 2,
        simpler={coupling.name: 0.0 for coupling in root.couplings if separate},
    )


def _label(outcomes: tuple[str, ...], tally: Tally) -> str:
    return ", ".join(f"{n} {outcome}" for n, outcome in zip(tally, outcomes, strict=True) if n)
