"""Signs that can be read off the assumptions, and formulas made short with their help.

These are quick, exact and incomplete rules: factors, sums of terms of one sign, multiples of an
assumption, and a + b√c by squaring. `numerics.decide` has the stronger methods.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, partial, reduce
from operator import mul

import sympy as sp

from derivations.conditions import Condition, domain_of
from derivations.errors import UndecidedError
from derivations.polynomials import Polynomial, coefficients, generators_of
from derivations.powers import PowerRing, parts_of

Signs = frozenset[int]
Assumptions = Sequence[Condition]

ANY: Signs = frozenset({-1, 0, 1})
POSITIVE: Signs = frozenset({1})
NEGATIVE: Signs = frozenset({-1})
ZERO: Signs = frozenset({0})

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


def is_evident(condition: Condition, assume: Assumptions = ()) -> bool:
    return signs_of(condition.expr, assume) <= condition.signs


def is_absurd(condition: Condition, assume: Assumptions = ()) -> bool:
    return signs_of(condition.expr, assume).isdisjoint(condition.signs)


def open_conditions(conditions: Iterable[Condition], assume: Assumptions) -> tuple[Condition, ...]:
    """What `conditions` ask beyond `assume`, without the factors whose sign is known."""
    parts = dict.fromkeys(p for c in dict.fromkeys(conditions) for p in _reduced(c, assume))
    strict = {e for c in parts if c.relation == "!=" for e in (c.expr, -c.expr)}
    parts = {
        Condition(c.expr, ">") if c.relation == ">=" and c.expr in strict else c: None
        for c in parts
    }
    kept = [part for part in parts if not is_evident(part, assume)]
    for part in sorted(kept, key=lambda c: (c.relation != "!=", -sp.count_ops(c.expr))):
        k = kept.index(part)
        known = (*assume, *kept[:k], *kept[k + 1 :])
        if len(kept) > 1:
            kept[k : k + 1] = [p for p in _reduced(part, known) if not is_evident(p, known)]
    return tuple(kept)


def defined(exprs: Iterable[sp.Expr], assume: Assumptions) -> tuple[Condition, ...]:
    """What it takes beyond `assume` for `exprs` to be real and finite."""
    return open_conditions((c for expr in exprs for c in domain_of(expr)), assume)


def _reduced(condition: Condition, assume: Assumptions) -> list[Condition]:
    if isinstance(condition.expr, sp.Abs) and 0 not in condition.signs:
        condition = Condition(condition.expr.args[0], "!=")
    ring = PowerRing.of([condition.expr])
    top, bottom = ring.fraction(condition.expr)
    if top.is_zero():
        return [Condition(sp.S.Zero, condition.relation)]
    number, powers = ring.powers(top, bottom)
    sign, unknown = sp.sign(number), {}
    for base, power in powers.items():
        signs = signs_of(base, assume)
        if signs == NEGATIVE:
            sign *= (-1) ** (power % 2)
        elif signs != POSITIVE:
            unknown[base] = power
    if condition.relation == "!=":
        return [Condition(base, "!=") for base in unknown]
    if condition.relation == ">":
        odd = sp.Mul(sign, *(base for base, power in unknown.items() if power % 2))
        return [
            Condition(odd, ">"),
            *(Condition(b, "!=") for b, k in unknown.items() if k % 2 == 0),
        ]
    least = (base ** ((2 - k % 2) * (1 if k > 0 else -1)) for base, k in unknown.items())
    return [Condition(sp.Mul(sign, *least), condition.relation)]


def tidy(expr: sp.Expr, assume: Assumptions = ()) -> sp.Expr:
    """An equal formula inside `assume`: one factored fraction, with roots and |…| made short."""
    for _ in range(3):  # multiplying out can bring √a √a together
        parts = {g: _tidy_part(g, assume) for g in generators_of([expr]) if g.args}
        expr = expr.xreplace(parts)
        if expr.has(sp.nan, sp.zoo):
            raise UndecidedError("a formula divides by something that is always zero")
        ring = PowerRing.of([expr, *(g.base for g in parts_of([expr]) if is_root(g))])
        top, bottom = _with_identities(ring, *ring.fraction(expr))
        if bottom.is_zero():
            raise UndecidedError("a formula divides by something that is always zero")
        expr, before = _product(ring, top, bottom, assume), expr
        if not parts or expr == before:
            break
    return expr


def is_root(part: sp.Expr) -> bool:
    return bool(part.is_Pow and part.exp == sp.S.Half)


def _with_identities(ring: PowerRing, *fraction: Polynomial) -> tuple[Polynomial, ...]:
    """With √a √a = a put in, and sin² + cos² = 1 where that makes it shorter."""
    for k, part in enumerate(ring.generators):
        if is_root(part) and (half := int(max(p.degrees()[k] for p in fraction)) // 2):
            (a, b), x = ring.fraction(part.base), ring.numerator(part)
            powers = [
                a ** (n // 2) * b ** (half - n // 2) * x ** (n % 2) for n in range(2 * half + 2)
            ]
            fraction = tuple(sum(map(mul, coefficients(p, k), powers), ring.zero) for p in fraction)
        elif isinstance(part, sp.sin) and (cosine := sp.cos(*part.args)) in ring.generators:
            circle = ring.numerator(part**2 + cosine**2 - 1)
            fraction = tuple(min(p, p % circle, key=len) for p in fraction)
    return fraction


def _product(ring: PowerRing, top: Polynomial, bottom: Polynomial, assume: Assumptions) -> sp.Expr:
    """The factored quotient, with a leading minus moved into a difference where there is one."""
    number, powers = ring.powers(top, bottom)
    factors = []
    for base, power in powers.items():
        signs = signs_of(base, assume) if base.is_Add else POSITIVE
        flip = 1 not in signs or (number < 0 and power % 2 and -1 in signs)
        number *= -1 if flip and power % 2 else 1
        factors.append((-base if flip else base) ** power)
    return sp.Mul(number, *factors)


def _tidy_part(part: sp.Expr, assume: Assumptions) -> sp.Expr:
    if isinstance(part, sp.Abs):
        inner = tidy(part.args[0], assume)
        signs = signs_of(inner, assume)
        return inner if -1 not in signs else -inner if 1 not in signs else sp.Abs(inner)
    if part.is_Pow and part.exp.is_Rational and part.exp.q == 2:
        return square_root(part.base, assume) ** part.exp.p
    if part.is_Pow or isinstance(part, sp.exp | sp.log | sp.sin | sp.cos):
        return part.func(*(tidy(arg, assume) for arg in part.args))
    return part


def square_root(expr: sp.Expr, assume: Assumptions = (), *, signed: bool = True) -> sp.Expr:
    """√expr, with the squares of known sign taken out. Unless `signed`, it is ±√expr, with all."""
    number, rest = tidy(expr, assume).as_content_primitive()
    outside, inside = sp.sqrt(number), sp.S.One
    for factor in sp.Mul.make_args(rest):
        base, power = factor.as_base_exp()
        if power.is_Integer and abs(power) > 1 and not (signed and -1 in signs_of(base, assume)):
            half = int(power / 2)
            outside, factor = outside * base**half, base ** (power - 2 * half)
        inside *= factor
    root = sp.sqrt(inside)
    if root.has(sp.Abs):
        root = root.xreplace({a: _tidy_part(a, assume) for a in root.atoms(sp.Abs)})
    return outside * root


@lru_cache(maxsize=4096)
def _signs_of(expr: sp.Expr, assume: tuple[Condition, ...]) -> Signs:
    if expr.is_Rational:
        return frozenset({int(sp.sign(expr))})
    if expr.has(sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
        return ANY
    known = _knowledge(parts_of([expr, *(c.expr for c in assume)]), assume)
    top, bottom = known.ring.fraction(expr)
    signs = _times(known.product(top, _DEPTH), known.product(bottom, _DEPTH) - ZERO)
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
    second = _times(_signs_of(b, assume), _part_signs(root, assume))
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
            fits = {s for s in ANY if _times(frozenset({s ** int(power)}), rest) & condition.signs}
            self._note(factor, frozenset(fits))

    def _note(self, polynomial: Polynomial, signs: Signs) -> None:
        if polynomial.is_constant():
            return
        lead = polynomial.leading_coefficient()
        monic, signs = polynomial / lead, _times(signs, POSITIVE if lead > 0 else NEGATIVE)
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
        return signs & reduce(_times, parts, POSITIVE if content > 0 else NEGATIVE)

    def _sum(self, polynomial: Polynomial) -> Signs:
        total = ZERO
        for powers, coefficient in polynomial.terms():
            term = POSITIVE if coefficient > 0 else NEGATIVE
            for signs, power in zip(self.generators, powers, strict=False):
                if power and signs != POSITIVE:
                    term = _times(term, frozenset(s ** int(power) for s in signs))
            if (total := _plus(total, term)) == ANY:
                break
        return total

    def _irreducible(self, polynomial: Polynomial, depth: int) -> Signs:
        """By its terms, or as quotient × fact + remainder."""
        signs = self._sum(polynomial)
        for fact, known in self.facts.values() if len(polynomial) <= _LONGEST else ():
            if len(signs) == 1:
                break
            times, rest = divmod(polynomial, fact)
            if rest.is_zero():
                signs &= _times(self._sum(times), known)
            elif depth and len(fact) > 1 and not times.is_zero():
                first = _times(self.product(times, 0), known)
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
def _times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


@cache
def _plus(left: Signs, right: Signs) -> Signs:
    if any(a * b < 0 for a in left for b in right):
        return ANY
    return frozenset(a or b for a in left for b in right)
