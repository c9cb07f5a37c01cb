"""Use linear conservation laws to remove states."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count

import sympy as sp

from derivations.algebra.polynomials import lowest_terms
from derivations.conditions import Condition
from derivations.dynamics.conservation import conservation_laws
from derivations.system import System, jacobian, symbols_of


@dataclass(frozen=True)
class Reduced:
    system: System
    removed: Mapping[sp.Symbol, sp.Expr]
    """Each state that was removed, in terms of the others."""
    totals: Mapping[sp.Symbol, sp.Expr]
    """Each new parameter, and the conserved sum that it stands for."""


def reduced(system: System, *, open_totals: bool) -> Reduced:
    """The system on the level set that assumptions such as S + I + R = N pick.

    With `open_totals`, each law that no assumption fixes is used too, and its total is a parameter.
    """
    removed: dict[sp.Symbol, sp.Expr] = {}
    totals: dict[sp.Symbol, sp.Expr] = {}
    taken = {s.name for s in symbols_of([*system.rhs, *(c.expr for c in system.conditions)])}
    names = (name for k in count(1) if (name := f"total{k}") not in taken)
    while len(system.states) > 1:
        fixed = (c.expr for c in system.assume if c.relation == "==" and _conserved(c.expr, system))
        if (level := next(fixed, None)) is None:
            if not open_totals or not (laws := conservation_laws(system).result):
                break
            total = sp.Symbol(next(names), real=True)
            totals[total], level = laws[0], laws[0] - total
        weights = dict(zip(system.states, jacobian([level], system.states), strict=True))
        # A weight that holds a parameter might vanish, so a plain number comes first.
        state = max(
            reversed(system.states),
            key=lambda x: (weights[x].is_Rational and weights[x] != 0, weights[x] != 0),
        )
        value = {state: sp.expand(state - level / weights[state])}
        removed = {x: e.xreplace(value) for x, e in removed.items()} | value
        kept = [i for i, x in enumerate(system.states) if x != state]
        others = tuple(c for c in system.assume if c != Condition(level, "=="))
        system = replace(
            system,
            states=tuple(system.states[i] for i in kept),
            rhs=tuple(system.rhs[i] for i in kept),
            assume=others,
            domain=(*system.domain, Condition(weights[state], "!=")),
        ).substitute(value)
    return Reduced(system, removed, totals)


def _conserved(level: sp.Expr, system: System) -> bool:
    weights = list(jacobian([level], system.states))
    if not level.has(*system.states) or any(weight.has(*system.states) for weight in weights):
        return False
    change = sp.Add(*(w * f for w, f in zip(weights, system.residuals, strict=True)))
    return bool(lowest_terms(change) == 0)
