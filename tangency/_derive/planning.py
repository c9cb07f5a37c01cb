"""Which items apply to a model, and the running of each within its budget."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from derivations.bifurcations.types import TYPES
from derivations.dynamics.changes import equations_of
from derivations.dynamics.corners import is_smooth
from derivations.errors import InputError, UndecidedError, unknown
from numerics.decide import exists
from tangency._arguments import At, Names, Relations, listed
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._derive import certified, constants, formulas
from tangency._derive.items import DIGITS, Item, Line
from tangency._model import Model
from tangency._points import Bifurcation, Jump, Points, bifurcations, equilibria, jumps
from tangency._symbolic.question import Question

_EMPTINESS_TIMEOUT = 2.0


@dataclass(frozen=True)
class Task:
    """`work(title)` gives the items, of which there is mostly one."""

    title: str
    work: Callable[[str], Item | list[Item]]

    def run(self) -> list[Item]:
        try:
            found = self.work(self.title)
        except UndecidedError as error:
            return [Item(self.title, undecided=str(error))]
        return found if isinstance(found, list) else [found]


def derive(
    model: Model,
    *,
    at: At = None,
    assume: Relations = (),
    vary: Names = (),
    infections: At = None,
    about: At = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> dict[str, Item]:
    """All that applies to the model, by title. An item that runs out of time is `undecided`.

    Certified points need a value for each parameter but the one or two in `vary`. `infections` and
    `about` are as for `reproduction_number`. `timeout` is for each item.
    """
    tasks = plan(model, at, assume, vary, infections, about, timeout)
    return {item.title: item for task in tasks for item in task.run()}


def plan(
    model: Model,
    at: At,
    assume: Relations,
    vary: Names,
    infections: At,
    about: At,
    timeout: float | None,
) -> list[Task]:
    """Bad input shows here, before any work."""
    if isinstance(model, Model) and model.system is None:
        if vary or infections:
            raise InputError("`vary` and `infections` need a model with equations; leave them out")
        arguments = (model, model.values(at))
        steps: dict[str, Callable[..., Item | list[Item]]] = {}
        if model.life_table or model.matrix:
            steps["Growth"] = constants.population
        if model.definitions:
            steps["Definitions"] = constants.definitions
        return [
            Task(title, partial(within_budget, function, *arguments, timeout=timeout))
            for title, function in steps.items()
        ]
    return list(_Planner(model, at, assume, vary, timeout).tasks(infections, about))


class _Planner:
    def __init__(
        self, model: Model, at: At, assume: Relations, vary: Names, timeout: float | None
    ) -> None:
        question = Question(model, at, assume := listed(assume))
        self.options: dict[str, Any] = {
            "at": at,
            "assume": assume,
            "digits": DIGITS,
            "timeout": timeout,
        }
        self.question, self.system, self.timeout = question, question.system, timeout
        self.vary = tuple(dict.fromkeys(question.names("vary", vary)))
        free = self.system.parameters
        for name in self.vary:
            if name not in free:
                raise unknown("free parameter", name.name, (p.name for p in free))
        if len(self.vary) > 2:
            raise InputError("vary: at most two parameters can vary; give the others values")
        if (at or assume) and self._is_empty():
            raise InputError("no values meet all the assumptions; change `at` or `assume`")

    def _is_empty(self) -> bool:
        budget = self.timeout and min(self.timeout, _EMPTINESS_TIMEOUT)
        try:
            return within_budget(exists, self.system.assume, timeout=budget).truth is False
        except UndecidedError:
            return False

    def _task(self, title: str, function: Callable[..., Item], *args: object) -> Task:
        return Task(title, lambda t: self.question.ask(function, t, *args, timeout=self.timeout))

    def tasks(self, infections: At, about: At) -> Iterator[Task]:
        system, task = self.system, self._task
        rates = self.question.by_state("infections", infections)
        healthy = self.question.by_state("about", about)
        if healthy and not rates:
            raise InputError("about: this is the disease-free state for R0; give `infections` too")
        assumed = Line("assuming", tuple(c.as_relational() for c in system.assume))
        lines = (Line("", equations_of(system)), *[assumed] * bool(system.assume))
        yield Task("Equations", lambda title: Item(title, lines))
        if system.parameters:
            yield task("Scaling", formulas.scaled)
        yield task("Conservation laws", formulas.conserved)
        if system.autonomous:
            yield task("Fixed points" if system.discrete else "Equilibria", formulas.at_rest)
            if system.parameters:
                yield task("Stability", formulas.stability)
            else:
                title = "Certified fixed points" if system.discrete else "Certified equilibria"
                find = partial(equilibria, self.question.model, **self.options)
                yield Task(title, partial(certified.points, find))
            yield task("Characteristic roots", formulas.roots)
            if rates:
                yield task("Reproduction number", formulas.reproduction, rates, healthy)
            if is_smooth(system):
                yield from self._bifurcations()
            yield from self._certified()
        yield task("First integrals", formulas.integrals)
        yield task("Solution", formulas.solved)

    def _bifurcations(self) -> Iterator[Task]:
        chosen = self.vary or self.system.parameters
        # In two parameters, other systems give formulas that are slow to find and too long to read.
        rational = all(f.is_rational_function() for f in self.system.rhs)
        simple = len(self.system.states) <= (2 if rational else 1)
        for codimension in [1] * bool(chosen) + [2] * (len(chosen) == 2 and simple):
            for kind in formulas.kinds(self.system, codimension):
                title = TYPES[kind].title
                title = f"{title[0].upper()}{title[1:]}s"
                yield self._task(title, formulas.bifurcation, kind, self.vary)

    def _certified(self) -> Iterator[Task]:
        """A lone free parameter is taken to vary. Two must be asked for, as they take longer."""
        free, model = self.system.parameters, self.question.model
        if not free or set(free) != set(self.vary or free[:1]):
            return
        names = [parameter.name for parameter in self.vary or free]
        found: dict[str, Points] = {}

        def points(kind: str) -> Points:
            found[kind] = bifurcations(model, cast(Bifurcation, kind), vary=names, **self.options)
            return found[kind]

        def landings() -> tuple[Jump, ...]:
            """The search for folds is not run again where it has failed."""
            if "fold" in found and found["fold"].unresolved:
                raise UndecidedError("the folds were not all found")
            return jumps(model, vary=names[0], **self.options)

        for kind in formulas.kinds(self.system, len(free)):
            title = f"Certified {TYPES[kind].title}s"
            yield Task(title, partial(certified.points, partial(points, kind)))
        if len(free) == 1:
            yield Task("Jumps", partial(certified.jumps, landings))
