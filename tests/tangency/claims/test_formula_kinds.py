"""The kinds that state a formula, on models other than the bundled ones.

Numbers come from NumPy and mpmath, and formulas from the textbooks.
"""

import json

import mpmath
import numpy as np
import pytest

from tangency import InputError, load
from tangency._claims.judging import judge


def model(*equations, assume="", **let):
    return {"equations": list(equations), "assume": assume.split(";") if assume else [], "let": let}


NONE = {"let": {"unused": "1"}}
DAMPED = model("m*x'' + c*x' + k*x = 0", assume="m > 0; c > 0; k > 0")
SPRING = model("x' = v", "v' = -w^2*x", assume="w > 0")
PENDULUM = model("theta'' = -g/L*sin(theta)", assume="g > 0; L > 0")
LOGISTIC = model("dN/dt = r*N*(1 - N/K)", assume="N > 0; r > 0; K > 0")
GOMPERTZ = model("N' = -r*N*log(N/K)", assume="N > 0; r > 0; K > 0")
BRUSSELATOR = model("x' = a - (b + 1)*x + x^2*y", "y' = b*x - x^2*y", assume="a > 0; b > 0")
LORENZ = model("x' = s*(y - x)", "y' = r*x - y - x*z", "z' = x*y - b*z", assume="s > 0; b > 0")
SIR = model(
    "S' = -beta*S*I", "I' = beta*S*I - g*I", "R' = g*I", assume="S > 0; I > 0; beta > 0; g > 0"
)
ROSS = model(
    "x' = a*b*m*y*(1 - x) - r*x",
    "y' = a*c*x*(1 - y) - mu*y",
    assume="a > 0; b > 0; c > 0; m > 0; r > 0; mu > 0",
)
STRAINS = model(
    "S' = mu - (b1*I1 + b2*I2)*S - mu*S",
    "I1' = b1*I1*S - (g + mu)*I1",
    "I2' = b2*I2*S - (g + mu)*I2",
    assume="b1 > 0; b2 > 0; g > 0; mu > 0",
)
NEURON = model("x' = -x + tanh(2*x) - y + 1/10", "y' = x - y")
COUPLED = model("x'' = -2*x + y", "y'' = x - y")
HOLT = model("N[t+1] = R*N[t]/(1 + a*N[t])", assume="N > 0; R > 1; a > 0")
FIBONACCI = model("x[t+1] = x[t] + x[t-1]")
CHAOS = {"s": "10", "b": "8/3", "r": "28"}
WING = {"x": "sqrt(72)", "y": "sqrt(72)", "z": "27"}


@pytest.fixture
def finding(tmp_path):
    def toml(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{toml(k)} = {toml(v)}" for k, v in value.items()) + "}"
        return json.dumps(value, ensure_ascii=False)

    def find(kind, declared, printed, **keys):
        claim = {"id": "c", "kind": kind, "printed": printed, **keys}
        path = tmp_path / "claims.toml"
        text = f"format = 1\nmodels.m = {toml(declared)}\nclaims = [{toml(claim)}]\n"
        path.write_text(text, encoding="utf-8")
        return judge(load(path).claims[0])

    return find


def cases(kind, *rows):
    return [
        pytest.param(kind, verdict, declared, printed, keys[0] if keys else {}, id=f"{kind}-{k}")
        for k, (verdict, declared, printed, *keys) in enumerate(rows)
    ]


def decimals(matrix, digits=4):
    return [f"{z.real:.{digits}f} {z.imag:+.{digits}f} i" for z in np.linalg.eigvals(matrix)]


Q = 72**0.5
LORENZ_JACOBIAN = [[-10, 10, 0], [1, -1, -Q], [Q, Q, -8 / 3]]
REST = float(mpmath.findroot(lambda x: mpmath.tanh(2 * x) - 2 * x + 0.1, 0.4))
NEURON_JACOBIAN = [[-1 + 2 / np.cosh(2 * REST) ** 2, -1], [1, -1]]
MODES = np.roots([1, 2, 3, 1])
RINGING = 2 * abs(
    np.linalg.solve(np.vander(MODES, increasing=True).T, [1, 0, 0])[MODES.imag.argmax()]
)
RELEASED = {"conditions": ["x(0) = 1", "x'(0) = 0", "x''(0) = 0"]}
UNDERDAMPED = {"assume": ["c^2 < 4*m*k"]}
PLUCKED = {"conditions": ["x(0) = 3", "v(0) = 8"], "at": {"w": "2"}}
MALARIA = {"infections": {"x": "a*b*m*y*(1 - x)", "y": "a*c*x*(1 - y)"}}
TWO = {"infections": {"I1": "b1*I1*S", "I2": "b2*I2*S"}}

