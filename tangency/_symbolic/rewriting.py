"""The same model in other variables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from derivations.dynamics import changes, linear, scaling
from derivations.errors import InputError, located
from derivations.solving.evident import open_conditions
from derivations.steps import Derivation
from derivations.system import System, symbols_of
from tangency._arguments import At, Name, Names, Relations, listed
from tangency._budget import DEFAULT_TIMEOUT
from tangency._formulas import Scope
from tangency._formulas.foreign import name_of
from tangency._model import Model
from tangency._symbolic.question import Question, new_name


@dataclass(frozen=True)
class Rewritten:
    """A new `model`, its `equations`, and the `change` that ties its names to the old ones."""

    model: Model
    equations: tuple[sp.Eq, ...]
    change: Mapping[sp.Symbol, sp.Expr]


def change_variables(
    model: Model,
    change: Relations,
    *,
    states: Names | None = None,
    time: Name | None = None,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[Rewritten]:
    """The model in new names. Each equation of `change` may be written in either direction.

    `states` and `time` name the new ones, where the equations leave a doubt. The result's `change`
    gives the old names in terms of the new.
    """
    question = Question(model, at, assume)
    return _changed(question, changes.change_variables, change, states, time, timeout)


def linearise(
    model: Model,
    change: Relations = (),
    *,
    about: At = None,
    states: Names | None = None,
    time: Name | None = None,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[Rewritten]:
    """The linear equations about zero in the new names of `change`, such as `"x = 1 + h"`.

    Without `change`, they are for the displacements from the equilibrium `about`.
    """
    question = Question(model, at, assume)
    if not listed(change):
        point = question.by_state("about", about)
        found = question.ask(linear.displacements, point, timeout=timeout)
        return _rewritten(model, found, found.result.system, found.result.old)
    if about is not None:
        raise InputError("`change` already says where to linearise; leave out `about`")
    return _changed(question, changes.linearise, change, states, time, timeout)


def nondimensionalise(
    model: Model,
    *,
    remove: Names = (),
    names: Mapping[Name, Name] | None = None,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[Rewritten]:
    """The model with as many parameters scaled away as can be, those in `remove` among them.

    `names` maps old names to new. The result's `change` gives the new in terms of the old.
    """
    question = Question(model, at, assume)
    with located("names"):
        if not isinstance(names := {} if names is None else names, Mapping):
            raise InputError("expected a mapping from old names to new")
        wished = {question.name(old): new_name(new) for old, new in names.items()}
    gone = question.names("remove", remove)
    found = question.ask(scaling.nondimensionalise, gone, wished, timeout=timeout)
    return _rewritten(model, found, found.result.system, found.result.new)


def _changed(
    question: Question,
    derive: Callable[..., Derivation[changes.Changed]],
    change: Relations,
    states: Names | None,
    time: Name | None,
    timeout: float | None,
) -> Derivation[Rewritten]:
    pairs = question.equations("change", change)
    new_states = None if states is None else [new_name(name) for name in listed(states)]
    new_time = None if time is None else new_name(time)
    found = question.ask(derive, pairs, new_states, new_time, timeout=timeout)
    return _rewritten(question.model, found, found.result.system, found.result.old)


def _rewritten(
    old: Model, found: Derivation[object], system: System, change: Mapping[sp.Symbol, sp.Expr]
) -> Derivation[Rewritten]:
    system = replace(system, assume=open_conditions(system.assume, ()))
    known = symbols_of((*system.states, *system.rhs, *(c.expr for c in system.assume)))
    scope = Scope(
        declared=frozenset(map(name_of, known)),
        states=frozenset(name_of(x) for x in system.states if x not in system.auxiliary),
        time=name_of(system.time),
        discrete=system.discrete,
    )
    model = Model(old.name, system, assume=system.assume, scope=scope, own=old.own)
    result = Rewritten(model, changes.equations_of(system), change)
    return Derivation(result, found.steps, found.conditions)
