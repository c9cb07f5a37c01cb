"""Where an expression vanishes as one variable moves and the others stay."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly

from codegen.lambdified import on_arrays
from codegen.lowering import lower
from derivations.algebra.polynomials import Ring, coefficients
from derivations.system import symbols_of
from numerics.balls import enclose

Doubles: TypeAlias = Mapping[sp.Symbol, float]

_BITS = 256
_HIGHEST_DEGREE = 40
_HALF_SCAN = np.geomspace(1e-12, 1e12, 24 * 50 + 1)
_SCAN = np.concatenate([-_HALF_SCAN[::-1], [0.0], _HALF_SCAN])
_MOST_CROSSINGS = 8


def ball_at(expr: sp.Expr, point: Doubles, bits: int = _BITS) -> arb:
    return enclose(expr, {symbol: arb(value) for symbol, value in point.items()}, bits=bits)


@lru_cache(maxsize=1024)
def numerator_in(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...] | None:
    """The coefficients of 1, x, x², … in the numerator, if `expr` is rational in `x`."""
    ring = Ring.of([expr], first=[x])
    if any(generator.has(x) for generator in ring.generators[1:]):
        return None
    numerator = ring.numerator(expr)
    if numerator.degrees()[0] > _HIGHEST_DEGREE:
        return None
    return tuple(map(ring.expression, coefficients(numerator, 0)))


def zeros(expr: sp.Expr, x: sp.Symbol, point: Doubles) -> list[float]:
    """In ascending order: all, where `expr` is rational in `x`, else the sign changes on a scan."""
    polynomial = numerator_in(expr, x)
    if polynomial is None:
        return _crossings(_along(expr, x, point))
    balls = [ball_at(coefficient, point) for coefficient in polynomial]
    if not all(ball.is_finite() and abs(ball.mid().man_exp()[1]) < 10**4 for ball in balls):
        return []
    exact = fmpq_poly([fmpq(0) if ball.contains(0) else ball.mid().fmpq() for ball in balls])
    with ctx.workprec(80):
        roots = exact.complex_roots() if exact.degree() > 0 else []
    numbers = (float(root.real) for root, _ in roots if root.imag.is_zero())
    return sorted({number for number in numbers if np.isfinite(number)})


def _along(expr: sp.Expr, x: sp.Symbol, point: Doubles) -> Callable[[np.ndarray], np.ndarray]:
    symbols, fill = _evaluator(expr)

    def signs(values: np.ndarray) -> np.ndarray:
        result = np.empty_like(values)
        fill([values if s == x else np.full_like(values, point[s]) for s in symbols], [result])
        np.sign(result, out=result)
        return result

    return signs


@lru_cache(maxsize=256)
def _evaluator(expr: sp.Expr) -> tuple[tuple[sp.Symbol, ...], Callable[..., None]]:
    symbols = symbols_of([expr])
    return symbols, on_arrays(lower([expr], symbols))


def _crossings(signs: Callable[[np.ndarray], np.ndarray]) -> list[float]:
    """The sign changes nearest to 0, each narrowed by repeated section to neighbouring doubles."""
    scan = signs(_SCAN)
    left, right = scan[:-1], scan[1:]
    starts = np.flatnonzero((left != right) & np.isfinite(left * right))
    found = set()
    for k in sorted(starts, key=lambda k: abs(_SCAN[k]))[:_MOST_CROSSINGS]:
        low, high = _SCAN[k], _SCAN[k + 1]
        if scan[k] and scan[k + 1]:
            for _ in range(6):
                section = np.linspace(low, high, 513)
                first = max(int(np.argmax(signs(section) != scan[k])), 1)
                low, high = section[first - 1], section[first]
        found.add(float(high if scan[k] else low))
    return sorted(found)
