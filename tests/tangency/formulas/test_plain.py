import pytest
import sympy as sp

import tangency
from derivations.conditions import Condition
from tangency import InputError
from tangency._formulas import (
    Scope,
    names_in,
    parse,
    plain,
    read_assumption,
    read_chain,
    read_formula,
    read_symbol,
    separate,
    substituted,
)

a, b, c, e, n, x, y = sp.symbols("a b c e n x y", real=True)
HALF = sp.S.Half


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b - c", a - b - c),
        ("a/b/c", a / (b * c)),
        ("a/b*c", a * c / b),
        ("a b/c", a * b / c),
        ("1/2 x", x / 2),
        ("a/b c", a * c / b),
        ("a/b cos(x)", a / b * sp.cos(x)),
        ("a x/b (1 - x) + c/2 (1 + y)", a * x / b * (1 - x) + c * (1 + y) / 2),
        ("a/b^2 x/c y", a * x * y / (b**2 * c)),
        ("a/(b + c) x", a * x / (b + c)),
        ("-x^2", -(x**2)),
        ("2^-x y", y / 2**x),
        ("a^b**c", a ** (b**c)),
        ("x^2y", x**2 * y),
        ("2e3 + 2 e + 2e-x", 2000 + 4 * e - x),
        ("1e-3 e + 2E-1", e / 1000 + sp.Rational(1, 5)),
        ("x(2 + x) + a[1 - x] + b{x}", x * (2 + x) + a * (1 - x) + b * x),
        ("0.1 + 0,2", sp.Rational(3, 10)),
        ("min(1,2) + sqrt(0,25)", sp.Rational(3, 2)),
        ("ln(x) + Log(y) + log(8, 2) + log10(100)", sp.log(x) + sp.log(y) + 5),
        ("sin^2(x) + arctan(y)", sp.sin(x) ** 2 + sp.atan(y)),
        ("2|x| + ||a| - b|", 2 * abs(x) + sp.Abs(abs(a) - b, evaluate=False)),
        ("cbrt(-8) + root(16, 4) + 3!", 6),
        ("a × x² − √y ÷ b⁻¹", a * x**2 - sp.sqrt(y) * b),
        ("2 pi + π", 3 * sp.pi),
        ("sum(k x^k, k, 1, 3)", x + 2 * x**2 + 3 * x**3),
        ("d/dx(a x^3)", 3 * a * x**2),
        ("piecewise(a, x > 0, b)", sp.Piecewise((a, x > 0), (b, True))),
        ("a x      (12)", a * x),
    ],
)
def test_reads(text, expected):
    assert tangency.formula(text) == expected


@pytest.mark.parametrize("name", ["S", "I", "E", "N", "e", "i", "beta", "gamma", "lambda", "min"])
def test_every_name_is_the_users_own(name):
    assert tangency.formula(f"{name} + 1") == sp.Symbol(name, real=True) + 1


@pytest.mark.parametrize(
    "spellings",
    [
        ("rho1", "ρ₁", "rho_1", "rho_{1}", "rho[1]", r"$\varrho_1$"),
        ("epsilon", "ε", "ϵ", r"$\varepsilon$"),
        ("mu", "µ", "μ", "𝜇"),
        ("b_inf", "b_∞", r"$b_\infty$"),
        ("b''", "b″", r"$b^{\prime\prime}$"),
        ("N1_star", "$N_1^*$", r"$N^{\ast}_1$"),
        ("x_bar", "x̄", r"$\overline{x}$"),
        ("x[t-1]", "$x_{t - 1}$"),
        ("P(1,0)", "P(1, 0)"),
    ],
)
def test_one_name_has_many_spellings(spellings):
    assert {read_symbol(spelling).name for spelling in spellings} == {spellings[0]}


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("0.3840", "0.384", "1e-4"),
        ("0,3840", "0.384", "1e-4"),
        ("3.840e-1", "0.384", "1e-4"),
        ("−1.5×10^-3", "-0.0015", "1e-4"),
        (r"$3{,}840 \cdot 10^{-1}$", "0.384", "1e-4"),
        ("32.", "32", "1"),
        ("32", "32", None),
        ("1/4", "0.25", None),
        ("10^(-3)", "0.001", None),
        ("0.5 + 0.5", "1", None),
    ],
)
def test_a_printed_number_keeps_its_last_place(text, value, unit):
    read = read_formula(text)
    assert (read.expr, read.unit) == (sp.Rational(value), unit and sp.Rational(unit))


