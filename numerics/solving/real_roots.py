"""The real roots of an irreducible polynomial over Q: isolated by Descartes' rule, then refined."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from derivations.algebra.polynomials import rational
from numerics.balls import Implicit


class RealRoot:
    """The one root of the irreducible `polynomial` in [low, high]."""

    def __init__(self, polynomial: fmpq_poly, low: fmpq, high: fmpq) -> None:
        self.polynomial = polynomial
        self.isolating = self.low, self.high = low, high
        self._cells = 4

    def ball(self, bits: int) -> arb:
        """Abbott's quadratic interval refinement: a secant step, checked by exact signs."""
        f = self.polynomial
        while (excess := (self.high - self.low) * 2**bits) > (size := abs(self.low + self.high)):
            cells = min(self._cells, 4 << int((excess / size).ceil()).bit_length())
            step, at_low = (self.high - self.low) / cells, f(self.low)
            guess = min(int((cells * at_low / (at_low - f(self.high))).floor()), cells - 1)
            left, right = self.low + guess * step, self.low + (guess + 1) * step
            self._cells = max(4, math.isqrt(cells))
            if (f(left) > 0) != (at_low > 0):
                self.high = left
            elif (f(right) > 0) == (at_low > 0):
                self.low = right
            else:
                self.low, self.high, self._cells = left, right, cells**2
        with ctx.workprec(bits + 8):
            return arb(self.low).union(arb(self.high))

    def closed_form(self) -> sp.Expr:
        """A rational, a quadratic surd, or an `IsolatedRoot`."""
        terms = [rational(fmpq(c)) for c in self.polynomial.numer().coeffs()]
        if len(terms) == 2:
            return -terms[0] / terms[1]
        if len(terms) > 3:
            return IsolatedRoot(*map(rational, self.isolating), *terms)
        c, b, a = terms
        rising = self.polynomial(self.high) > 0
        return (-b + (1 if rising else -1) * sp.sqrt(b**2 - 4 * a * c)) / (2 * a)


class IsolatedRoot(Implicit):
    """IsolatedRoot(low, high, c₀, c₁, …): the one root of Σ cₖ xᵏ in [low, high]."""

    def ball(self, *arguments: arb) -> arb:
        return _root_of(self.args).ball(ctx.prec)

    def defining(self, x: sp.Symbol) -> sp.Expr:
        return sp.Add(*(c * x**k for k, c in enumerate(self.args[2:])))

    def as_sympy(self) -> sp.CRootOf:
        root = _root_of(self.args)
        below = sum(other.isolating < root.isolating for other in real_roots(root.polynomial))
        return sp.CRootOf(sp.Poly(self.args[:1:-1], sp.Symbol("x")), below)

    @classmethod
    def of(cls, root: sp.CRootOf) -> "IsolatedRoot":
        terms = root.poly.all_coeffs()[::-1]
        roots = real_roots(fmpq_poly([fmpq(c.p, c.q) for c in terms]))
        return cls(*map(rational, sorted(r.isolating for r in roots)[root.index]), *terms)


@lru_cache(maxsize=64)
def _root_of(args: tuple[sp.Rational, ...]) -> RealRoot:
    low, high, *terms = (fmpq(arg.p, arg.q) for arg in args)
    return RealRoot(fmpq_poly(terms), low, high)


def real_roots(polynomial: fmpq_poly) -> list[RealRoot]:
    """The distinct real roots of any polynomial that is not zero, each with its own factor."""
    roots = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            value = -factor[0] / factor[1]
            roots.append(RealRoot(factor, value, value))
            continue
        terms = factor.numer().coeffs()
        mirrored = [-c if k % 2 else c for k, c in enumerate(terms)]
        roots += [RealRoot(factor, -high, -low) for low, high in _positive_roots(mirrored)]
        roots += [RealRoot(factor, low, high) for low, high in _positive_roots(terms)]
    return roots


def _positive_roots(terms: list[fmpz]) -> Iterator[tuple[fmpq, fmpq]]:
    """Collins and Akritas' bisection. No root is rational, so none falls on an end."""
    degree, shift = len(terms) - 1, fmpz_poly([1, 1])
    sizes = [int(c).bit_length() for c in terms]
    # Fujiwara's bound, from the coefficients' lengths.
    bound = max(
        0, *((size - sizes[-1] + 1) // (degree - k) + 2 for k, size in enumerate(sizes[:-1]))
    )
    scaled = fmpz_poly([c << (bound * k) for k, c in enumerate(terms)])
    pending = [(scaled, fmpq(0), fmpq(2**bound))]
    while pending:
        polynomial, low, high = pending.pop()
        signs = [c > 0 for c in fmpz_poly(polynomial.coeffs()[::-1])(shift).coeffs() if c]
        changes = sum(a != b for a, b in pairwise(signs))
        if changes == 1:
            yield low, high
        elif changes:
            left = fmpz_poly([c << (degree - k) for k, c in enumerate(polynomial.coeffs())])
            middle = (low + high) / 2
            pending += [(left(shift), middle, high), (left, low, middle)]


def between(roots: Sequence[RealRoot]) -> list[fmpq]:
    """One rational in each of the open stretches into which distinct `roots` cut the line."""
    bits = 8
    while True:
        for root in roots:
            root.ball(bits)
        ends = sorted((root.low, root.high) for root in roots)
        if all(left[1] < right[0] for left, right in pairwise(ends)):
            inner = [(left[1] + right[0]) / 2 for left, right in pairwise(ends)]
            return [ends[0][0] - 1, *inner, ends[-1][1] + 1] if ends else [fmpq(0)]
        bits *= 2


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The rational of least denominator in [low, high], by continued fractions."""
    if low <= 0 <= high:
        return fmpq(0)
    if high < 0:
        return -simplest_between(-high, -low)
    wholes = []
    while low.ceil() > high:
        wholes.append(low.floor())
        low, high = 1 / (high - wholes[-1]), 1 / (low - wholes[-1])
    value = fmpq(low.ceil())
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value
