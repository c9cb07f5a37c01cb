"""The roots of a real polynomial, as exact real and imaginary parts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from derivations.algebra.univariate import Coefficients, evaluate, factors_of
from derivations.dynamics.flows import quadratic_parts
from derivations.errors import UndecidedError
from numerics.balls import Implicit, enclose, exact

Sign = Callable[[sp.Expr], int | None]
"""The sign that a formula has for all values of its parameters, if it has one."""

_BITS = 512


@dataclass(frozen=True)
class RootPair:
    """real ± i·√square, or with `square` = 0 one real root."""

    real: sp.Expr
    square: sp.Expr = sp.S.Zero


class RootPart(Implicit):
    """RootPart(part, x, y, radius, 1, c₁, …): of the one root within `radius` of x + iy, the real
    part (0) or the imaginary part (1). The coefficients run from the highest power down.
    """

    def ball(self, *arguments: arb) -> arb:
        part, x, y, radius, *terms = arguments
        polynomial, z = acb_poly(terms[::-1]), acb(x, y)
        if not _has_one_root(polynomial, z, radius):
            return arb.nan()
        middle = acb_poly([term.mid() for term in terms[::-1]])
        for _ in range(ctx.prec.bit_length() + 8):
            z = (z - middle(z) / middle.derivative()(z)).mid()
        # Some root lies within n·|p/p′| of any point.
        error = polynomial.degree() * abs(polynomial(z) / polynomial.derivative()(z))
        if not abs(z - acb(x, y)) + error < radius:
            return arb.nan()
        return (z.real if part.is_zero() else z.imag) + arb(0, error.upper())

    def defining(self, x: sp.Symbol) -> sp.Expr | None:
        return evaluate(self.args[4:], x) if self.args[0] == self.args[2] == 0 else None


def root_pairs(
    polynomial: Coefficients, sign: Sign, nominal: Mapping[sp.Symbol, sp.Expr]
) -> list[RootPair]:
    """The roots of a monic polynomial, as often as they occur. A pair that may be real or complex
    is given as a pair. Past degree two, each symbol needs a `nominal` value, near which it stays.
    """
    return [
        pair
        for factor, power in factors_of(polynomial)
        for pair in list(_of_factor(factor, sign, nominal)) * power
    ]


def _of_factor(
    factor: Coefficients, sign: Sign, nominal: Mapping[sp.Symbol, sp.Expr]
) -> Iterator[RootPair]:
    if len(factor) == 2:
        yield RootPair(-factor[1])
    elif len(factor) == 3:
        middle, gap = quadratic_parts(factor, ())
        if sign(gap) in (0, 1):
            yield from (RootPair(middle + side * sp.sqrt(gap)) for side in (1, -1))
        else:
            yield RootPair(middle, -gap)
    elif squares := _real_squares(factor, sign, nominal):
        for square in squares:
            if sign(square) == 1:
                yield from (RootPair(side * sp.sqrt(square)) for side in (1, -1))
            else:
                yield RootPair(sp.S.Zero, -square)
    else:
        yield from _isolated(factor, [term.xreplace(nominal) for term in factor])


def _real_squares(
    factor: Coefficients, sign: Sign, nominal: Mapping[sp.Symbol, sp.Expr]
) -> list[sp.Expr]:
    """For an even polynomial, the squares of its roots if those are all real."""
    halved = [] if any(factor[1::2]) else root_pairs(factor[::2], sign, nominal)
    return [pair.real for pair in halved] if all(pair.square == 0 for pair in halved) else []


def _isolated(factor: Coefficients, numbers: Sequence[sp.Expr]) -> list[RootPair]:
    if any(term.free_symbols for term in numbers):
        raise UndecidedError(
            f"the characteristic polynomial has a factor of degree {len(factor) - 1}, "
            "whose roots have no short formula; give the parameters values with `at`"
        )
    pairs = []
    with ctx.workprec(_BITS):
        polynomial = acb_poly([enclose(term, bits=_BITS) for term in numbers[::-1]])
        try:
            roots = polynomial.roots(tol=arb(2) ** (-_BITS // 4), maxprec=4 * _BITS)
        except ValueError:
            raise UndecidedError("two characteristic roots could not be told apart") from None
        for k, root in enumerate(roots):
            # The discs are disjoint, and so hold different roots. One on the axis holds a real one.
            radius = min(abs(root - other).lower() for other in roots[:k] + roots[k + 1 :]) / 3
            centre = acb(root.real.mid(), 0 if root.imag.contains(0) else root.imag.mid())
            for _ in range(60):
                radius = radius.mid() if _has_one_root(polynomial, centre, radius) else radius / 2
            disc = [exact(x) for x in (centre.real, centre.imag, radius)]
            if disc[1] >= 0:
                square = RootPart(1, *disc, *factor) ** 2 if disc[1] else sp.S.Zero
                pairs.append(RootPair(RootPart(0, *disc, *factor), square))
    return pairs


def _has_one_root(polynomial: acb_poly, centre: acb, radius: arb) -> bool:
    """Pellet's test: on the circle, the linear term outweighs all the others."""
    sizes, derivative = [], polynomial
    for k in range(polynomial.degree() + 1):
        sizes.append(abs(derivative(centre)) * radius**k / arb.fac_ui(k))
        derivative = derivative.derivative()
    return bool(sizes[1] > sizes[0] + sum(sizes[2:]))
