"""The functions of `tangency.demography`."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derivations.demography.colonisation import Births, Oscillator
from derivations.errors import InputError, located
from numerics.demography.colony import Colony
from tangency._arguments import At, Value, whole_number
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._demography import arrays
from tangency._demography.colonising import Founding
from tangency._demography.quantities import Values, matrix_of, population_of, put_in, table_of
from tangency._model import Model, checked_model

_T = TypeVar("_T")
_MAX_STEPS = 10**6


def value(
    model: Model, formula: str | sp.Expr, *, at: At = None, timeout: float | None = DEFAULT_TIMEOUT
) -> sp.Expr:
    """A formula in the model's quantities, such as `"r"` or `"w(2)/w(1)"`, exactly.

    `float` or `sympy.N` gives the digits of a number. Entries without a value stay as symbols.
    """
    values = checked_model(model).values(at)
    expr = model.expression(formula).xreplace(values)
    population_of(model, values)
    return within_budget(put_in, model, expr, values, timeout=timeout)


def stable_structure(
    model: Model, *, at: At = None, timeout: float | None = DEFAULT_TIMEOUT
) -> NDArray[np.float64]:
    """The share of each listed age, or of each stage, in the long run."""
    return _run(arrays.stable_structure, population_of, model, at, timeout)


def reproductive_values(
    model: Model, *, at: At = None, timeout: float | None = DEFAULT_TIMEOUT
) -> NDArray[np.float64]:
    """The worth of each listed age or stage to future growth; NaN at an age that none reach."""
    return _run(arrays.reproductive_values, population_of, model, at, timeout)


def sensitivities(
    model: Model, *, at: At = None, timeout: float | None = DEFAULT_TIMEOUT
) -> NDArray[np.float64]:
    """∂λ/∂a(i, j) for each entry of a projection matrix."""
    return _run(arrays.sensitivities, matrix_of, model, at, timeout)


def elasticities(
    model: Model, *, at: At = None, timeout: float | None = DEFAULT_TIMEOUT
) -> NDArray[np.float64]:
    """∂ log λ/∂ log a(i, j) for each entry of a projection matrix. They sum to 1."""
    return _run(arrays.elasticities, matrix_of, model, at, timeout)


def exponents(
    model: Model, *, at: At = None, timeout: float | None = DEFAULT_TIMEOUT
) -> NDArray[np.complex128]:
    """The s of each mode e^(st), by falling real part: r, then the subdominant roots.

    They solve the Euler–Lotka equation, or are the logarithms of the eigenvalues other than 0.
    """
    return _run(arrays.exponents, population_of, model, at, timeout)


def leslie_matrix(model: Model, *, at: At = None) -> sp.ImmutableMatrix:
    """A life table's projection matrix, for a census just after the births.

    Its step is the longest time of which all ages are multiples, and its first class is age 0.
    """
    return table_of(model, checked_model(model).values(at)).table.leslie_matrix()


def first_births(
    model: Model,
    *,
    founders: At = None,
    at: At = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Births:
    """The exact birth rate of a new colony while only its founders breed, with deaths left out.

    `founders` maps age to number. The default is one, at the first age of giving birth.
    """
    return within_budget(Founding.first_births, _founding(model, founders, at), timeout=timeout)


def oscillator(
    model: Model,
    *,
    founders: At = None,
    development: Value | None = None,
    survival: Value | None = None,
    fecundity: Value | None = None,
    level: Value | None = None,
    at: At = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Oscillator:
    """The damped wave through the highest of the `first_births`.

    Each constant that is not given comes from the life table. All are per step of the table.
    """
    founding = _founding(model, founders, at)
    given = {"development": development, "survival": survival, "fecundity": fecundity}
    constants = {
        name: _read(founding.model, name, constant, founding.at)
        for name, constant in (given | {"level": level}).items()
        if constant is not None
    }
    return within_budget(Founding.oscillator, founding, constants, timeout=timeout)


def colonise(
    model: Model,
    steps: int,
    *,
    founders: At = None,
    oscillator: Oscillator | None = None,
    survival: Value | None = None,
    delay: int = 0,
    at: At = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Colony:
    """A new colony's growth by age classes, by the `oscillator`, and at the constant rate r.

    Two options change the age classes alone: one `survival` per step in place of the table's,
    and a `delay` in steps before the young are of age 0.
    """
    steps = whole_number("steps", steps, 1, _MAX_STEPS)
    delay = whole_number("delay", delay, 0, _MAX_STEPS)
    founding = _founding(model, founders, at)
    chance = None if survival is None else _read(model, "survival", survival, founding.at)
    options = (steps, oscillator, chance, delay)
    return within_budget(Founding.colony, founding, *options, timeout=timeout)


def _founding(model: Model, founders: At, at: At) -> Founding:
    values = checked_model(model).values(at)
    if founders is None:
        return Founding(model, values, None)
    if not isinstance(founders, Mapping):
        raise InputError(f"founders = {founders!r}: expected age → number, as in {{5: 1}}")
    exact = {
        _read(model, "founders", age, values): _read(model, "founders", number, values)
        for age, number in founders.items()
    }
    return Founding(model, values, exact)


def _read(model: Model, place: str, given: Value, at: Values) -> sp.Expr:
    with located(place):
        return put_in(model, model.expression(given).xreplace(at), at)


def _run(
    work: Callable[[Any], _T],
    population: Callable[[Model, Values], Any],
    model: Model,
    at: At,
    timeout: float | None,
) -> _T:
    result: _T = within_budget(
        _apply, work, population, model, checked_model(model).values(at), timeout=timeout
    )
    return result


def _apply(
    work: Callable[[Any], _T], population: Callable[[Model, Values], Any], model: Model, at: Values
) -> _T:
    return work(population(model, at))
