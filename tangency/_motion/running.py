"""Run a model from one intervention to the next, and join the pieces."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from codegen.blocks import Array
from derivations.errors import InputError
from numerics.trajectories.batch import Problem, evaluate
from numerics.trajectories.flows import integrate
from numerics.trajectories.maps import iterate
from numerics.trajectories.records import Run, Status
from tangency._arguments import whole_number
from tangency._formulas import plain
from tangency._model import Model
from tangency._motion.inputs import MOST_VALUES, Setup, checked_times, dynamic, set_up
from tangency._motion.interventions import Intervention, Schedule, schedule
from tangency._motion.records import Ensemble, Trajectory

TOLERANCE = 1e-10
_WORDS = np.array([status.name.lower() for status in Status])


def run_ensemble(
    model: Model,
    start: Mapping[Any, Any],
    times: Any,
    at: Mapping[Any, Any] | None,
    interventions: Iterable[Intervention],
    tolerance: float,
    *,
    threads: int = 1,
    single: bool = False,
) -> Ensemble:
    if not (isinstance(tolerance, numbers.Real) and 1e-16 <= float(tolerance) <= 1e-2):
        raise InputError(f"tolerance = {tolerance!r}: expected a number from 1e-16 to 0.01")
    threads = whole_number("threads", threads, 1)
    model = dynamic(model)
    times = checked_times(times, discrete=model.require_system().discrete)
    changes = schedule(model, interventions, times)
    setup = set_up(model, start, at, times[0], (name for _, c in changes for name in c))
    if single:
        require_one(setup, times[0])
    system = setup.system
    shown = [
        k for k, x in enumerate(system.states) if not system.discrete or x not in system.auxiliary
    ]
    if (size := math.prod(setup.shape) * len(times) * len(shown)) > MOST_VALUES:
        raise InputError(f"the result would hold {size:,} numbers; ask for fewer times or runs")

    def piece(states: Array, parameters: Array, since: float, stops: Array) -> Run:
        if system.discrete:
            return iterate(system, states, parameters, int(since), stops, shown, threads=threads)
        return integrate(
            system,
            states,
            parameters,
            since,
            stops,
            tolerance=float(tolerance),
            implicit=single,
            threads=threads,
        )

    if changes:
        run = _joined(piece, setup, changes, times, len(shown))
    else:
        run = piece(setup.states, setup.parameters, times[0], times)
    return Ensemble(
        times,
        tuple(system.states[k].name for k in shown),
        run.values.reshape(*setup.shape, len(times), len(shown)),
        ", then ".join(run.methods),
        _WORDS[run.status].reshape(setup.shape),
        run.reached.reshape(setup.shape),
        _model=model,
    )


def only(runs: Ensemble) -> Trajectory:
    status, reached = str(runs.status), float(runs.reached)
    return Trajectory(
        runs.times, runs.names, runs.values, runs.method, status, reached, _model=runs._model
    )


def require_one(setup: Setup, time: float) -> None:
    """One run, which starts inside the assumptions or on their edge."""
    if setup.shape:
        raise InputError("expected one value for each name; arrays of them go to ensemble")
    system = setup.system
    point = np.concatenate([[time], setup.states[0], setup.parameters[0]])
    problem = Problem(system, 1e-12)
    margins = evaluate(problem.margins, problem.args, np.append(point, 0)[:, None])[:, 0]
    for edge in (edge for edge, margin in zip(problem.edges, margins, strict=True) if margin < 0):
        raise InputError(f"start: the values break {plain(edge.as_relational())}; give others")


def _joined(
    piece: Callable[[Array, Array, float, Array], Run],
    setup: Setup,
    changes: Schedule,
    times: Array,
    shown: int,
) -> Run:
    """An output at the time of an intervention shows the values after it."""
    system, size = setup.system, len(setup.system.states)
    names = (system.time, *system.states, *system.parameters)
    count = len(setup.states)
    point = np.column_stack([np.full(count, times[0]), setup.states, setup.parameters])
    values, status = np.full((count, len(times), shown), np.nan), np.zeros(count, np.int8)
    methods: dict[str, None] = {}
    since, alive = times[0], np.arange(count)
    for number, (until, change) in enumerate([*changes, (times[-1], {})]):
        first = np.searchsorted(times, since)
        last = len(times) if number == len(changes) else np.searchsorted(times, until)
        stops = np.union1d(times[first:last], [until])
        run = piece(point[alive, 1 : size + 1], point[alive, size + 1 :], since, stops)
        values[alive, first:last], status[alive] = run.values[:, : last - first], run.status
        point[alive, 0], point[alive, 1 : size + 1] = run.reached, run.states
        methods |= dict.fromkeys(run.methods)
        since, alive = until, alive[run.status == Status.OK]
        kept = {name: f.xreplace(setup.constants) for name, f in change.items() if name in names}
        columns = [names.index(name) for name in kept]
        point[np.ix_(alive, columns)] = evaluate(list(kept.values()), names, point[alive].T).T
    return Run(values, point[:, 1 : size + 1], point[:, 0], status, tuple(methods))
