"""Roots and folds over arrays: none lost, none invented, each within 1 ulp."""

import math
import pickle
from fractions import Fraction
from functools import cache
from importlib.util import find_spec

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tangency
from codegen.roots import exact
from numerics.kernels.ulps import ulps
from tangency import InputError, UndecidedError, fold_kernel, roots_kernel

pytestmark = pytest.mark.filterwarnings("error")

NAN = math.nan
x = sp.Symbol("x")
BACKENDS = ["numpy", *["llvm"] * bool(find_spec("llvmlite"))]
each_backend = pytest.mark.parametrize("backend", BACKENDS)
CUBIC = "rho*u^3 - rho*q*u^2 + (rho + q)*u - rho*q"
BUDWORM = tangency.model("du/dt = rho*u*(1 - u/q) - u^2/(1 + u^2)", assume=["u > 0", "q > 0"])


@cache
def general(degree, backend):
    c = sp.symbols(f"c:{degree + 1}")
    return roots_kernel(sum(a * x**k for k, a in enumerate(c)), x, c, backend=backend)


def assert_roots(found, coefficients):
    """Against SymPy's isolation of the exact polynomial, by continued fractions."""
    polynomial = sp.Poly([sp.Rational(Fraction(c)) for c in reversed(coefficients)], x)
    true = []
    for factor, multiplicity in polynomial.sqf_list()[1]:
        for (low, high), _ in factor.intervals():
            while high - low > abs(high + low) / 2**70:
                low, high = factor.refine_root(low, high, eps=(high - low) / 2**40, fast=True)
            true += [low] * multiplicity
    true = sorted(true) + [sp.nan] * (len(found) - len(true))
    with mpmath.workprec(100):
        assert max(map(ulps, found, (mpmath.mpf(str(root.evalf(40))) for root in true))) < 1


@st.composite
def planted(draw):
    """Coefficients from roots that are clustered, far apart, repeated or barely complex."""
    degree = draw(st.integers(1, 6))
    coefficients, root = np.array([draw(st.sampled_from([1, -3, 1e-9, 7e11]))]), 1.0
    while len(coefficients) <= degree:
        gap = draw(st.sampled_from([0, 1e-14, 1e-8, 1e-7, 1e-4, 1, 1, -3, -3, 1e6]))
        root = draw(st.sampled_from([root, root, -0.37, 1e-5, 0])) * (1 + gap)
        pair = len(coefficients) < degree and draw(st.booleans())
        factor = [root**2 * (1 + abs(gap)), -2 * root, 1] if pair else [-root, 1]
        coefficients = np.convolve(coefficients, factor)
    return coefficients


@each_backend
@given(planted())
def test_planted_roots_come_back(backend, coefficients):
    assert_roots(general(len(coefficients) - 1, backend)(*coefficients), coefficients)


@each_backend
@given(st.lists(st.floats(-1e9, 1e9, width=32) | st.integers(-2, 2), min_size=3, max_size=5))
def test_any_coefficients(backend, coefficients):
    assert_roots(general(len(coefficients) - 1, backend)(*coefficients), coefficients)


@each_backend
def test_next_to_a_fold(backend):
    steps = np.array([0, 1, 2, 5, 10**2, 10**3, 10**4, 10**6, 10**9])
    rhos = 0.55952501244564 + np.concatenate([steps, -steps]) * 2.0**-53
    found = roots_kernel(CUBIC, "u", ["rho", "q"], backend=backend)(rhos, 10)
    for rho, roots in zip(map(Fraction, rhos), found, strict=True):
        assert_roots(roots, [-10 * rho, rho + 10, -10 * rho, rho])
    assert set(np.isfinite(found).sum(axis=1)) == {1, 3}


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 6])
def test_vector_code_certifies_ordinary_points_by_itself(degree, monkeypatch):
    pytest.importorskip("llvmlite")
    coefficients = np.random.default_rng(degree).normal(size=(degree + 1, 2000))
    coefficients[0, -1] = NAN
    expected = general(degree, "numpy")(*coefficients[:, -40:])
    monkeypatch.setattr(exact, "solve", None)
    assert_array_equal(general(degree, "llvm")(*coefficients, threads=2)[-40:], expected)


