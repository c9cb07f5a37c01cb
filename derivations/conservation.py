"""Linear conservation laws: the weights w, free of the states, with w · rate = 0."""

import sympy as sp

from derivations.matrices import cleared, relations
from derivations.powers import PowerRing
from derivations.steps import Derivation, Step, equation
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
    for vector in relations(ring, [[rate] for rate in rates], moving):
        weights = [ring.factored(weight) for weight in vector]
        scale = sp.ilcm(1, *(w.as_content_primitive()[0].q for w in weights))
        if next(w for w in weights if w != 0).could_extract_minus_sign():
            scale = -scale
        terms = [
            (scale * w, x, f)
            for w, x, f in zip(weights, system.states, system.residuals, strict=True)
            if w != 0
        ]
        laws.append(sp.Add(*(w * x for w, x, _ in terms)))
        sums.append(equation(sp.Add(*(w * f for w, _, f in terms), evaluate=False), sp.S.Zero))
    if not laws:
        return Derivation((), (Step("No weighted sum of the states' changes cancels."),))
    steps = (
        Step("These weighted sums of the states' changes cancel", tuple(sums)),
        Step("So these are conserved", tuple(laws)),
    )
    return Derivation(tuple(laws), steps)
