import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

import tangency
from numerics.balls import decimal
from tangency import InputError, UndecidedError, demography
from tangency._derive.populations import summary

SMALL = {"x": [0, 1, 2, 3], "lx": [1, 0.8, 0.4, 0.1], "mx": [0, 1, 3, 2]}


def value(table, formula, **at):
    return demography.value(tangency.model(life_table=table), formula, at=at, timeout=None)


def rate_by_scipy(table):
    x, lx, mx = (np.array(table[name], dtype=float) for name in ("x", "lx", "mx"))
    reach = 500 / x[-1]
    return brentq(lambda r: np.exp(-r * x) @ (lx * mx) - 1, -reach, reach, xtol=1e-15)


@st.composite
def tables(draw):
    """Uneven and fractional ages, growth and decline, with or without births at age 0."""
    ages = sorted({0} | draw(st.sets(st.integers(1, 24), min_size=1, max_size=6)))
    column = st.lists(st.integers(1, 99), min_size=len(ages), max_size=len(ages))
    lx = [1] + [n / 100 for n in sorted(draw(column), reverse=True)[1:]]
    mx = [draw(st.sampled_from([0, 0.3]))] + [n / 20 for n in draw(column)[1:]]
    return {"x": [age / 4 for age in ages], "lx": lx, "mx": mx}


@given(tables())
def test_the_rate_matches_scipy(table):
    assert float(value(table, "r")) == pytest.approx(rate_by_scipy(table), abs=1e-12)


@given(tables())
def test_the_leslie_matrix_grows_at_the_same_rate(table):
    leslie = demography.leslie_matrix(tangency.model(life_table=table))
    step = table["x"][-1] / (leslie.rows - 1)
    growth = max(abs(np.linalg.eigvals(np.array(leslie, dtype=float))))
    assert np.log(growth) / step == pytest.approx(rate_by_scipy(table), abs=1e-8)


@given(tables())
def test_the_birth_rate_is_lotkas_integral(table):
    r, x = rate_by_scipy(table), table["x"]
    classes = zip(x, [*x[1:], 2 * x[-1] - x[-2]], table["lx"], strict=True)
    years = sum(lx * quad(lambda a: np.exp(-r * a), start, end)[0] for start, end, lx in classes)
    assert float(value(table, "birth_rate")) == pytest.approx(1 / years)


@given(tables())
def test_the_arrays_hold_the_exact_values(table):
    model = tangency.model(life_table=table)
    for function, name in [
        (demography.stable_structure, "stable_share"),
        (demography.reproductive_values, "reproductive_value"),
    ]:
        exact = [float(decimal(value(table, f"{name}({age})"))) for age in table["x"]]
        assert function(model, timeout=None) == pytest.approx(exact, rel=1e-13)


def test_the_age_structure_is_that_of_the_leslie_matrix():
    model = tangency.model(life_table=SMALL)
    leslie = tangency.model(matrix=demography.leslie_matrix(model))
    assert demography.stable_structure(model) == pytest.approx(demography.stable_structure(leslie))
    # After the census' births, the matrix's value leaves out this age's own.
    future = demography.reproductive_values(model) - SMALL["mx"]
    assert future == pytest.approx(demography.reproductive_values(leslie))
    for name in ("damping_ratio", "transient_period"):
        assert decimal(demography.value(model, name)) == decimal(demography.value(leslie, name))


def test_each_exponent_solves_the_euler_lotka_equation():
    table = SMALL | {"x": [0, 8, 16, 24]}
    exponents = demography.exponents(tangency.model(life_table=table))
    terms = np.exp(-np.outer(exponents, table["x"])) * table["lx"] * table["mx"]
    assert terms.sum(axis=1) == pytest.approx([1, 1, 1])
    assert exponents[0] == pytest.approx(rate_by_scipy(table))
    gap = np.exp(exponents[0] - exponents[1].real)
    assert float(value(table, "damping_ratio")) == pytest.approx(gap)
    assert float(value(table, "transient_period")) == pytest.approx(2 * np.pi / exponents[1].imag)


def test_the_long_sums_of_a_long_table():
    x = np.arange(120)
    table = {"x": x, "lx": (0.97**x).round(4), "mx": (x > 20) / 8}
    discounted = np.exp(-rate_by_scipy(table) * x) * table["lx"]
    share = value(table, "stable_share(7)")
    assert float(share) == pytest.approx(discounted[7] / discounted.sum())
    future = discounted @ table["mx"] / discounted[7]
    assert float(value(table, "reproductive_value(7)")) == pytest.approx(future)


def test_a_thousand_ages_to_thirty_digits():
    x = np.arange(1000)
    table = {"x": x, "lx": (0.995**x).round(6), "mx": (x > 20) * (x % 7) / 50}
    with mpmath.workdps(50):
        r = mpmath.mpf(decimal(value(table, "r"), 40))
        rows = [
            [mpmath.mpf(str(cell)) for cell in row] for row in zip(*table.values(), strict=True)
        ]
        assert abs(sum(mpmath.exp(-r * age) * lx * mx for age, lx, mx in rows) - 1) < 1e-30


STEADY = {"x": [0, 1, 2, 3], "lx": [1, 0.5, 0.25, 0.25], "mx": [0, 1, 1, 1]}
ONCE = {"x": [0, 1, 2, 3], "lx": [1, 0.5, 0.5, 0.5], "mx": [0, 0, 0, 16]}


