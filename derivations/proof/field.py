"""A tower of generators over Q, with their relations and all that is known of their signs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from math import gcd, lcm

import sympy as sp
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from derivations.algebra.polynomials import Polynomial, coefficients, irreducible_factors, rational
from derivations.proof.constants import Enclosure, constant_signs, zero_gap
from derivations.proof.constraints import (
    ANY,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Constraint,
    Signs,
    connected,
    evident,
    factored,
    sign,
    times,
    variables,
)
from derivations.proof.quotients import Quotient
from derivations.proof.regions import find_point

_PATIENCE = 600
"""Steps of search that may end in doubt before axioms are given up."""
_MOST_SQUARINGS = 3
_MOST_SQUARED = 100
"""Terms of an assumption that is still worth squaring."""


class FullError(Exception):
    """The field has no room for another generator."""


@dataclass
class Generator:
    meaning: sp.Expr
    real: bool
    signs: Signs
    index: int = 0
    """For a radical: which root it is."""
    axioms: list[Constraint] = field(default_factory=list)
    deferred: list[Callable[[], None]] = field(default_factory=list)
    """Work that adds to `axioms`. Most proofs never need it."""


class Field:
    """Each generator ranks above the earlier ones, so that the relations are triangular."""

    def __init__(self, size: int, enclosure: Enclosure | None) -> None:
        self.context = fmpq_mpoly_ctx.get(("x", size), "lex")
        self.one = Quotient.of(self.context.constant(1))
        self.generators: dict[int, Generator] = {}
        self.facts: list[Constraint] = []
        self.contradictory = False
        self.equivalents: list[Callable[[Quotient], Quotient | None]] = []
        """Rules that may turn a real polynomial into something simpler of the same sign."""
        self._enclosure = enclosure
        self._patience = _PATIENCE
        self._relations: list[tuple[int, Polynomial, Polynomial]] = []
        self._signs: dict[str, Signs] = {}

    def adjoin(
        self, meaning: sp.Expr, *, real: bool = True, signs: Signs = ANY, index: int = 0
    ) -> Quotient:
        if (v := self.context.nvars() - 1 - len(self.generators)) < 0:
            raise FullError
        self.generators[v] = Generator(meaning, real, signs if real else ANY, index)
        new = Quotient.of(self.context.gen(v))
        if not meaning.free_symbols:
            self.defer(new, lambda: self._bracket(new))
        return new

    def generator(self, element: Quotient) -> Generator:
        return self.generators[min(variables(element.top))]

    def defer(self, owner: Quotient, work: Callable[[], None]) -> None:
        """Keep `work`, which finds axioms of a real generator, until they are needed."""
        if self.is_real(owner):
            self.generator(owner).deferred.append(work)

    def axiom(self, owner: Quotient, value: Quotient, signs: Signs) -> None:
        """Note a property of the generator `owner`. It is used only where that one occurs."""
        if self.is_real(value) and signs != ANY:
            self.generator(owner).axioms.append(Constraint(value.top * value.bottom, signs))
        if signs == ZERO:
            self._relate(value.top)

    def learn(self, value: Quotient, signs: Signs) -> None:
        """Assume that `value` has one of `signs`."""
        if not self.is_real(value):
            return
        self.contradictory |= not self._own_signs(value.top * value.bottom) & signs
        self.facts.append(Constraint(value.top * value.bottom, signs))
        if not value.bottom.is_one():
            self.facts.append(Constraint(value.bottom, NONZERO))
        self._signs.clear()
        for other in self._equivalents(value.top * value.bottom):
            self.facts.append(Constraint(other.top * other.bottom, signs))
        if squared := list(self._squared(value.top)):
            self.facts.append(Constraint(squared[-1] * value.bottom, signs))
            self._signs.clear()
        if signs == ZERO and value:
            vanishing = self.one.top
            for factor in irreducible_factors(value.top):
                vanishing *= factor if 0 in self._factor_signs(factor) else 1
            self._relate(vanishing)

    def reduced(self, value: Quotient) -> Quotient:
        """The normal form modulo the relations."""
        top, bottom = value.top, value.bottom
        for v, relation, lead in self._relations:
            excess = max(top.degrees()[v], bottom.degrees()[v]) - relation.degrees()[v]
            if excess >= 0:
                scale = 1 if lead.is_constant() else lead ** (excess + 1)
                top, bottom = top * scale % relation, bottom * scale % relation
        return value if top is value.top else Quotient.of(top, bottom)

    def combination(self, value: Quotient, basis: Sequence[Quotient]) -> list[fmpq] | None:
        """Rational c with value = Σ c·basis, if there are such."""
        common = value.bottom
        for other in basis:
            common *= other.bottom / common.gcd(other.bottom)
        cleared = [self.reduced(q * Quotient.of(common)) for q in (*basis, value)]
        if not all(q.bottom.is_one() for q in cleared):
            return self.combination(cleared[-1], cleared[:-1])
        columns = [q.top.to_dict() for q in cleared]
        monomials = list({monomial for column in columns for monomial in column})
        entries = [column.get(monomial, 0) for monomial in monomials for column in columns]
        echelon, rank = fmpq_mat(len(monomials), len(columns), entries).rref()
        solution = [fmpq(0)] * len(columns)
        for row in echelon.tolist()[:rank]:
            solution[next(k for k, entry in enumerate(row) if entry)] = row[-1]
        return None if solution.pop() else solution

    def meaning(self, value: Quotient) -> sp.Expr:
        """`value` as an expression."""
        top, bottom = (
            sp.Add(
                *(
                    rational(c)
                    * sp.Mul(*(self.generators[v].meaning ** int(k) for v, k in enumerate(m) if k))
                    for m, c in p.terms()
                )
            )
            for p in (value.top, value.bottom)
        )
        return top / bottom

    def is_real(self, value: Quotient) -> bool:
        return all(self.generators[v].real for v in variables(value.top, value.bottom))

    def signs(self, value: Quotient) -> Signs:
        """Signs among which that of `value` is sure to be. All, if it may not be real."""
        if not self.is_real(value):
            return ZERO if self._coefficient_signs(value.top) == ZERO else ANY
        if value.bottom.is_one():
            return self._polynomial_signs(value.top)
        apart = times(
            self._polynomial_signs(value.top), self._polynomial_signs(value.bottom) - ZERO
        )
        if apart >= NONZERO and not value.is_large:
            return apart & self._polynomial_signs(value.top * value.bottom)
        return apart

    def excludes(self, value: Quotient, signs: Signs) -> bool:
        """Whether `value` is shown never to have one of `signs`."""
        if not self.is_real(value) or (value.is_large and signs not in (ZERO, NONZERO)):
            return not self.signs(value) & signs
        p = value.top if signs in (ZERO, NONZERO) else value.top * value.bottom
        if not self._own_signs(p) & signs:
            return True
        if signs == NONZERO:
            # Only assumptions that pin the points to an edge can make p zero in any further way.
            pinned = any(0 in c.signs for c in self.facts)
            return (pinned and self._impossible([Constraint(p, signs)], steps=100)) or any(
                not other or self._own_signs(other.top) == ZERO for other in self._equivalents(p)
            )
        return self._impossible([Constraint(p, signs)], steps=400) or not self.signs(value) & signs

    def is_empty(self) -> bool:
        """Whether the facts are shown to contradict each other."""
        return self.contradictory or self._impossible(self.facts, steps=400)

    def _bracket(self, constant: Quotient) -> None:
        if self._enclosure:
            ball = self._enclosure(self.generator(constant).meaning, 48).real
            for side in (1, -1) if ball.is_finite() else ():
                gap = (constant - ball.mid().fmpq()) * side + 2 * ball.rad().fmpq()
                self.axiom(constant, gap, POSITIVE if ball.rad() else NONNEGATIVE)

    def _equivalents(self, p: Polynomial) -> Iterator[Quotient]:
        """The rules undo each other, so none applies while the result of one is being used."""
        rules, self.equivalents = self.equivalents, []
        try:
            for rule in rules:
                if (other := rule(Quotient.of(p))) is not None and self.is_real(other):
                    yield self.reduced(other)
        finally:
            self.equivalents = rules

    def _relate(self, relation: Polynomial) -> None:
        if relation.is_constant():
            return
        v = min(variables(relation))
        lead = coefficients(relation, v)[-1]
        if 0 not in self.signs(Quotient.of(lead)):
            self._relations.append((v, relation, lead))
            self._relations.sort(key=lambda entry: entry[0])

    def _polynomial_signs(self, p: Polynomial) -> Signs:
        content, factors = factored(p)
        signs = frozenset({sign(content)})
        for factor, power in factors:
            signs = times(signs, {s**power for s in self._factor_signs(factor)})
        return self._narrowed(p, signs) if len(factors) > 1 and signs >= NONZERO else signs

    def _factor_signs(self, p: Polynomial) -> Signs:
        if (key := str(p)) not in self._signs:
            self._signs[key] = self._narrowed(p, self._own_signs(p))
            for other in self._equivalents(p) if len(self._signs[key]) > 1 else ():
                self._signs[key] &= self.signs(other)
        return self._signs[key]

    def _narrowed(self, p: Polynomial, signs: Signs) -> Signs:
        if len(signs) == 1:
            return signs
        cases = (Constraint(p, frozenset({s})) for s in signs)
        return frozenset(min(c.signs) for c in cases if not self._impossible([c], steps=60))

    def _own_signs(self, p: Polynomial) -> Signs:
        """What follows from the nature of the generators."""
        signs = evident(p, {v: g.signs for v, g in self.generators.items()})
        for rule in (self._coefficient_signs, self._radical_signs):
            if len(signs) > 1:
                signs &= rule(p)
        return signs

    def _impossible(self, goals: list[Constraint], steps: int) -> bool:
        """Try first with few axioms, since each one makes the search harder."""
        used, tried = variables(*(p for p, _ in goals)), None
        for deep in (False, True) if self._patience > 0 else (False,):
            while True:
                found = [c for c in connected(self.facts, used) if c not in goals]
                for v in used:
                    found += self._properties(v, deep)
                if used >= (reached := variables(*(p for p, _ in found))):
                    break
                used |= reached
            if found != tried:
                if (outcome := find_point([*found, *goals], steps=steps)) is False:
                    return True
                self._patience -= steps if outcome is None and deep else 0
            tried = found
        return False

    def _properties(self, v: int, deep: bool) -> list[Constraint]:
        generator = self.generators[v]
        while deep and generator.deferred:
            generator.deferred.pop()()
        own = [Constraint(self.context.gen(v), generator.signs)] if generator.signs != ANY else []
        return own + generator.axioms if deep else own

    def _radical_signs(self, p: Polynomial) -> Signs:
        """The sign of a + b·√c follows from those of a, b and a² − b²c. Likewise for any root."""
        if (parts := self._about_radical(p, 4)) is None:
            return ANY
        first, second, power = parts
        larger = self.signs(self.reduced(first**power - second**power))
        return frozenset(
            a if excess > 0 else b if excess < 0 else (a + b) // 2
            for a, b, excess in product(self.signs(first), self.signs(second), larger)
            if (a and b) or excess == abs(a) - abs(b)
        )

    def _about_radical(self, p: Polynomial, most: int) -> tuple[Quotient, Quotient, int] | None:
        """p as a + b·√c: the two terms, and an even power that rids the second of its root."""
        radicals = [v for v in sorted(variables(p)) if self.generators[v].index]
        if not radicals or len(radicals) > most:
            return None
        v, index = radicals[0], self.generators[radicals[0]].index
        terms = [(k, c) for k, c in enumerate(coefficients(p, v)) if not c.is_zero()]
        power = lcm(2, index // gcd(index, terms[-1][0]))
        if len(terms) != 2 or terms[0][0] or power > 12 or terms[-1][0] >= index:
            return None
        return Quotient.of(terms[0][1]), Quotient.of(p - terms[0][1]), power

    def _squared(self, p: Polynomial) -> Iterator[Polynomial]:
        """Polynomials of the sign of p with ever fewer roots: a² − b² for a − b, if a, b ≥ 0."""
        for _ in range(_MOST_SQUARINGS):
            if len(p) > _MOST_SQUARED or not (
                parts := self._about_radical(p, len(self.generators))
            ):
                return
            first, second, power = parts
            sides = self.signs(first) | self.signs(-second)
            if sides >= NONZERO:
                return
            gap = self.reduced(first**power - second**power) * sum(sides)
            yield (p := gap.top * gap.bottom)

    def _coefficient_signs(self, p: Polynomial) -> Signs:
        """Each coefficient is a constant, such as π − 3, and gives way to its sign."""
        constant = {v for v in variables(p) if not self.generators[v].meaning.free_symbols}
        if not constant or not self._enclosure:
            return ANY
        groups: dict[tuple[int, ...], Polynomial] = {}
        for powers, c in p.terms():
            outer = tuple(0 if v in constant else k for v, k in enumerate(powers))
            inner = tuple(k - j for k, j in zip(powers, outer, strict=True))
            groups[outer] = groups.get(outer, 0) + self.context.term(c, inner)
        terms = {}
        for outer, group in groups.items():
            value = Quotient.of(group)
            relations = [(v, relation) for v, relation, _ in self._relations]
            gap = partial(zero_gap, group, relations)
            signs = constant_signs(self.meaning(value), self._enclosure, gap)
            if len(signs) > 1 or (signs != ZERO and not self.is_real(value)):
                return signs if len(groups) == 1 and not any(outer) else ANY
            terms[outer] = min(signs)
        known = {v: g.signs for v, g in self.generators.items()}
        return evident(self.context.from_dict(terms), known)
