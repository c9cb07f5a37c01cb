"""Laurent series at zero with rational coefficients, and the polynomials that stand in for them."""

from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from operator import add, mul

import sympy as sp
from flint import fmpq, fmpq_poly

from derivations.algebra.polynomials import rational

ANALYTIC = (
    *(sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.cot, sp.asin, sp.atan),
    *(sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.asinh, sp.atanh),
)
_TERMS = 64
_MOST_KEPT = 32
_NEGLIGIBLE = fmpq(1, 2**56)
_COTANGENTS = {sp.cot: sp.tan, sp.coth: sp.tanh}


class NoSeriesError(Exception):
    """The function has no such series, or it is zero as far as it is known."""


@dataclass(frozen=True)
class Series:
    """z^order·(c₀ + c₁z + …), with c₀ ≠ 0 and the first `known` coefficients right."""

    order: int
    body: fmpq_poly
    known: int = _TERMS

    def __add__(self, other: "Series") -> "Series":
        order = min(self.order, other.order)
        known = min(self.order + self.known, other.order + other.known) - order
        parts = (s.body.left_shift(s.order - order) for s in (self, other))
        return _normalised(order, reduce(add, parts), known)

    def __mul__(self, other: "Series") -> "Series":
        known = min(self.known, other.known)
        return Series(self.order + other.order, self.body.mul_low(other.body, known), known)

    def power(self, exponent: sp.Rational) -> "Series":
        """The binomial series."""
        first = self.body[0]
        if abs(exponent) > _TERMS or not (exponent.is_Integer or (first, self.order) == (1, 0)):
            raise NoSeriesError
        power, weights = fmpq(exponent.p, exponent.q), [fmpq(1)]
        for k in range(self.known - 1):
            weights.append(weights[-1] * (power - k) / (k + 1))
        body = _composed(weights, self.body / first - 1, self.known) * first**exponent.p
        return Series(self.order * exponent.p, body, self.known)

    def polynomial(self, z: sp.Expr) -> tuple[sp.Expr, sp.Rational]:
        """c₀ + c₁z + … in Horner's form, and the radius within which it is good to the last bit."""
        if self.known < _MOST_KEPT:
            raise NoSeriesError
        radius = fmpq(1)
        while True:
            sizes = [abs(c / self.body[0]) * radius**k for k, c in enumerate(self.body.coeffs())]
            kept = max(k for k, size in enumerate(sizes) if size > _NEGLIGIBLE) + 1
            short = sum(map(bool, sizes[:kept])) <= _MOST_KEPT and kept + 6 <= self.known
            if short and sum(sizes[1:]) < fmpq(3, 4):
                break
            radius /= 2
        coefficients = [rational(c) for c in self.body.coeffs()[:kept]]
        if not any(coefficients[1::2]):
            z, coefficients = z**2, coefficients[::2]
        total = coefficients.pop()
        for c in reversed(coefficients):
            total = sp.Add(c, sp.Mul(z, total, evaluate=False), evaluate=False)
        return total, rational(radius)


@lru_cache(maxsize=1024)
def series_of(expr: sp.Expr, z: sp.Symbol) -> Series:
    if expr == z:
        return Series(1, fmpq_poly([1]))
    if expr.is_Rational:
        return _normalised(0, fmpq_poly([fmpq(expr.p, expr.q)]), _TERMS)
    if expr.is_Add or expr.is_Mul:
        return reduce(add if expr.is_Add else mul, (series_of(arg, z) for arg in expr.args))
    if expr.is_Pow and expr.exp.is_Rational:
        return series_of(expr.base, z).power(expr.exp)
    if expr.func in _COTANGENTS:
        return series_of(_COTANGENTS[expr.func](*expr.args), z).power(sp.S.NegativeOne)
    if expr.func in ANALYTIC:
        inner = series_of(small_argument(expr), z)
        if inner.order > 0:
            known = min(inner.known + inner.order, _TERMS)
            body = _composed(_taylor(expr.func), inner.body.left_shift(inner.order), known)
            return _normalised(0, body, known)
    raise NoSeriesError


def small_argument(call: sp.Expr) -> sp.Expr:
    """What vanishes at the centre of the function's series."""
    return call.args[0] - 1 if call.func is sp.log else call.args[0]


@cache
def _taylor(function: type[sp.Function]) -> list[fmpq]:
    """SymPy's `taylor_term` expands the logarithm at 1, and the others at 0."""
    x = sp.Dummy()
    shift = int(function is sp.log)
    terms = [sp.S.Zero] * shift + [function.taylor_term(k, x) for k in range(_TERMS - shift)]
    return [fmpq(c.p, c.q) for c in (term.as_coeff_Mul()[0] for term in terms)]


def _composed(weights: list[fmpq], inner: fmpq_poly, known: int) -> fmpq_poly:
    total = fmpq_poly()
    for weight in reversed(weights):
        total = total.mul_low(inner, known) + weight
    return total


def _normalised(order: int, body: fmpq_poly, known: int) -> Series:
    body = body.truncate(known)
    if body.is_zero():
        raise NoSeriesError
    zeros = next(k for k, c in enumerate(body.coeffs()) if c)
    return Series(order + zeros, body.right_shift(zeros), known - zeros)
