"""Certified equilibria, bifurcation points and jumps, as plain records."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import sympy as sp

from derivations.bifurcations.spectrum import Stability
from derivations.bifurcations.types import TYPES
from derivations.errors import InputError, UndecidedError, unknown
from derivations.steps import Derivation, Step
from derivations.system import System
from numerics.balls import Implicit
from numerics.points.explaining import steps_of
from numerics.points.jumps import landing
from numerics.points.search import Criticality, Search, Special, search_for
from numerics.solving.real_roots import IsolatedRoot
from tangency._arguments import At, Name, Names, Relations, listed, whole_number
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._formulas import plain, read_symbol
from tangency._model import Model, checked_model

Bifurcation = Literal[
    "fold", "branch-point", "hopf", "flip", "neimark-sacker",
    "cusp", "bogdanov-takens", "bautin", "zero-hopf",
]  # fmt: skip

_SHORT_FORMULA = 40
_MOST_DIGITS = 1000


@dataclass(frozen=True)
class Point:
    """One certified point. `point["u"]` is a coordinate as a float."""

    kind: str
    """What it is, in words: `fold`, `pitchfork`, `Hopf point`."""
    digits: Mapping[str, str]
    """The parameters that vary, the states and any `frequency`, with every digit right."""
    exact: Mapping[str, sp.Expr] = field(default_factory=dict, repr=False)
    """The coordinates that have a short closed form: a formula, or a `CRootOf`."""
    stability: Stability | None = None
    """That of the linearisation; None where it could not be decided."""
    criticality: Criticality | None = None
    coefficient: float | None = field(default=None, repr=False)
    """The normal-form coefficient, negative where the point is supercritical."""
    eigenvalues: tuple[complex, ...] = field(default=(), repr=False)
    """Of the Jacobian, in floating point. They decide nothing above."""
    checks: tuple[str, ...] = field(default=(), repr=False)
    """The non-degeneracy conditions that were shown to hold."""

    def __getitem__(self, name: Name) -> float:
        key = read_symbol(str(name)).name if str(name) not in self.digits else str(name)
        if key not in self.digits:
            raise unknown("coordinate", key, self.digits)
        return float(self.digits[key])


@dataclass(frozen=True)
class Points:
    """The points that were found, in rising order of their coordinates. It acts as a sequence."""

    points: tuple[Point, ...]
    unresolved: tuple[str, ...] = ()
    """What may hold further points: a curve of them, a region, a degenerate candidate."""
    steps: tuple[Step, ...] = field(default=(), repr=False)

    @property
    def complete(self) -> bool:
        """Whether it was proved that there is no other inside the assumptions."""
        return not self.unresolved

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Point:
        return self.points[index]

    def _repr_latex_(self) -> str:
        rows = (
            Step(f"{p.kind}: " + ", ".join(f"{name} = {x}" for name, x in p.digits.items()))
            for p in self.points
        )
        return Derivation(None, (*self.steps, *rows, *map(Step, self.unresolved)))._repr_latex_()


@dataclass(frozen=True)
class Jump:
    """A fold, and the equilibrium at the same parameter value on which the system lands."""

    fold: Point
    landing: Point | None
    reason: str
    """How the landing was singled out, or why there is none."""


def equilibria(
    model: Model,
    *,
    at: At = None,
    assume: Relations = (),
    digits: int = 15,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Points:
    """All equilibria, or a map's fixed points, inside the assumptions, with their stability."""
    system = checked_model(model).system_at(at, assume, free=())
    return _best_within(
        system, "equilibrium", (), whole_number("digits", digits, 1, _MOST_DIGITS), timeout
    )


