"""The functions of `tangency.renewal`."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from derivations.dynamics import renewal as _derivations
from derivations.errors import InputError, located
from derivations.steps import Derivation
from derivations.system import System, symbols_of
from numerics.scheduling import search
from tangency._arguments import At, ByName, Name, whole_number
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._limits import substitute
from tangency._model import Model
from tangency._motion.inputs import dynamic, number, set_up, start_values
from tangency._motion.interventions import Intervention
from tangency._motion.running import require_one

_LONGEST = 100_000


@dataclass(frozen=True)
class Schedule:
    dates: tuple[int, ...]
    damage: float
    cost: float
    """The damage, and the price of the treatments."""


@dataclass(frozen=True)
class Plan:
    """The outcome of a search for the cheapest treatments."""

    by_number: tuple[Schedule, ...]
    """The cheapest found with no treatment, with one, with two…"""
    exhaustive: bool
    """Whether every schedule was tried. If not, a cheaper one may exist."""
    tried: int

    @property
    def best(self) -> Schedule:
        return min(self.by_number, key=lambda schedule: schedule.cost)


def impulse_response(
    model: Model,
    state: Name,
    steps: int,
    *,
    about: ByName,
    at: At = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[tuple[sp.Expr, ...]]:
    """G(1) … G(steps): what one unit of `state` begets of itself, so many steps later.

    Near the fixed point `about`, a departure x of that state follows x[t] = Σ G(k) x[t − k].
    """
    model = _map(model)
    system, values = model.system_at(at), model.values(at)
    with located("about"):
        point = start_values(model, about)
        if not all(isinstance(value, sp.Expr) for value in point.values()):
            raise InputError("expected one value for each state")
    point = {x: substitute(value, values) for x, value in point.items()}
    arguments = system, model.state(state), point, whole_number("steps", steps, 1, _LONGEST)
    return within_budget(_derivations.impulse_response, *arguments, timeout=timeout)


def treatments(model: Model, dates: Iterable[int], efficacy: ByName) -> tuple[Intervention, ...]:
    """For `motion.simulate`: on each date, each state in `efficacy` loses that share of itself."""
    model = dynamic(model)
    changes = {x: x * share for x, share in _survival(model, efficacy).items()}
    return tuple(Intervention(date, changes) for date in dates)


def best_treatments(
    model: Model,
    start: ByName,
    until: int,
    *,
    efficacy: ByName,
    damage: str | sp.Expr,
    price: float,
    most: int,
    dates: Iterable[int] | None = None,
    at: At = None,
    width: int = 10_000,
) -> Plan:
    """The number of `treatments`, up to `most`, and the dates at which they cost least.

    The cost is the formula `damage` summed over the steps 0 … until − 1, plus `price` for each
    treatment. Any of those steps can be a date, unless `dates` lists some. The search is exhaustive
    while at most `width` schedules of one length are under way, and a beam search past that.
    """
    model = _map(model)
    setup = set_up(model, start, at, 0)
    require_one(setup, 0)
    system = model.system_at(at, free=())
    until = whole_number("until", until, 1, _LONGEST)
    allowed = (
        range(until) if dates is None else {whole_number("a date", d, 0, until - 1) for d in dates}
    )
    with located("price"):
        price = number(model, price)
    survival = _survival(model, efficacy)
    found = search(
        system,
        _damage(model, system, damage, at),
        setup.states[0],
        np.array([float(survival.get(x, 1)) for x in system.states]),
        sorted(allowed),
        until,
        most=whole_number("most", most, 0, _LONGEST),
        width=whole_number("width", width, 1),
    )
    schedules = (Schedule(when, loss, loss + price * len(when)) for when, loss in found.best)
    return Plan(tuple(schedules), found.exhaustive, found.tried)


def _map(model: Model) -> Model:
    model = dynamic(model)
    if not model.require_system().discrete:
        raise InputError("the model is no map; write its equations as x[t+1] = …")
    return model


def _survival(model: Model, efficacy: ByName) -> dict[sp.Symbol, sp.Expr]:
    survival = {}
    with located("efficacy"):
        if not hasattr(efficacy, "items") or not efficacy:
            raise InputError('expected the share that each state loses, such as {"A": 0.9}')
        for name, share in efficacy.items():
            if not 0 <= number(model, share) <= 1:
                raise InputError(f"{name} loses {share}; give a share from 0 to 1")
            survival[model.state(name)] = 1 - model.expression(share)
    return survival


def _damage(model: Model, system: System, formula: str | sp.Expr, at: At) -> sp.Expr:
    with located("damage"):
        damage = substitute(model.expression(formula), model.values(at))
        for name in symbols_of([damage]):
            if name not in (*system.states, system.time):
                raise InputError(f"'{name}' has no value; use the model's states and parameters")
    return damage