@each_backend
@pytest.mark.parametrize(
    ("coefficients", "roots"),
    [
        ([-2, 1, 0, 0], [2, NAN, NAN]),
        ([5, 0, 0, 0], [NAN] * 3),
        ([0, 0, 0, 0], [NAN] * 3),
        ([-1, 3, -3, 1], [1, 1, 1]),
        ([0, -4, 0, 1], [-2, 0, 2]),
        ([1, math.inf, 1, 1], [NAN] * 3),
        ([-(2.0**900), 0, 0, 2.0**-900], [2.0**600, NAN, NAN]),
        ([0, -1e300, 1e-300, 0], [0, math.inf, NAN]),
        ([-8 * 5e-324, 0, 0, 5e-324], [2, NAN, NAN]),
    ],
)
def test_degenerate_and_extreme_cubics(backend, coefficients, roots):
    assert_array_equal(general(3, backend)(*coefficients), roots)


@each_backend
def test_factors_fractions_and_assumptions(backend):
    def roots(text, a, **options):
        return roots_kernel(text, "x", ["a"], backend=backend, **options)(a)

    assert_array_equal(roots("x*(x - a)^2*(x^2 - a)", 4), [-2, 0, 2, 4, 4])
    assert_array_equal(roots("(x^2 - 1)/(x - a)", [1, 5]), [[-1, NAN], [-1, 1]])
    assert_array_equal(roots("x/a - 1", [0, 3]), [[NAN], [3]])
    assert_array_equal(roots("x - sqrt(a)", [-1, 9]), [[NAN], [3]])
    assert_array_equal(roots("x^3 - a*x", 4, assume="0 <= x < a"), [0, 2, NAN])
    assert_array_equal(roots("x^3 - a*x", 1, assume="0 <= x < a"), [0, NAN, NAN])


@each_backend
def test_constants_count_with_more_digits_than_a_double_has(backend):
    roots = roots_kernel(x**2.0 - sp.pi + sp.Symbol("a"), x, ["a"], backend=backend)(math.pi)
    assert_allclose(roots**2, math.sin(math.pi), rtol=1e-15)


def test_a_high_degree_falls_back_and_says_so():
    f = roots_kernel("x^13 - a", "x", ["a"])
    assert f.fallback.endswith("degree 12")
    assert f(2.0**13)[0] == 2


@each_backend
def test_budworm_folds_lie_on_their_known_curve(backend):
    folds = pickle.loads(pickle.dumps(fold_kernel(BUDWORM, vary="rho", backend=backend)))
    rho, u = folds([10, 5.1, 0, -10, NAN])
    assert_allclose(rho[0], [0.38397073, 0.55952501, NAN], rtol=1e-7)
    assert_allclose(rho, 2 * u**3 / (1 + u**2) ** 2, rtol=1e-15)
    assert_allclose(2 * u[0, :2] ** 3 / (u[0, :2] ** 2 - 1), 10, rtol=1e-14)
    assert np.isnan(rho[1:]).all()
    assert folds.check({"q": (5, 1e4)}, samples=20).ulps < 1


@given(st.floats(5.2, 100))
def test_the_number_of_roots_changes_exactly_at_the_folds(q):
    lower, upper, _ = fold_kernel(BUDWORM, vary="rho", timeout=None)(q)[0]
    rhos = np.nextafter([lower, lower, upper, upper], [0, 9, 0, 9])
    roots = roots_kernel(CUBIC, "u", ["rho", "q"]).compile()(rhos, q)
    assert np.isfinite(roots).sum(axis=1).tolist() == [1, 3, 3, 1]


