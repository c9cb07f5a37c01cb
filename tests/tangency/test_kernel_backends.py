"""Every back end against mpmath, and against each other, on random expression trees."""

import itertools
import math
from importlib.util import find_spec

import numpy as np
import pytest
import sympy as sp
from flint import arb, ctx, fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tangency

pytestmark = pytest.mark.filterwarnings("error")

x, y = sp.symbols("x y", real=True)
FAST = ["auto", "numpy", *["llvm"] * bool(find_spec("llvmlite"))]
SMOOTH = ["exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "asinh", "erf"]
SPECIAL = [0.0, -0.0, 1.0, -1.0, 2.0, -0.5, math.inf, -math.inf, math.nan]

UNARY = [
    *(getattr(sp, name) for name in SMOOTH),
    *(lambda a, n=n: a**n for n in (-3, -1, 2, 5, sp.S.Half, -sp.S.Half, sp.Rational(1, 3))),
    sp.Abs,
    lambda a: sp.exp(a) - 1,
    lambda a: 1 - sp.cos(a),
    lambda a: sp.log(1 + a),
    lambda a: sp.sin(a) / a,
    lambda a: sp.sqrt(1 + a**2) - a,
    lambda a: sp.exp(a) - 1 - a,
]
BINARY = [
    *[sp.Add, sp.Mul, lambda a, b: a - b, lambda a, b: a / b] * 2,
    lambda a, b: (1 + a**2) ** b - 1,
    lambda a, b: sp.exp(a) - sp.exp(b),
    lambda a, b: (1 - sp.exp(-a * b)) / a,
    lambda a, b: a / b + a**2 / b**2,
    lambda a, b: sp.Max(a, b, evaluate=False),
    lambda a, b: sp.Piecewise((a, x < y), (b, True)),
]


def extend(trees):
    def applied(function, *parts):
        try:
            return function(*parts)
        except (ValueError, TypeError):  # SymPy refuses to compare what is not real
            return parts[0]

    return st.builds(applied, st.sampled_from(UNARY), trees) | st.builds(
        applied, st.sampled_from(BINARY), trees, trees
    )


leaves = st.sampled_from([x, y, x, y, x, y, sp.Integer(2), sp.Rational(1, 3), sp.pi])
trees = st.recursive(leaves, extend, max_leaves=6).filter(
    lambda e: (
        e.free_symbols
        and sp.count_ops(e) < 60
        and not e.has(sp.I, sp.zoo, sp.nan, sp.re, sp.im, sp.arg)
        and all(
            p.is_real for p in sp.preorder_traversal(e) if isinstance(p, sp.Expr) and p.is_number
        )
    )
)
numbers = st.builds(
    lambda m, e: m * 10.0**e, st.integers(-4000, 4000), st.sampled_from([-3, -3, -3, -4, -12])
)


def with_rounding(expr, point):
    """A ball that holds the result of any evaluation with a few roundings in each operation."""
    if expr in point:
        return arb(point[expr])
    if isinstance(expr, sp.Piecewise):
        return with_rounding(next(e for e, test in expr.args if test.subs(point)), point)
    parts = [with_rounding(arg, point) for arg in expr.args]
    if not all(part.is_finite() for part in parts):
        return arb.nan()
    if expr.is_Atom:
        ball = arb(fmpq(expr.p, expr.q)) if expr.is_Rational else arb(str(expr.evalf(40)))
    elif expr.is_Pow:
        ball = parts[0] ** (int(expr.exp) if expr.exp.is_Integer else parts[1])
    elif expr.func.__name__ in SMOOTH:
        ball = getattr(parts[0], expr.func.__name__)()
    else:
        by_name = {"Add": sum, "Mul": math.prod, "Abs": lambda p: abs(p[0])}
        by_name["Max"] = lambda p: [*itertools.accumulate(p, arb.max)][-1]
        ball = by_name.get(expr.func.__name__, lambda p: arb.nan())(parts)
    size = sum(map(abs, parts)) if expr.is_Add else abs(ball)
    if not (size < 1e30 and (size > 1e-100 or ball.is_zero())):
        return arb.nan()
    return ball + arb(0, 2.0**-50) * size * max(len(parts), 1)


@settings(max_examples=3 * settings().max_examples)
@given(trees, st.lists(st.tuples(numbers, numbers), min_size=4, max_size=4))
def test_back_ends_match_mpmath(expr, points):
    with ctx.workprec(200):
        balls = {
            point: with_rounding(expr, dict(zip((x, y), point, strict=True))) for point in points
        }
    points = [point for point, ball in balls.items() if ball.is_finite()]
    assume(points)
    true = tangency.kernel(expr, [x, y], backend="mpmath")(*np.transpose(points))
    assert all(balls[point].contains(arb(v)) for point, v in zip(points, true, strict=True))
    for backend in FAST:
        kernel = tangency.kernel(expr, [x, y], backend=backend)
        for point, expected in zip(points, true, strict=True):
            assert abs(kernel(*point) - expected) <= 2 * float(balls[point].rad()), backend


def assert_agree(expr, grid):
    """Back ends have NaN, infinity and the signs of zero in the same places."""
    points = np.array(list(itertools.product(grid, grid)))
    expected = tangency.kernel(expr, [x, y], backend="numpy")(*points.T)
    for backend in FAST:
        kernel = tangency.kernel(expr, [x, y], backend=backend)
        for values in kernel(*points.T), np.array([kernel(*point) for point in points.tolist()]):
            assert_allclose(values, expected, rtol=1e-14)
            assert_array_equal(np.signbit(values[values == 0]), np.signbit(expected[values == 0]))
    return points.T, expected


@pytest.mark.parametrize(
    ("expr", "in_numpy"),
    [
        (sp.Max(x, y), np.maximum),
        (sp.Min(x, y), np.minimum),
        (sp.sign(x), lambda a, b: np.sign(a)),
        (sp.Heaviside(x), lambda a, b: np.heaviside(a, 0.5)),
        (sp.Mod(x, y), np.mod),
        (sp.floor(x * y), lambda a, b: np.floor(a * b)),
        (sp.ceiling(x), lambda a, b: np.ceil(a)),
        (sp.atan2(x, y), np.arctan2),
        (x**y, np.power),
        (x**-2 - y**5, lambda a, b: a**-2.0 - b**5),
        (-x / y, lambda a, b: -a / b),
        (sp.sqrt(x) * sp.log(y), lambda a, b: np.sqrt(a) * np.log(b)),
        (sp.exp(x) - sp.exp(y), lambda a, b: np.exp(a) - np.exp(b)),
        (sp.log(1 + x) + sp.acos(y), lambda a, b: np.log(1 + a) + np.arccos(b)),
        (sp.atanh(x) * sp.sec(y), lambda a, b: np.arctanh(a) / np.cos(b)),
        (
            sp.Piecewise((1 / x, x < y), (3, sp.Ne(x, y))),
            lambda a, b: np.select([a < b, a != b], [1 / a, 3], np.nan),
        ),
        (sp.Piecewise((1, (x > 0) ^ (y >= 1)), (0, True)), lambda a, b: ((a > 0) ^ (b >= 1)) * 1.0),
    ],
    ids=lambda item: str(item) if isinstance(item, sp.Basic) else "",
)
def test_special_values_are_numpys_in_every_back_end(expr, in_numpy):
    points, values = assert_agree(expr, [*SPECIAL, 1e200])
    with np.errstate(all="ignore"):
        assert_allclose(values, in_numpy(*points), rtol=1e-14)


@pytest.mark.parametrize("function", [sp.gamma, sp.loggamma, sp.factorial, sp.erfc, sp.sinc])
def test_back_ends_agree_on_special_functions(function):
    assert_agree(function(x), [*SPECIAL, 200.0, -200.5, 1e-320])
    assert tangency.kernel(function(x), [x]).check({x: (2.5, 9)}, samples=20).ulps < 16