@pytest.mark.parametrize(
    ("table", "formula", "expected"),
    [
        (STEADY, "r", 0),
        (STEADY, "birth_rate", sp.Rational(1, 2)),
        (STEADY, "cohort_time", sp.Rational(7, 4)),
        (ONCE, "lambda", 2),
        (ONCE, "T", 3),
        (ONCE, "damping_ratio", 1),
        (ONCE, "transient_period", 3),
        ({"x": [1], "lx": [0.5], "mx": [1]}, "doubling_time", -1),
        ({"x": [0, 1], "lx": [1, 0.5], "mx": [0.5, 3]}, "lambda", 3),
        ({"x": ["1/3", "2/3"], "lx": [1, 0.5], "mx": [1, 4]}, "lambda", 8),
    ],
)
def test_exact_values(table, formula, expected):
    assert value(table, formula) == expected


def test_ages_with_no_useful_common_step():
    table = SMALL | {"x": [0, 1.0000001, 2.71828, 3.14159]}
    assert float(value(table, "r")) == pytest.approx(rate_by_scipy(table))
    with pytest.raises(UndecidedError, match="round the ages"):
        demography.leslie_matrix(tangency.model(life_table=table))


def test_symbols_give_formulas():
    f, s = sp.symbols("f s", real=True)
    table = {"x": [0, 1, 2, 3], "lx": [1, "s", "s^2", "s^3"], "mx": [0, "f", "f", "f"]}
    assert sp.expand(value(table, "R0") - f * (s + s**2 + s**3)) == 0
    general = value(table, "r").xreplace({f: 2, s: sp.S.Half})
    assert decimal(general) == decimal(value(table, "r", f=2, s=0.5))


@pytest.mark.parametrize(
    ("table", "formula", "cause"),
    [
        (STEADY, "T", "0/0"),
        (SMALL | {"x": [1, 2, 3, 4]}, "death_rate", "starts at age 1"),
        (SMALL | {"x": [0.5, 1.5, 2.5, 3.5]}, "damping_ratio", "multiples"),
        (SMALL | {"lx": [1, 0.5, 0.5, 0]}, "reproductive_value(3)", "none reach"),
    ],
)
def test_what_is_undefined_is_said_to_be(table, formula, cause):
    with pytest.raises(UndecidedError, match=cause):
        value(table, formula)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,lx,mx\n0,1,0\n1,0.5,2\n2,0.6,1", r"row 4 \(age 2\): survival rises from 0.5 to 0.6"),
        ("x,lx,mx\n0,1,0\n1,0.5,-2", r"row 3 \(age 1\): the fecundity mx = -2 is negative"),
        ("x,lx\n0,1\n1,0.5", "mx"),
        ("x,Lx,mx\n0,1,0\n1,0.5,0\n2,0,5", "no reproduction|lx"),
        ("x,lx,mx\n0,1,0\n1,0.5,0\n2,0,5", "no reproduction"),
        ("x,lx,mx\n0,1,0\n2,0.5,1\n2,0.4,1", "row 4.*ages must increase"),
        ("x,lx,mx\n-1,1,0\n2,0.5,1", "row 2.*age is negative"),
        ("x,lx,mx\n0,100,0\n1,50,1", "row 2.*above 1"),
        ("x,lx,mx\n0,1,0\n1,-0.5,1", "row 3.*negative"),
        ("x,lx,mx\n0,1,1\n1,0.5,1", "age 0: each newborn"),
        ("x,lx,mx\n0,1,0\n1,0.5,NA\n2,0.2,4", "row 3, column mx"),
        ("x,lx,mx\n0,1,0\n1,,3\n2,0.2,4", "row 3, column lx"),
    ],
)
def test_a_bad_file_is_refused_with_its_row_or_cause(tmp_path, text, message):
    (path := tmp_path / "cohort.csv").write_text(text)
    with pytest.raises(InputError, match=f"cohort.csv.*({message})"):
        tangency.model(life_table=path)


@pytest.mark.parametrize(
    ("table", "formula", "message"),
    [
        ({"x": [0, 1], "lx": [1, 1]}, "r", "column mx is missing"),
        (SMALL | {"mx": [0, 1]}, "r", "differ in length"),
        (SMALL | {"mx": "0 1 3 2"}, "r", "expected a list"),
        ({"x": [1], "lxx": [1], "mx": [2]}, "r", "lx is missing.*lxx"),
        (SMALL, "m(2.5)", "does not list age 5/2"),
    ],
)
def test_bad_columns_and_ages(table, formula, message):
    with pytest.raises(InputError, match=message):
        value(table, formula)


@pytest.mark.parametrize(
    "header", ["Age,Lx,l_x,m_x", "x,Lx,l(x),m(x)", "Age (days),Lx,lx,Fecundity", "X,Lx,$l_x$,bx"]
)
def test_headers_as_people_write_them(tmp_path, header):
    (path := tmp_path / "cohort.csv").write_text(f"{header}\n0,0.9,1,0\n1,0.6,0.8,5\n")
    assert value(path, "lambda") == 4


def test_the_summary_has_the_rate_and_the_age_structure():
    derived = summary(tangency.model(life_table=SMALL), {})
    rate = derived["Growth"].result[sp.Symbol("r", real=True)]
    assert float(rate) == pytest.approx(rate_by_scipy(SMALL))
    assert float(derived["Age structure"].result[sp.Function("reproductive_value")(3)]) == 2
