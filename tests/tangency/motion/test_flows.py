"""ODEs against closed forms, mpmath and known values."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import i0e

import tangency
from numerics.kernels import routines
from numerics.trajectories import flows
from tangency import motion

TAYLOR = "compiled Taylor method"
VOLTERRA = tangency.model(["x' = (a - y)*x", "y' = (x - 1)*y"], assume=["x > 0", "y > 0", "a > 0"])


def run(equations, start, times, assume=(), **options):
    return motion.simulate(tangency.model(equations, assume=assume), start, times, **options)


@pytest.mark.parametrize(
    "rate",
    [
        "exp(-x*t) - log(1 + x^2) + erf(x) - erfc(t*x)/2",
        "sin(x)*cos(t) + tan(x/3) - sec(x/4) + cot(1 + t/2) + csc(1 + x/4)",
        "tanh(x - t) + sinh(x/2)/cosh(t) - coth(1 + x) + sech(x) + csch(1 + t)",
        "asin(x/9) + acos(t/3) - atan(x) + asinh(t*x) - acosh(2 + x) + atanh(t/2)",
        "sqrt(x + t) - x^(5/3) + 1/(1 + x)^3 + x^(-1/2) + x^7/9",
        "x^t - 2^x + pi*t^3",
    ],
)
def test_each_recurrence_matches_mpmath(rate):
    model = tangency.model(f"x' = {rate}")
    system = model.system
    f = sp.lambdify([system.time, *system.states], system.rhs[0], "mpmath")
    true = mpmath.odefun(f, 0, 0.5)
    found = motion.simulate(model, {"x": 0.5}, [0, 0.21, 0.6], tolerance=1e-13)
    assert found.method == TAYLOR
    assert found["x"] == pytest.approx([float(true(t)) for t in found.times], rel=1e-12)


MONOMIALS = ["1", "x", "y", "x*y", "x^2", "y^2*x", "t*y", "x/(1 + y^2)", "(2 - y)*x", "sin(x + t)"]
RATES = st.lists(
    st.tuples(st.integers(-3, 3), st.sampled_from(MONOMIALS)), min_size=1, max_size=4
).map(lambda terms: " + ".join(f"({c}/4)*{m}" for c, m in terms))


@settings(max_examples=12)
@given(RATES, RATES)
def test_random_systems_match_scipy(f, g):
    model = tangency.model([f"x' = {f}", f"y' = {g}"])
    rates = sp.lambdify([model.system.time, model.states], model.system.rhs)
    times = np.linspace(0, 0.5, 7)
    true = solve_ivp(rates, (0, 0.5), [0.3, 0], "DOP853", times, rtol=1e-13, atol=1e-14).y.T
    found = motion.simulate(model, {"x": 0.3, "y": 0}, times)
    np.testing.assert_allclose(found.values, true, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-10, 1e-13])
def test_the_error_follows_the_tolerance(tolerance):
    times = np.linspace(0, 30, 200)
    found = run("x'' = -x", {"x": 1, "x'": 0}, times, tolerance=tolerance)
    assert np.abs(found["x"] - np.cos(times)).max() < tolerance


@pytest.mark.parametrize(
    ("equation", "start", "end", "true"),
    [
        ("x' = t^20", 0, 2, 2**21 / 21),
        ("x' = t^20", 1, 2, 2**21 / 21 + 1),
        ("x' = exp(-100*(t - 50)^2)", 0, 100, math.sqrt(math.pi) / 10),
        ("x' = exp(1000*(-cos(t) - 1))", 0, 2 * math.pi, 2 * math.pi * i0e(1000)),
        ("x' = -x", 1, 500, math.exp(-500)),
        ("x' = 1e-12*x", 1e-100, 1e12, math.e * 1e-100),
        ("x' = 0", 0, 1e9, 0),
    ],
)
def test_a_series_that_looks_finished_does_not_mislead(equation, start, end, true):
    found = run(equation, {"x": start}, [0, end])
    assert (found.status, found.method) == ("ok", TAYLOR)
    assert found["x"][-1] == pytest.approx(true, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("equation", "start", "end", "true"),
    [
        ("x' = piecewise(1, 10 < t < 10.01, 0)", 0, 100, 0.01),
        ("x' = heaviside(sin(t) - 0.99)", 0, 20 * math.pi, 20 * math.acos(0.99)),
        ("x' = abs(sin(t))", 0, 10 * math.pi, 20),
        ("x' = min(x, 2)", 1, 3, 8 - 2 * math.log(2)),
        ("x' = max(0, 1 - t, t - 2)", 0, 4, 2.5),
        ("x' = floor(t)", 0, 10, 45),
        ("x' = piecewise(-x, t < 100, x)", 1, 200, 1),
        ("x' = piecewise(sqrt(1 - t), t < 1, 0)", 0, 2, 2 / 3),
        ("x' = piecewise(log(t - 1), t > 2, 0)", 0, 3, 2 * math.log(2) - 1),
        ("x' = -sqrt(x)", 1, 5, 0),
        ("x' = piecewise(-sqrt(x), x > 0, 0)", 1, 5, 0),
        ("x' = sqrt(t)", 0, 4, 16 / 3),
        ("x' = 1 + t^0.3", 0, 1, 1 + 1 / 1.3),
        ("x' = factorial(t)", 0, 1, 0.92274595068063),
    ],
)
def test_what_has_no_series_goes_to_scipy(equation, start, end, true):
    found = run(equation, {"x": start}, [0, end])
    assert found.status == "ok"
    assert "SciPy" in found.method
    assert found["x"][-1] == pytest.approx(true, rel=1e-8, abs=1e-12)


def test_a_jump_in_the_force_keeps_the_period():
    found = run("x'' = -sign(x)", {"x": 1, "x'": 0}, [0, 40 * math.sqrt(2)])
    assert found.values[-1] == pytest.approx([1, 0], abs=1e-9)


def test_a_whole_exponent_from_a_parameter_has_a_series_at_zero():
    found = run("x' = 1 + x^n", {"x": 0}, [0, 1], at={"n": 2})
    assert found.method == TAYLOR
    assert found["x"][-1] == pytest.approx(math.tan(1), rel=1e-10)


def test_robertsons_stiff_reactions():
    """The value is that of the standard test problem ROBER, quoted from memory."""
    equations = ["a' = -0.04*a + 1e4*b*c", "b' = 0.04*a - 1e4*b*c - 3e7*b^2", "c' = 3e7*b^2"]
    found = run(equations, {"a": 1, "b": 0, "c": 0}, [0, 1e11], ["b >= 0"], tolerance=1e-8)
    assert "stiff" in found.method
    assert found["a"][-1] == pytest.approx(2.083340149701255e-08, rel=1e-6, abs=0)


@pytest.mark.parametrize("rate", [1e7, 1e14])
def test_stiffness_that_is_there_from_the_start_and_after_an_intervention(rate):
    kick = motion.Intervention(1, {"x": 2})
    found = run(
        ["x' = k*(y - x)", "y' = -y"],
        {"x": 1, "y": 1},
        [0, 2],
        at={"k": rate},
        interventions=[kick],
    )
    assert found["x"][-1] == pytest.approx(math.exp(-2) * rate / (rate - 1), rel=1e-9)


@pytest.mark.parametrize("rate", ["1 - x", "abs(1 - x)"])
def test_a_late_start_costs_no_digits(rate):
    found = run([f"x' = {rate}", "y' = x - y"], {"x": 0, "y": 0}, [1.7e9, 1.7e9 + 1])
    assert found["y"][-1] == pytest.approx(1 - 2 / math.e, rel=1e-9)


@pytest.mark.parametrize(
    ("equations", "assume", "status", "reached"),
    [
        ("x' = x^2", (), "diverged", 1),
        ("x' = x*abs(x)", (), "diverged", 1),
        ("x' = exp(x - 1)", (), "diverged", 1),
        ("x' = 1000*x", (), "diverged", 0.64),
        ("x' = -1", "x >= 0", "outside", 1),
        ("x' = -abs(t - 5)/(5 - t)", "x >= 0", "outside", 1),
        ("x' = sqrt(1 - t)", (), "outside", 1),
        ("x' = -1/(2*x)", (), "stalled", 1),
        ("x' = 1/2 - 3/2*sign(x)", (), "stalled", 1),
    ],
)
def test_a_failure_has_a_status_and_no_values_after_it(equations, assume, status, reached):
    found = run(equations, {"x": 1}, [0, 0.5, 1.001, 2], assume)
    assert found.status == status
    assert found.reached == pytest.approx(reached, rel=0.02)
    assert np.isnan(found["x"]).tolist() == [False, False, True, True]
    assert f"t = {found.reached:.10g}" in found.message


@pytest.mark.parametrize("times", [[0, 1], [0, 1, 2]])
def test_the_moment_of_a_blow_up_has_no_value(times):
    found = run("x' = x^2", {"x": 1}, times)
    assert found.status == "diverged"
    assert math.isnan(found["x"][1])


def test_an_ensemble_broadcasts_and_conserves_the_first_integral():
    x0, a = np.linspace(0.5, 40, 67)[:, None], np.array([0.5, 1, 2])
    found = motion.ensemble(VOLTERRA, {"x": x0, "y": "a/2"}, np.linspace(0, 60, 9), at={"a": a})
    assert found.values.shape == (67, 3, 9, 2)
    assert (found.status == "ok").all() and (found.reached == 60).all()
    x, y = found["x"], found["y"]
    assert x.min() < 1e-15
    integral = x - np.log(x) + y - a[:, None] * np.log(y)
    assert np.ptp(integral, axis=-1).max() < 1e-8


def test_lanes_and_threads_change_no_digit():
    start, times = {"x": np.linspace(0.5, 9, 301), "y": 1}, [0, 3, 20]
    together = motion.ensemble(VOLTERRA, start, times, at={"a": 1})
    threaded = motion.ensemble(VOLTERRA, start, times, at={"a": 1}, threads=3)
    alone = motion.simulate(VOLTERRA, {"x": 9, "y": 1}, times, at={"a": 1})
    np.testing.assert_array_equal(threaded.values, together.values)
    np.testing.assert_array_equal(alone.values, together.values[-1])


def test_each_run_of_an_ensemble_has_its_own_fate():
    model = tangency.model("x' = a*x^2 - k*(x - cos(t)) - c", assume=["x > -5", "k >= 0"])
    at = {"a": [0, 1, 0, 0, 0], "k": [0, 0, 1e9, 0, -1], "c": [0, 0, 0, 1, 0]}
    found = motion.ensemble(model, {"x": 1}, [0, 10], at=at)
    assert found.status.tolist() == ["ok", "diverged", "stiff", "outside", "outside"]
    assert found.reached == pytest.approx([10, 1, 0, 6, 0], abs=1e-3)
    np.testing.assert_array_equal(found["x"][:, -1], [1, *[np.nan] * 4])
    assert "simulate" in found.message(2)


def test_a_long_run_is_not_taken_for_a_stiff_one():
    found = motion.ensemble(tangency.model("x'' = -x"), {"x": [1, 2], "x'": 0}, [0, 1e6])
    assert found["x"][:, -1] == pytest.approx(np.array([1, 2]) * math.cos(1e6), abs=1e-5)


def test_an_empty_ensemble():
    found = motion.ensemble(VOLTERRA, {"x": [], "y": 1}, [0, 1], at={"a": 1})
    assert found.values.shape == (0, 2, 2)


def test_without_llvmlite_the_answer_is_the_same(monkeypatch):
    arguments = (VOLTERRA, {"x": [3, 30], "y": 1}, [0, 5, 50])
    compiled = motion.ensemble(*arguments, at={"a": 1})
    monkeypatch.setattr(routines, "find_spec", lambda name: None)
    monkeypatch.setattr(flows, "_flow", flows._flow.__wrapped__)
    found = motion.ensemble(*arguments, at={"a": 1})
    assert found.method == "SciPy's LSODA, because llvmlite is not installed"
    np.testing.assert_allclose(found.values, compiled.values, rtol=1e-7)


def test_sympy_equations_with_a_periodic_season():
    t, x = sp.Symbol("t"), sp.Function("x")
    season = sp.Piecewise((1, sp.Mod(t, 7) < 1), (0, True))
    found = motion.simulate(tangency.model(sp.Eq(x(t).diff(t), season)), {x(t): 0}, [0, 70])
    assert found[x(t)][-1] == pytest.approx(10, rel=1e-10)
