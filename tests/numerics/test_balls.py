import mpmath
import pytest
import sympy as sp
from flint import arb

from numerics.balls import ball_sign, decimal, enclose, enclose_complex, exact

x = sp.Symbol("x", real=True)
R = sp.Rational


@pytest.mark.parametrize(
    "expr",
    [
        sp.exp(x) * sp.tanh(x) - sp.log(x) ** 3,
        x**x + x ** R(-2, 3),
        sp.Max(x, 1 / x) - sp.Abs(x - 2),
        sp.gamma(x) + sp.erf(x) + sp.LambertW(x),
        sp.Piecewise((sp.log(-x), x < 0), (sp.atan(x), x < 1), (0, True)),
    ],
    ids=str,
)
def test_enclosures_match_mpmath(expr):
    ball = enclose(expr, {x: R(3, 7)}, bits=200)
    with mpmath.workdps(80):
        true = sp.lambdify(x, expr, "mpmath")(mpmath.mpf(3) / 7)
        assert abs(mpmath.mpf(exact(ball).p) / exact(ball).q - true) < 1e-55


@pytest.mark.parametrize("expr", [sp.sqrt(x), sp.log(x), x ** R(1, 3), 1 / (x + 1), sp.I * x])
def test_what_is_not_real_and_finite_is_nan(expr):
    assert enclose(expr, {x: sp.Integer(-1)}).is_nan()


def test_a_ball_over_a_breakpoint_covers_both_branches():
    ball = enclose(sp.Piecewise((5, x < 0), (7, True)), {x: arb(0, 1)})
    assert ball.contains(5)
    assert ball.contains(7)


def test_complex_roots_are_principal():
    assert enclose_complex(sp.sqrt(x), {x: sp.Integer(-4)}).imag == 2


def test_signs_are_refined_but_never_guessed():
    assert ball_sign(sp.exp(R(1, 10**200)) - 1) == 1
    assert ball_sign(sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1) is None


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (R(1, 4), "0.25"),
        (R(-2, 3), "-0.666666666666667"),
        (sp.Integer(1200), "1200"),
        (sp.pi * 10**20, "3.14159265358979e20"),
        (sp.exp(R(1, 10**15)) - 1, "1.00000000000000e-15"),
    ],
)
def test_decimals_are_correctly_rounded(expr, text):
    assert decimal(expr) == text


def test_a_power_of_a_ball_around_zero_is_finite():
    ball = enclose(x**6 + x**3, {x: arb(0, 1)})
    assert ball.is_finite()
    assert ball.contains(2)
