"""Changes to states and parameters at given times."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from codegen.blocks import Array
from derivations.errors import InputError, located
from derivations.system import symbols_of
from tangency._arguments import listed
from tangency._model import Model
from tangency._motion.inputs import number


@dataclass(frozen=True)
class Intervention:
    """At `time`, each state or parameter in `changes` takes the value of its formula.

    All formulas see the values from before: `Intervention(30, {"N": "N/2", "r": 0.1})`.
    """

    time: float
    changes: Mapping[Any, Any]


Schedule = list[tuple[float, dict[sp.Symbol, sp.Expr]]]


def schedule(model: Model, interventions: Iterable[Intervention], times: Array) -> Schedule:
    """In order of time. Those at one time stay in the order in which they were given."""
    system, found = model.require_system(), []
    for item in listed(interventions):
        if not (isinstance(item, Intervention) and hasattr(item.changes, "items")):
            raise InputError('interventions: expected some like Intervention(30, {"x": "x/2"})')
        with located(f"the intervention at {item.time}"):
            time = number(model, item.time)
            if not times[0] <= time <= times[-1]:
                raise InputError(f"the run goes from {times[0]:g} to {times[-1]:g}; stay inside it")
            if system.discrete and not time.is_integer():
                raise InputError("a map moves in whole steps; give a whole number")
            changes = {model.symbol(k): model.expression(v) for k, v in item.changes.items()}
            used = symbols_of(changes.values())
            for name in (*changes, *(name for name in used if name != system.time)):
                if name not in (*system.states, *system.parameters):
                    raise InputError(f"'{name}' is no state or parameter; use only those")
        found.append((time, changes))
    return sorted(found, key=lambda pair: pair[0])
