import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import tangency
from numerics.diagram.tracing import Tracer, Vertex


def diagram(equations, over, assume=(), **at):
    model = tangency.model(equations, assume=assume)
    return tangency.branches(model, vary="p", over=over, at=at, timeout=None)


def ends(branch, state="x"):
    return np.round(
        [branch["p"][0], branch[state][0], branch["p"][-1], branch[state][-1]], 4
    ).tolist()


def pieces(found):
    return sorted((branch.stability, ends(branch)) for branch in found)


@pytest.fixture(scope="module")
def budworm():
    return diagram("x' = p*x*(1 - x/q) - x^2/(1 + x^2)", (0, 1), ["x > 0", "p > 0"], q=10)


def test_branches_meet_at_the_published_folds(budworm):
    assert pieces(budworm) == [
        ("stable", [0, 0, 0.5595, 1.1378]),
        ("stable", [0.384, 4.7813, 1, 8.8891]),
        ("unstable", [0.384, 4.7813, 0.5595, 1.1378]),
    ]
    assert [point.kind for point in budworm.points] == ["fold", "fold"]
    assert [round(jump.landing["x"], 4) for jump in budworm.jumps] == [0.4374, 7.7244]
    assert budworm.unresolved == ()


def test_vertices_lie_on_the_curve_and_chords_stay_near_it(budworm):
    def parameter(x):
        return x / ((1 - x / 10) * (1 + x**2))

    for branch in budworm:
        p, x = branch["p"], branch["x"]
        assert (np.diff(p) > 0).all()
        np.testing.assert_allclose(parameter(x), p, rtol=1e-12)
        assert abs(parameter((x[1:] + x[:-1]) / 2) - (p[1:] + p[:-1]) / 2).max() < 3e-3


def test_a_tiny_isola_is_found():
    assert pieces(diagram("x' = 1/10^6 - (p - 0.3)^2 - (x - 2)^2", (-50, 50))) == [
        ("stable", [0.299, 2, 0.301, 2]),
        ("unstable", [0.299, 2, 0.301, 2]),
    ]


def test_a_branch_that_only_dips_into_the_assumptions_is_found():
    found = diagram("x' = 1/10^6 - (p - 0.3)^2 - x", (-1, 1), "x > 0")
    assert pieces(found) == [("stable", [0.299, 0, 0.301, 0])]


def test_a_pole_is_not_bridged():
    assert [set(np.sign(branch["x"])) for branch in diagram("x' = 1 - p*x", (-1, 1))] == [{-1}, {1}]


def test_a_map_changes_stability_at_its_flip():
    assert pieces(diagram("x[t+1] = p*x[t]*(1 - x[t])", (0, 4), "x >= 0")) == [
        ("stable", [0, 0, 1, 0]),
        ("stable", [1, 0, 3, 0.6667]),
        ("unstable", [1, 0, 4, 0]),
        ("unstable", [3, 0.6667, 4, 0.75]),
    ]


def test_lorenz_wings_are_not_mixed_up():
    found = diagram(["x' = 10*(y - x)", "y' = x*(p - z) - y", "z' = x*y - 8/3*z"], (0, 30))
    assert [point["p"] for point in found.points] == pytest.approx([1, 470 / 19, 470 / 19])
    assert len(found) == 6
    assert all(branch["x"].min() * branch["x"].max() >= 0 for branch in found)


def test_a_fold_on_an_end_of_the_range():
    assert pieces(diagram("x' = p - x^2", (0, 1))) == [
        ("stable", [0, 0, 1, 1]),
        ("unstable", [0, 0, 1, -1]),
    ]


def test_a_line_of_equilibria_is_reported():
    found = diagram(["x' = p*y*x", "y' = -y"], (1, 2))
    assert any("curve or surface" in why for why in found.unresolved)


def test_a_turn_with_no_cut_is_closed():
    def circle(p):
        root = float(sp.sqrt(abs(1 - p**2)))
        return [Vertex(np.array([float(p), s * root])) for s in (-1, 1) if p**2 < 1]

    lower, upper = Tracer(circle, sp.Integer(-2), sp.Integer(2), []).trace()
    assert lower.places[0] is upper.places[0] and lower.places[-1] is upper.places[-1]


@pytest.mark.parametrize(
    ("equations", "over", "message"),
    [
        ("x' = p - x", (1, 0), "over: the range is empty"),
        ("x' = p - x", 3, "over: expected a range"),
        ("x' = p - x", (0, "p"), "over: 'p' has no value"),
        ("x' = p - q*x", (0, 1), "no value for the parameter 'q'"),
        (["x' = y - p*x", "y' = p*x - y"], (0, 1), "is conserved"),
    ],
)
def test_bad_input(equations, over, message):
    with pytest.raises(tangency.InputError, match=message):
        diagram(equations, over)


@settings(max_examples=8)
@given(
    st.lists(
        st.tuples(*[st.integers(-6, 6)] * 2, st.integers(1, 4)), min_size=1, max_size=3, unique=True
    )
)
def test_planted_circles_come_back(circles):
    """Between the vertices too, a slice meets each circle where it should, and nothing else."""
    factors = (f"((p - ({a}))^2 + (x - ({b}))^2 - {r}^2 - 1/7)" for a, b, r in circles)
    found = diagram("x' = " + "*".join(factors), (-11, 11))
    for p in np.arange(-10.3, 11, 0.77):
        squares = [(b, r**2 + 1 / 7 - (p - a) ** 2) for a, b, r in circles]
        true = [b + side * s**0.5 for b, s in squares if s > 0 for side in (-1, 1)]
        met = [np.interp(p, b["p"], b["x"]) for b in found if b["p"][0] < p < b["p"][-1]]
        assert sorted(met) == pytest.approx(sorted(true), abs=0.05)