CASES = [
    *cases(
        "identity",
        ("proved", NONE, "0.1 + 0.2 = 0.3"),
        ("refuted", NONE, "1/3 = 0.33333333333333333333"),
        ("proved", NONE, "(x^2 - 1)/(x - 1) = x + 1 = (2 x + 2)/2"),
        ("refuted", NONE, "(x + 1)^2 = x^2 + 2 x + 1 = x (x + 2)"),
        ("undecided", NONE, "sqrt(-1 - x^2) = sqrt(-1 - x^2)"),
        ("undecided", NONE, "x = x", {"assume": ["x > 1", "x^2 < 1"]}),
        ("undecided", NONE, "x/x = 1", {"at": {"x": "0"}}),
        ("refuted", NONE, "(x^2)^y = x^(2 y)"),
        ("proved", NONE, "(x^2)^y = x^(2 y)", {"assume": ["x > 0"]}),
        ("proved", NONE, "x^a x^b = x^(a + b)"),
        ("proved", NONE, "cbrt(x^3) = x"),
        ("refuted", NONE, "(x^2)^(1/2) = x"),
        ("proved", NONE, "log10(x^2) = 2 log(x)/log(10)"),
        ("refuted", NONE, "floor(x) + floor(-x) = -1"),
        ("proved", NONE, "factorial(n + 1) = (n + 1) factorial(n)", {"assume": ["n >= 0"]}),
        ("proved", NONE, "binomial(n, 2) = n (n - 1)/2"),
        ("refuted", NONE, "tanh(x) = 1", {"assume": ["x > 1000"]}),
        ("refuted", NONE, "exp(-x^2) = 0", {"assume": ["x > 10^6"]}),
        ("refuted", NONE, "1 + exp(-x) = 1", {"assume": ["x > 5000"]}),
        ("agrees", NONE, "sin(x) = x", {"assume": ["0.1 < x < 0.15"], "tolerance": "0.01"}),
        ("rounding", NONE, "a^2 = 2", {"rounded": {"a": "1.41"}}),
        ("refuted", NONE, "a^2 = 2", {"rounded": {"a": "1.42"}}),
        ("proved", SIR, "S' + I' + R' = 0"),
    ),
    *cases(
        "value",
        ("proved", NONE, {"sqrt(3 + 2 sqrt(2))": "1 + sqrt(2)"}),
        ("agrees", NONE, {"sin(x)^2 + cos(x)^2": "1.000"}),
        ("agrees", NONE, {"1/8": "0.12", "2/16": "0.13"}),
        ("rounding", NONE, {"2/3": "0.666"}),
        ("refuted", NONE, {"2/3": "0.668"}),
        ("refuted", NONE, {"10 pi": "31"}),
        ("agrees", NONE, {"10 pi": "31."}),
        ("agrees", NONE, {"log(6) - log(2) - log(3)": "0.0000"}),
        ("refuted", NONE, {"2": "sqrt(-4)"}),
        ("undecided", NONE, {"log(x)": "1"}, {"at": {"x": "-1"}}),
        ("rounding", NONE, {"a*b": "6.3"}, {"rounded": {"a": "2.", "b": "3.0"}}),
        ("refuted", NONE, {"a*b": "7.8"}, {"rounded": {"a": "2.", "b": "3.0"}}),
        ("rounding", NONE, {"a (1 - a)": "0.2481"}, {"rounded": {"a": "0.5"}}),
        ("refuted", NONE, {"a (1 - a)": "0.2502"}, {"rounded": {"a": "0.5"}}),
        ("refuted", NONE, {"a (1 - a)": "0.2472"}, {"rounded": {"a": "0.5"}}),
        ("undecided", NONE, {"sign(a - 0.51)": "0"}, {"rounded": {"a": "0.5"}}),
        ("proved", {"matrix": [["1", "1"], ["1", "0"]]}, {"lambda": "(1 + sqrt(5))/2"}),
        ("proved", {"matrix": [["0", "f"], ["s", "0"]]}, {"lambda": "sqrt(f s)"}),
        (
            "proved",
            {"matrix": [["0", "1", "5"], ["0.3", "0", "0"], ["0", "0.5", "0"]]},
            {"w(1) + w(2) + w(3)": "1", "lambda^3": "3/10 lambda + 3/4", "exp(r)": "lambda"},
        ),
    ),
    *cases(
        "change-of-variables",
        ("proved", LOGISTIC, ["u' = u (1 - u)"], {"change": ["u = N/K", "s = r t"]}),
        ("proved", LOGISTIC, ["du/dt = r/K - r u"], {"change": ["u = 1/N"]}),
        ("refuted", LOGISTIC, ["du/dt = r u - r/K"], {"change": ["u = 1/N"]}),
        ("proved", GOMPERTZ, ["y' = -r y"], {"change": ["y = log(N/K)"]}),
        ("proved", DAMPED, ["x'' + c/m*x' = -k/m*x"], {"change": []}),
        ("refuted", DAMPED, ["x'' + c x' = -k/m*x"], {"change": []}),
        ("proved", DAMPED, ["x' = p/m", "p' = -c p/m - k x"], {"change": ["p = m x'"]}),
        ("proved", SPRING, ["x'' = -w^2 x"], {"change": []}),
        (
            "proved",
            DAMPED,
            ["d^2y/ds^2 + 2 z dy/ds + y = 0"],
            {"change": ["y = x", "s = sqrt(k/m) t", "z = c/(2 sqrt(k m))"]},
        ),
        (
            "proved",
            model("x' = a x - y - x (x^2 + y^2)", "y' = x + a y - y (x^2 + y^2)"),
            ["r' = a r - r^3", "phi' = 1"],
            {"change": ["x = r cos(phi)", "y = r sin(phi)"], "assume": ["r > 0"]},
        ),
        ("proved", HOLT, ["u[t+1] = (u[t] + a)/R"], {"change": ["u = 1/N"]}),
        ("refuted", HOLT, ["u[t+1] = u[t]/R + a"], {"change": ["u = 1/N"]}),
        ("proved", model("S' = b - d S", "I' = -d I", N="S + I"), ["N' = b - d N"]),
    ),
    *cases(
        "linearisation",
        ("proved", PENDULUM, ["h'' = g/L*h"], {"change": ["theta = pi + h"]}),
        ("refuted", PENDULUM, ["h'' = -g/L*h"], {"change": ["theta = pi + h"]}),
        ("proved", LOGISTIC, ["h' = -r h"], {"change": ["N = K (1 + h)"]}),
        ("refuted", LOGISTIC, ["h' = -r h (1 + h)"], {"change": ["N = K (1 + h)"]}),
        ("refuted", LOGISTIC, ["h' = 0"], {"change": ["N = K/2 + h"]}),
        ("proved", HOLT, ["h[t+1] = h[t]/R"], {"change": ["N = (R - 1)/a + h"]}),
    ),
    *cases(
        "first-integral",
        ("proved", PENDULUM, "theta'^2/2 - g/L*cos(theta)"),
        ("refuted", PENDULUM, "theta'^2/2 + g/L*cos(theta)"),
        ("proved", SIR, "S + I - g/beta*log(S)"),
        ("proved", SIR, "S = C exp(-beta R/g)", {"constant": "C"}),
        ("proved", SIR, "log(S) + beta R/g = log(C)", {"constant": "C"}),
        ("proved", SIR, "S + I + R = N"),
        ("proved", SPRING, "w^2 x^2 + v^2 = C^2", {"constant": "C"}),
        ("refuted", SPRING, "x^2 + v^2 = C^2", {"constant": "C"}),
        ("proved", SPRING, "C^5 + C = w^2 x^2 + v^2", {"constant": "C"}),
        ("refuted", SPRING, "C + exp(C) = x", {"constant": "C"}),
        ("refuted", SPRING, "sin(x)^2 + cos(x)^2"),
        ("undecided", SPRING, "sign(x)"),
        ("proved", LOGISTIC, "(K/N - 1) exp(r t)"),
        ("proved", LOGISTIC, "log(abs(K/N - 1)) + r t"),
        ("proved", model("x[t+1] = y[t]", "y[t+1] = -x[t] + a y[t]"), "x^2 - a x y + y^2"),
        ("refuted", model("x[t+1] = y[t]", "y[t+1] = -x[t] + a y[t]"), "x^2 + a x y + y^2"),
    ),
    *cases(
        "solution",
        ("proved", GOMPERTZ, {"N": "K exp(log(N0/K) exp(-r t))"}),
        ("proved", GOMPERTZ, {"N": "K (N0/K)^exp(-r t)"}),
        ("refuted", GOMPERTZ, {"N": "K exp(C exp(r t))"}),
        ("proved", LOGISTIC, {"N": "K/2*(1 + tanh(r (t - t0)/2))"}),
        ("proved", LOGISTIC, {"N": "K/(1 + (K/N(0) - 1) exp(-r t))"}),
        ("refuted", LOGISTIC, {"N": "K/(1 + K/N(0) exp(-r t))"}),
        ("proved", SPRING, {"x": "A cos(w t + phi)"}),
        ("refuted", SPRING, {"x": "A cos(w t)", "v": "A w sin(w t)"}),
        ("refuted", DAMPED, {"x": "exp(-c t/(2 m)) cos(sqrt(c^2 - 4 m k) t/(2 m))"}, UNDERDAMPED),
        ("proved", DAMPED, {"x": "(A + B t) exp(-c t/(2 m))"}, {"assume": ["c^2 = 4 m k"]}),
        ("proved", model("y' = sqrt(y)"), {"y": "(t/2 + C)^2"}, {"assume": ["t > 0", "C > 0"]}),
        ("proved", model("x' = -x + sin(t)"), {"x": "C exp(-t) + sin(t - pi/4)/sqrt(2)"}),
        ("proved", HOLT, {"N": "(R - 1)/(a + C R^(-t))"}),
        ("proved", model("x[t+1] = 4 x[t] (1 - x[t])"), {"x": "sin(2^t theta)^2"}),
        ("proved", FIBONACCI, {"x": "A ((1 + sqrt(5))/2)^t + B ((1 - sqrt(5))/2)^t"}),
        ("refuted", FIBONACCI, {"x": "A ((1 + sqrt(5))/2)^t + B ((sqrt(5) - 1)/2)^t"}),
        ("proved", model("x[t+1] = -x[t]"), {"x": "C (-1)^t + t sin(pi t)"}),
        ("refuted", model("x[t+1] = a x[t]"), {"x": "C abs(a)^t"}),
    ),
    *cases(
        "roots",
        ("proved", DAMPED, ["(-c ± sqrt(c^2 - 4 m k))/(2 m)"], UNDERDAMPED),
        ("proved", DAMPED, ["(-c ± i sqrt(4 m k - c^2))/(2 m)"]),
        ("refuted", DAMPED, ["(-c ± i sqrt(c^2 - 4 m k))/(2 m)"], UNDERDAMPED),
        ("refuted", DAMPED, ["(-c ± sqrt(abs(c^2 - 4 m k)))/(2 m)"]),
        ("proved", DAMPED, ["-1", "-1"], {"at": {"m": "1", "c": "2", "k": "1"}}),
        ("refuted", DAMPED, ["-1"], {"at": {"m": "1", "c": "2", "k": "1"}}),
        ("agrees", DAMPED, ["-0.5 ± 0.866i"], {"at": {"m": "1", "c": "1", "k": "1"}}),
        ("refuted", DAMPED, ["-0.5 + 0.866i"] * 2, {"at": {"m": "1", "c": "1", "k": "1"}}),
        (
            "rounding",
            DAMPED,
            ["-0.5 ± 0.88i"],
            {"at": {"m": "1", "c": "1"}, "rounded": {"k": "1.0"}},
        ),
        ("proved", LOGISTIC, ["-r"]),
        ("refuted", LOGISTIC, ["-r"], {"about": {"N": "K/2"}}),
        ("proved", PENDULUM, ["±sqrt(g/L)"], {"about": {"theta": "pi"}}),
        ("proved", HOLT, ["1/R"]),
        (
            "proved",
            LORENZ,
            ["-b", "(-(s + 1) ± sqrt((s - 1)^2 + 4 s r))/2"],
            {"about": {"x": "0", "y": "0", "z": "0"}},
        ),
        ("agrees", LORENZ, decimals(LORENZ_JACOBIAN), {"at": CHAOS, "about": WING}),
        ("agrees", LORENZ, decimals(LORENZ_JACOBIAN), {"at": CHAOS, "about": {"x": "8.485"}}),
        ("refuted", LORENZ, decimals(LORENZ_JACOBIAN), {"at": CHAOS, "about": {"x": "8.7"}}),
        ("undecided", LORENZ, decimals(LORENZ_JACOBIAN), {"at": CHAOS}),
        ("refuted", LORENZ, ["-13.85", "0.094 ± 10.21i"], {"at": CHAOS, "about": WING}),
        ("agrees", NEURON, decimals(NEURON_JACOBIAN, 9), {"assume": ["-5 < x < 5", "-5 < y < 5"]}),
    ),
    *cases(
        "oscillation",
        ("proved", DAMPED, {"period": "4 pi m/sqrt(4 m k - c^2)"}, UNDERDAMPED),
        ("refuted", DAMPED, {"period": "4 pi m/sqrt(4 m k - c^2)"}),
        ("refuted", DAMPED, {"frequency": "sqrt(c^2 - 4 m k)/(2 m)"}, UNDERDAMPED),
        ("refuted", DAMPED, {"decay": "-1.5"}, {"at": {"m": "1", "c": "3", "k": "1"}}),
        ("proved", BRUSSELATOR, {"decay": "0", "frequency": "a"}, {"at": {"b": "1 + a^2"}}),
        ("proved", SPRING, {"amplitude": "5"}, PLUCKED),
        ("refuted", SPRING, {"amplitude": "-5"}, PLUCKED),
        ("proved", SPRING, {"amplitude": "u/w"}, {"conditions": ["x(0) = 0", "x'(0) = u"]}),
        (
            "undecided",
            DAMPED,
            {"decay": "-1.0"},
            {"at": {"m": "1", "k": "1"}, "rounded": {"c": "2.0"}},
        ),
        (
            "refuted",
            DAMPED,
            {"decay": "-1.5"},
            {"at": {"m": "1", "k": "1"}, "rounded": {"c": "3.0"}},
        ),
        ("agrees", model("x''' + 2*x'' + 3*x' + x = 0"), {"amplitude": f"{RINGING:.8f}"}, RELEASED),
        ("proved", COUPLED, {"frequency": "(sqrt(5) - 1)/2", "decay": "0"}),
        ("refuted", COUPLED, {"frequency": "1"}),
        (
            "agrees",
            LORENZ,
            {"decay": "0.09396", "frequency": "10.1945"},
            {"at": CHAOS, "about": WING},
        ),
        (
            "rounding",
            LORENZ,
            {"frequency": "10.21"},
            {"at": {"s": "10", "r": "28"}, "rounded": {"b": "2.7"}, "about": {"z": "27"}},
        ),
        ("proved", model("x[t+1] = x[t] - x[t-1]"), {"period": "6"}),
    ),
    *cases(
        "reproduction-number",
        ("proved", ROSS, "a sqrt(b c m/(r mu))", MALARIA),
        ("refuted", ROSS, "a^2 b c m/(r mu)", MALARIA),
        ("proved", STRAINS, "max(b1, b2)/(g + mu)", TWO),
        ("refuted", STRAINS, "(b1 + b2)/(g + mu)", TWO),
        ("refuted", STRAINS, "b1/(g + mu)", TWO),
        ("proved", STRAINS, "b1/(g + mu)", TWO | {"assume": ["b1 > b2"]}),
        ("refuted", STRAINS, "2 max(b1, b2)/(g + mu)", TWO | {"about": {"S": "2"}}),
        ("proved", SIR, "beta S0/g", {"infections": {"I": "beta S I"}, "about": {"S": "S0"}}),
        (
            "rounding",
            SIR,
            "3.1",
            {
                "infections": {"I": "beta S I"},
                "about": {"S": "1", "I": "0", "R": "0"},
                "rounded": {"beta": "0.3", "g": "0.10"},
            },
        ),
    ),
]


