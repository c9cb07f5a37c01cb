"""Growth factors as exact numbers: in closed form where that is short, else by their equation.

Newton's method only proposes each root. A change of sign in ball arithmetic certifies it.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from math import lcm

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from derivations.algebra.univariate import (
    Coefficients,
    derivative,
    evaluate,
    from_flint,
    monic_factors,
    period_of,
    to_flint,
    without_zero_roots,
)
from derivations.errors import UndecidedError
from numerics.balls import PRECISIONS, Implicit, enclose

_GUARD_BITS = 64
_MAX_DEFINING_DEGREE = 5000
_MAX_WRITTEN_OUT = 64


class Root(Implicit):
    """A root that is enclosed once for each precision, where its arguments are constants."""

    def ball(self, *arguments: arb) -> arb:
        return _constant_ball(self, ctx.prec) if self.is_number else self.enclosure(*arguments)

    def enclosure(self, *arguments: arb) -> arb:
        raise NotImplementedError


@lru_cache(maxsize=256)
def _constant_ball(root: Root, bits: int) -> arb:
    with ctx.workprec(bits + _GUARD_BITS):
        return root.enclosure(*(enclose(a, bits=ctx.prec) for a in root.args))


class perron_root(Root):
    """The largest real root of the monic polynomial with these coefficients."""

    def enclosure(self, *arguments: arb) -> arb:
        return largest_root(arguments)

    def defining(self, x: sp.Symbol) -> sp.Expr:
        return evaluate(self.args, x)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -(self ** (len(self.args) - argindex)) / evaluate(derivative(self.args), self)


def largest_root(coefficients: Sequence[arb]) -> arb:
    """Above the root all Taylor coefficients are positive, and just below it the value is not.

    The first holds because no root lies further right (Perron and Frobenius).
    """
    polynomial = arb_poly(list(reversed(coefficients)))
    middle = arb_poly([c.mid() for c in reversed(coefficients)])
    slope = middle.derivative()
    bound = 2 * max(abs(c).upper().root(k).upper() for k, c in enumerate(coefficients) if k)
    guess = _newton(lambda x: middle(x) / slope(x), bound, 200 * len(coefficients))

    def brackets(low: arb, high: arb) -> bool:
        taylor = polynomial(arb_poly([high, 1])).coeffs()
        return bool(polynomial(low) < 0) and all(c > 0 for c in taylor)

    return _widen(guess, polynomial(guess) / slope(guess), brackets)


class lotka_root(Root):
    """The z > 0 with Σ c z^(−k) = 1. The arguments are k, c, k, c, …, with whole k > 0."""

    is_positive = True

    def enclosure(self, *arguments: arb) -> arb:
        """log Σ c e^(−k s) is convex and falls with s, so Newton's method finds s from anywhere."""
        terms = [(whole(k), c) for k, c in zip(arguments[::2], arguments[1::2], strict=True)]
        if any(c < 0 for _, c in terms):
            return arb.nan()
        low = _lotka([(k, c.lower()) for k, c in terms if c > 0])
        if all(c.rel_accuracy_bits() > ctx.prec - 8 for _, c in terms):
            # z grows no faster than in proportion to the c.
            return low * (1 + arb(0, 1) * arb(2) ** (12 - ctx.prec))
        return low.union(_lotka([(k, c.upper()) for k, c in terms if not c.is_zero()]))

    def defining(self, x: sp.Symbol) -> sp.Expr | None:
        terms = dict(zip(self.args[::2], self.args[1::2], strict=True))
        if (degree := max(terms)) > _MAX_DEFINING_DEGREE:
            return None
        return x**degree - sp.Add(*(c * x ** (degree - k) for k, c in terms.items()))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        terms = zip(self.args[::2], self.args[1::2], strict=True)
        slope = sp.Add(*(k * c * self ** (-k - 1) for k, c in terms))
        return self ** -self.args[argindex - 2] / slope


class discounted_sum(Root):
    """Σ c λ^(−x). The arguments are λ, x, c, x, c, …, so that a long λ stands only once."""

    def enclosure(self, *arguments: arb) -> arb:
        rate, terms = arguments[0].log(), zip(arguments[1::2], arguments[2::2], strict=True)
        return sum(c * (-rate * x).exp() for x, c in terms)

    def defining(self, x: sp.Symbol) -> sp.Expr:
        terms = zip(self.args[1::2], self.args[2::2], strict=True)
        return x - sp.Add(*(c * self.args[0] ** -time for time, c in terms))


