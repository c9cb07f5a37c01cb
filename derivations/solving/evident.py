"""Formulas and conditions made short, with the help of what is evident from the assumptions."""

from collections.abc import Iterable
from operator import mul

import sympy as sp

from derivations.algebra.polynomials import Polynomial, coefficients, generators_of
from derivations.algebra.powers import PowerRing, parts_of
from derivations.conditions import Condition, domain_of
from derivations.errors import UndecidedError
from derivations.proof.constraints import NEGATIVE, POSITIVE
from derivations.solving.sign_rules import Assumptions, is_root, signs_of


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
    known = {base: signs_of(base, assume) if base.is_Add else POSITIVE for base in powers}
    for base in sorted(powers, key=lambda base: 1 in known[base]):  # the negative ones first
        signs, power = known[base], powers[base]
        difference = any(term.could_extract_minus_sign() for term in sp.Add.make_args(base))
        flip = 1 not in signs or (number < 0 and power % 2 and -1 in signs and difference)
        number *= -1 if flip and power % 2 else 1
        factors.append((-base if flip else base) ** power)
    return sp.Mul(number, *factors)


def _tidy_part(part: sp.Expr, assume: Assumptions) -> sp.Expr:
    if isinstance(part, sp.Abs):
        inner = tidy(part.args[0], assume)
        signs = signs_of(inner, assume)
        return inner if -1 not in signs else -inner if 1 not in signs else sp.Abs(inner)
    if (
        isinstance(part, sp.sign | sp.Heaviside)
        and len(signs := signs_of(part.args[0], assume)) == 1
    ):
        return part.func(*signs, *part.args[1:])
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