@pytest.mark.parametrize(("kind", "verdict", "declared", "printed", "keys"), CASES)
def test_verdict(finding, kind, verdict, declared, printed, keys):
    found = finding(kind, declared, printed, **keys)
    assert found.verdict == verdict, found.reason
    if found.verdict == "refuted" and found.derived is not None:
        assert finding(kind, declared, found.derived, **keys).verdict.holds, found.derived


def test_an_identity_says_where_a_side_is_undefined(finding):
    assert "x != 1" in finding("identity", NONE, "(x^2 - 1)/(x - 1) = x + 1").reason
    assert "wherever" not in finding("identity", NONE, "x/x = 1", assume=["x > 0"]).reason


def test_values_on_both_sides_of_a_pole_explain_nothing_between(finding):
    found = finding("value", NONE, {"1/(a - 0.52)": "1.00"}, rounded={"a": "0.5"})
    assert found.verdict == "refuted" and "allows" not in found.reason
    found = finding("value", NONE, {"1/(a - 0.52)": "100.0"}, rounded={"a": "0.5"})
    assert found.verdict == "rounding"


def test_a_state_that_lies_on_no_printed_curve_refutes_it(finding):
    upper = "v = sqrt(C - w^2 x^2)"
    found = finding("first-integral", SPRING, upper, constant="C")
    assert found.verdict == "refuted" and found.witness["v"].startswith("-")
    assert finding("first-integral", SPRING, upper, constant="C", assume=["v > 0"]).verdict.holds


