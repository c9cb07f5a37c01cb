import pytest

import tangency
from tangency import InputError
from tangency._formulas import plain


def system_of(*equations, **options):
    return tangency.model(equations, **options).system


@pytest.mark.parametrize(
    ("time", "rates", "spellings"),
    [
        (
            "t",
            {"x": "b - d*x"},
            [
                "dx/dt = b - d x",
                "d x/d t = b - d*x.",
                "x' + d x = b",
                "b - d x(t) = x'(t)",
                "ẋ = b - d x",
                "d/dt x = b - d x",
                "x' = b - d x = -(d x - b)",
                r"$\frac{dx}{dt} = b - dx$",
                r"$\frac{{\rm d}x(t)}{{\rm d}t} = b - d x(t)$",
                r"$\dot x = b - dx \quad (1)$",
            ],
        ),
        ("tau", {"u": "-k'*u"}, ["du/dτ = -k' u", r"$\frac{du}{d\tau} = -k' u$"]),
        ("t", {"e": "e^2 - e"}, [r"$\frac{de}{dt} = e^2 - e$"]),
        ("tau", {"t": "t"}, ["t' = t"]),
        (
            "t",
            {"b": "b'", "b'": "(C - F*b - S*b')/D"},
            [
                "D*b'' + S*b' + F*b = C",
                "D d²b/dt² + S db/dt + F b = C",
                r"$D \ddot b + S \dot b + Fb = C$",
            ],
        ),
        (
            "t",
            {"x": "y", "y": "-x"},
            [
                "x' = y; y' = -x",
                "x' + y' = y - x; x' - y' = x + y",
                r"$\begin{cases} \dot x = y \\ \dot y = -x \end{cases}$",
            ],
        ),
    ],
)
def test_odes(time, rates, spellings):
    for text in spellings:
        system = system_of(text)
        assert (system.time.name, system.discrete) == (time, False)
        assert [state.name for state in system.states] == list(rates)
        assert system.rhs == tuple(map(tangency.formula, rates.values()))


@pytest.mark.parametrize(
    ("steps", "spellings"),
    [
        (
            {"x": "r*x*(1 - x)"},
            [
                "x[t+1] = r x[t] (1 - x[t])",
                "x[n + 1] = r x (1 - x)",
                "x[t] = r x[t-1] (1 - x[t-1])",
                "x(t+1) = r x(t) (1 - x(t))",
                "$x_{t+1} = r x_t (1 - x_t)$",
                "$x_t = r x_{t-1} (1 - x_{t-1})$",
            ],
        ),
        ({"x": "x + x[t-1]", "x[t-1]": "x"}, ["x[t+1] = x[t] + x[t-1]", "x[t+2] = x[t+1] + x[t]"]),
        ({"x": "x*(t + 1)"}, ["x[t] = t x[t-1]"]),
        ({"x": "a*x*(n + 2)"}, ["x[t+1] = x[t] a(n + 2)"]),
        ({"x": "x + 1", "y": "(x + 1)^2"}, ["x[t+1] = x[t] + 1; y[t+1] = x[t+1]^2"]),
        ({"N1": "N2", "N2": "N1"}, [r"$N_{1,t+1} = N_{2,t}, \quad N_{2,t+1} = N_{1,t}$"]),
    ],
)
def test_maps(steps, spellings):
    for text in spellings:
        system = system_of(text)
        assert system.discrete
        assert dict(zip(map(str, system.states), map(plain, system.rhs), strict=True)) == steps


def test_the_domain_holds_what_was_cancelled_or_divided_by():
    system = system_of("m x'' = f", let={"f": "x^2/x"})
    assert {plain(c.as_relational()) for c in system.domain} == {"m != 0", "x != 0"}
    assert [state.name for state in system.auxiliary] == ["x'"]


def test_a_definition_may_be_written_as_a_function():
    assert plain(system_of("N' = 1 - p(N)", let={"p(N)": "N^2"}).rhs[0]) == "1 - N^2"
    assert plain(system_of("N' = b(t) N", let={"b(t)": "cos(t)"}).rhs[0]) == "N*cos(t)"


@pytest.mark.parametrize(
    ("equations", "cause"),
    [
        (["x' = x", "N = x + 1"], "equation 2.*goes in 'let'"),
        (["x' > x"], "expected an equation"),
        (["x' = x", "x' = 2"], "one for each state"),
        (["x'^2 = x"], "not linear in x'"),
        (["floor(x') + x' = x"], "not linear in x'"),
        (["x' + y' = x", "2 x' + 2 y' = y"], "do not determine"),
        (["dx/dt = x", "dy/dtau = x"], "use one name"),
        (["dx/dt = x", "y[t+1] = x"], "mixed"),
        (["x' = x[t-1]"], "delay"),
        (["x' = x(t - tau)"], "delay"),
        (["x[t+1] = r[t] x[t]"], "'r' changes with t"),
        (["N' = 1 - p(N)"], "function 'p'"),
        (["N' = b N - m N = r N"], "differs"),
        (["dpi/dt = 1"], "constant"),
    ],
)
def test_refusals(equations, cause):
    with pytest.raises(InputError, match=cause):
        tangency.model(equations)
