import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derivations.conditions import Condition
from numerics.decide import exists, holds, sign, vanishes
from numerics.decide.boxes import range_over
from tangency._formulas import Scope, read_assumption, read_formula


def conditions(text):
    return [c for part in text.split(";") if part.strip() for c in read_assumption(part, Scope())]


def condition(text):
    if " = " in text:
        left, right = (read_formula(side).expr for side in text.split(" = "))
        return Condition(left - right, "==")
    return conditions(text)[0]


def sign_in_mpmath(expr, point):
    with mpmath.workdps(400):
        values = [mpmath.mpf(sp.N(value, 400)) for value in point.values()]
        value = sp.lambdify(list(point), expr, "mpmath")(*values)
        return 0 if abs(value) < mpmath.mpf(10) ** -350 else int(mpmath.sign(value))


TRUE = [
    ("(x^2 - y^2)^120 = (x - y)^120 (x + y)^120", ""),
    ("exp(x/2) exp(x/3) = exp(x)^(5/6)", ""),
    ("exp(1/(a + 1) + 1/(b + 1)) = exp((a + b + 2)/((a + 1)(b + 1)))", ""),
    ("log(a b^2) = log(a) + 2 log(b)", ""),
    ("log(x^2) = 2 log(abs(x))", ""),
    ("log(12) = 2 log(2) + log(3)", ""),
    ("log(1 + exp(x)) - log(1 + exp(-x)) = x", ""),
    ("log(sqrt(1 + x^2) + x) = -log(sqrt(1 + x^2) - x)", ""),
    ("(x y)^a = x^a y^a", ""),
    ("(x/exp(x))^a = x^a exp(-a x)", ""),
    ("4^x = 2^(2 x)", ""),
    ("x^(a + 1) = x x^a", ""),
    ("sqrt(9 x^2) = 3 x", "x >= 0"),
    ("sqrt(x^2 - 2 x + 1) = 1 - x", "x < 1"),
    ("sqrt(x y) = sqrt(abs(x)) sqrt(abs(y))", ""),
    ("sqrt(x + 2 sqrt(x) + 1) = sqrt(x) + 1", ""),
    ("sqrt(a + b + 2 sqrt(a b)) = sqrt(a) + sqrt(b)", ""),
    ("1/(sqrt(x + 1) + sqrt(x)) = sqrt(x + 1) - sqrt(x)", ""),
    ("sqrt(F/D - S^2/(4 D^2)) = sqrt(4 D F - S^2)/(2 D)", "D > 0"),
    ("sqrt(5 + 2 sqrt(6)) = sqrt(2) + sqrt(3)", ""),
    ("(2 + sqrt(5))^(1/3) - (sqrt(5) - 2)^(1/3) = 1", ""),
    ("cos(pi/7) - cos(2 pi/7) + cos(3 pi/7) = 1/2", ""),
    ("sin(3 x) = 3 sin(x) - 4 sin(x)^3", ""),
    ("tan(x/2) = sin(x)/(1 + cos(x))", ""),
    ("sin(x + y) sin(x - y) = sin(x)^2 - sin(y)^2", ""),
    ("sin(x + pi/3) = sin(x)/2 + sqrt(3) cos(x)/2", ""),
    ("sqrt(1 - cos(x)^2) = sin(x)", "0 < x < pi"),
    ("sin(2 atan(x)) = 2 x/(1 + x^2)", ""),
    ("asin(x) + acos(x) = pi/2", ""),
    ("tanh(x/2) = 2/(1 + exp(-x)) - 1", ""),
    ("asinh(x) = log(x + sqrt(x^2 + 1))", ""),
    ("max(x, y) + min(x, y) = x + y", ""),
    ("max(x, min(y, z)) = min(max(x, y), max(x, z))", ""),
    ("abs(x - 1) + abs(x + 1) = 2", "-1 <= x <= 1"),
    ("sign(x) abs(x) = x", ""),
    ("x^2 + y^2 = 1 - 2 x y", "x + y = 1"),
    ("x = 0", "x >= 0; x <= 0"),
    ("b l/((l + m)(g + m)) > 1", "b l > (l + m)(g + m); l > 0; m > 0; g > 0"),
    ("abs(2 - r) < 1", "1 < r < 3"),
    ("s (s + b + 3)/(s - b - 1) > 1", "s > b + 1; b > 0"),
    ("-S + sqrt(S^2 - 4 D F) < 0", "S > 0; D > 0; F > 0"),
    ("p (1 - p) <= 1/4", ""),
    ("r b + (1 - r) b^2 < 1", "0 < b < 1; 0 <= r <= 1"),
    ("x^2 - x y + y^2 > 0", "x > 0"),
    ("x^4 y^2 + x^2 y^4 + 1 >= 3 x^2 y^2", ""),
    ("x^2 + y^2 + z^2 >= x y + y z + z x", ""),
    ("x + y < 3/2", "x^2 + y^2 <= 1"),
    ("sqrt(a b) <= (a + b)/2", "a > 0; b > 0"),
    ("x^5 - 3 x + 3 > 0", "x > 0"),
    ("exp(x) > 1 + x", "x != 0"),
    ("log(r) > 0", "r > 1"),
    ("log(a/b) > 0", "a > b; b > 0"),
    ("1 - exp(-a t) > 0", "a > 0; t > 0"),
    ("exp(a) > exp(b)", "a > b"),
    ("log(r) < 2", "1 < r < exp(2)"),
    ("x < pi", "x^2 < 9"),
    ("tanh(x) < 1", ""),
    ("atan(x) + atan(1/x) = pi/2", "x > 0"),
    ("4 atan(1/5) - atan(1/239) = pi/4", ""),
    ("cos(x) > x", "0 <= x <= 0.739"),
    ("x sqrt(5 + 2 sqrt(6)) = x sqrt(2) + x sqrt(3)", ""),
    ("4 cos(acos(x)/3)^3 - 3 cos(acos(x)/3) = x", ""),
    ("atan2(y, x) = atan(y/x)", "x > 0"),
    ("sin(x) < x", "x > 0"),
    ("a^3 + b^3 + c^3 >= 3 a b c", "a > 0; b > 0; c > 0"),
    ("(a + d + sqrt((a - d)^2 + 4 b c))/2 > a", "b > 0; c > 0"),
]
FALSE = [
    ("(x + 1)^2 = x^2 + 2 x + 1 + 10^(-300)", ""),
    ("abs(x - 3000000) = 3000000 - x", "x > 0"),
    ("sqrt(x^2 y^2) = x y", ""),
    ("sqrt((x - 1)^2 (x - 1 - 10^(-30))^2) = (x - 1)(x - 1 - 10^(-30))", ""),
    ("asin(sin(x)) = x", ""),
    ("atan(x) + atan(1/x) = pi/2", ""),
    ("sign(x)^2 = 1", ""),
    ("sin(pi x) = 0", ""),
    ("min(exp(x), 10^40) = exp(x)", ""),
    ("x = 1", "1 < x < 1 + 10^(-40)"),
    ("x = y", "x^2 + y^2 = 3"),
    ("x > 0", "x >= 0"),
    ("p (1 - p) < 1/4", ""),
    ("abs(2 - r) < 1", "1 < r <= 3"),
    ("(x^2 - 2)^2 > 0", ""),
    ("x^2 + y^2 + z^2 > x y + y z + z x", "x > 0"),
    ("x + y < 1.41421", "x^2 + y^2 <= 1"),
    ("exp(x) > 1 + x", ""),
    ("abs(log(x) - 100) = 100 - log(x)", ""),
    ("log(r) < 2", "1 < r < 7.39"),
    ("cos(x) > x", "0 <= x <= 0.7391"),
    ("exp(pi sqrt(163)) = 262537412640768744", ""),
]