def test_a_later_stage_of_infection_need_not_be_listed(finding):
    seir = model(
        "S' = m - b S I - m S", "E' = b S I - (k + m) E", "I' = k E - m I", assume="m, b, k > 0"
    )
    found = finding("reproduction-number", seir, "b k/(m (k + m))", infections={"E": "b S I"})
    assert found.verdict == "proved" and "I counted as infected" in found.reason


def test_a_forced_oscillator_is_given_its_true_solution(finding):
    forced = model("x'' + 2 z x' + x = cos(w t)", assume="0 < z < 1; w > 0")
    derived = finding("solution", forced, {"x": "cos(w t)/(1 - w^2)"}).derived
    assert finding("solution", forced, derived).verdict == "proved"


def test_a_refuted_number_says_how_many_digits_are_right(finding):
    found = finding("value", NONE, {"pi": "3.141952"})
    assert "4 digits are right" in found.reason
    assert found.computed == {"pi": "3.14159265358979"}
    assert found.derived == {"pi": "3.141593"}


def test_rounding_says_which_kind_and_what_the_inputs_allow(finding):
    assert "cut off" in finding("value", NONE, {"2/3": "0.666"}).reason
    reason = finding("value", NONE, {"2 a": "2.06"}, rounded={"a": "1.0"}).reason
    assert "inputs" in reason and "1.90000 to 2.10000" in reason


