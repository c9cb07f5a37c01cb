"""The renewal equation that a map implies near a fixed point."""

from collections.abc import Mapping

import sympy as sp

from derivations.dynamics.corners import switches
from derivations.errors import InputError
from derivations.proof.zero import is_zero
from derivations.steps import Derivation, Step, equation
from derivations.system import System


def impulse_response(
    system: System, state: sp.Symbol, about: Mapping[sp.Symbol, sp.Expr], steps: int
) -> Derivation[tuple[sp.Expr, ...]]:
    """G(1) … G(steps), in x[t] = Σ G(k) x[t − k] for a small departure x of `state` from `about`.

    G(k) sums the Jacobian's products along the paths that first return to the state after k steps.
    """
    if not system.autonomous:
        raise InputError("the map changes with time, so it has no single response; take time out")
    for x, residual in zip(system.states, system.residuals, strict=True):
        if not is_zero(residual.xreplace(about), system.assume):
            raise InputError(f"about: {x} was not shown to stay at this value; give a fixed point")
    slopes = system.jacobian()
    jacobian = slopes.xreplace(about)
    if jacobian.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or any(
        is_zero(switch.xreplace(about), system.assume) for switch in switches(slopes)
    ):
        raise InputError("about: the map has a corner or no derivative there; give another point")
    index = system.states.index(state)
    pulse = sp.eye(len(system.states))[:, index]
    response = []
    for _ in range(steps):
        pulse = sp.Matrix(jacobian * pulse).applyfunc(sp.factor)
        response.append(pulse[index])
        pulse[index] = 0
    curve = tuple(equation(sp.Function("G")(k), g) for k, g in enumerate(response, start=1))
    return Derivation(
        tuple(response),
        (
            Step("Linearise about the fixed point", (jacobian,)),
            Step(f"Follow one unit of {state}, and take out what returns at each step", curve),
        ),
        tuple(c for c in (c.substitute(about) for c in system.domain) if c.expr.free_symbols),
    )
