"""Formulas that lose digits as written keep them in a kernel."""

import math

import pytest
import sympy as sp

import tangency
from codegen.rewrites import stabilise

AROUND, UP = (-1, 1), (0, 1)
QUADRATIC = {"a": (1e-9, 1), "b": (-1e8, 1e8), "c": (-5, -1e-6)}
CANCELLING = {
    "K - K*exp(-2*x)": {"K": 3, "x": AROUND},
    "1 - cos(x)": {"x": AROUND},
    "cosh(x) - 1": {"x": AROUND},
    "1 - erf(x)": {"x": (0, 20)},
    "1 - tanh(x)": {"x": (-30, 30)},
    "2^x - 1": {"x": AROUND},
    "1 - (1 - x)^3": {"x": AROUND},
    "1/(1 + x) - 1": {"x": UP},
    "exp(x) - exp(-x)": {"x": AROUND},
    "exp(x) + exp(-x) - 2": {"x": AROUND},
    "log(1 + x)": {"x": UP},
    "log(1 - exp(-x))": {"x": (1e-30, 50)},
    "log((1 + x)/(1 - x))": {"x": (-0.9, 0.9)},
    "log(cos(x))": {"x": AROUND},
    "(-b + sqrt(b^2 - 4*a*c))/(2*a)": QUADRATIC,
    "-b/(2*a) - sqrt(b^2 - 4*a*c)/(2*a)": QUADRATIC,
    "sqrt(x + 1) - sqrt(x)": {"x": (0, 1e20)},
    "-(a + d)/2 + sqrt((a + d)^2 + 4*c)/2": {"a": (1, 1e6), "d": (1, 3), "c": UP},
    "(exp(x) - 1 - x)/x^2": {"x": (-3, 3)},
    "(x - sin(x))/x^3": {"x": (0, 3)},
    "coth(x) - 1/x": {"x": (0, 3)},
    "log(1 + x) - x": {"x": UP},
    "(exp(k*t) - 1 - k*t)/k^2": {"k": UP, "t": (0, 3)},
    "(V + 40)/10/(1 - exp(-(V + 40)/10))": {"V": (-40, 0)},
    "(exp(-a*t) - exp(-b*t))/(b - a)": {"a": 1, "b": (1, 2), "t": (0, 3)},
    "((1 + r)^n - 1)/r": {"r": UP, "n": (1, 3)},
}


@pytest.mark.parametrize("text", CANCELLING)
def test_digits_are_kept(text):
    domain = CANCELLING[text]
    assert tangency.kernel(text, list(domain)).check(domain, samples=60).ulps < 10


@pytest.mark.parametrize(
    ("text", "point", "limit"),
    [
        ("sin(x)/x", {"x": 0}, 1),
        ("x*cot(x)", {"x": 0}, 1),
        ("(1 - cos(x))/x^2", {"x": 1e-200}, 0.5),
        ("log(1 + x)/x", {"x": 0}, 1),
        ("(1 - exp(-k*t))/k", {"k": 0, "t": 7}, 7),
        ("(1 - exp(-k*t))/k", {"k": 2, "t": math.inf}, 0.5),
        ("sin(sqrt(F - 1)*t)/sqrt(F - 1)", {"F": 1, "t": 3}, 3),
        ("(x^a - 1)/a", {"x": 2, "a": 0}, math.log(2)),
        ("(-b + sqrt(b^2 - 4*a*c))/(2*a)", {"a": 0, "b": 4, "c": 2}, -0.5),
        ("(x^2 - 1)/(x - 1)", {"x": 1}, 2),
        ("(1 - x^2/K^2)/(1 - x/K)", {"x": 1, "K": math.inf}, 1),
        ("sin(x)/x^2", {"x": 0}, math.nan),
        ("cos(x)/x", {"x": 0}, math.inf),
    ],
)
def test_only_removable_singularities_are_removed(text, point, limit):
    value = tangency.kernel(text, list(point))(*point.values())
    assert value == pytest.approx(limit, rel=1e-15, nan_ok=True)


def test_floats_in_a_rate_law_do_not_hide_its_singularity():
    v = sp.Symbol("V")
    rate = tangency.kernel(0.01 * (v + 55) / (1.0 - sp.exp(-0.1 * (v + 55))), [v])
    assert rate([-55, -55 + 1e-12]) == pytest.approx(0.1, rel=1e-12)
    rate = tangency.kernel(0.1 * (v + 40) / (1 - sp.exp(-(v + 40) / 10)), [v])
    assert rate(-40) == pytest.approx(1, rel=1e-15)


@pytest.mark.parametrize("text", ["r*u*(1 - u/q) - u^2/(1 + u^2)", "1/(1 + exp(-x))", "x*log(x)"])
def test_a_sound_formula_is_left_alone(text):
    assert stabilise(tangency.formula(text)) == tangency.formula(text)