def discounted(series: Mapping[sp.Rational, sp.Expr], growth: sp.Expr) -> sp.Expr:
    """Σ c λ^(−x), over the amounts c at the times x."""
    terms = {x: c for x, c in series.items() if c != 0}
    long = len(terms) > _MAX_WRITTEN_OUT and growth.has(Root)
    if long and all(item.is_number for item in (growth, *terms.values())):
        return discounted_sum(growth, *(item for term in terms.items() for item in term))
    return sp.Add(*(c * growth**-x for x, c in terms.items()))


def _lotka(terms: Sequence[tuple[int, arb]]) -> arb:
    if not terms:
        return arb.nan()

    def parts(z: arb) -> list[arb]:
        inverse = 1 / z
        return [c * inverse**k for k, c in terms]

    def correction(z: arb) -> arb:
        shares = parts(z)
        total = sum(shares, arb(0))
        mean = sum(k * share for (k, _), share in zip(terms, shares, strict=True)) / total
        return -z * (total.log() / mean).expm1()

    # The root is no less than that of any one term.
    guess = _newton(correction, max((c.log() / k).exp().mid() for k, c in terms), 200)
    return _widen(
        guess, correction(guess), lambda a, b: a > 0 and sum(parts(a)) > 1 > sum(parts(b))
    )


def whole(ball: arb) -> int:
    return int(ball.unique_fmpz())


def _newton(correction: Callable[[arb], arb], x: arb, limit: int) -> arb:
    """Step until the correction is lost in the rounding."""
    for _ in range(limit):
        change = correction(x)
        if not change.is_finite() or 0 in change or (moved := (x - change).mid()) == x:
            break
        x = moved
    return x


def _widen(guess: arb, error: arb, brackets: Callable[[arb, arb], bool]) -> arb:
    """A narrow interval about `guess` that `brackets` accepts."""
    radius = abs(error).upper() + abs(guess) * arb(2) ** (4 - ctx.prec)
    for factor in (1.125, 1.5, 2, 4, 64, 2**20):
        low, high = (guess - factor * radius).lower(), (guess + factor * radius).upper()
        if brackets(low, high):
            return low.union(high)
    return arb.nan()


def dominant_root(polynomial: Coefficients) -> sp.Expr:
    """The largest real root of a monic polynomial that has no root of greater modulus."""
    polynomial = without_zero_roots(polynomial)
    period = period_of(polynomial)
    match polynomial[::period]:
        case (_,):
            root = sp.S.Zero
        case (_, constant):
            root = -constant
        case (_, linear, constant):
            root = (sp.sqrt(sp.factor(linear**2 - 4 * constant)) - linear) / 2
        case deflated:
            root = perron_root(*deflated)
    return root ** sp.Rational(1, period)


def dominant_factor(polynomial: Coefficients) -> Coefficients:
    """The minimal polynomial of the dominant root, for rational coefficients."""
    factors = [factor for factor, _ in monic_factors(polynomial)]
    if len(factors) > 1:
        product = fmpq_poly([1])
        for factor in factors:
            product *= to_flint(factor)
        root = perron_root(*from_flint(product))
        for bits in PRECISIONS:
            if (ball := enclose(root, bits=bits)).is_finite():
                with ctx.workprec(bits):
                    factors = [f for f in factors if 0 in arb_poly(to_flint(f))(ball)]
            if len(factors) == 1:
                break
        else:
            raise UndecidedError("the two largest roots lie too close together to be told apart")
    return factors[0]


def renewal_root(terms: Mapping[int, sp.Expr]) -> sp.Expr:
    """The z > 0 with Σ c(k) z^(−k) = 1."""
    if len(terms) == 1 or max(terms) <= 2:
        return dominant_root(renewal_polynomial(terms))
    root = lotka_root(*(item for term in terms.items() for item in term))
    if not all(c.is_Rational for c in terms.values()):
        return root
    # The denominator of a rational root divides that of the coefficients.
    scale = lcm(*(c.q for c in terms.values()))
    with ctx.workprec(scale.bit_length() + 128):
        top = (enclose(root, bits=ctx.prec) * scale).unique_fmpz()
    if top and sum(fmpq(c.p, c.q) * fmpq(scale, top) ** k for k, c in terms.items()) == 1:
        return sp.Rational(int(top), scale)
    return root


def renewal_polynomial(terms: Mapping[int, sp.Expr]) -> Coefficients:
    """z^n − Σ c(k) z^(n − k)."""
    return (sp.S.One, *(-terms.get(k, sp.S.Zero) for k in range(1, max(terms) + 1)))
