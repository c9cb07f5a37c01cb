"""Whole branches of points over free parameters, and what holds all along them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

import sympy as sp
from flint import arb_mat

from derivations.algebra.polynomials import Polynomial, coefficients, irreducible_factors
from derivations.bifurcations.minors import hurwitz_minors, to_half_plane
from derivations.bifurcations.spectrum import Stability, stability
from derivations.bifurcations.types import Confirmed, Rejected
from derivations.circuit import Constraint, Node, circuit, symbols_in, total
from derivations.conditions import Condition, domain_of
from derivations.errors import UndecidedError
from derivations.slopes import jacobian
from numerics.balls import sign_of
from numerics.decide import exists, holds
from numerics.points.search import Criticality, Search, Special, criticality
from numerics.solving import EFFORTS, Effort, Point, Problem, Solutions, solve
from numerics.solving.algebra import Algebra, Fraction
from numerics.solving.cells import Cell, cells_of
from numerics.solving.elimination import pseudo_remainder
from numerics.solving.pieces import smoothed
from numerics.solving.problem import TooLargeError, UndefinedError
from numerics.solving.samples import points_on
from numerics.solving.solutions import is_empty

_SLICES = 24


class Branch:
    """A cell, with one point on it. Its `sign` is the one that the whole cell has."""

    def __init__(self, search: Search, sample: Point) -> None:
        self.search, self.sample, self.cell = search, sample, sample.cell
        self.suspects: list[Point] = []
        """Points at which some quantity has another sign than at the sample."""

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        """Where it lies inside the assumptions, the points where it meets others included."""
        cell = self.cell
        constraints = [
            *cell.constraints,
            *cell.restricted(self.search.definition.necessary),
            *(Constraint(equation, "==") for equation in cell.equations),
        ]
        conditions = [c for node in cell.values.values() for c in domain_of(self.formula(node))]
        for constraint in constraints:
            with suppress(UndecidedError):  # one condition less only makes the set larger
                conditions.append(Condition(self.formula(constraint.node), constraint.relation))
        return tuple(dict.fromkeys(conditions))

    def formula(self, node: Node) -> sp.Expr:
        """A circuit on the branch, in the cell's variables."""
        node = smoothed(self.cell.restrict([node])[0], self.sign)
        try:
            algebra = Algebra(self.cell.variables, [node, *self.cell.equations], EFFORTS[-1])
            value = algebra.expand(node)
            if node not in self.cell.equations:
                value = _modulo(
                    value, [algebra.expand(e).top for e in self.cell.equations], algebra
                )
            return algebra.as_expression(value)
        except (TooLargeError, UndefinedError):
            raise UndecidedError("a formula on the branch is undefined, or too large") from None

    def sign(self, node: Node) -> int:
        side, formula = self.sample.sign(node), self.formula(node)
        if formula.is_Rational:
            return side
        decision = holds(
            Condition(side * formula, ">") if side else Condition(formula, "=="), self.conditions
        )
        if decision.truth is False:
            self._suspect(dict(decision.witness))
        if not decision.truth:
            raise UndecidedError(
                f"the sign of a quantity on the branch stayed open: {decision.why}"
            )
        return side

    def passes_through(self, point: Point) -> bool:
        """For a point of another cell. False also where that could not be shown."""
        cell = self.cell
        names = {*point.cell.variables, *point.cell.values}
        gaps = [*cell.equations, *(circuit(name) - value for name, value in cell.values.items())]
        on = [Constraint(gap, "==") for gap in gaps if symbols_in([gap]) <= names]
        return len(on) == len(gaps) and bool(point.meets(on))

    def keeps_stability(self, wanted: Stability) -> bool | Special:
        """True if all of the branch has it; else a point that has not."""
        return self._keeps(lambda s: s.stability() == wanted, lambda: self._stability() == wanted)

    def keeps_criticality(self, wanted: Criticality) -> bool | Special:
        def everywhere() -> bool:
            confirmed = self.search.definition.classify(self.sign)
            return isinstance(confirmed, Confirmed) and criticality(confirmed, self.sign) == wanted

        return self._keeps(lambda s: s.criticality() == wanted, everywhere)

    def _keeps(
        self, here: Callable[[Special], bool], everywhere: Callable[[], bool]
    ) -> bool | Special:
        def against(points: Iterator[Point] | Sequence[Point]) -> Special | None:
            for point in points:
                with suppress(UndecidedError):
                    for special in self.search.classified(Solutions((point,))).found:
                        if not here(special):
                            return special
            return None

        if special := against(islice(self._samples(), 4)):
            return special
        why = "it holds at each point that was tried"
        try:
            if everywhere() and self._has_no_gaps():
                return True
        except UndecidedError as error:
            why += f", but {error}"
        if special := against(self.suspects) or against(self._samples()):
            return special
        raise UndecidedError(why)

    def _samples(self) -> Iterator[Point]:
        return points_on(self.cell, self.search.definition.necessary, slices=_SLICES)

    def _stability(self) -> Stability:
        """By the factors of the characteristic polynomial, as small signs are easier to prove."""
        found, doubt = set(), None
        factors = self._factors()
        for factor in factors:
            try:
                found.add(stability(factor, self.sign))
            except UndecidedError as error:
                doubt = error
        if "unstable" in found:
            return "unstable"
        if doubt is None:
            return "neutral" if "neutral" in found else "stable"
        # Different modes may grow in different places. Where none grows, none of these is negative.
        minors = [hurwitz_minors(f).leading(k) for f in factors for k in range(2, len(f) - 1)]
        calm = [
            Condition(self.formula(c), ">=") for c in (*(c for f in factors for c in f), *minors)
        ]
        decision = exists((*self.conditions, *calm))
        if decision.truth is False:
            return "unstable"
        if decision.truth:
            self._suspect(dict(decision.witness))
        raise doubt

    def _factors(self) -> list[list[Node]]:
        local, root = self.search.local, sp.Dummy("lambda", real=True)
        terms = reversed(local.characteristic)
        node = self.cell.restrict([total(c * circuit(root) ** k for k, c in enumerate(terms))])[0]
        try:
            node = smoothed(node, self.sign)
            algebra = Algebra((root, *self.cell.variables), [node], EFFORTS[-1])
            parts = [coefficients(f, 0) for f in irreducible_factors(algebra.expand(node).top)]
        except (TooLargeError, UndefinedError, UndecidedError):
            return [local.spectrum]
        monic = [
            [algebra.as_node(c) / algebra.as_node(part[-1]) for c in reversed(part)]
            for part in parts
            if len(part) > 1
        ]
        return [to_half_plane(factor) for factor in monic] if local.discrete else monic

    def _suspect(self, witness: dict[sp.Symbol, sp.Expr]) -> None:
        cell = self.cell
        values = {v: witness.get(v, sp.S.One) for v in cell.variables}
        cut = tuple(circuit(v - value) for v, value in values.items())
        problem = Problem((cut, cell.equations), cell.variables, cell.constraints)
        self.suspects += [Point(cell, point) for point in solve(problem).points]

    def _has_no_gaps(self) -> bool:
        """Whether solving for a parameter lost no point of the branch."""
        return all(
            exists((*self.conditions, *(Condition(self.formula(n), "==") for n in gap))).truth
            is False
            for gap in self.cell.gaps
        )


