"""Linear conservation laws: the weights w, free of the states, with w · rate = 0."""

import sympy as sp

from derivations.algebra.matrices import cleared, relations, whole_weights
from derivations.algebra.powers import PowerRing
from derivations.steps import Derivation, Step
from derivations.system import System


def conservation_laws(system: System) -> Derivation[tuple[sp.Expr, ...]]:
    """A basis of the sums Σ w x that never change, for general values of the parameters.

    Each is an identity between polynomials, so it holds for all values. Parts such as exp(x) count
    as unrelated to each other, so a law that rests on an identity between them is not found.
    """
    ring = PowerRing.of(system.residuals)
    moving = [k for k, g in enumerate(ring.generators) if g.has(*system.states, system.time)]
    rates, _ = cleared(ring, system.residuals)
    laws, sums = [], []
    for vector in relations(ring, rates, moving):
        weights = whole_weights(ring, vector)
        laws.append(sp.Add(*map(sp.Mul, weights, system.states)))
        terms = (w * f for w, f in zip(weights, system.residuals, strict=True) if w != 0)
        sums.append(sp.Tuple(*terms))
    if not laws:
        return Derivation((), (Step("No weighted sum of the states' changes cancels."),))
    steps = (
        Step("These multiples of the states' changes sum to zero", tuple(sums)),
        Step("So these are conserved", tuple(laws)),
    )
    return Derivation(tuple(laws), steps)
