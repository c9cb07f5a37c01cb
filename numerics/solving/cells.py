"""Split a problem into disjoint cells, each with as few variables left as exact algebra allows.

Three moves do it: split an equation into its factors, solve an equation for a variable in which it
is linear (with a separate cell for a pivot that vanishes), and undo exp, log or tanh. No solution
is lost or invented. The scheme is that of Wang, Elimination Methods.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, permutations

import sympy as sp

from derivations.algebra.polynomials import Polynomial, coefficients, irreducible_factors
from derivations.circuit import UNDEFINED, Constraint, Node, substitute
from derivations.conditions import Condition
from numerics.decide import holds
from numerics.solving.algebra import Algebra, Fraction
from numerics.solving.elimination import pseudo_remainder
from numerics.solving.facts import Facts
from numerics.solving.inversion import inversion
from numerics.solving.ordering import in_order_of_merit
from numerics.solving.pieces import Piece, smooth_pieces
from numerics.solving.problem import EFFORTS, Effort, Problem, TooLargeError, UndefinedError


@dataclass(frozen=True, eq=False)
class Cell:
    """The points with `equations` = 0 and `constraints` in `variables`; `values` gives the rest."""

    variables: tuple[sp.Symbol, ...]
    values: Mapping[sp.Symbol, Node]
    equations: tuple[Node, ...]
    constraints: tuple[Constraint, ...]
    """The problem's own."""
    pivots: tuple[Constraint, ...]
    """Those that keep the cells apart, and `values` finite."""
    gaps: tuple[tuple[Node, Node], ...]
    """For each parameter that was solved for as a quotient: where both vanish, it is lost."""
    piece: Piece
    primes: tuple[Polynomial, ...]
    """The first of `equations`, as irreducible polynomials of `facts.algebra`."""
    facts: Facts

    def restrict(self, nodes: Sequence[Node]) -> list[Node]:
        """Circuits in the problem's variables, in those of the cell."""
        return substitute(self.piece.rewrite(nodes), self.values)

    def annuls(self, node: Node) -> bool:
        """Whether a circuit in the cell's variables is 0, or a multiple of one of its equations."""
        primes = self.equations[: len(self.primes)]
        with suppress(TooLargeError, UndefinedError):
            algebra = Algebra(self.variables, [node, *primes], EFFORTS[0])
            top = algebra.expand(node).top
            return top.is_zero() or any((top % algebra.expand(p).top).is_zero() for p in primes)
        return False

    def restricted(self, constraints: Sequence[Constraint]) -> tuple[Constraint, ...]:
        nodes = self.restrict([constraint.node for constraint in constraints])
        return tuple(replace(c, node=node) for c, node in zip(constraints, nodes, strict=True))


@lru_cache(maxsize=128)
def cells_of(problem: Problem, effort: Effort) -> tuple[Cell, ...]:
    equalities = tuple(c.node for c in problem.constraints if c.relation == "==")
    problem = replace(
        problem,
        stages=(equalities, *problem.stages),
        constraints=tuple(c for c in problem.constraints if c.relation != "=="),
    )
    return tuple(
        cell
        for part, piece in smooth_pieces(problem)
        for cell in _Splitter(part, piece, effort).split(_State(part.stages, part.constraints))
    )


@dataclass(frozen=True)
class _State:
    pending: tuple[tuple[Node, ...], ...]
    constraints: tuple[Constraint, ...]
    values: Mapping[sp.Symbol, Fraction] = field(default_factory=dict)
    raw: tuple[Polynomial, ...] = ()
    """Equations that are yet to be factored."""
    primes: tuple[Polynomial, ...] = ()
    opaque: tuple[Node, ...] = ()
    """Equations that are too large to expand."""
    nonzero: tuple[Polynomial, ...] = ()
    gaps: tuple[tuple[Node, Node], ...] = ()

    def replacing(self, prime: Polynomial, *equations: Polynomial) -> "_State":
        primes = tuple(p for p in self.primes if p is not prime)
        return replace(self, primes=primes, raw=(*self.raw, *equations))

    def avoiding(self, *polynomials: Polynomial) -> "_State":
        return replace(self, nonzero=(*self.nonzero, *polynomials))


