"""Whether the number of points is the same for all values of the free parameters."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import sympy as sp

from derivations.circuit import Constraint, circuit
from derivations.conditions import Condition
from derivations.errors import UndecidedError
from derivations.polynomials import Polynomial, coefficients, irreducible_factors
from numerics.decide import holds
from numerics.points.branches import Branch
from numerics.points.search import Search
from numerics.solving import EFFORTS, Point
from numerics.solving.cells import Cell, cells_of
from numerics.solving.problem import TooLargeError, UndefinedError
from numerics.solving.samples import Values, points_on
from numerics.solving.solutions import is_empty


class Census:
    """Shows a count to be constant, or collects parameter values at which it may change."""

    def __init__(self, search: Search) -> None:
        self.search = search
        free = set(search.parameters)
        self.inside = [c for c in search.conditions if c.expr.free_symbols <= free]
        self.suspects: list[Values] = []

    def is_constant(self) -> bool:
        necessary = self.search.definition.necessary
        cells = [c for c in cells_of(self.search.problem, EFFORTS[0]) if not is_empty(c, necessary)]
        steady = True
        for cell in cells:
            samples = list(islice(points_on(cell, necessary, slices=8), 2))
            self.suspects += [
                values for p in samples for values in parameters_at(p, self.search.parameters)
            ]
            try:
                steady &= self._is_steady(cell)
                for sample in samples[:1]:  # the type must not change along the cell either
                    if self.search.kind not in ("equilibrium", "fold"):
                        self.search.definition.classify(Branch(self.search, sample).sign)
                steady &= bool(samples) or self.search.kind in ("equilibrium", "fold")
            except (TooLargeError, UndefinedError, UndecidedError):
                steady = False
        return steady

    def _is_steady(self, cell: Cell) -> bool:
        """Whether the cell has the same number of points over all parameter values."""
        algebra = cell.facts.algebra
        left = [v for v in cell.variables if v not in self.search.parameters]
        constraints = (
            *cell.pivots,
            *cell.constraints,
            *cell.restricted(self.search.definition.necessary),
        )
        if not left and not cell.equations:
            return all([self._always(c) for c in constraints])  # noqa: C419 (each adds suspects)
        if len(left) != 1 or len(cell.equations) != 1 or not cell.primes or not self._is_convex():
            return False
        # On a connected set the real roots keep their number and their signs in each constraint,
        # as long as none goes to infinity, meets another, or meets a constraint's edge.
        prime, i = cell.primes[0], algebra.index(left[0])
        sides = [algebra.expand(c.node) for c in constraints]
        edges = [f for side in sides for f in irreducible_factors(side.top * side.bottom)]
        if not prime.degrees()[i] or any(map(algebra.functions_in, (prime, *edges))):
            return False
        events: list[Polynomial] = [coefficients(prime, i)[-1], prime.discriminant(i)]
        events += [prime.resultant(edge, i) for edge in edges if edge != prime]
        factors = [factor for event in events for factor in irreducible_factors(event)]
        return all([self._always(Constraint(algebra.as_node(f), "!=")) for f in factors])  # noqa: C419

    def _always(self, constraint: Constraint) -> bool:
        condition = constraint.as_condition()
        decision = holds(condition, self.inside)
        if decision.truth is False:
            self._suspect(dict(decision.witness))
            # A witness on the edge may be degenerate. One beyond it shows the change.
            for side in (1, -1):
                self._suspect(
                    dict(holds(Condition(side * condition.expr, ">="), self.inside).witness)
                )
        return bool(decision.truth)

    def _suspect(self, witness: Values) -> None:
        if witness:
            self.suspects.append({p: witness.get(p, sp.S.One) for p in self.search.parameters})

    def _is_convex(self) -> bool:
        return all(
            c.relation != "!=" and c.expr.is_polynomial() and sp.total_degree(c.expr) <= 1
            for c in self.inside
            if not (c.relation == "!=" and self._follows(c))
        )

    def _follows(self, condition: Condition) -> bool:
        return bool(holds(condition, [c for c in self.inside if c.relation != "!="]).truth)


def parameters_at(point: Point, parameters: Sequence[sp.Symbol]) -> Iterator[Values]:
    """The free parameters' values at a point of a cell, if they all have closed forms."""
    with suppress(UndecidedError):
        values = {p: point.exact(circuit(p)) for p in parameters}
        if None not in values.values():
            yield values
