import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import tangency
from derivations.conditions import Condition
from tangency import InputError, formula

LOGISTIC = tangency.model(
    "N' = r N (1 - crowding)", let={"crowding": "N/K"}, assume=["N >= 0", "K > 0"], name="logistic"
)


def test_a_model_is_a_value():
    copy = pickle.loads(pickle.dumps(LOGISTIC))
    assert copy == LOGISTIC
    assert hash(copy) == hash(LOGISTIC)
    assert repr(copy) == "<Model 'logistic', states=(N,), parameters=(K, r)>"
    assert r"\frac{d N}{d t} &= N r" in copy._repr_latex_()


def test_definitions_use_each_other_in_any_order_and_hold_in_assumptions():
    model = tangency.model(let={"c": "b + 1", "b": "1/a"}, assume="c > 2")
    assert model.let == {formula("c"): formula("1/a + 1"), formula("b"): formula("1/a")}
    assert model.assume == (Condition(formula("1/a - 1"), ">"), Condition(formula("a"), "!="))
    assert model.parameters == (formula("a"),)


def test_a_derivative_in_a_formula_is_taken_along_the_orbits():
    model = tangency.model(["S' = -b S I", "I' = b S I - g I"], let={"N": "S + I"})
    assert model.expression("dS/dt + I'") == model.expression("dN/dt") == formula("-g I")
    assert tangency.model("x[t+1] = 2 x[t]").expression("x[t+1] - x[t]") == formula("x")


@pytest.mark.parametrize(
    "tenth",
    [0.1, "0.1", "1/10", Fraction(1, 10), Decimal("0.1"), np.float32(0.1), sp.Float(0.1), "K/20"],
)
def test_values_are_exact(tenth):
    assert LOGISTIC.values({"r": tenth, "K": np.int64(2)})[formula("r")] == sp.Rational(1, 10)


def test_system_at():
    system = LOGISTIC.system_at({"K": 2}, "r < 3", free=["r"])
    assert system.rhs == (formula("r N (1 - N/2)"),)
    assert system.conditions == (Condition(formula("N"), ">="), Condition(formula("3 - r"), ">"))


@pytest.mark.parametrize(
    ("at", "cause"),
    [
        ({"K": 2}, "no value for the parameter 'r'"),
        ({"k": 2}, "did you mean 'K'"),
        ({"N": 2}, "no parameter"),
        ({"crowding": 2}, "defined in 'let'"),
        ({"K": -1, "r": 1}, "break the assumption K > 0"),
        ({"K": 0, "r": 1}, "not real and finite"),
        ({"K": "sqrt(-1)"}, "not real and finite"),
        ({"K": float("nan")}, "finite"),
        ({"K": "2 K"}, "refers to itself"),
        ({"K": [1]}, "not list"),
        ({"K": True}, "not bool"),
        ([1, 2], "expected a mapping"),
    ],
)
def test_bad_values(at, cause):
    with pytest.raises(InputError, match=cause):
        LOGISTIC.system_at(at, free=())


def test_a_hill_exponent_keeps_the_equilibrium_at_zero():
    model = tangency.model("x' = x^n/(1 + x^n) - x/4")
    assert Condition(formula("x"), ">=") in model.system.domain
    assert model.system_at({"n": 2}).domain == (Condition(formula("1 + x^2"), "!="),)


def test_sympy_equations_keep_the_users_symbols():
    t, k, rho = sp.Symbol("t"), sp.Symbol("k", positive=True), sp.Symbol(r"\rho_{1}")
    x = sp.Function("x")
    equation = sp.Eq(x(t).diff(t, 2) + 0.1 * rho * x(t).diff(t), -k * x(t))
    model = tangency.model(equation, assume=[rho < 1])
    position, speed = model.states
    assert model.system.rhs == (speed, -k * position - rho * speed / 10)
    assert model.system.time == t
    assert set(model.assume) == {Condition(1 - rho, ">"), Condition(k, ">")}
    assert model.values({"rho1": 0.5, k: 2}) == {rho: sp.S.Half, k: 2}
    assert model.expression("k ρ_1") + model.expression(x(t)) == k * rho + position


def test_sympy_maps_mappings_and_matrices():
    n, r, u = sp.symbols("n r u")
    x = sp.Function("x")
    stepped = tangency.model([sp.Eq(x(n + 1), r * x(n))]).system
    assert (stepped.discrete, stepped.time, stepped.rhs) == (True, n, (r * stepped.states[0],))
    flowing = tangency.model({u: r * u, "v": "u - v"}).system
    assert (flowing.states[0], flowing.rhs) == (u, (r * u, u - formula("v")))
    assert tangency.model(matrix=sp.Matrix([[0, r], [0.5, 0]])).parameters == (r,)


def test_bad_declarations():
    t, x, y = sp.Symbol("t"), sp.Function("x"), sp.Function("y")
    for given, cause in [
        ({"equations": "x' = x", "matrix": [[1]]}, "keep one"),
        ({"equations": "x' = x", "let": {"x": "1"}}, "is a state"),
        ({"let": {"rho": "1", "ρ": "2"}}, "defined twice"),
        ({"let": {"a b": "1"}}, "no name"),
        ({"let": {"pi": "3"}}, "constant"),
        ({"let": ["a"]}, "expected a table"),
        ({"assume": [t]}, "expected an inequality"),
        ({"equations": [sp.Eq(x(t).diff(t), y(t))]}, "one for each state"),
        ({"equations": [sp.Eq(x(t).diff(t), x(t - 1))]}, "no state of the model at a time"),
        ({"equations": [x(t).diff(t)]}, "sympy.Eq"),
        ({"equations": {t: sp.Symbol("t", real=True)}}, "both named 't'"),
    ]:
        with pytest.raises(InputError, match=cause):
            tangency.model(**given)
