"""A user's model, start, parameters and times, checked and turned into arrays."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from codegen.blocks import Array
from codegen.lowering import nearest_double
from derivations.errors import InputError, located
from derivations.system import System, symbols_of
from numerics.trajectories.batch import evaluate
from tangency._formulas import plain
from tangency._formulas.domains import with_values
from tangency._formulas.names import symbol, unshifted
from tangency._kernels.arrays import common_shape, real_array
from tangency._limits import substitute
from tangency._model import Model, checked_model

MOST_VALUES = 2**29
"""In one result, which then takes 4 GiB."""

Value: TypeAlias = sp.Expr | Array


@dataclass(frozen=True)
class Setup:
    """The runs, one a row, with columns in the order of the system's states and parameters."""

    model: Model
    system: System
    shape: tuple[int, ...]
    states: Array
    parameters: Array
    constants: Mapping[sp.Symbol, sp.Expr]
    """Values that have no column, because they stand in the equations or are not needed there."""


def dynamic(model: Model) -> Model:
    """`model` with equations. A matrix A gives n[t+1] = A n[t], with the states n1, n2, …"""
    model = checked_model(model)
    if model.life_table is not None:
        raise InputError(
            "a life table has no equations; draw it with 'tangency plot --kind colony', "
            "or in Python simulate its demography.leslie_matrix"
        )
    if model.matrix is None:
        model.require_system()
        return model
    own = dict(model.own)
    time, *states = (
        own.get(s, s) for s in map(symbol, ["t", *(f"n{k + 1}" for k in range(model.matrix.rows))])
    )
    rows = (zip(row, states, strict=True) for row in model.matrix.tolist())
    rhs = tuple(substitute(sp.Add(*(a * n for a, n in row if a != 0)), model.let) for row in rows)
    system = System(tuple(states), rhs, time, discrete=True, assume=model.assume)
    return replace(model, system=system, matrix=None)


def start_values(model: Model, start: Mapping[Any, Any]) -> dict[sp.Symbol, Value]:
    """A value for each state. An earlier step of a map, if left out, starts equal to its state."""
    system = model.require_system()
    given = _read(model, "start", start)
    if strays := [name for name in given if name not in system.states]:
        raise InputError(f"start: '{strays[0]}' is no state; give parameters in 'at'")
    lags = system.auxiliary if system.discrete else ()
    if missing := [x for x in system.states if x not in given and x not in lags]:
        raise InputError(
            f"no first value for the state {_listed(missing)}; give one in 'start' (--start)"
        )
    stems = {lag: model.symbol(unshifted(lag.name, system.time.name)[0]) for lag in lags}
    return {x: given[x if x in given else stems[x]] for x in system.states}


def set_up(
    model: Model,
    start: Mapping[Any, Any],
    at: Mapping[Any, Any] | None,
    time: float,
    changing: Iterable[sp.Symbol] = (),
) -> Setup:
    """Parameters stay symbols, so that one compiled loop serves all their values.

    Only those in exponents are put in, unless `changing`: x^2 has a series at 0, and x^n has none.
    """
    system = model.require_system()
    values = _read(model, "at", {} if at is None else at)
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    exact = model.values({name: value for name, value in values.items() if name not in arrays})
    if strays := [name for name in values if name in (system.time, *system.states)]:
        raise InputError(f"at: '{strays[0]}' is no parameter; give first states in 'start'")
    if missing := [p for p in system.parameters if p not in values]:
        raise InputError(f"no value for the parameter {_listed(missing)}; give one in 'at' (--at)")
    first = start_values(model, start)
    model.system_at(exact)  # refuses values that break the assumptions

    powers = (power for f in system.rhs for power in f.atoms(sp.Pow))
    fixed = set(symbols_of(power.exp for power in powers)) | (exact.keys() - system.parameters)
    constants = {p: v for p, v in exact.items() if p in fixed - set(changing) and v.is_number}
    system = with_values(system, constants)

    given = [(k, v) for k, v in (*arrays.items(), *first.items()) if isinstance(v, np.ndarray)]
    shape = common_shape([v for _, v in given], [k for k, _ in given]) if given else ()
    known: dict[sp.Symbol, Array] = {
        name: np.broadcast_to(array, shape).reshape(-1) for name, array in arrays.items()
    }
    known |= {p: _column(f"at.{p}", value, known, shape) for p, value in exact.items()}
    known[system.time] = np.full(math.prod(shape), time)
    states = [_column(f"start.{x}", value, known, shape) for x, value in first.items()]
    parameters = np.array([known[p] for p in system.parameters], float)
    parameters = parameters.reshape(len(system.parameters), math.prod(shape))
    return Setup(model, system, shape, np.array(states).T, parameters.T, constants)


def checked_times(times: Any, *, discrete: bool) -> Array:
    array = real_array(times, "times").astype(float)
    if array.ndim != 1 or len(array) < 2:
        raise InputError("times: expected a list of at least two, of which the first is the start")
    if not (np.isfinite(array).all() and (np.diff(array) > 0).all()):
        raise InputError("times: expected finite numbers that increase")
    if discrete and not ((array == np.floor(array)) & (abs(array) < 2**53)).all():
        raise InputError("times: a map moves in whole steps; give whole numbers")
    return array


def number(model: Model, value: Any) -> float:
    """A constant, which may be written as a formula."""
    expr = model.expression(value)
    return float(_column("", expr, {}, ())[0])


def _read(model: Model, option: str, given: Mapping[Any, Any]) -> dict[sp.Symbol, Value]:
    if not hasattr(given, "items"):
        raise InputError(f'{option}: expected a mapping from names to values, such as {{"x": 1}}')
    values: dict[sp.Symbol, Value] = {}
    for name, value in given.items():
        with located(option):
            if (key := model.symbol(name)) in values:
                raise InputError(f"'{key}' is given twice; keep one")
        if (
            isinstance(value, str | sp.Expr)
            or np.isscalar(value)
            or not isinstance(value, Iterable)
        ):
            with located(f"{option}.{key}"):
                values[key] = model.expression(value)
        else:
            array = values[key] = real_array(value, f"{option}.{key}").astype(float, copy=False)
            if not np.isfinite(array).all():
                raise InputError(f"{option}.{key}: expected finite values")
    return values


def _column(
    place: str, value: Value, known: Mapping[sp.Symbol, Array], shape: tuple[int, ...]
) -> Array:
    """The value in each run."""
    if isinstance(value, np.ndarray):
        return np.broadcast_to(value, shape).reshape(-1)
    prefix, needed = f"{place}: " if place else "", symbols_of([value])
    if missing := [name for name in needed if name not in known]:
        raise InputError(f"{prefix}{_listed(missing)} has no value here; write a number")
    if needed:
        column: Array = evaluate([value], needed, np.array([known[name] for name in needed]))[0]
    else:
        column = np.full(math.prod(shape), nearest_double(value))
    if not np.isfinite(column).all():
        raise InputError(f"{prefix}{plain(value):.60} is not finite in float64; give another value")
    return column


def _listed(names: Sequence[sp.Symbol]) -> str:
    return ", ".join(f"'{name}'" for name in names)