def _modulo(value: Fraction, equations: Sequence[Polynomial], algebra: Algebra) -> Fraction:
    """`value` without the cell's first variable, if that cancels modulo its one equation."""
    if len(equations) != 1 or equations[0].degrees()[0] < 1:
        return value
    divisor = coefficients(equations[0], 0)
    top, bottom = coefficients(value.top, 0), coefficients(value.bottom, 0)
    size = max(len(top), len(bottom))
    top, bottom = (
        pseudo_remainder([*p, *[algebra.zero] * (size - len(p))], divisor) for p in (top, bottom)
    )
    if not top:
        return algebra.whole(algebra.zero)
    if len(top) != len(bottom) or any(
        a * bottom[-1] != b * top[-1] for a, b in zip(top, bottom, strict=True)
    ):
        return value
    return algebra.whole(top[-1]) * algebra.whole(bottom[-1]) ** -1


@dataclass(frozen=True)
class Branches:
    found: tuple[Branch, ...]
    rejected: tuple[str, ...]
    """What the other branches that fit consist of."""
    doubts: tuple[str, ...]


def branches(
    search: Search,
    effort: Effort = EFFORTS[0],
    *,
    first: Sequence[Node] = (),
    last: Sequence[Node] = (),
    constraints: Sequence[Constraint] = (),
    parameters: Sequence[sp.Symbol] = (),
) -> Branches:
    """The branches on which the equations `first` and `last` hold too.

    A branch is a family of the points over an open set of the parameters, with a point inside the
    assumptions. `parameters` adds to those of the search.
    """
    base = search.problem
    problem = Problem(
        (tuple(first), *base.stages, tuple(last)),
        base.unknowns,
        (*base.constraints, *constraints),
        tuple(dict.fromkeys((*base.parameters, *parameters))),
        generic=True,
    )
    for constraint in problem.constraints:
        if constraint.relation == "==" and not symbols_in([constraint.node]) & set(base.unknowns):
            raise UndecidedError("an assumption is an equation among parameters; put it in `at`")
    found, rejected, doubts = [], [], []
    for cell in cells_of(problem, effort):
        outcome = _examine(search, cell, problem.parameters)
        if isinstance(outcome, Branch):
            found.append(outcome)
        elif isinstance(outcome, Rejected):
            rejected.append(outcome.actual)
        elif outcome:
            doubts.append(outcome)
    return Branches(tuple(found), tuple(rejected), tuple(doubts))


def _examine(
    search: Search, cell: Cell, parameters: Sequence[sp.Symbol]
) -> Branch | Rejected | str | None:
    """A branch of the type, one of another type, a doubt, or nothing inside the assumptions."""
    necessary = search.definition.necessary
    if is_empty(cell, necessary):
        for point in islice(points_on(cell, slices=2), 1) if necessary else ():
            for _, actual in search.classified(Solutions((point,))).rejected:
                return Rejected(actual)
        return None
    if len(cell.variables) - len(cell.equations) < len(parameters):
        return "the equations left over were shown neither to follow from each other nor to clash"
    why = "no point of a branch that fits was found inside the assumptions, nor ruled out"
    for point in points_on(cell, necessary, slices=_SLICES):
        survey = search.classified(Solutions((point,)))
        if survey.found and _persists(point, parameters):
            return Branch(search, point)
        if survey.rejected:
            with suppress(UndecidedError):
                outcome = search.definition.classify(Branch(search, point).sign)
                if isinstance(outcome, Rejected):
                    return outcome
        why = survey.doubts[0].why if survey.doubts else why
    return why


def _persists(point: Point, parameters: Sequence[sp.Symbol]) -> bool:
    """By the implicit function theorem: whether the point lasts when the parameters move."""
    cell = point.cell
    rows = [*cell.equations, *cell.restrict([circuit(p) for p in parameters])]
    matrix = [[point.ball(entry, 256) for entry in row] for row in jacobian(rows, cell.variables)]
    return not rows or any(
        sign_of(arb_mat([[row[j] for j in columns] for row in matrix]).det())
        for columns in combinations(range(len(cell.variables)), len(rows))
    )