@each_backend
def test_branch_points_and_cusps_are_no_folds(backend):
    def folds(equation, *values):
        model = tangency.model(equation)
        found = fold_kernel(model, vary="r", backend=backend, timeout=None)(*values)
        return [[v for v in row if not math.isnan(v)] for row in np.array(found).tolist()]

    assert folds("dx/dt = r*x - a*x^2", 1) == [[], []]
    assert folds("dx/dt = r*x + a*x^3 - x^5", 2) == [[-1, -1], [-1, 1]]
    assert folds("dx/dt = r + a*x - x^3", 3) == [[-2, 2], [1, -1]]
    assert folds("dx/dt = r + a*x - x^3", 0) == [[], []]
    assert folds("dx/dt = r + x^2 + a*x^3", 0) == [[0], [0]]
    assert folds("x[t+1] = r + a*x[t]^2", 1) == [[0.25], [0.5]]


@each_backend
def test_folds_of_two_states_solve_their_equations(backend):
    model = tangency.model(["dx/dt = a/(1 + y^2) - x", "dy/dt = b/(1 + x^2) - y"], assume="x > 0")
    b = np.array([[1.5], [3], [8]])
    a, u, v = fold_kernel(model, vary="a", backend=backend, timeout=None)(b[:, 0])
    assert np.isfinite(a).sum(axis=1).tolist() == [0, 2, 2]
    assert_allclose([a / (1 + v**2), b / (1 + u**2)], [u, v], rtol=1e-14)
    loop_gain = 4 * a * b * u * v / ((1 + u**2) * (1 + v**2)) ** 2
    assert_allclose(loop_gain[1:, :2], 1, rtol=1e-14)


@each_backend
def test_folds_that_share_their_coordinates_are_told_apart(backend):
    model = tangency.model(["dx/dt = r + a*x - x^3", "dy/dt = b - y^2"])
    folds = fold_kernel(model, vary="r", args=["b", "a"], backend=backend, timeout=None)
    assert_array_equal(np.array(folds(4, 3))[:, :4], [[-2, -2, 2, 2], [1, 1, -1, -1], [-2, 2] * 2])
    # Here the linear form that separates the folds in general takes one value at two of them.
    assert_array_equal(np.isfinite(folds(0.25**2, 0.75)[0]).sum(), 4)
    assert_array_equal(np.isfinite(folds([0.25, 1, 2.25], 3)[0]).sum(axis=1), [4, 4, 4])


@each_backend
def test_a_whole_power_of_a_negative_parameter_keeps_its_folds(backend):
    folds = folds_of("dx/dt = r + 3*a^n*x - x^3", args=["a", "n"], backend=backend)
    assert_array_equal(folds([-2, 2, -2], [2, 2, 0.5])[0], [[-16, 16], [-16, 16], [math.nan] * 2])


def folds_of(equations, **options):
    return fold_kernel(tangency.model(equations), timeout=None, **{"vary": "r", **options})


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda: roots_kernel("exp(x) - a", "x", ["a"]), InputError, "not a polynomial in x"),
        (lambda: roots_kernel("a", "x", ["a"]), InputError, "degree 1 or more"),
        (lambda: roots_kernel("x - a", "x", []), InputError, "'a' has no value"),
        (lambda: roots_kernel("x - a", "x", ["x", "a"]), InputError, "listed twice"),
        (lambda: roots_kernel("x", "x", [], assume=[3]), InputError, "assume: 3 is no inequality"),
        (lambda: fold_kernel("dx/dt = r", vary="r"), InputError, "expected a Model"),
        (lambda: folds_of("dx/dt = r - x^2", vary="x"), InputError, "no parameter"),
        (lambda: folds_of("dx/dt = r - a*x^2", args=[]), InputError, "no value for"),
        (lambda: folds_of("dx/dt = r - x^2", args=["r"]), InputError, "a result of this kernel"),
        (lambda: folds_of("dx/dt = r - x^2 + t"), InputError, "depend on time"),
        (lambda: folds_of("dx/dt = r*exp(x) - x"), UndecidedError, "not rational"),
        (lambda: folds_of(["dx/dt = r - x*y", "dy/dt = x*y - r"]), UndecidedError, "conserved"),
    ],
)
def test_mistakes_are_named(mistake, error, message):
    with pytest.raises(error, match=message):
        mistake()
