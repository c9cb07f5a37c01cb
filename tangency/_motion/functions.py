"""The functions of `tangency.motion`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derivations.errors import InputError, located
from numerics.multiplicity import Root
from numerics.trajectories.cycles import periodic_orbit
from tangency._arguments import At, ByName, Name, Value, listed
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._model import Model
from tangency._motion.inputs import dynamic, number, set_up
from tangency._motion.interventions import Intervention
from tangency._motion.records import Cycle, Ensemble, Trajectory
from tangency._motion.roots import roots_at
from tangency._motion.running import TOLERANCE, only, require_one, run_ensemble

_Arrays: TypeAlias = Mapping[Any, Value | ArrayLike]

_POINTS = 1000
"""In a lap of a cycle, and in a leg of a ramp."""


def simulate(
    model: Model,
    start: ByName,
    times: ArrayLike,
    *,
    at: At = None,
    interventions: Iterable[Intervention] = (),
    tolerance: float = TOLERANCE,
) -> Trajectory:
    """The states at `times`, of which the first is that of `start`. Stiff equations are fine.

    `tolerance` is the relative error of one step. Look at the result's `status`.
    """
    return only(run_ensemble(model, start, times, at, interventions, tolerance, single=True))


def ensemble(
    model: Model,
    start: _Arrays,
    times: ArrayLike,
    *,
    at: _Arrays | None = None,
    interventions: Iterable[Intervention] = (),
    tolerance: float = TOLERANCE,
    threads: int = 1,
) -> Ensemble:
    """As `simulate`, with one run for each point of the arrays in `start` and `at`.

    The arrays broadcast as in NumPy. A run that fails or is stiff stops, and the others go on.
    """
    return run_ensemble(model, start, times, at, interventions, tolerance, threads=threads)


def cycle(model: Model, start: ByName, *, at: At = None) -> Cycle:
    """The periodic orbit of an ODE that `start` lies on, or settles on.

    If the trajectory comes to rest, fails or does not close, `UndecidedError` says which.
    """
    setup = set_up(dynamic(model), start, at, 0.0)
    require_one(setup, 0.0)
    system = setup.system
    if system.discrete or not system.autonomous:
        raise InputError("a cycle needs ODEs that do not depend on the time; simulate this model")
    orbit = periodic_orbit(system, setup.states[0], setup.parameters[0])

    def named(values: Any) -> dict[str, float]:
        return {x.name: float(value) for x, value in zip(system.states, values, strict=True)}

    first = dict(zip(system.states, orbit.start.tolist(), strict=True))
    lap = simulate(model, first, np.linspace(0, orbit.period, _POINTS + 1), at=at)
    centre = None if orbit.centre is None else named(orbit.centre)
    return Cycle(orbit.period, named(orbit.means), centre, orbit.linear_period, lap)


def ramp(
    model: Model,
    start: ByName,
    *,
    vary: Name,
    through: Sequence[Value],
    duration: float,
    at: At = None,
) -> Trajectory:
    """A run in which the parameter `vary` moves steadily from each value of `through` to the next.

    Each leg takes `duration`, and the parameter is the last state of the result. A slow ramp there
    and back traces a hysteresis loop.
    """
    model = dynamic(model)
    system, parameter = model.require_system(), model.symbol(vary)
    if parameter not in system.parameters:
        raise InputError(f"vary: '{parameter}' is no parameter; name one")
    model.system_at(at, free=[parameter])
    with located("through"):
        if len(stops := [number(model, value) for value in listed(through)]) < 2:
            raise InputError("expected at least two values, such as [0.2, 0.7, 0.2]")
    with located("duration"):
        if (leg := number(model, duration)) <= 0 or (system.discrete and not leg.is_integer()):
            raise InputError("expected a positive number, and a whole one for a map")
    speed = sp.Symbol("speed of the ramp", real=True)
    rate = parameter + speed if system.discrete else speed
    ramped = replace(system, states=(*system.states, parameter), rhs=(*system.rhs, rate))
    turns = [
        Intervention(k * leg, {parameter: a, speed: (b - a) / leg})
        for k, (a, b) in enumerate(pairwise(stops))
    ]
    times = np.linspace(0, len(turns) * leg, len(turns) * _POINTS + 1)
    if not hasattr(start, "items"):
        raise InputError('start: expected a mapping from names to values, such as {"x": 1}')
    return simulate(
        replace(model, system=ramped),
        {**start, parameter: stops[0]},
        np.unique(times.round()) if system.discrete else times,
        at={**(at or {}), speed: 0},
        interventions=turns,
    )


def equilibrium_roots(
    model: Model,
    state: Name | None = None,
    *,
    at: At = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> tuple[Root, ...]:
    """Every root of the equilibrium polynomial in `state`, with its multiplicity. Certified.

    Complex roots count, and so do those outside the assumptions. `at` is exact: a parameter taken
    from a fold gives a double root, and its rounded value does not.
    """
    model = dynamic(model)
    system = model.require_system()
    model.system_at(at, free=())
    if state is None and len(system.states) > 1:
        raise InputError("the model has several states; say which one the polynomial is in")
    chosen = system.states[0] if state is None else model.state(state)
    return within_budget(roots_at, system, chosen, model.values(at), timeout=timeout)