@pytest.mark.parametrize(("claim", "assume"), TRUE)
def test_proves(claim, assume):
    assert holds(condition(claim), conditions(assume)).truth is True


@pytest.mark.parametrize(("claim", "assume"), FALSE)
def test_refutes_at_a_point_that_mpmath_confirms(claim, assume):
    decision = holds(condition(claim), conditions(assume))
    assert decision.truth is False
    for c in (condition(claim).negated(), *conditions(assume)):
        assert sign_in_mpmath(c.expr, decision.witness) in c.signs


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("x > 0; x < 0", False),
        ("x >= 0; x <= 0", True),
        ("x^2 = 2; x < 0", True),
        ("x^2 + y^2 < 1; x y > 1/2", False),
        ("x^2 + y^2 < 1; x y > 0.4999", True),
        ("b > g + m; g > 0; m > 0; 1/b - 1/(g + m) >= 0", False),
        ("sqrt(x) < 0", False),
        ("exp(x) < x", False),
        ("(x + 1)^2 - x^2 - 2 x - 1 >= 0; sin(x)^2 + cos(x)^2 = 1; x > 7", True),
        ("y = exp(x); y > 1000", True),
    ],
)
def test_exists(text, truth):
    assert exists(conditions(text)).truth is truth


def test_a_formula_that_is_nowhere_real_is_not_vacuously_true():
    assert holds(condition("sqrt(x) > 5"), conditions("x < 0")).truth is None


def test_algebra_refutes_what_balls_cannot():
    decision = holds(condition("tanh(x) = 1"), conditions("x > 10^6"))
    assert decision.truth is False
    assert min(decision.witness.values()) > 10**6


def test_vanishes_follows_principal_branches():
    assert vanishes(
        sp.sqrt(X) ** 3 - X * sp.sqrt(X) + sp.exp(sp.I * X) - sp.cos(X) - sp.I * sp.sin(X)
    ).truth
    decision = vanishes(sp.sqrt(X * Y) - sp.sqrt(X) * sp.sqrt(Y))
    assert decision.truth is False
    assert max(decision.witness.values()) < 0


