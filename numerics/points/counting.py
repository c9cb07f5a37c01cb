"""Whether the number of points is the same for all values of the free parameters."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

import sympy as sp

from derivations.algebra.polynomials import Polynomial, coefficients, irreducible_factors
from derivations.circuit import Constraint, circuit, symbols_in
from derivations.conditions import Condition, domain_of
from derivations.errors import UndecidedError
from derivations.system import symbols_of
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
            return self._all_always(constraints)
        if (
            len(left) != 1
            or len(cell.equations) != 1
            or not cell.primes
            or not is_connected(self.inside)
        ):
            return False
        # On a connected set the real roots keep their number and their signs in each constraint,
        # as long as none goes to infinity, meets another, or meets a constraint's edge.
        prime, i = cell.primes[0], algebra.index(left[0])
        moving = [c for c in constraints if left[0] in symbols_in([c.node])]
        if not self._all_always([c for c in constraints if c not in moving]):
            return False
        sides = [algebra.expand(c.node) for c in moving]
        edges = [f for side in sides for f in irreducible_factors(side.top * side.bottom)]
        if not prime.degrees()[i] or any(map(algebra.functions_in, (prime, *edges))):
            return False
        events: list[Polynomial] = [coefficients(prime, i)[-1], prime.discriminant(i)]
        events += [prime.resultant(edge, i) for edge in edges if edge != prime]
        factors = [factor for event in events for factor in irreducible_factors(event)]
        return self._all_always([Constraint(algebra.as_node(f), "!=") for f in factors])

    def _all_always(self, constraints: Sequence[Constraint]) -> bool:
        """It tries them all, as each failure adds suspects."""
        return sum(map(self._always, constraints)) == len(constraints)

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


def is_connected(conditions: Sequence[Condition]) -> bool:
    """True if the set is a stack of intervals over a connected base, by Fourier–Motzkin."""
    kept = [c for c in dict.fromkeys(conditions) if c.expr.free_symbols]
    for condition in sorted(kept, key=lambda c: -sp.count_ops(c.expr)):
        others = [c for c in kept if c != condition]
        # A condition that is real only in places says more than `holds` looks at.
        if not domain_of(condition.expr) and holds(condition, others).truth:
            kept = others
    if any(c.relation == "!=" for c in kept):
        return False
    for x in symbols_of(c.expr for c in kept):
        base = [c for c in kept if not c.expr.has(x)]
        bounds = [_bound(c, x, base) for c in kept if c.expr.has(x)]
        if None in bounds:
            continue
        lower, upper = ([b for b in bounds if b and b[0] == side] for side in (1, -1))
        room = (
            Condition(high - low, ">" if a or b else ">=")
            for (_, low, a), (_, high, b) in product(lower, upper)
        )
        if is_connected([*base, *room]):
            return True
    return not kept


def _bound(
    condition: Condition, x: sp.Symbol, base: Sequence[Condition]
) -> tuple[int, sp.Expr, bool] | None:
    """x ≥ b as (1, b, strict), or x ≤ b as (−1, b, strict), with b continuous on the base."""
    slope = condition.expr.diff(x)
    needs = domain_of(condition.expr)
    if (
        slope.has(x)
        or condition.relation == "=="
        or condition.expr.has(sp.Piecewise, sp.sign, sp.Heaviside, sp.floor)
    ):
        return None
    if any(need.expr.has(x) or not holds(need, base).truth for need in needs):
        return None
    for side in (1, -1):
        if holds(Condition(side * slope, ">"), base).truth:
            return side, -condition.expr.subs(x, 0) / slope, condition.relation == ">"
    return None


def parameters_at(point: Point, parameters: Sequence[sp.Symbol]) -> Iterator[Values]:
    """The free parameters' values at a point of a cell, if they all have closed forms."""
    with suppress(UndecidedError):
        values = {p: point.exact(circuit(p)) for p in parameters}
        if None not in values.values():
            yield values