@pytest.mark.parametrize(
    ("kind", "declared", "printed", "keys", "message"),
    [
        ("value", NONE, {"2 a": "1.5"}, {}, "no value for the parameter 'a'"),
        ("value", NONE, {}, {}, "empty"),
        ("identity", NONE, "x + 1", {}, "expected an equation"),
        ("identity", NONE, "x < 1", {}, "expected an equation"),
        ("solution", SPRING, {"y": "t"}, {}, "unknown state 'y'"),
        ("solution", SPRING, {"x": "v t"}, {}, "the state v"),
        ("first-integral", SPRING, "x = v", {}, "needs its constant"),
        ("first-integral", SPRING, "x = v", {"constant": "C"}, "not in the equation"),
        ("oscillation", SPRING, {"periode": "1"}, {}, "did you mean 'period'"),
        ("oscillation", SPRING, {"amplitude": "1"}, {}, "needs conditions"),
        ("roots", SPRING, ["1"], {"about": {"q": "0"}}, "unknown state 'q'"),
        ("reproduction-number", SIR, "1", {}, "needs the key 'infections'"),
        ("change-of-variables", HOLT, ["u' = u"], {"change": ["u = N"]}, "is a map"),
    ],
)
def test_bad_input(finding, kind, declared, printed, keys, message):
    with pytest.raises(InputError, match=message):
        finding(kind, declared, printed, **keys)