class _Splitter:
    def __init__(self, problem: Problem, piece: Piece, effort: Effort) -> None:
        self.problem, self.piece, self.effort = problem, piece, effort
        roots = (*problem.equations, *(constraint.node for constraint in problem.constraints))
        self.algebra = Algebra(problem.variables, roots, effort)

    def split(self, start: _State) -> Iterator[Cell]:
        pending: list[tuple[_State, tuple[_State, Facts] | None]] = [(start, None)]
        while pending:
            state, known = pending.pop()
            if known and _same_facts(state, known[0]):
                facts = known[1]
            else:
                facts = Facts(self.algebra, state.constraints, state.values, state.nonzero)
            if facts.empty:
                continue
            if (parts := self._move(state, facts)) is None:
                yield self._cell(state, facts)
            else:
                pending += [(part, (state, facts)) for part in reversed(parts)]

    def _move(self, state: _State, facts: Facts) -> list[_State] | None:
        """The states that replace this one, or None if no move is left."""
        if state.raw:
            return self._factor(state, facts)
        if any(prime in facts.nonzero for prime in state.primes):
            return []
        parts = self._solve_linear(state, facts, self.problem.unknowns)
        parts = self._invert(state, facts) if parts is None else parts
        parts = self._cancel_function(state, facts) if parts is None else parts
        if parts is None and state.pending:
            return [self._expand(state)]
        if parts is None and self.problem.generic:
            parts = self._solve_linear(state, facts, self.problem.parameters)
            parts = self._reduce(state) if parts is None else parts
        return parts

    def _expand(self, state: _State) -> _State:
        raw, opaque = [], list(state.opaque)
        for node in state.pending[0]:
            try:
                raw.append(self.algebra.expand(node, state.values).top)
                if self.algebra.functions_in(raw[-1]) and len(raw[-1]) > self.effort.mixed_terms:
                    raw.pop()
                    opaque.append(node)
            except TooLargeError:
                opaque.append(node)
            except UndefinedError:
                opaque.append(UNDEFINED)
        return replace(state, pending=state.pending[1:], raw=tuple(raw), opaque=tuple(opaque))

    def _factor(self, state: _State, facts: Facts) -> list[_State]:
        equation, *others = sorted(state.raw, key=len)
        state = replace(state, raw=tuple(others))
        if equation.is_zero():
            return [state]
        factors = []
        for factor in sorted(irreducible_factors(equation), key=len):
            signs = facts.signs(factor)
            if factor in state.primes or signs == {0}:
                return [state]
            if factor in facts.nonzero or 0 not in signs:
                continue
            everywhere = self._vanishes_everywhere(factor, state, facts)
            if everywhere:
                return [state]
            if everywhere is None:
                factors.append(factor)
        parts = []
        for k, factor in enumerate(factors):
            part = state.avoiding(*factors[:k])
            if len(factor) > 1 and len(facts.signs(factor)) == 2:
                # Its terms all have one sign, so each of them vanishes.
                terms = (self.algebra.context.term(1, powers) for powers in factor.monoms())
                parts.append(replace(part, raw=(*part.raw, *terms)))
            else:
                parts.append(replace(part, primes=(*part.primes, factor)))
        return parts

    def _vanishes_everywhere(self, factor: Polynomial, state: _State, facts: Facts) -> bool | None:
        """Where a generic solution cannot afford one more equation: whether this is 0 = 0."""
        parameters = self.problem.parameters
        no_room = len(self.problem.variables) - len(state.values) <= len(parameters)
        binds_parameters = self.algebra.variables_in(factor) <= set(parameters)
        if not (self.problem.generic and (no_room or binds_parameters)):
            return None
        if not self.algebra.functions_in(factor):
            return False
        inside = [c.as_condition() for c in self._cell(state, facts).constraints]
        return holds(Condition(self.algebra.expression(factor), "=="), inside).truth

    def _solve_linear(
        self, state: _State, facts: Facts, candidates: Sequence[sp.Symbol]
    ) -> list[_State] | None:
        algebra = self.algebra
        for prime, variable in in_order_of_merit(algebra, state.primes, candidates, facts):
            constant, pivot = coefficients(prime, algebra.index(variable))
            with suppress(TooLargeError):
                value = algebra.whole(-constant) * algebra.whole(pivot) ** -1
                solved = state.replacing(prime).avoiding(pivot)
                if variable in self.problem.parameters:
                    gap = (algebra.as_node(constant), algebra.as_node(pivot))
                    solved = replace(solved, gaps=(*state.gaps, gap))
                parts = [self._put(solved, variable, value)]
                return parts + self._without_pivot(state, facts, prime, pivot, constant)
        return None

    def _without_pivot(
        self, state: _State, facts: Facts, prime: Polynomial, pivot: Polynomial, rest: Polynomial
    ) -> list[_State]:
        """The case in which pivot·x + rest = 0 says nothing about x."""
        return [] if facts.is_nonzero(pivot) else [state.replacing(prime, pivot, rest)]

    def _put(self, state: _State, variable: sp.Symbol, value: Fraction) -> _State:
        def put(polynomial: Polynomial) -> Fraction:
            return self.algebra.put(polynomial, variable, value)

        try:
            values = {v: put(f.top) * put(f.bottom) ** -1 for v, f in state.values.items()}
            nonzero = tuple(put(polynomial).top for polynomial in state.nonzero)
        except UndefinedError:
            return replace(state, nonzero=(self.algebra.zero,))  # a pivot fails: no point is left
        raw, opaque = [], list(state.opaque)
        for prime in state.primes:
            try:
                raw.append(put(prime).top)
            except UndefinedError:
                opaque.append(UNDEFINED)
        return replace(
            state,
            values=values | {variable: value},
            raw=tuple(raw),
            primes=(),
            opaque=tuple(opaque),
            nonzero=nonzero,
        )

    def _invert(self, state: _State, facts: Facts) -> list[_State] | None:
        for prime in state.primes:
            for i in self.algebra.functions_in(prime):
                with suppress(TooLargeError):
                    undone = inversion(self.algebra, prime, i, self.problem.unknowns)
                    # A pivot that may vanish puts a pole inside a logarithm, which no box excludes.
                    if undone is None or not (
                        self.problem.generic or facts.is_nonzero(undone.pivot)
                    ):
                        continue
                    parts = self._without_pivot(state, facts, prime, undone.pivot, undone.rest)
                    if undone.equation is None:
                        return parts
                    part = state.replacing(prime, undone.equation).avoiding(undone.pivot)
                    return [replace(part, constraints=(*state.constraints, *undone.needs)), *parts]
        return None

    def _cancel_function(self, state: _State, facts: Facts) -> list[_State] | None:
        """Two equations in the same exp(…) may combine into a polynomial one."""
        for prime, other in permutations(state.primes, 2):
            functions = self.algebra.functions_in(prime)
            if len(functions) != 1 or self.algebra.functions_in(other) != functions:
                continue
            (i,) = functions
            linear = prime.degrees()[i] == other.degrees()[i] == 1
            if linear and facts.is_nonzero(prime.derivative(i)):
                return [state.replacing(other, other.resultant(prime, i))]
        return None

    def _reduce(self, state: _State) -> list[_State] | None:
        """One step of Euclid's algorithm, where there are more equations than unknowns."""
        algebra = self.algebra
        left = [algebra.index(v) for v in self.problem.unknowns if v not in state.values]
        if len(state.primes) <= len(left):
            return None
        for pair in combinations(state.primes, 2):
            i, j = (next((v for v in left if p.degrees()[v]), None) for p in pair)
            if i is None or i != j:
                continue
            if any(algebra.is_inside_function(algebra.generators[i], p) for p in pair):
                continue
            low, high = sorted(pair, key=lambda p: p.degrees()[i])
            terms, x = coefficients(low, i), algebra.context.gen(i)
            remainder = pseudo_remainder(coefficients(high, i), terms)
            if sum(map(len, remainder)) <= self.effort.terms:
                rest = sum((c * x**k for k, c in enumerate(remainder)), algebra.zero)
                tail = low - terms[-1] * x ** (len(terms) - 1)
                return [
                    state.replacing(high, rest).avoiding(terms[-1]),
                    state.replacing(low, terms[-1], tail),
                ]
        return None

    def _cell(self, state: _State, facts: Facts) -> Cell:
        algebra = self.algebra
        values = {v: algebra.factored_node(fraction) for v, fraction in state.values.items()}
        pivots = {
            Constraint(algebra.as_node(factor), "!="): None
            for polynomial in state.nonzero
            for factor in irreducible_factors(polynomial)
        }
        cell = Cell(
            tuple(v for v in self.problem.variables if v not in values),
            values,
            (*map(algebra.as_node, state.primes), *substitute(state.opaque, values)),
            (),
            tuple(pivots),
            tuple((a, b) for a, b in (substitute(gap, values) for gap in state.gaps)),
            self.piece,
            state.primes,
            facts,
        )
        return replace(cell, constraints=cell.restricted(state.constraints))


def _same_facts(state: _State, other: _State) -> bool:
    return (
        state.values is other.values
        and state.constraints is other.constraints
        and len(state.nonzero) == len(other.nonzero)
    )
