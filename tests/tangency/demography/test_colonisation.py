from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.stats import linregress

import tangency
from numerics.balls import decimal
from tangency import InputError, UndecidedError, demography

PRINTED = {"survival": 0.977, "fecundity": 2.38, "level": 0.461}
SMALL = {"x": [0, 2, 4, 6, 8], "lx": [1, 0.8, 0.5, 0.4, 0.1], "mx": [0, 0, 3, 6, 2]}


@pytest.fixture(scope="module")
def aphid():
    return tangency.model(life_table=Path(tangency.__file__).parent / "papers/aphid-hance.csv")


def numbers(values):
    return np.array([float(value) for value in values])


def test_the_first_days_and_their_regression(aphid):
    births = demography.first_births(aphid)
    assert numbers(births.b).round(3).tolist() == [0.057, 2.618, 1.783, 0.645, 0.441]
    assert (decimal(births.v[1], 6), decimal(births.a[0], 6)) == ("-0.834836", "-3.39562")
    line = linregress(numbers(births.a), numbers(births.b[2:]))
    found = numbers([births.intercept, births.slope, births.r_squared])
    assert found == pytest.approx([line.intercept, line.slope, line.rvalue**2])
    assert round(found[2], 2) == 0.98


def test_the_oscillator_from_the_printed_constants(aphid):
    wave = demography.oscillator(aphid, **PRINTED)
    assert wave.decay == sp.Rational("-0.0977")
    assert (decimal(wave.frequency, 11), decimal(wave.period, 12)) == (
        "0.68297489705",
        "9.19973096277",
    )
    (t,) = wave.solution.free_symbols
    start = [0.461, float(wave.solution.diff(t).subs(t, 0))]
    path = solve_ivp(
        lambda _, y: [y[1], (2.38 * (0.461 - y[0]) - 0.977 * y[1]) / 5],
        (0, 80),
        start,
        t_eval=np.arange(801) / 10,
        rtol=1e-10,
        atol=1e-12,
    )
    assert path.y[0, 20] == pytest.approx(2.767 / 1.057)
    last_outside = path.t[abs(path.y[0] - 0.461) > 0.05 * 0.461][-1]
    assert 0 < float(wave.settling_time()) - last_outside < float(wave.period) / 2


def test_the_constants_that_the_table_itself_gives(aphid):
    wave = demography.oscillator(aphid)
    assert (wave.development, wave.fecundity) == (5, sp.Rational("78.735") / 33)
    assert (decimal(wave.level, 4), decimal(wave.survival, 3)) == ("0.4523", "0.985")


def test_birchs_birth_rate_with_the_time_lived_in_each_class(aphid):
    lived = " + ".join(f"(l({x}) + l({x + 1}))/2*lambda^(-{x + 1})" for x in range(38))
    assert decimal(demography.value(aphid, f"r/(lambda - 1)/({lived})"), 4) == "0.4565"


def test_the_population_on_day_fifty(aphid):
    wave = replace(demography.oscillator(aphid, **PRINTED), peak=(2, sp.Rational("2.618")))
    colony = demography.colonise(aphid, 51, oscillator=wave)
    late = demography.colonise(aphid, 51, delay=1)
    late_and_even = demography.colonise(aphid, 51, delay=1, survival=0.977)
    sizes = (colony.cohort, late.cohort, late_and_even.cohort, colony.fitted, colony.exponential)
    on_day_50, after_50_days = ([f"{size[row]:.1e}" for size in sizes] for row in (49, 50))
    assert on_day_50 == ["4.1e+09", "4.8e+08", "3.4e+08", "3.2e+06", "2.0e+09"]
    assert after_50_days[3:] == ["4.6e+06", "3.2e+09"]
    assert "negative" in colony.notes[0]
    assert "-0.888, at step 7" in colony.notes[0]


def test_figure_3s_line_is_not_reproduced(aphid):
    rates = demography.colonise(aphid, 50, survival=0.977).cohort_birth_rate
    line = demography.Births(tuple(map(sp.Rational, rates)))
    assert numbers([line.intercept, line.slope, line.r_squared]).round(2).tolist() == [
        0.57,
        -0.35,
        0.79,
    ]


def test_the_age_classes_swing_with_the_subdominant_roots(aphid):
    rate, second = demography.exponents(aphid)[:2]
    heads = demography.colonise(aphid, 120).cohort
    swing = np.diff(heads * np.exp(-rate.real * np.arange(120)))[60:]
    # A lone damped wave obeys y(t + 1) = 2 Re(z) y(t) − |z|² y(t − 1).
    p, q = np.linalg.lstsq(np.c_[swing[1:-1], swing[:-2]], swing[2:])[0]
    assert np.log(np.roots([1, -p, -q])[0]) == pytest.approx(second - rate, rel=1e-3)
    assert decimal(demography.value(aphid, "transient_period"), 4) == "7.595"


@pytest.mark.parametrize("at_birth", [0, 0.25])
def test_any_founders_follow_the_leslie_matrix(at_birth):
    model = tangency.model(life_table=SMALL | {"mx": [at_birth, *SMALL["mx"][1:]]})
    colony = demography.colonise(model, 30, founders={2: 3, 8: 1})
    leslie = np.array(demography.leslie_matrix(model), dtype=float)
    after_births = np.array([2 / (1 - at_birth), 3, 0, 0, 1])
    expected = [(np.linalg.matrix_power(leslie, k) @ after_births)[1:].sum() for k in range(30)]
    assert colony.cohort == pytest.approx(expected)
    assert colony.exponential[1] == pytest.approx(4 * max(abs(np.linalg.eigvals(leslie))))


def test_young_founders_wait_before_they_breed():
    births = demography.first_births(tangency.model(life_table=SMALL), founders={0: 2})
    assert births.b == (0, 0, 3, sp.Rational(3, 2))


def test_first_births_as_formulas():
    model = tangency.model(life_table=SMALL | {"mx": [0, 0, "f", "g", 0]})
    f, g = sp.symbols("f g", real=True)
    assert demography.first_births(model).b == (f, g / (1 + f))


def test_a_slow_breeder_has_no_oscillator_but_still_a_colony():
    model = tangency.model(life_table={"x": range(9), "lx": [1] * 9, "mx": [0] + [0.15] * 8})
    with pytest.raises(UndecidedError, match="does not swing"):
        demography.oscillator(model)
    colony = demography.colonise(model, 20)
    assert np.isnan(colony.fitted).all()
    assert np.isfinite(colony.cohort).all()
    assert "does not swing" in colony.notes[0]


def test_the_birth_rate_outlasts_an_overflow(aphid):
    colony = demography.colonise(aphid, 3000)
    shares = demography.stable_structure(aphid)
    assert colony.cohort[-1] == np.inf
    assert colony.cohort_birth_rate[-1] == pytest.approx(shares[0] / (1 - shares[0]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"founders": {5.5: 1}}, "none is of age 11/2"),
        ({"founders": {5: -1}}, "above 0"),
        ({"founders": {30: 1}}, "no founder will give birth"),
        ({"founders": 5}, "age → number"),
        ({"survival": 1.5}, "at most 1"),
        ({"delay": -1}, "whole number"),
    ],
)
def test_bad_options(aphid, options, message):
    with pytest.raises(InputError, match=message):
        demography.colonise(aphid, 10, **options)


def test_a_matrix_has_no_founders():
    with pytest.raises(InputError, match="needs a life table"):
        demography.colonise(tangency.model(matrix=[[2]]), 10)
