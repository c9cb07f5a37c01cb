"""Groups of items under coupled events. Groups of several sizes share their parameters."""

from collections.abc import Mapping

import numpy as np

from derivations.laws.events import Event, Tally, chain, chances, compose
from numerics.fitting.family import Array, Evaluation, Family, logarithms, scattered

_STEP = 1e-20


def group_family(root: Event, counts: Mapping[Tally, int]) -> Family:
    """The derivation's own recursion, on numbers: it only adds and multiplies what is positive.

    Its derivatives come from a complex step (Squire and Trapp 1998, SIAM Review 40, 110).
    """
    parameters = root.parameters
    sizes = sorted({sum(tally) for tally, count in counts.items() if count})
    classes = list(compose(root, sizes, lambda _, n: [0] * (n + 1)))

    def evaluate(points: Array) -> Evaluation:
        # The first copy of each point takes no step, so that a probability of zero stays zero.
        stepped = points[:, None, :] + 1j * _STEP * np.eye(len(parameters) + 1)[:, 1:]
        value = {None: 0} | {p: stepped[..., j] for j, p in enumerate(parameters)}
        rows = {e: chain(chances(value[e.rate], value[e.coupling]), sizes[-1]) for e in root.stages}
        law = compose(root, sizes, lambda event, n: rows[event][n])
        table = np.stack(list(law.values()), axis=1)
        return logarithms(table.real[..., 0], table.imag[..., 1:] / _STEP)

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
        simpler={coupling.name: 0.0 for coupling in root.couplings},
    )


def _label(outcomes: tuple[str, ...], tally: Tally) -> str:
    return ", ".join(f"{n} {outcome}" for n, outcome in zip(tally, outcomes, strict=True) if n)
