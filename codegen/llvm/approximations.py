"""The constants and polynomials of the elementary functions, derived in exact arithmetic."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import mpmath


def _fraction(constant: "mpmath.mpf") -> Fraction:
    mantissa, exponent = constant(prec=200).man_exp
    return Fraction(int(mantissa)) * Fraction(2) ** int(exponent)


LN2, HALF_PI = _fraction(mpmath.ln2), _fraction(mpmath.pi) / 2


def split(number: Fraction, *widths: int) -> list[float]:
    """Doubles of so many bits each that sum to `number`. A short one has exact multiples."""
    parts = []
    for width in widths:
        unit = Fraction(2) ** (math.frexp(number)[1] - width)
        parts.append(float(round(number / unit) * unit))
        number -= Fraction(parts[-1])
    return parts


def economised(
    term: Callable[[int], Fraction], low: float, high: float, degree: int
) -> list[float]:
    """A polynomial near the best one for Σ term(k)·xᵏ on [low, high].

    This is Lanczos's economisation: the top term of a longer Taylor polynomial is traded for the
    lower terms of a Chebyshev polynomial, again and again.
    """
    coefficients = [term(k) for k in range(2 * degree + 2)]
    a, b = (Fraction(end).limit_denominator(1000) for end in (low, high))
    slope, offset = 2 / (b - a), (a + b) / (a - b)
    zero = [Fraction(0)]
    chebyshev = [[Fraction(1)], [offset, slope]]
    while len(chebyshev) < len(coefficients):
        before, last = chebyshev[-2:]
        rows = zip(last + zero, zero + last, before + 2 * zero, strict=True)
        chebyshev.append([2 * (offset * same + slope * lower) - old for same, lower, old in rows])
    for polynomial in chebyshev[:degree:-1]:
        weight = coefficients.pop() / polynomial[-1]
        coefficients = [c - weight * t for c, t in zip(coefficients, polynomial, strict=False)]
    return [float(c) for c in coefficients]


@cache
def exp_tail(degree: int) -> list[float]:
    """P with eʳ ≈ 1 + r + r²·P(r), for |r| ≤ ½ ln 2."""
    return economised(lambda k: Fraction(1, math.factorial(k + 2)), -0.347, 0.347, degree)


@cache
def sin_tail() -> list[float]:
    """P with sin r ≈ r + r³·P(r²), for |r| ≤ π/4."""
    return economised(lambda k: Fraction(-((-1) ** k), math.factorial(2 * k + 3)), 0, 0.617, 5)


@cache
def cos_tail() -> list[float]:
    """P with cos r ≈ 1 + r²·P(r²), for |r| ≤ π/4."""
    return economised(lambda k: Fraction(-((-1) ** k), math.factorial(2 * k + 2)), 0, 0.617, 6)


@cache
def atan_tail() -> list[float]:
    """P with arctan t ≈ t + t³·P(t²), for |t| ≤ tan(π/8)."""
    return economised(lambda k: Fraction(-((-1) ** k), 2 * k + 3), 0, 0.172, 11)


@cache
def log_tail(first: int) -> list[float]:
    """P with ln((1+s)/(1−s)) = Σ 2sᵏ/k over odd k, and sᶠⁱʳˢᵗ·P(s²) for the terms from `first` on.

    It holds for |s| ≤ 3 − 2√2, which is for arguments between 1/√2 and √2.
    """
    return economised(lambda k: Fraction(2, first + 2 * k), 0, 0.0295, 6)