def bifurcations(
    model: Model,
    kind: Bifurcation,
    *,
    vary: Names,
    at: At = None,
    assume: Relations = (),
    digits: int = 15,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Points:
    """All points of one kind inside the assumptions, as the one or two parameters `vary` change."""
    kinds = {name: point for name, point in TYPES.items() if point.codimension}
    if kind not in kinds:
        raise unknown("kind of bifurcation", str(kind), kinds)
    varied = varied_parameters(model, vary, kinds[kind].codimension)
    system = model.system_at(at, assume, free=varied)
    return _best_within(
        system, kind, varied, whole_number("digits", digits, 1, _MOST_DIGITS), timeout
    )


def jumps(
    model: Model,
    *,
    vary: Name,
    at: At = None,
    assume: Relations = (),
    digits: int = 15,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> tuple[Jump, ...]:
    """Each fold with its landing. Two that land on each other's branches are a hysteresis loop."""
    varied = varied_parameters(model, vary, 1)
    system = model.system_at(at, assume, free=varied)
    return within_budget(
        all_jumps, system, varied, whole_number("digits", digits, 1, _MOST_DIGITS), timeout=timeout
    )


def varied_parameters(model: Model, vary: Names, wanted: int) -> tuple[sp.Symbol, ...]:
    varied = tuple(dict.fromkeys(checked_model(model).symbol(name) for name in listed(vary)))
    for name in varied:
        if name not in model.parameters:
            raise unknown("parameter", name.name, (p.name for p in model.parameters))
    if len(varied) != wanted:
        raise InputError(f"vary: expected {wanted} different parameter(s), not {len(varied)}")
    return varied


def search_with_values(system: System, kind: str, vary: tuple[sp.Symbol, ...]) -> Search:
    search = search_for(system, kind, vary)
    for law in search.reduction.totals.values():
        raise InputError(
            f'{plain(law)} is conserved; give it a value, as in assume="{plain(law)} = 1"'
        )
    if search.parameters:
        raise InputError(
            f"no value for '{search.parameters[0]}' in the assumptions; give one in 'at'"
        )
    return search


def _best_within(
    system: System, kind: str, vary: tuple[sp.Symbol, ...], digits: int, timeout: float | None
) -> Points:
    """If the harder search runs out of time, what the first one found still stands."""
    start = time.monotonic()
    points = within_budget(_points, system, kind, vary, digits, False, timeout=timeout)
    left = timeout and timeout - (time.monotonic() - start)
    if points.unresolved and (left is None or left > 0):
        with suppress(UndecidedError):
            return within_budget(_points, system, kind, vary, digits, True, timeout=left)
    return points


def _points(
    system: System, kind: str, vary: tuple[sp.Symbol, ...], digits: int, harder: bool
) -> Points:
    search = search_with_values(system, kind, vary)
    survey = search.complete_survey() if harder else search.survey()
    return Points(
        tuple(record(special, digits) for special in survey.found),
        tuple(dict.fromkeys(doubt.why for doubt in survey.doubts)),
        steps_of(search, survey.methods),
    )


def all_jumps(system: System, vary: tuple[sp.Symbol, ...], digits: int) -> tuple[Jump, ...]:
    survey = search_with_values(system, "fold", vary).complete_survey()
    if survey.doubts:
        raise UndecidedError(f"the folds were not all found: {survey.doubts[0].why}")
    found = []
    for fold in survey.found:
        try:
            end = landing(fold)
            there = record(end.equilibrium, digits) if end.equilibrium else None
            reason = end.how
        except UndecidedError as error:
            there, reason = None, f"undecided: {error}"
        found.append(Jump(record(fold, digits), there, reason))
    return tuple(found)


def record(special: Special, digits: int) -> Point:
    point, nodes = special.point, special.coordinates()
    forms = {name: point.exact(node) for name, node in nodes.items()}
    stability = criticality = coefficient = None
    with suppress(UndecidedError):
        stability = special.stability()
    if special.type.coefficient:
        with suppress(UndecidedError):
            coefficient = float(point.decimal(special.coefficient(), 17))
            criticality = special.criticality()
    eigenvalues: list[complex] = []
    with suppress(UndecidedError, np.linalg.LinAlgError):
        matrix = [[point.estimate(entry) for entry in row] for row in special.search.local.matrix]
        eigenvalues = np.sort_complex(np.linalg.eigvals(matrix)).tolist()
    return Point(
        special.type.name,
        {name: point.decimal(node, digits) for name, node in nodes.items()},
        {name: form for name, value in forms.items() if (form := _public(value)) is not None},
        stability,
        criticality,
        coefficient,
        tuple(eigenvalues),
        special.type.checks,
    )


def _public(value: sp.Expr | None) -> sp.Expr | None:
    if isinstance(value, IsolatedRoot):
        return value.as_sympy()
    if value is None or value.has(Implicit) or sp.count_ops(value) > _SHORT_FORMULA:
        return None
    return value
