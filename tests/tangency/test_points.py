import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import tangency
from tangency import InputError

BUDWORM = tangency.model(
    "du/dt = rho*u*(1 - u/q) - u^2/(1 + u^2)", assume=["u >= 0", "rho > 0", "q > 0"]
)


def test_folds_and_landings_match_mpmath():
    collapse, outbreak = tangency.jumps(BUDWORM, vary="rho", at={"q": 10}, digits=30)
    with mpmath.workdps(50):
        for jump, u in zip(
            (outbreak, collapse), mpmath.polyroots([2, -10, 0, 10])[1:], strict=True
        ):
            assert abs(mpmath.mpf(jump.fold.digits["u"]) - u) < 1e-28
            # The cubic's roots sum to q.
            assert abs(mpmath.mpf(jump.landing.digits["u"]) - (10 - 2 * u)) < 1e-28


def test_an_exact_fold_can_be_fed_back_as_a_value():
    fold = tangency.bifurcations(BUDWORM, "fold", vary="rho", at={"q": 10})[1]
    found = tangency.equilibria(BUDWORM, at={"q": 10, "rho": fold.exact["rho"]})
    assert [point.stability for point in found] == ["unstable", "neutral", "stable"]


def test_a_landing_in_two_states_says_how_it_was_chosen():
    model = tangency.model(["x' = p + x - x^3 - (y - x)/4", "y' = x - y"])
    down, up = tangency.jumps(model, vary="p")
    assert (down.landing.exact["x"], up.landing.exact["y"]) == (-2 / sp.sqrt(3), 2 / sp.sqrt(3))
    assert "not by proof" in up.reason


def test_a_fold_with_nowhere_to_land():
    (jump,) = tangency.jumps(tangency.model("x' = p + x^2"), vary="p")
    assert jump.landing is None


def test_the_lyapunov_coefficient_predicts_the_cycles_size():
    """The cycle has |w|² = −Re λ/(ω l₁), and its mean square distance from the centre is 2|w|²."""
    model = tangency.model(["x' = 2 - (b + 1)*x + x^2*y", "y' = b*x - x^2*y"])
    (hopf,) = tangency.bifurcations(model, "hopf", vary="b", timeout=None)
    b = hopf["b"] + 0.01

    def rates(_, v):
        return [2 - (b + 1) * v[0] + v[0] ** 2 * v[1], b * v[0] - v[0] ** 2 * v[1]]

    times = np.linspace(900, 1000, 4000)
    run = solve_ivp(rates, (0, 1000), [2.1, b / 2], "LSODA", times, rtol=1e-8, atol=1e-10)
    predicted = -2 * 0.005 / (hopf["frequency"] * hopf.coefficient)
    assert run.y.var(axis=1).sum() == pytest.approx(predicted, rel=0.03)


def test_the_second_lyapunov_coefficient_of_the_normal_form():
    growth = "(p + s*(x^2 + y^2) - 3*(x^2 + y^2)^2)"
    model = tangency.model([f"x' = {growth}*x - 2*y", f"y' = 2*x + {growth}*y"])
    (point,) = tangency.bifurcations(model, "bautin", vary=["p", "s"], timeout=None)
    assert point.coefficient == -3 * 2**2 / 2  # x² + y² = 2|w|², and ω = 2


def test_hodgkin_and_huxleys_two_hopf_points():
    gates = {
        "m": ("0.1*(v + 40)/(1 - exp(-(v + 40)/10))", "4*exp(-(v + 65)/18)"),
        "h": ("0.07*exp(-(v + 65)/20)", "1/(1 + exp(-(v + 35)/10))"),
        "n": ("0.01*(v + 55)/(1 - exp(-(v + 55)/10))", "0.125*exp(-(v + 65)/80)"),
    }
    model = tangency.model(
        [
            "v' = I - 120*m^3*h*(v - 50) - 36*n^4*(v + 77) - 0.3*(v + 54.4)",
            *(f"{x}' = {a}*(1 - {x}) - {b}*{x}" for x, (a, b) in gates.items()),
        ],
        assume=["-100 <= v <= 60"],
    )
    found = tangency.bifurcations(model, "hopf", vary="I", timeout=None)
    assert found.complete
    assert [(round(point["I"], 2), point.criticality) for point in found] == [
        (9.78, "subcritical"),
        (154.53, "supercritical"),
    ]


CLOSED = ["S' = -b*S*I + g*I", "I' = b*S*I - g*I"]


def test_a_line_of_equilibria_is_reported_and_a_total_resolves_it():
    model = tangency.model(CLOSED, assume=["S >= 0", "I >= 0"])
    line = tangency.equilibria(model, at={"b": 2, "g": 1})
    assert not line.complete
    assert "curve" in line.unresolved[0]
    found = tangency.equilibria(model, at={"b": 2, "g": 1}, assume="S + I = 3")
    assert [(p["S"], p["I"], p.stability) for p in found] == [
        (0.5, 2.5, "stable"),
        (3, 0, "unstable"),
    ]


def test_a_conservation_law_does_not_hide_a_threshold():
    model = tangency.model(CLOSED, assume=["S >= 0", "I >= 0", "b > 0"])
    with pytest.raises(InputError, match=r"I \+ S is conserved"):
        tangency.bifurcations(model, "branch-point", vary="b", at={"g": 1})
    (point,) = tangency.bifurcations(
        model, "branch-point", vary="b", at={"g": 1}, assume="S + I = 4"
    )
    assert point["b"] == 0.25


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tangency.equilibria(BUDWORM, at={"q": 10}), "no value for the parameter 'rho'"),
        (lambda: tangency.bifurcations(BUDWORM, "hofp", vary="q"), "did you mean 'hopf'"),
        (lambda: tangency.bifurcations(BUDWORM, "cusp", vary="q"), "expected 2 different"),
        (lambda: tangency.bifurcations(BUDWORM, "fold", vary="u"), "unknown parameter 'u'"),
        (lambda: tangency.equilibria(BUDWORM, at={"q": 1, "rho": 1}, digits=0), "digits = 0"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("rate", "stability"),
    [("-x - 3*x*abs(x)", "stable"), ("-x - abs(x)/2", None), ("2*x*sign(x) - x", None)],
)
def test_only_a_true_corner_has_no_linearisation(rate, stability):
    found = tangency.equilibria(tangency.model(f"x' = {rate}"), timeout=None)
    assert [(point["x"], point.stability) for point in found] == [(0, stability)]


def test_endless_equilibria_give_those_nearest_to_zero_and_say_so():
    found = tangency.equilibria(tangency.model("x' = sin(x)", assume="x > 1"), timeout=None)
    assert [point["x"] for point in found] == pytest.approx(np.pi * np.arange(1, len(found) + 1))
    assert (len(found), found.complete) == (100, False)
