import pytest

from tangency import InputError
from tangency._formulas import Scope, latex, parse, read_formula, to_latex


def scope_of(names):
    return Scope(frozenset(names.split()))


@pytest.mark.parametrize(
    ("printed", "meant"),
    [
        (r"rN\left(1 - \frac{N}{K}\right)", "r*N*(1 - N/K)"),
        (r"\frac12 x + \dfrac a b + {a \over b}", "1/2*x + a/b + a/b"),
        (r"\sqrt2 + \sqrt[3]{x} y + \binom{n}{2}", "sqrt(2) + root(x, 3)*y + binomial(n, 2)"),
        (r"Ae^{-kt} + \mathrm{e}^x + \exp\{y\} + exp(z)", "A*exp(-k*t) + exp(x) + exp(y) + exp(z)"),
        (r"d \cdot 5 + d \beta - dI", "d*5 + d*beta - d*I"),
        (r"\frac{d}{d + 1}", "d/(d + 1)"),
        (r"{w}_{1}^2 + x^2_1 + K1 + V_{\max} + k_\text{on}", "w1^2 + x1^2 + K1 + V_max + k_on"),
        (r"\epsilon'_1 + \varepsilon_1' + ϵ × 2²", "epsilon1' + epsilon1' + epsilon*2^2"),
        (r"\mathcal{R}_0 \mathrm{GRR} \hat\beta", "R0*GRR*beta_hat"),
        (r"\frac{\Delta N}{N \Delta t}", "DeltaN/(N*Deltat)"),
        (r"\left| x \right| \lvert y \rvert \bigl[ a + b \bigr]", "abs(x)*abs(y)*(a + b)"),
        (r"\sin^2 x \cos 2\pi y + \text{Log} N", "sin(x)^2*cos(2*pi*y) + log(N)"),
        (r"\tan^{-1} x + \sin^{-1}(y) + \tanh^{-1}{z}", "atan(x) + asin(y) + atanh(z)"),
        (r"x^23 + \sin^22y", "x^2*3 + sin(2*y)^2"),
        (r"\cos qt (a + b)", "cos(q*t)*(a + b)"),
        (r"\ln x \cdot y + \log_{10} x + \log_e x", "log(x)*y + log(x, 10) + log(x)"),
        (r"\max\{0, x\} + \operatorname{sgn}(x)", "max(0, x) + sign(x)"),
        (r"2,767/1{,}057 + 10\,000", "2.767/1.057 + 10000"),
        (r"\sum\limits_{k=1}^{3} a_k x^k + 1", "sum(a_k*x^k, k, 1, 3) + 1"),
        (
            r"\frac{\mathrm{d}^2 b}{\mathrm{d}t^2} + \dot{x}_1 + du/d\tau",
            "d^2b/dt^2 + dx1/dt + du/dtau",
        ),
        (r"a = b\,, \qquad (3.2)", "a = b"),
        (r"\displaystyle a = b. \tag{4a} \label{eq:x}", "a = b"),
        (r"a = b \quad c = d \text{ and } f \le 1", "a = b; c = d; f <= 1"),
        (r"\begin{aligned} a &= b \\ &\quad - c \\ &= f \end{aligned}", "a = b - c = f"),
        (r"\begin{align*} a &= b, & c &= f \\[2mm] -g &= 1. \end{align*}", "a = b; c = f; -g = 1"),
        (r"\left\{\begin{array}{rcl} a &=& b \\ c &=& f \end{array}\right.", "a = b; c = f"),
        (r"a \left( b \right. \\ \left. + c \right)", "a*(b + c)"),
        (
            r"\begin{cases} x, & \text{if } x > 0 \\ 0 & \text{otherwise}. \end{cases}",
            "piecewise(x, x > 0, 0)",
        ),
    ],
)
def test_latex_gives_the_tree_of_the_plain_text(printed, meant):
    assert parse(f"${printed}$") == parse(meant)


