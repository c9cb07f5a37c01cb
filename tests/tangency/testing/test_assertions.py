import math
import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from hypothesis import Phase, settings
from hypothesis import strategies as st
from scipy.special import lambertw

import tangency
from tangency import InputError, UndecidedError, testing

CASES = runpy.run_path(Path(__file__).parents[3] / "benchmarks" / "bug_finding.py")["CASES"]
VOLTERRA = tangency.model(
    ["x' = (a - y)*x", "y' = (x - lambda)*y"], assume=["x >= 0", "y >= 0", "a > 0", "lambda > 0"]
)


@pytest.fixture
def no_shrinking():
    usual = settings.get_current_profile_name()
    settings.register_profile("unshrunk", settings(), phases=[Phase.generate])
    settings.load_profile("unshrunk")
    yield
    settings.load_profile(usual)


@pytest.mark.usefixtures("no_shrinking")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.slip)
def test_each_slip_is_caught_and_its_twin_is_not(case):
    assert case.caught(wrong=True)
    assert not case.caught(wrong=False)


def test_a_failure_is_small_and_shows_both_values():
    with pytest.raises(AssertionError) as failure:
        testing.assert_matches(lambda x, y: x * y + x, "x*y - x")
    assert "at x = 1.0, y = 1.0:" in str(failure.value)
    assert "gives 2.0, and the true value is 0.0" in str(failure.value)


def test_error_that_the_conditioning_explains_is_allowed_and_no_more():
    near = testing.near_zero("x - 1", assume="x > 0")
    testing.assert_matches(lambda x: (x / 3) * 3 - 1 / 49 * 49, "x - 1", points=near)
    with pytest.raises(AssertionError):
        testing.assert_matches(lambda x: x - 1 + 1e-11, "x - 1", points=near)


def test_nan_is_fair_only_within_rounding_of_the_domains_edge():
    def frequency(D, F, S):
        return math.sqrt(F / D - S**2 / (4 * D**2))

    edge = testing.near_zero("4*D*F - S^2", assume=["D > 0", "F > 0", "S^2 <= 4*D*F"])
    testing.assert_matches(frequency, "sqrt(F/D - S^2/(4*D^2))", points=edge)
    with pytest.raises(AssertionError, match=r"(?s)p = 1.0.*raised ZeroDivisionError"):
        testing.assert_matches(lambda p: (1 - p) / math.sqrt(1 - p), "sqrt(1 - p)", assume="p > 0")


def test_the_signature_of_an_ode_solver_and_exported_source():
    exec(tangency.emit(VOLTERRA, to="python", derived=False), names := {})
    args = ["t", ["x", "y"], "a", "lambda"]
    testing.assert_matches(names["rhs"], VOLTERRA, args=args, examples=30)
    testing.assert_jacobian(names["jacobian"], VOLTERRA, args=args, examples=30)


def test_sympy_symbols_keep_their_signs_and_a_matrix_names_its_entry():
    x = sp.Symbol("x", positive=True)
    testing.assert_matches(abs, x, args=[x], examples=30)
    with pytest.raises(AssertionError, match=r"entry \[1, 0\]"):
        testing.assert_matches(lambda x: [[x, 1], [x, 0]], sp.Matrix([[x, 1], [x**2, 0]]))


def test_a_strategy_of_ones_own_and_fixed_values():
    counts = st.fixed_dictionaries({"x": st.integers(1, 50)})
    with pytest.raises(AssertionError, match=r"x = 8.0"):
        testing.assert_matches(lambda x: 3 * min(x, 7), "k*x", at={"k": 3}, points=counts)


def test_equilibria_of_several_states():
    options = {"assume": ["a < 10", "lambda < 10"], "examples": 5}
    testing.assert_finds_roots(lambda a, lambda_: [[lambda_, a], [0, 0]], VOLTERRA, **options)
    with pytest.raises(AssertionError, match=r"the root \[0.0, 0.0\] is lost"):
        testing.assert_finds_roots(lambda a, lambda_: [[lambda_, a]], VOLTERRA, **options)


def test_roots_of_an_equation_that_is_not_rational():
    options = {"assume": ["0.05 < a < 0.3", "0 < x < 10"], "examples": 4}
    equation = "x*exp(-x) - a"
    testing.assert_finds_roots(lambda a: -lambertw(-a, [0, -1]), equation, "x", **options)
    with pytest.raises(AssertionError, match="is lost"):
        testing.assert_finds_roots(lambda a: -lambertw(-a), equation, "x", **options)


def test_a_trajectory_is_checked_row_by_row():
    spring = tangency.model(["x' = v", "v' = -x"])

    def orbit(x, v, decay=0.0):
        turned = (x + 1j * v) * np.exp(-(1j + decay) * np.arange(5))
        return np.column_stack([turned.real, turned.imag])

    testing.assert_conserved(orbit, "x^2 + v^2", spring, examples=30)
    with pytest.raises(AssertionError, match="it changes by"):
        testing.assert_conserved(lambda x, v: orbit(x, v, 1e-9), "x^2 + v^2", spring)


def test_a_search_that_compares_nothing_does_not_pass():
    with pytest.raises(UndecidedError, match="no point tried"):
        testing.assert_matches(lambda x: 0.0, "exp(x)", assume="x > 1000", examples=2)


@pytest.mark.parametrize("result", [None, "1", [1.0, 2.0], [[1.0], 2.0]])
def test_a_result_of_the_wrong_form_fails(result):
    with pytest.raises(AssertionError, match="due"):
        testing.assert_matches(lambda x: result, "x")


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x, kk: x, {}, "not given 'k'"),
        (lambda *values: 0, {}, "list them in order"),
        (3, {}, "the function to test"),
        (lambda x, k: x, {"args": ["x", 2]}, "a list of names"),
        (lambda x, k: x, {"args": ["x", "k", "x"]}, "cannot be called"),
        (lambda x, k: x, {"rtol": 0}, "rtol"),
        (lambda x, k: x, {"examples": 0}, "examples"),
        (lambda x, k: x, {"points": [1]}, "Hypothesis strategy"),
        (lambda x, k: x, {"points": st.just({"x": 1})}, "no value for 'k'"),
    ],
)
def test_bad_calls_say_why(function, options, message):
    with pytest.raises(InputError, match=message):
        testing.assert_matches(function, "k*x", **options)