@pytest.mark.parametrize(
    ("text", "marked", "cause"),
    [
        ("a + (b", "(", "never closed"),
        ("a + b) c", ")", "closes nothing"),
        ("(a + b]", "]", "closing bracket"),
        ("a + 1/2x", "1/2x", "1/2*x or 1/(2*x)"),
        ("a/2(1 + x)", "a/2(1 + x)", "a/2*(1 + x) or a/(2*(1 + x))"),
        ("1/1 000", "000", "two numbers"),
        ("√2 x", "√2 x", "sqrt(2)*x or sqrt(2*x)"),
        ("1 + sin x", "sin", "round bracket"),
        ("2 + f(3)", "f(3)", "function 'f'"),
        ("mn(x, y)", "mn(x, y)", "function 'mn'"),
        ("1 000", "000", "two numbers"),
        ("1,000,000", ",", "thousands"),
        ("min(x, 0,5)", ",", "decimal point"),
        ("1.5 x 10^3", "x", "times"),
        ("E^2-2E+1", "2E+1", "2*E + 1 or 2*10^+1"),
        ("a[n+1]", "a[n+1]", "product or a step"),
        ("N* - 1", "*", "N_star"),
        ("a x (2)", "(2)", "equation's number"),
        ("x ≈ 1", "≈", "write '='"),
        ("a + 1/(x - x)", "1/(x - x)", "no finite value"),
        ("2 dx/dt", "dx/dt", "no state"),
        ("atan2(x)", "atan2(x)", "takes 2"),
        ("a ± b", "± b", "two formulas"),
        ("x = 1", "x = 1", "no comparison"),
        ("__import__(os)", "_", "expected a number"),
    ],
)
def test_a_refusal_points_at_the_place(text, marked, cause):
    with pytest.raises(InputError) as refusal:
        tangency.formula(text)
    message, shown, carets = str(refusal.value).splitlines()
    assert cause in message
    assert shown[carets.index("^") : len(carets)] == marked


@pytest.mark.parametrize(
    ("text", "expr", "domain"),
    [
        ("x/x", 1, [(x, "!=")]),
        ("sqrt(x)^2", x, [(x, ">=")]),
        ("exp(log(x))", x, [(x, ">")]),
        ("1/(1/x)", x, [(x, "!="), (1 / x, "!=")]),
        ("0 log(x)", 0, [(x, ">")]),
        ("cbrt(x)^3", tangency.formula("sign(x)^3 abs(x)"), []),
    ],
)
def test_the_domain_is_that_of_the_text(text, expr, domain):
    read = read_formula(text)
    assert (read.expr, read.domain) == (expr, tuple(Condition(*c) for c in domain))


def test_a_power_needs_what_its_final_exponent_needs():
    def needs(text, exponent):
        return set(substituted(read_formula(text), {n: sp.S(exponent)}).domain)

    assert needs("x^n", 2) == set()
    assert needs("x^n", -1) == {Condition(x, "!=")}
    assert needs("x^n", HALF) == {Condition(x, ">=")}
    assert needs("x^n + log(x)", 2) == {Condition(x, ">")}


def test_the_scope_gives_functions_and_the_imaginary_unit():
    scope = Scope(states=frozenset("b"), functions=frozenset("mb"), imaginary=True)
    m, rate = sp.Function("m"), sp.Function("b'")
    assert read_formula("m(6) + 2 i", scope).expr == m(6) + 2 * sp.I
    assert read_formula(r"$b'(0) + \dot{b}(0)$", scope).expr == 2 * rate(0)
    assert read_formula("i", Scope(frozenset("i"), imaginary=True)).expr.is_Symbol


def test_chains_and_assumptions():
    chain = read_chain("a = b ≤ 0,5")
    assert ([side.expr for side in chain.sides], chain.operators) == ([a, b, HALF], ("=", "<="))
    assert read_assumption("0 < x <= 1") == (Condition(x, ">"), Condition(1 - x, ">="))
    assert read_assumption("a, b > 0") == (Condition(a, ">"), Condition(b, ">"))
    for text, cause in [("0 < a, b < 1", "or both"), ("x", "inequality"), ("pi > 0", "constant")]:
        with pytest.raises(InputError, match=cause):
            read_assumption(text)


def test_separate_gives_each_row_and_each_sign():
    assert separate("p ± q") == ["p + q", "p - q"]
    assert separate(r"$\begin{cases} u = 2x \\ v = y \end{cases}$") == ["u = 2*x", "v = y"]
    assert separate("2 x") == ["2 x"]


def test_names_in():
    assert names_in("gamma(I) < exp(ρ_1) pi") == {"gamma", "I", "rho1"}
    assert names_in("$Rp e^x$") == {"R", "p", "x"}
    assert names_in("$Rp e^x$", Scope(frozenset({"Rp", "e"}))) == {"Rp", "e", "x"}


def test_spans_lead_back_to_the_text():
    text = "r (1 - u/q) + sin(2 u)"
    assert [text[slice(*node.span)] for node in parse(text).args] == ["r (1 - u/q)", "sin(2 u)"]


@pytest.mark.parametrize(
    "expr",
    [
        -x / (2 * y**2),
        (a + b) ** -HALF * sp.E,
        (-2) ** n * HALF**x,
        sp.Max(a, b) + sp.Heaviside(x),
        sp.Piecewise((a, (x > 0) & (x < 1)), (b, True)),
        sp.Symbol("dx", real=True) / sp.Symbol("dt", real=True),
    ],
)
def test_plain_text_of_an_expression_reads_back(expr):
    assert tangency.formula(plain(expr)) == expr
