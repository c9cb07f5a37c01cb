"""Guesses at the real roots of a polynomial of any degree, from all of its complex roots.

The iteration is Ehrlich's and Aberth's, started on the Newton polygon as Bini does (1996). The
discs of radius n·|p(zᵢ)/(aₙ·∏(zᵢ − zⱼ))| then hold one root each, if they are disjoint.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import or_

from codegen.llvm.elementary import apply
from codegen.llvm.vectors import TRUTH, Vector, at_least, fma, horner, select, sqrt
from codegen.roots.bounds import TINY, every, moderate
from codegen.roots.candidates import Candidates, Univariate

_MOST_SWEEPS = 60


@dataclass(frozen=True)
class _Complex:
    re: Vector
    im: Vector

    def __sub__(self, other: "_Complex") -> "_Complex":
        return _Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, other: "_Complex") -> "_Complex":
        a, b = self, other
        return _Complex(fma(a.re, b.re, -a.im * b.im), fma(a.re, b.im, a.im * b.re))

    def __truediv__(self, other: "_Complex") -> "_Complex":
        """The divisor is scaled first, so that its square stays in range."""
        scale = 1.0 / other.at_least
        mirrored = _Complex(other.re * scale, -other.im * scale)
        factor = scale / fma(mirrored.re, mirrored.re, mirrored.im * mirrored.im)
        product = self * mirrored
        return _Complex(product.re * factor, product.im * factor)

    def times_plus(self, factor: "_Complex", term: "_Complex") -> "_Complex":
        a, b = self, factor
        re = fma(a.re, b.re, fma(-a.im, b.im, term.re))
        return _Complex(re, fma(a.re, b.im, fma(a.im, b.re, term.im)))

    @property
    def modulus(self) -> Vector:
        return sqrt(fma(self.re, self.re, self.im * self.im))

    @property
    def at_least(self) -> Vector:
        """A lower bound on the modulus."""
        return at_least(abs(self.re), abs(self.im))

    @property
    def at_most(self) -> Vector:
        return abs(self.re) + abs(self.im)


def aberth(p: Univariate) -> Candidates:
    roots = _iterated(p, _starts(p))
    radii, sound = [], []
    for z in roots:
        product = reduce(_Complex.__mul__, (z - other for other in roots if other is not z))
        residual = fma(horner(z.modulus, p.sizes), p.slack, _with_slope(p, z)[0].at_most)
        radii.append(2.0 * p.degree * residual / (abs(p.doubles[-1]) * product.at_least))
        sound += [moderate(z.at_least, 60), product.at_least > TINY]
    # With three times the room, a disc that meets the axis holds its root's mirror image too.
    discs = list(zip(roots, radii, strict=True))
    sound += [3.0 * (r + s) < (z - w).at_least for (z, r), (w, s) in combinations(discs, 2)]
    guesses = [select(abs(z.im) <= radius, z.re, math.nan) for z, radius in discs]
    return Candidates(guesses, lambda _: every(p.builder, sound))


def _starts(p: Univariate) -> list[_Complex]:
    """The slopes of the upper hull of the points (k, ln|aₖ|) give the sizes of the roots."""
    n = p.degree
    logs = [apply("log", at_least(abs(c), 2.0**-300), inline=False) for c in p.doubles]
    hull = list(logs)
    for i, j in combinations(range(n + 1), 2):
        for k in range(i + 1, j):
            hull[k] = at_least(hull[k], fma(logs[j] - logs[i], (k - i) / (j - i), logs[i]))
    radii = [apply("exp", hull[k] - hull[k + 1], inline=False) for k in range(n)]
    angles = [0.7 + 2 * math.pi * k / n for k in range(n)]
    return [_Complex(r * math.cos(a), r * math.sin(a)) for r, a in zip(radii, angles, strict=True)]


def _iterated(p: Univariate, starts: Sequence[_Complex]) -> list[_Complex]:
    """A root rests once its residual is rounding noise, so no lane depends on its neighbours."""
    builder = p.builder
    variables = [(builder.variable(z.re), builder.variable(z.im)) for z in starts]
    sweeps = builder.variable(0.0)
    regular = p.is_regular()
    with builder.repeat() as leave_unless:
        roots = [_Complex(re.get(), im.get()) for re, im in variables]
        moving = [builder.constant(False, TRUTH)]
        for k, z in enumerate(roots):
            value, slope = _with_slope(p, z)
            # Σ 1/(z − zⱼ) is kept as one fraction, which saves the divisions.
            bottom, *differences = (z - other for other in roots if other is not z)
            top = _Complex(builder.constant(1.0), builder.constant(0.0))
            for difference in differences:
                top, bottom = top.times_plus(difference, bottom), bottom * difference
            moved = z - value * bottom / (slope * bottom - value * top)
            moves = value.at_most > horner(z.modulus, p.sizes) * (p.slack / 4)
            roots[k] = _Complex(select(moves, moved.re, z.re), select(moves, moved.im, z.im))
            variables[k][0].set(roots[k].re)
            variables[k][1].set(roots[k].im)
            moving.append(moves)
        sweeps.set(sweeps.get() + 1.0)
        leave_unless((reduce(or_, moving) & regular & (sweeps.get() < _MOST_SWEEPS)).any())
    return roots


def _with_slope(p: Univariate, z: _Complex) -> tuple[_Complex, _Complex]:
    """p(z) and p′(z)."""
    zero = p.builder.constant(-0.0)  # which LLVM knows to be neutral in a sum
    slope, second, *rest = (_Complex(c, zero) for c in reversed(p.doubles))
    value = slope.times_plus(z, second)
    for coefficient in rest:
        value, slope = value.times_plus(z, coefficient), slope.times_plus(z, value)
    return value, slope
