import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import tangency
from tangency import InputError, UndecidedError, testing

BUDWORM = tangency.model(
    "u' = rho*u*(1 - u/q) - u^2/(1 + u^2)", assume=["u >= 0", "rho > 0", "q > 0"]
)
FOLDS = (0.38397073162746, 0.55952501244564)


def drawn(strategy, count=100):
    found = []

    @settings(max_examples=count)
    @given(strategy)
    def collect(point):
        found.append(point)

    collect()
    return found


@pytest.mark.parametrize(
    ("assume", "holds"),
    [
        (["D > 0", "F > 0", "S^2 < 4*D*F"], lambda D, F, S: min(D, F, 4 * D * F - S**2) > 0),
        (["x < y < x + 1e-6"], lambda x, y: 0 < y - x < Fraction(1, 10**6)),
        (["(x - 70)^2 + (y - 9)^2 < 1e-4"], lambda x, y: math.hypot(x - 70, y - 9) <= 0.01),
        (
            ["0 <= a <= b <= c <= d", "a + b + c + d <= 1"],
            lambda a, b, c, d: 0 <= a <= b <= c <= d <= 1 - a - b - c,
        ),
        (["exp(x) < y < 2 - x^2"], lambda x, y: math.exp(x) <= y <= 2 - x * x),
        (["x^2 > 4", "x != 3", "y > 1e9"], lambda x, y: abs(x) > 2 and x != 3 and y > 1e9),
        (
            ["0 < p < 1", "p + q = 1", "q > 0.9"],
            lambda p, q: 0 < p < 0.1 and abs(p + q - 1) < 1e-15,
        ),
    ],
)
def test_every_draw_meets_coupled_assumptions_and_they_are_varied(assume, holds):
    points = drawn(testing.points(assume=assume), 60)
    assert all(holds(**{name: Fraction(x) for name, x in point.items()}) for point in points)
    assert len({tuple(point.values()) for point in points}) > 40


def test_draws_reach_each_part_of_a_region_and_many_magnitudes():
    xs = np.array([point["x"] for point in drawn(testing.points(assume="x^2 > 4"))])
    assert xs.min() < -1e3 and xs.max() > 1e3 and np.abs(xs).min() < 2.01


def test_fixed_values_and_the_domain_are_kept():
    model = tangency.model("x' = sqrt(K - x) - h*log(x)")
    for point in drawn(testing.points(model, at={"K": 3, "h": "K/2"}), 30):
        assert (point["K"], point["h"]) == (3, 1.5)
        assert 0 < point["x"] <= 3


def test_the_edge_is_met_where_closed_and_only_neared_where_open():
    points = drawn(testing.near_edge(assume=["0 <= p < 1"]), 200)
    assert min(point["p"] for point in points) == 0
    assert 1 - 1e-14 < max(point["p"] for point in points) < 1
    assert sum(min(point["p"], 1 - point["p"]) < 1e-3 for point in points) > 120


def test_a_threshold_is_neared_from_both_sides():
    points = drawn(testing.near_zero("tanh(x) - a", assume=["0.1 < a < 0.9"]))
    gaps = np.array([math.tanh(point["x"]) - point["a"] for point in points])
    assert np.sum((gaps > 0) & (gaps < 1e-5)) > 10
    assert np.sum((gaps < 0) & (gaps > -1e-5)) > 10


def test_equilibria_are_at_rest():
    points = drawn(testing.at_equilibrium(BUDWORM, assume="u > 0"), 30)
    for u, q, rho in (point.values() for point in points):
        assert rho * (1 - u / q) == pytest.approx(u / (1 + u * u), rel=1e-12)
    assert len({point["q"] for point in points}) > 3


def test_both_folds_are_neared_from_both_sides():
    points = drawn(testing.near_bifurcation(BUDWORM, "fold", vary="rho", at={"q": 10}))
    gaps = np.subtract.outer([point["rho"] for point in points], FOLDS)
    assert (np.abs(gaps).min(axis=1) < 0.06).all()
    for side in (gaps, -gaps):
        assert ((side > 1e-13) & (side < 1e-6)).any(axis=0).all()


def test_the_bistable_range_lies_between_the_folds():
    rhos = [point["rho"] for point in drawn(testing.bistable(BUDWORM, vary="rho", at={"q": 10}))]
    assert FOLDS[0] < min(rhos) < 0.39
    assert 0.55 < max(rhos) < FOLDS[1]


def test_the_bistable_range_ends_where_an_equilibrium_leaves_the_assumptions():
    model = tangency.model("x' = r*x - x^3", assume="x < 2")
    rs = [point["r"] for point in drawn(testing.bistable(model, vary="r"), 40)]
    assert min(rs) > 0
    assert 3.9 < max(rs) < 4


def test_nothing_to_aim_at_is_said():
    with pytest.raises(UndecidedError, match="no point of the kind 'fold'"):
        drawn(testing.near_bifurcation(BUDWORM, "fold", vary="rho", at={"q": 2}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"assume": ["x > 1", "x < 0"]}, "no value of x"),
        ({"assume": ["x > y", "y > z", "z > x"]}, "no room"),
        ({"assume": ["x^2 + y^2 = 1"]}, "linear in no name"),
        ({"model": BUDWORM, "at": {"q": -1}}, "outside the assumptions"),
        ({"model": "u' = u"}, "expected a model"),
        ({}, "no name"),
    ],
)
def test_what_cannot_be_drawn_from_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        testing.points(**options)
