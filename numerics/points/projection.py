"""Compare the solutions of one equation with the values that one state takes at equilibria."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derivations.circuit import Constraint, Node, circuit, symbols_in
from derivations.conditions import Condition, domain_of, free_powers
from derivations.errors import UndecidedError
from derivations.slopes import jacobian
from derivations.system import symbols_of
from numerics.balls import PRECISIONS, sign_of
from numerics.points.search import Search
from numerics.solving import EFFORTS, Doubt, Point, Problem, solve
from numerics.solving.cells import Cell, cells_of
from numerics.solving.samples import points_on
from numerics.solving.solutions import is_empty


@dataclass(frozen=True)
class Projection:
    search: Search
    state: sp.Symbol
    difference: sp.Expr
    domain: tuple[Condition, ...]
    """Where the equation is real and finite."""

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        names = symbols_of([*self.search.parameters, self.difference])
        return tuple(name for name in names if name != self.state)

    @property
    def solutions(self) -> Problem:
        """The equation's own, inside the assumptions on its state."""
        names = {self.state, *self.parameters}
        own = [c for c in self.search.whole.assume if c.expr.free_symbols <= names]
        own += [c for c in self.search.conditions if c.expr.free_symbols <= set(self.parameters)]
        own += [Condition(power, ">=") for power in free_powers(self.difference)]
        constraints = tuple(map(Constraint.of, dict.fromkeys((*own, *self.domain))))
        return Problem(((circuit(self.difference),),), (self.state,), constraints, self.parameters)

    def differences(self) -> list[Cell]:
        """Cells that cover what is in just one of the sets. With none, they are equal."""
        equilibria = replace(self.search.problem, parameters=self.parameters)
        failures = [[Condition(self.difference, "!=")], *([c.negated()] for c in self.domain)]
        failures += [
            [Condition(p.base, "=="), Condition(-p.exp, ">")] for p in free_powers(self.difference)
        ]
        problems = [_within(equilibria, [*map(self.search.constraint, f)]) for f in failures]
        uncovered = [self.solutions]
        for cell in self._covering_cells():
            conditions = [
                *cell.pivots,
                *(Constraint(e, "==") for e in cell.equations),
                *cell.constraints,
            ]
            uncovered = [
                part
                for problem in uncovered
                for part in _without(problem, conditions)
                if _cells(part)
            ]
        return [cell for problem in (*problems, *uncovered) for cell in _cells(problem)]

    def _covering_cells(self) -> Iterator[Cell]:
        """Cells of equilibria on which the other states are formulas in this one."""
        names = (self.state, *self.parameters)
        others = tuple(x for x in self.search.unknowns if x != self.state)
        if self.state in self.search.unknowns:
            problem = replace(self.search.problem, unknowns=others, parameters=names)
            yield from (c for c in cells_of(problem, EFFORTS[0]) if set(c.variables) <= set(names))

    def mismatch(self) -> str | None:
        """With no free parameters: a value that is in one set only, in words, or None."""
        x, node = self.state, self.search.circuit(self.state)
        survey = self.search.survey()
        needs = [
            self.search.constraint(c)
            for c in (*self.domain, *domain_of(self.difference), Condition(self.difference, "=="))
        ]
        roots = solve(self.solutions)
        verdicts = [special.point.meets(needs) for special in survey.found]
        for special, verdict in zip(survey.found, verdicts, strict=True):
            if verdict is False:
                value = special.point.decimal(node, 10)
                return f"{x} = {value} is an equilibrium value, but no solution"
        if not survey.doubts:
            for root in roots.points:
                if all(_differ(root, circuit(x), s.point, node) for s in survey.found):
                    value = root.decimal(circuit(x), 10)
                    return f"{x} = {value} is a solution, but no equilibrium inside the assumptions"
            if any(
                doubt.family
                and not doubt.family.equations
                and any(points_on(doubt.family, slices=4))
                for doubt in roots.doubts
            ):
                return f"the equation holds on a whole interval of {x}"
        if not roots.doubts and any(_moves(doubt, node) for doubt in survey.doubts):
            return f"there is a whole interval of equilibrium values of {x}"
        if survey.doubts or roots.doubts or None in verdicts:
            raise UndecidedError("some equilibria or solutions were left unresolved")
        # Each equilibrium value is one of the roots, which are far enough apart to say which.
        for special in survey.found:
            if (
                sum(not _differ(root, circuit(x), special.point, node) for root in roots.points)
                != 1
            ):
                raise UndecidedError("two solutions lie too close to tell apart")
        return None


def _within(problem: Problem, constraints: Sequence[Constraint]) -> Problem:
    return replace(problem, constraints=(*problem.constraints, *constraints))


def _without(problem: Problem, conditions: Sequence[Constraint]) -> Iterator[Problem]:
    """Disjoint parts that together hold the solutions at which some condition fails."""
    for k, condition in enumerate(conditions):
        if condition not in problem.constraints:
            yield _within(problem, [*conditions[:k], condition.negated()])


def _cells(problem: Problem) -> list[Cell]:
    """The cells that may hold a solution. A search is worth its cost only with no free name."""
    cells = [cell for cell in cells_of(problem, EFFORTS[0]) if not is_empty(cell)]
    if cells and not problem.parameters:
        solutions = solve(problem)
        return cells if solutions.points or solutions.doubts else []
    return cells


def _moves(doubt: Doubt, node: Node) -> bool:
    """Whether `node` takes all the values of some interval on a family of solutions."""
    cell = doubt.family
    if cell is None or cell.equations or any(c.relation == "==" for c in cell.constraints):
        return False
    (slopes,) = jacobian(cell.restrict([node]), cell.variables)
    inner = [
        replace(c, relation=">")
        for c in cell.constraints
        if c.relation == ">=" and symbols_in([c.node])
    ]
    return any(any(sign_of(p.ball(s)) for s in slopes) for p in points_on(cell, inner, slices=4))


def _differ(one: Point, one_node: Node, other: Point, other_node: Node) -> bool:
    return any(
        not one.ball(one_node, bits).overlaps(other.ball(other_node, bits))
        for bits in PRECISIONS[:3]
    )
