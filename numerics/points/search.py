"""The search for one type of point in one system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import sympy as sp

from derivations.bifurcations.local import Local
from derivations.bifurcations.spectrum import Sign, Stability, stability
from derivations.bifurcations.types import TYPES, Confirmed, Rejected, nowhere, root
from derivations.circuit import Constraint, Node, circuit
from derivations.conditions import Condition, closed_domain, free_powers
from derivations.errors import UndecidedError
from derivations.reduction import reduced
from derivations.system import System, symbols_of
from numerics.solving import EFFORTS, Doubt, Effort, Point, Problem, Solutions, solve
from numerics.solving.cells import cells_of
from numerics.solving.search import MOST_ROOTS

Criticality = Literal["supercritical", "subcritical"]


@dataclass(frozen=True)
class Special:
    """A certified point of the type that was sought."""

    search: "Search"
    point: Point
    type: Confirmed

    def stability(self) -> Stability:
        return stability(self.search.local.spectrum, self.point.sign)

    def criticality(self) -> Criticality:
        return criticality(self.type, self.point.sign)

    def coefficient(self) -> Node:
        """The normal-form coefficient. For a flow's complex pair it is Lyapunov's: Re c / ω."""
        assert self.type.coefficient is not None
        square, node = self.type.square, self.type.coefficient()
        return node if square is None or self.search.system.discrete else node / root(square)

    def coordinates(self) -> dict[str, Node]:
        """The parameters that vary, the states and, where there is one, the frequency."""
        named = {symbol.name: self.search.circuit(symbol) for symbol in self.search.named}
        if self.type.square is not None:
            named.setdefault("frequency", self.search.frequency(self.type.square))
        return named


def criticality(confirmed: Confirmed, sign: Sign) -> Criticality:
    if confirmed.coefficient is None:
        raise UndecidedError(f"a {confirmed.name} has no criticality")
    if not (side := sign(confirmed.coefficient())):
        raise UndecidedError("the normal-form coefficient is exactly 0, so higher terms decide")
    return "subcritical" if side > 0 else "supercritical"


@dataclass(frozen=True)
class Survey:
    found: tuple[Special, ...]
    rejected: tuple[tuple[Point, str], ...]
    """Solutions of the defining equations that are something else, and what."""
    doubts: tuple[Doubt, ...]
    """With none, `found` is complete."""
    methods: tuple[str, ...]


class Search:
    """Points of a `kind` in `TYPES`, in the states and the parameters `vary`."""

    def __init__(self, system: System, kind: str, vary: tuple[sp.Symbol, ...]) -> None:
        self.type = TYPES[kind]
        if not system.autonomous:
            raise UndecidedError(
                f"the equations hold the time {system.time}, so no state is at rest"
            )
        self.possible = self.type.only_in in (None, "map" if system.discrete else "ODE")
        if not self.possible and self.type.codimension == 2:
            raise UndecidedError(f"the {self.type.title} is defined here for ODEs only")
        self.whole, self.kind, self.vary = system, kind, vary
        self.named = (*vary, *system.states)
        # A conservation law makes the Jacobian singular everywhere, which would hide bifurcations.
        self.reduction = reduced(system, open_totals=bool(vary))
        self.system = self.reduction.system
        self.unknowns = (*vary, *self.system.states)
        self.local = Local(self.system, vary)
        self.definition = (self.type.define if self.possible else nowhere)(self.local)

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        """The assumptions and the domain, less those on names that nothing ties to the system."""
        conditions = dict.fromkeys((*self.system.conditions, *closed_domain(*self.system.rhs)))
        tied = {*self.unknowns, *symbols_of(self.system.rhs)}
        for _ in conditions:
            tied.update(*(c.expr.free_symbols for c in conditions if c.expr.free_symbols & tied))
        return tuple(c for c in conditions if c.expr.free_symbols <= tied)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Those left free."""
        names = symbols_of([*self.system.rhs, *(c.expr for c in self.conditions)])
        return tuple(name for name in names if name not in self.unknowns)

    @cached_property
    def problem(self) -> Problem:
        stages = (tuple(self.local.residuals), *((test,) for test in self.definition.tests))
        constraints = (*map(Constraint.of, self.conditions), *self.definition.only_where)
        # A power is never negative. Saying so rules out the points where it is not finite.
        constraints += tuple(Constraint(circuit(p), ">=") for p in free_powers(*self.system.rhs))
        return Problem(stages, self.unknowns, constraints, self.parameters)

    @cached_property
    def is_heavy(self) -> bool:
        """Whether interval methods must search several dimensions, or with large circuits."""
        return any(
            len(cell.variables) > (1 if len(cell.equations) > len(cell.primes) else 2)
            and (
                len(cell.equations) > len(cell.primes)
                or cell.facts.algebra.size > len(self.unknowns)
            )
            for cell in cells_of(self.problem, EFFORTS[0])
        )

    def circuit(self, expr: sp.Expr) -> Node:
        """A formula in the states of the whole system, as a circuit in the unknowns."""
        return circuit(expr.xreplace(self.reduction.removed))

    def constraint(self, condition: Condition) -> Constraint:
        return Constraint(self.circuit(condition.expr), condition.relation)

    def frequency(self, square: Node) -> Node:
        """Angular: in radians per unit of time, or per step of a map."""
        return Node("call", sp.atan, root(square)) * 2 if self.system.discrete else root(square)

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Search":
        """The same search, with values for some of its free parameters."""
        levels = (
            Condition(law - values[total], "==")
            for total, law in self.reduction.totals.items()
            if total in values
        )
        return search_for(self.whole.assuming(levels).substitute(values), self.kind, self.vary)

    def survey(
        self,
        effort: Effort = EFFORTS[0],
        *,
        focus: Sequence[Constraint] = (),
        pinned: Sequence[Node] = (),
        keep: Sequence[sp.Symbol] = (),
    ) -> Survey:
        """The points, with `pinned` as further equations. Outside `focus` some may be left out.

        The unknowns `keep` are not eliminated. Where `focus` holds them tight, that leaves interval
        methods a thin box to search.
        """
        unknowns = tuple(x for x in self.unknowns if x not in keep)
        problem = replace(self.problem, unknowns=unknowns, parameters=(*self.parameters, *keep))
        if pinned:
            problem = replace(problem, stages=(tuple(pinned), *problem.stages))
        return self.classified(
            solve(problem, effort, focus=focus, necessary=self.definition.necessary)
        )

    def complete_survey(self) -> Survey:
        """With as much effort as it takes to leave no doubt, or as there is."""
        for effort in EFFORTS:
            survey = self.survey(effort)
            endless = len(survey.found) + len(survey.rejected) >= MOST_ROOTS
            if endless or all(doubt.point or doubt.family for doubt in survey.doubts):
                break
        return survey

    def classified(self, solutions: Solutions) -> Survey:
        found, rejected, doubts = [], [], []
        unsure = {doubt.point: doubt for doubt in solutions.doubts if doubt.point}
        for point in (*solutions.points, *unsure):
            outcome = _classify(self, point)
            if isinstance(outcome, Rejected):
                rejected.append((point, outcome.actual))
            elif point in unsure:
                doubts.append(unsure[point])
            elif isinstance(outcome, Confirmed):
                found.append(Special(self, point, outcome))
            else:
                doubts.append(Doubt(f"a candidate is degenerate: {outcome}", point=point))
        found.sort(key=lambda s: [s.point.estimate(circuit(x)) for x in self.unknowns])
        doubts += [doubt for doubt in solutions.doubts if not doubt.point]
        return Survey(tuple(found), tuple(rejected), tuple(doubts), solutions.methods)


@lru_cache(maxsize=128)
def search_for(system: System, kind: str, vary: tuple[sp.Symbol, ...] = ()) -> Search:
    """Claims on one model share this, and with it all that it has worked out."""
    return Search(system, kind, vary)


@lru_cache(maxsize=1024)
def _classify(search: Search, point: Point) -> Confirmed | Rejected | str:
    try:
        return search.definition.classify(point.sign)
    except UndecidedError as error:
        return str(error)
