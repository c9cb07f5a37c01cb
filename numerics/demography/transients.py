"""The roots next to the dominant one: how fast a population settles, and how it swings."""

from functools import lru_cache

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from derivations.algebra.univariate import (
    Coefficients,
    is_rational,
    monic_factors,
    period_of,
    to_flint,
    without_zero_roots,
)
from derivations.errors import UndecidedError
from numerics.balls import enclose
from numerics.demography.growth import Root, dominant_factor, whole


class root_modulus(Root):
    """The k-th largest modulus among a polynomial's roots. The arguments: k, the coefficients."""

    is_nonnegative = True

    def enclosure(self, *arguments: arb) -> arb:
        return modulus_of_rank(whole(arguments[0]), _roots(self.args[1:], arguments[1:]))


class subdominant_angle(Root):
    """|arg z| for the root z of second largest modulus, which only its conjugate may share."""

    is_nonnegative = True

    def enclosure(self, *arguments: arb) -> arb:
        return second_angle(_roots(self.args, arguments))


def modulus_of_rank(rank: int, roots: list[acb]) -> arb:
    if len(roots) < rank:
        return arb.nan()
    lows, highs = sorted(z.abs_lower() for z in roots), sorted(z.abs_upper() for z in roots)
    return lows[-rank].union(highs[-rank])


def second_angle(roots: list[acb]) -> arb:
    if (second := _subdominant(roots)) is None:
        return arb.nan()
    # The branch cut of arg lies on the negative axis.
    return arb.pi() - abs((-second).arg()) if second.real < 0 else abs(second.arg())


def _subdominant(roots: list[acb]) -> acb | None:
    upper = [root for root in roots if not root.imag < 0]
    upper.sort(key=lambda root: abs(root).mid(), reverse=True)
    if len(upper) < 2 or not abs(upper[0]) > abs(upper[1]):
        return None
    second = upper[1]
    # `isolated_roots` lists a repeated root as one and the same object.
    alone = all(z is second or abs(z) < abs(second) for z in upper[2:])
    return second if alone else None


def all_roots(polynomial: Coefficients) -> list[acb]:
    """Each root of a polynomial of constants, as often as it counts, to more than 53 bits."""
    with ctx.workprec(128):
        roots = _roots(polynomial, tuple(enclose(c, bits=256) for c in polynomial))
    if len(roots) < len(polynomial) - 1 or any(root.rel_accuracy_bits() < 53 for root in roots):
        raise UndecidedError("the roots could not be told apart; give the entries as decimals")
    return roots


def _roots(polynomial: Coefficients, balls: tuple[arb, ...]) -> list[acb]:
    """All roots, each as often as it counts, or none if they could not be told apart."""
    if is_rational(polynomial):
        return isolated_roots(polynomial, ctx.prec)
    inexact = acb_poly(list(reversed(balls)))
    accuracy = min(ctx.prec, *(c.rel_accuracy_bits() for c in balls if 0 not in c))
    for tolerance in (*(arb(2) ** -int(accuracy * share) for share in (0.9, 0.5)), None):
        try:
            return list(inexact.roots(tol=tolerance, maxprec=2 * ctx.prec))
        except ValueError:
            continue
    return []


@lru_cache(maxsize=32)
def isolated_roots(polynomial: Coefficients, bits: int) -> list[acb]:
    """The roots of a rational polynomial. The imaginary part of a real one is exactly zero."""
    with ctx.workprec(bits):
        return [root for root, count in to_flint(polynomial).complex_roots() for _ in range(count)]


def damping_ratio(polynomial: Coefficients, dominant: sp.Expr) -> sp.Expr:
    """The `dominant` root over the next largest modulus, with a repeated root counted again."""
    polynomial = without_zero_roots(polynomial)
    if len(polynomial) <= 2:
        raise UndecidedError(
            "the damping ratio is undefined: there is no second root other than 0, "
            "so the stable structure is reached in a finite time"
        )
    if period_of(polynomial) > 1:
        return sp.S.One
    if not is_rational(polynomial):
        return dominant / _modulus(2, polynomial, dominant)
    leading, factors = dominant_factor(polynomial), dict(monic_factors(polynomial))
    if factors[leading] > 1:
        return sp.S.One
    moduli = {_modulus(1, factor, dominant) for factor in factors if factor != leading}
    if len(leading) > 2:
        moduli.add(_modulus(2, leading, dominant))
    balls = {modulus: enclose(modulus) for modulus in moduli}
    largest = [m for m in moduli if not any(ball > balls[m] for ball in balls.values())]
    return dominant / (largest[0] if len(largest) == 1 else sp.Max(*largest, evaluate=False))


def _modulus(rank: int, polynomial: Coefficients, dominant: sp.Expr) -> sp.Expr:
    """The largest modulus or, if `dominant` is a root, the second largest."""
    match rank, polynomial:
        case 1, (_, constant):
            return abs(constant)
        case 2, (_, _, constant):
            return abs(constant) / dominant
        case 1, (_, linear, constant):
            square = linear**2 - 4 * constant
            return sp.sqrt(constant) if square < 0 else (abs(linear) + sp.sqrt(square)) / 2
    return root_modulus(rank, *polynomial)


def transient_period(polynomial: Coefficients) -> sp.Expr:
    """2π / |arg z| for the subdominant root z, in steps."""
    polynomial = without_zero_roots(polynomial)
    if len(polynomial) <= 2:
        raise UndecidedError("the transient has no period: there is no second root other than 0")
    if is_rational(polynomial):
        found = (_subdominant(isolated_roots(polynomial, bits)) for bits in (128, 1024))
        second = next((root for root in found if root is not None), None)
        if second is None:
            raise UndecidedError("the transient has no one period: several roots share a modulus")
        if second.imag.is_zero():
            if second.real > 0:
                raise UndecidedError("the transient has no period: the second root is positive")
            return sp.Integer(2)
    return 2 * sp.pi / subdominant_angle(*polynomial)
