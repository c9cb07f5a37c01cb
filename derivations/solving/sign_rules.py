"""Signs that can be read off the assumptions.

These are quick, exact and incomplete rules: factors, sums of terms of one sign, multiples of an
assumption, and a + b√c by squaring. `proof.signs` has the stronger and slower methods.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial, reduce

import sympy as sp

from derivations.algebra.polynomials import Polynomial, coefficients
from derivations.algebra.powers import PowerRing, parts_of
from derivations.conditions import Condition
from derivations.proof.constraints import ANY, NEGATIVE, POSITIVE, ZERO, Signs, evident, times

Assumptions = Sequence[Condition]

_DEPTH = 2
_LONGEST = 100
"""Terms of a polynomial, beyond which only the signs of its terms are looked at."""


def signs_of(expr: sp.Expr, assume: Assumptions = ()) -> Signs:
    """The signs that `expr` may have inside `assume`, where it is real and finite."""
    return _signs_of(expr, tuple(assume))


def sign_reader(ring: PowerRing, assume: Assumptions) -> Callable[[Polynomial], Signs]:
    """`signs_of` for the polynomials of a ring that holds the assumptions too."""
    if any(part.args for part in ring.generators):  # SymPy may know more about their products
        return lambda polynomial: signs_of(ring.expression(polynomial), assume)
    return partial(_knowledge(ring.generators, tuple(assume)).product, depth=_DEPTH)


def is_root(part: sp.Expr) -> bool:
    return bool(part.is_Pow and part.exp == sp.S.Half)


@lru_cache(maxsize=4096)
def _signs_of(expr: sp.Expr, assume: tuple[Condition, ...]) -> Signs:
    if expr.is_Rational:
        return frozenset({int(sp.sign(expr))})
    if expr.has(sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
        return ANY
    known = _knowledge(parts_of([expr, *(c.expr for c in assume)]), assume)
    top, bottom = known.ring.fraction(expr)
    signs = times(known.product(top, _DEPTH), known.product(bottom, _DEPTH) - ZERO)
    return signs & _by_squaring(expr, assume) if len(signs) > 1 else signs


def _by_squaring(expr: sp.Expr, assume: tuple[Condition, ...]) -> Signs:
    """a + b√c has the sign of a where a² > b²c, and that of b where a² < b²c."""
    ring = PowerRing.of([expr])
    roots = [g for g in ring.generators if is_root(g)]
    if not roots or len(roots) > 2:
        return ANY
    root = max(roots, key=sp.count_ops)
    top, bottom = ring.fraction(expr)
    if len(top) * len(bottom) > _LONGEST:
        return ANY
    terms = [ring.expression(c) for c in coefficients(top * bottom, ring.index(root))] + [sp.S.Zero]
    a, b = (sp.Add(*(c * root.base**k for k, c in enumerate(terms[i::2]))) for i in (0, 1))
    if a.has(root) or b.has(root):
        return ANY
    first = _signs_of(a, assume)
    second = times(_signs_of(b, assume), _part_signs(root, assume))
    gap = _signs_of(a**2 - b**2 * root.base, assume)
    larger = (first if 1 in gap else frozenset()) | (second if -1 in gap else frozenset())
    return _plus(first, second) & (ANY if 0 in gap else larger - ZERO)


@lru_cache(maxsize=256)
def _knowledge(generators: tuple[sp.Expr, ...], assume: tuple[Condition, ...]) -> "_Knowledge":
    return _Knowledge(PowerRing(generators), assume)


class _Knowledge:
    """The signs of a ring's generators, and of the factors of the assumptions."""

    def __init__(self, ring: PowerRing, assume: tuple[Condition, ...]) -> None:
        self.ring = ring
        self.generators = [_part_signs(g, assume) for g in ring.generators]
        self.facts: dict[str, tuple[Polynomial, Signs]] = {}
        for g in (g for g in ring.generators if isinstance(g, sp.tanh | sp.sin | sp.cos)):
            for side in (1 + g, 1 - g):
                self._note(
                    ring.numerator(side), POSITIVE if isinstance(g, sp.tanh) else ANY - NEGATIVE
                )
        plain = tuple(c for c in assume if not any(g.args for g in parts_of([c.expr])))
        for g in (g for g in ring.generators if isinstance(g, sp.exp)):
            self._note(ring.numerator(g - 1), _signs_of(g.args[0], plain))
        for _ in range(2):
            for condition in assume:
                self._learn(condition)
            for k, variable in enumerate(ring.context.gens()[: len(self.generators)]):
                self.generators[k] &= self._irreducible(variable, _DEPTH)

    def _learn(self, condition: Condition) -> None:
        top, bottom = self.ring.fraction(condition.expr)
        if top.is_zero():
            return
        whole = top * bottom
        self._note(whole, condition.signs)
        for factor, power in whole.factor()[1]:
            rest = self.product(whole / factor**power, 0)
            fits = {s for s in ANY if times(frozenset({s ** int(power)}), rest) & condition.signs}
            self._note(factor, frozenset(fits))
        for variable in self.ring.context.gens()[: len(self.generators)]:
            # x = (x − b) + b, so x > b ≥ 0 makes x positive.
            self._note(variable, _plus(condition.signs, self._sum(variable - whole)))

    def _note(self, polynomial: Polynomial, signs: Signs) -> None:
        if polynomial.is_constant():
            return
        lead = polynomial.leading_coefficient()
        monic, signs = polynomial / lead, times(signs, POSITIVE if lead > 0 else NEGATIVE)
        signs &= self.facts.get(str(monic), (monic, ANY))[1]
        if signs and signs != ANY:
            self.facts[str(monic)] = monic, signs
            if len(monic) == 1 and monic.total_degree() == 1:
                self.generators[monic.degrees().index(1)] &= signs

    def product(self, polynomial: Polynomial, depth: int) -> Signs:
        signs = self._sum(polynomial)
        if len(signs) == 1:
            return signs
        content, factors = polynomial.factor()
        parts = (frozenset(s ** int(k) for s in self._irreducible(f, depth)) for f, k in factors)
        return signs & reduce(times, parts, POSITIVE if content > 0 else NEGATIVE)

    def _sum(self, polynomial: Polynomial) -> Signs:
        return evident(polynomial, dict(enumerate(self.generators)))

    def _irreducible(self, polynomial: Polynomial, depth: int) -> Signs:
        """By its terms, or as quotient × fact + remainder."""
        signs = self._sum(polynomial)
        for fact, known in self.facts.values() if len(polynomial) <= _LONGEST else ():
            if len(signs) == 1:
                break
            multiple, rest = divmod(polynomial, fact)
            if rest.is_zero():
                signs &= times(self._sum(multiple), known)
            elif depth and len(fact) > 1 and not multiple.is_zero():
                first = times(self.product(multiple, 0), known)
                if first != ANY:
                    signs &= _plus(first, self.product(rest, depth - 1))
        return signs


def _part_signs(part: sp.Expr, assume: tuple[Condition, ...]) -> Signs:
    if isinstance(part, sp.exp | sp.cosh) or part in (sp.pi, sp.E):
        return POSITIVE
    if not part.args:
        return ANY
    others = tuple(c for c in assume if not any(g.args for g in parts_of([c.expr])))
    inner = part.args[0]
    if isinstance(part, sp.Abs) or is_root(part):
        return POSITIVE | (_signs_of(inner, others) & ZERO)
    if part.is_Pow and (base := _signs_of(inner, others)) <= POSITIVE | ZERO:
        return POSITIVE | base
    if isinstance(part, sp.log):
        return _signs_of(inner - 1, others)
    if isinstance(part, sp.tanh | sp.sinh | sp.atan):
        return _signs_of(inner, others)
    return ANY


@cache
def _plus(left: Signs, right: Signs) -> Signs:
    if any(a * b < 0 for a in left for b in right):
        return ANY
    return frozenset(a or b for a in left for b in right)