@pytest.mark.parametrize(
    ("printed", "declared", "meant"),
    [
        ("2Rp", "", "2*R*p"),
        ("2aRp + R_p", "Rp", "2*a*Rp + Rp"),
        ("b_inf", "b_inf", "b_inf"),
        ("e^{2} + \\mathrm{e}^2", "e", "e^2 + exp(2)"),
        ("2e-1 + x", "e", "2*e - 1 + x"),
        ("mu", "m u mu", "m*u"),
        (r"\Delta x", "Delta", "Delta*x"),
        (r"\frac{d a}{d b}", "d", "d*a/(d*b)"),
        (r"\gamma(I)", "gamma", "gamma*I"),
        ("2h(P)", "h(P)", "2*h(P)"),
    ],
)
def test_the_models_names_settle_the_reading(printed, declared, meant):
    assert parse(f"${printed}$", scope_of(declared)) == parse(meant, scope_of(declared))


@pytest.mark.parametrize(
    ("printed", "marked", "cause"),
    [
        ("e^{(-S/2D)t}", "S/2D", "S/2*D or S/(2*D)"),
        (
            r"\sin \omega (t - s)",
            r"\sin \omega (t - s)",
            "sin(omega)*(t - s) or sin(omega*(t - s))",
        ),
        (r"\cos \omega\, x", r"\cos \omega\, x", "cos(omega)*x or cos(omega*x)"),
        (r"\sin x/2", r"\sin x/2", "sin(x)/2 or sin(x/2)"),
        (r"\log^{-1} x", r"\log^{-1} x", "inverse"),
        ("a/b c", "a/b c", "a/b*c or a/(b*c)"),
        (r"2\frac{1}{3}", r"2\frac{1}{3}", "2*(1/3) or 2 + 1/3"),
        ("10^15", "^15", "^{15} or ^{1} 5"),
        ("x^2.5", "^2.5", "^{2.5} or ^{2} .5"),
        ("a_23", "_23", "_{23} or _{2} 3"),
        ("{a + b}^2", "{a + b}", "braces"),
        ("e^x + e", "e", "the exponential"),
        (r"\mathcal{N} + N", "N", "two fonts"),
        (r"R^{\text{max}}", r"^{\text{max}}", "part of the name"),
        ("1 - f(N)", "f(N)", "function 'f'"),
        (r"\sum_{i=0}^{3} G(T - i)", "G(", "function 'G'"),
        (r"\sum_0^k m_x", r"\sum_0^k ", "index"),
        (r"x dx + y dy", "x dx + y dy", "differentials"),
        (r"1 + x + \dots", r"\dots", "every term"),
        (r"\int x", r"\int", "integrals"),
        (r"a + \foo", r"\foo", "macro"),
        (r"5\,\text{days}", r"\text{days}", "unit"),
        (r"\frac{a}{b", "{", "never closed"),
        (r"\begin{cases} a", r"\begin", "never closed"),
        (r"\frac{d^2 x}{dt}", r"\frac{d^2 x}{dt}", "do not match"),
    ],
)
def test_what_is_in_doubt_is_refused_at_its_place(printed, marked, cause):
    with pytest.raises(InputError) as refusal:
        parse(f"${printed}$")
    message, shown, carets = str(refusal.value).splitlines()
    assert cause in message
    assert shown[carets.index("^") : len(carets)] == marked


def test_overlapping_names_show_both_readings():
    with pytest.raises(InputError, match=r"ab\*c or a\*bc"):
        parse("$abc$", scope_of("ab bc"))


def test_a_sum_runs_through_subscripts_and_the_models_functions():
    scope = Scope(functions=frozenset("m"))
    total = read_formula(r"$\sum_{i=1}^2 a_i b_{i+1} m_i$", scope)
    assert total.expr == read_formula("a1 b2 m(1) + a2 b3 m(2)", scope).expr


def test_a_formula_is_shown_as_understood():
    assert to_latex(parse("ρ_1 u/(1 + ab)")) == r"\frac{\rho_{1}\, u}{1 + \mathit{ab}}"
    assert latex(read_formula("b_inf").expr) == r"b_{\infty}"