@pytest.mark.parametrize("formula", ["x (1 - x) y", "abs(x - 1/2) + y", "exp(x)/y - x^2"])
def test_a_range_holds_every_value_of_a_grid(formula):
    expr, half = read_formula(formula).expr, sp.Rational(1, 2)
    low, high = range_over(expr, {X: (half / 2, sp.S.One), Y: (half, sp.Integer(2))})
    values = sp.lambdify((X, Y), expr)(*np.meshgrid(np.linspace(0.25, 1), np.linspace(0.5, 2)))
    assert float(low) - 1e-12 <= values.min() and values.max() <= float(high) + 1e-12
    assert float(high - low) < 5 * np.ptp(values)


def test_signs_of_constants():
    x = sp.Symbol("x")
    zero = sp.sqrt(3 + 2 * sp.sqrt(2)) - sp.sqrt(2) - 1
    root = sp.CRootOf(x**5 - x - 1, 0)
    assert sign(zero) == sign(root**5 - root - 1) == 0
    assert sign(zero - sp.Rational(1, 10**900)) == -1
    assert sign(1 + sp.sqrt(zero)) == 1
    assert sign(1 / zero) is sign(sp.sqrt(1 - sp.sqrt(2))) is None


X, Y = sp.symbols("x y", real=True)
formulas = st.recursive(
    st.sampled_from([X, Y, X, Y, sp.S.One, sp.Integer(-2), sp.Rational(1, 3)]),
    lambda inner: (
        st.builds(lambda f, a: f(a), st.sampled_from([sp.exp, sp.sin, sp.Abs, sp.tanh]), inner)
        | st.builds(lambda a: sp.sqrt(1 + a**2), inner)
        | st.builds(sp.Add, inner, inner)
        | st.builds(sp.Mul, inner, inner)
    ),
    max_leaves=3,
)
LAWS = [
    lambda a, b: (a + b) ** 2 - a**2 - 2 * a * b - b**2,
    lambda a, b: sp.sin(a + b) - sp.sin(a) * sp.cos(b) - sp.cos(a) * sp.sin(b),
    lambda a, b: sp.cosh(a - b) - sp.cosh(a) * sp.cosh(b) + sp.sinh(a) * sp.sinh(b),
    lambda a, b: sp.log((1 + a**2) * (2 + b**2)) - sp.log(1 + a**2) - sp.log(2 + b**2),
    lambda a, b: sp.sqrt(sp.expand((a - b) ** 2)) - sp.Abs(a - b),
]


@given(st.sampled_from(LAWS), formulas, formulas)
def test_a_law_is_never_refuted_and_a_slip_in_it_never_proved(law, a, b):
    assert holds(Condition(law(a, b), "==")).truth is not False
    slipped = law(a, b) + (1 + a**2) / 10**20
    decision = holds(Condition(slipped, "=="))
    assert decision.truth is False
    assert sign_in_mpmath(slipped, decision.witness) == 1


polynomials = st.lists(
    st.tuples(st.integers(-3, 3), st.integers(0, 2), st.integers(0, 2)), min_size=1, max_size=3
).map(lambda terms: sum(c * X**i * Y**j for c, i, j in terms))


@given(
    st.lists(st.tuples(polynomials, st.sampled_from([">", ">=", "==", "!="])), max_size=4),
    st.tuples(st.integers(-2, 2), st.integers(-2, 2)),
)
def test_a_set_with_a_planted_point_is_never_empty(drawn, planted):
    point = dict(zip((X, Y), planted, strict=True))
    planted = [
        Condition(p - p.subs(point) + sp.Rational(relation in (">", "!="), 100), relation)
        for p, relation in drawn
    ]
    decision = exists(planted)
    assert decision.truth is not False
    for c in planted if decision.truth else ():
        assert sign_in_mpmath(c.expr, decision.witness) in c.signs


@pytest.mark.parametrize(
    ("goal", "assume", "truth"),
    [
        ("c*(b + g) > a*m", "sqrt(a*m/(c*(b + g))) < 1", True),
        ("c*(b + g) < a*m", "sqrt(a*m/(c*(b + g))) > 1", True),
        ("c*(b + g) > a*m", "sqrt(a*m/(c*(b + g))) <= 1", False),
        ("a*b*c < g*m", "(a*b*c/(g*m))^(1/3) < 1", True),
        ("a*b + c*m < 1", "(a*b + sqrt(a^2*b^2 + 4*c*m))/2 < 1", True),
        ("a*b < x^2", "sqrt(a*b) < x", True),
        ("a*b > x^2", "sqrt(a*b) > x", False),
        ("a*b > x^2", "-sqrt(a*b) < x; x < 0", True),
    ],
)
def test_a_root_in_an_assumption_is_squared_away_only_where_signs_allow(goal, assume, truth):
    positive = "; ".join(f"{name} > 0" for name in "abcgm")
    assert holds(condition(goal), conditions(f"{positive}; {assume}")).truth is truth


def test_an_empty_set_of_high_degree_in_three_names_is_decided():
    # In the ball each name is below 2^(1/4), and the left side of the second stays below 3.
    inside = "x^4 + y^4 + z^4 < 2; x^2*y^2*z + x^3 - y^2*z^2 > 3; x^2 + y^3 > z^2*x"
    assert exists(conditions(inside)).truth is False
