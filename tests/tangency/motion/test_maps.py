"""Maps and matrices against plain loops, and interventions."""

import math

import numpy as np
import pytest

import tangency
from numerics.kernels import routines
from numerics.trajectories import maps
from tangency import motion
from tangency.motion import Intervention

GROWTH = tangency.model("x' = r*x")


@pytest.fixture(params=["compiled loop", "NumPy, because llvmlite is not installed"])
def method(request, monkeypatch):
    if request.param != "compiled loop":
        monkeypatch.setattr(routines, "find_spec", lambda name: None)
        monkeypatch.setattr(maps, "_prepared", maps._prepared.__wrapped__)
    return request.param


def test_a_long_lag_with_a_history_and_a_cull(method):
    model = tangency.model("x[t+1] = x[t]/2 + r*x[t-40]*exp(-x[t-3]) + t/1000")
    history = [1.0] * 41
    history[-4] = 2.0
    for t in range(200):
        history.append(history[-1] / 2 + 3 * history[-41] * math.exp(-history[-4]) + t / 1000)
        history[-1] *= 0.1 if t + 1 == 50 else 1
    cull = Intervention(50, {"x": "0.1*x"})
    found = motion.simulate(
        model, {"x": 1, "x[t-3]": 2}, range(0, 201, 5), at={"r": 3}, interventions=[cull]
    )
    assert (found.names, found.method) == (("x",), method)
    assert found["x"] == pytest.approx(history[40::5], rel=1e-10)


def test_each_run_of_a_map_has_its_own_fate(method):
    model = tangency.model("x[t+1] = a*x[t]^2 + b*sqrt(x[t]) + c", assume="x > -3")
    at = {"a": [0, 2, 0, 0], "b": [1, 0, -1, 0], "c": [0, 0, 0, -4]}
    found = motion.ensemble(model, {"x": 1}, [0, 1, 30], at=at)
    assert found.status.tolist() == ["ok", "diverged", "outside", "outside"]
    assert found.reached.tolist() == [30, 10, 1, 0]
    nan = np.nan
    np.testing.assert_array_equal(found["x"], [[1, 1, 1], [1, 2, nan], [1, -1, nan], [1, nan, nan]])


def test_a_map_runs_past_one_call_of_the_loop():
    found = motion.simulate(tangency.model("x[t+1] = x[t] + t"), {"x": 0}, [0, 10**5, 10**6])
    assert found["x"].tolist() == [n * (n - 1) / 2 for n in (0, 10**5, 10**6)]


def test_a_matrix_is_a_map(method):
    model = tangency.model(matrix=[[0, "F"], ["s", 0.9]], let={"F": "2*s"})
    found = motion.simulate(model, {"n1": 10, "n2": 0}, [0, 1, 20], at={"s": 0.5})
    true = np.linalg.matrix_power([[0, 1], [0.5, 0.9]], 20) @ [10, 0]
    assert found.names == ("n1", "n2")
    assert found.values[-1] == pytest.approx(true, rel=1e-13)


def test_interventions_act_at_their_times_and_in_order():
    changes = [
        Intervention(2, {"x": "x + 1"}),
        Intervention(0.5, {"r": "-r", "x": "x*(1 + r)"}),
        Intervention(2, {"x": "x*t"}),
        Intervention(0, {"x": 3}),
    ]
    found = motion.simulate(GROWTH, {"x": 1}, [0, 1, 2], at={"r": 1}, interventions=changes)
    assert found["x"] == pytest.approx([3, 6, 2 * (6 / math.e + 1)], rel=1e-10)


def test_a_run_that_has_failed_stays_failed():
    model = tangency.model("x' = x^2")
    reset = Intervention(1, {"x": -1})
    found = motion.ensemble(model, {"x": [2, 0.5]}, [0, 1, 2], interventions=[reset])
    assert found.status.tolist() == ["diverged", "ok"]
    assert found.reached == pytest.approx([0.5, 2])
    np.testing.assert_allclose(found["x"], [[2, np.nan, np.nan], [0.5, -1, -0.5]], rtol=1e-10)


def test_an_intervention_can_change_an_exponent():
    change = Intervention(1, {"n": 2})
    found = motion.simulate(
        tangency.model("x' = -x^n"), {"x": 1}, [0, 2], at={"n": 1}, interventions=change
    )
    assert found["x"][-1] == pytest.approx(1 / (math.e + 1), rel=1e-10)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"start": {}}, "no first value for the state 'x'"),
        ({"start": {"x": 1, "r": 1}}, "'r' is no state"),
        ({"start": {"x": [1, 2]}}, "go to ensemble"),
        ({"start": {"x": "1e400"}}, "not finite"),
        ({"start": {"x": "y"}}, "start.x: 'y' has no value"),
        ({"start": {"x": -1}}, "break x > 0"),
        ({"start": [1]}, "expected a mapping"),
        ({"at": {}}, "no value for the parameter 'r'"),
        ({"at": {"r": "t"}}, "at.r: 't' has no value"),
        ({"at": {"r": -1}}, "break the assumption"),
        ({"at": {"r": 1, "x": 1}}, "'x' is no parameter"),
        ({"times": [5]}, "at least two"),
        ({"times": [0, 2, 1]}, "increase"),
        ({"tolerance": 0}, "tolerance = 0"),
        ({"interventions": [Intervention(3, {"x": 1})]}, "from 0 to 1"),
        ({"interventions": [Intervention(1, {"x": "z"})]}, "'z' is no state or parameter"),
        ({"interventions": [(1, {"x": 1})]}, "expected some like"),
    ],
)
def test_bad_input_names_its_cause(changes, words):
    model = tangency.model("x' = r*x", assume=["x > 0", "r > 0"])
    arguments = {"start": {"x": 1}, "times": [0, 1], "at": {"r": 1}} | changes
    with pytest.raises(tangency.InputError, match=words):
        motion.simulate(model, **arguments)
