"""The three antagonists, and the search for treatments against trying every schedule."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import tangency
from tangency import InputError, UndecidedError, motion, renewal

PAPER = Path(tangency.__file__).parent / "papers" / "oil-palm-lecoustre.toml"
START = {"E": 0, "L": 0, "Y": 0, "A": 20, "F": 15000, "H": 0, "W": 20}
PLATEAU = {"E": 1800, "L": 180, "Y": 90, "A": 90, "F": 6180, "H": 0, "W": 0}
SPRAY = {"Y": 0.9, "A": 0.9, "W": 0.9}
AT = {"a": 0.02}


@pytest.fixture(scope="module")
def plantation():
    return tangency.load(PAPER).model("plantation")


def run(model, weeks, sprays=(), efficacy=SPRAY, at=AT):
    treatments = renewal.treatments(model, sprays, efficacy)
    return motion.simulate(model, START, range(weeks), at=at, interventions=treatments)


def lost_foliage(weeks, sprays):
    """The plantation again, as a plain loop."""
    eggs, young, adults, foliage, wasps, lost = 0, 0, 20, 15000, 20, 0
    larvae, hosts = [0] * 8, [0] * 2
    for week in range(weeks):
        if week in sprays:
            young, adults, wasps = young / 10, adults / 10, wasps / 10
        lost += 15000 - foliage
        escaped = eggs / (1 + 0.02 * wasps)
        larvae.append(foliage * escaped / (60000 + escaped))
        hosts.append(eggs - escaped)
        foliage = 0.98 * (foliage - larvae[-1]) + 300
        eggs, adults, young = 20 * adults, (adults + young) / 2, larvae[-9] / 2
        wasps = (wasps + hosts[-3]) / 2
    return lost


def plan(model, weeks, **options):
    defaults = {"efficacy": SPRAY, "damage": "K - F", "price": 0, "most": 3, "at": AT}
    return renewal.best_treatments(model, START, weeks, **defaults | options)


def test_the_palm_alone_holds_the_pest_on_a_plateau(plantation):
    late = run(plantation, 1500, at={"a": 0})
    for name, level in PLATEAU.items():
        assert late[name][-100:] == pytest.approx([level] * 100, abs=1e-3)


def test_parasites_give_cycles_of_about_one_generation(plantation):
    eggs = run(plantation, 3000)["E"][-1000:]
    peaks = np.flatnonzero((eggs[1:-1] > eggs[:-2]) & (eggs[1:-1] > eggs[2:]))
    assert np.diff(peaks).mean() == pytest.approx(11.3, abs=0.05)
    assert (eggs.min(), eggs.max()) == pytest.approx((37.3, 461), rel=0.01)


def test_a_spray_at_the_wrong_time_backfires(plantation):
    none, early, timely = (run(plantation, 104, sprays) for sprays in ([], [15], [23]))
    selective = run(plantation, 104, [15], {"Y": 0.9, "A": 0.9})
    assert early["E"][16] == pytest.approx(none["E"][16] / 10)
    lost = [(15000 - each["F"]).sum() for each in (none, early, timely, selective)]
    assert lost[:3] == pytest.approx([lost_foliage(104, sprays) for sprays in ([], [15], [23])])
    assert np.divide(lost[1:], lost[0]) == pytest.approx([1.22, 0.76, 1.15], abs=0.005)


def test_the_parasites_cycle_is_three_times_shorter(plantation):
    intact = START | {"A": 0, "W": 0}
    pest = renewal.impulse_response(plantation, "E", 60, about=intact, timeout=None).result
    parasite = renewal.impulse_response(plantation, "H", 60, about=PLATEAU, at=AT).result
    ages = np.arange(1, 61)
    assert float(sum(pest)) == pytest.approx(2.5)
    assert np.average(ages, weights=np.array(pest, float)) == pytest.approx(12)
    assert np.average(ages, weights=np.array(parasite, float)) == pytest.approx(4)


def test_a_renewal_equation_is_its_own_response():
    model = tangency.model(["B[t+1] = (u*B[t-1] + v*B[t-3])*exp(-B[t])"])
    u, v = model.parameters
    response = renewal.impulse_response(model, "B", 5, about={"B": 0}, timeout=None)
    assert response.result == (0, u, 0, v, 0)


def test_the_response_of_a_leslie_matrix_is_its_net_maternity():
    model = tangency.model(matrix=[[0, 2, 5], ["1/2", 0, 0], [0, "1/4", 0]])
    empty = {"n1": 0, "n2": 0, "n3": 0}
    response = renewal.impulse_response(model, "n1", 4, about=empty, timeout=None)
    assert response.result == (0, 1, sp.Rational(5, 8), 0)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("x[t+1] = x[t-1] + 1", "give a fixed point"),
        ("x[t+1] = max(x[t-1], 0)", "a corner"),
        ("x[t+1] = abs(x[t])", "a corner"),
        ("x[t+1] = sqrt(x[t])", "no derivative"),
        ("x[t+1] = t*x[t]", "changes with time"),
        ("dx/dt = -x", "no map"),
    ],
)
def test_where_there_is_no_response(equation, message):
    with pytest.raises(InputError, match=message):
        renewal.impulse_response(tangency.model([equation]), "x", 3, about={"x": 0}, timeout=None)


@pytest.mark.parametrize("dates", [range(16), range(5, 40, 3)])
def test_the_search_finds_what_trying_everything_finds(plantation, dates):
    found = plan(plantation, 40, dates=dates)
    every = [{s: lost_foliage(40, s) for s in combinations(dates, n)} for n in range(4)]
    assert (found.exhaustive, found.tried) == (True, sum(map(len, every)))
    for schedule, losses in zip(found.by_number, every, strict=True):
        assert schedule.damage == pytest.approx(min(losses.values()))
        assert schedule.damage == pytest.approx(losses[schedule.dates])


@pytest.mark.parametrize(("price", "dates"), [(10_000, (0, 1, 11)), (20_000, (23,)), (30_000, ())])
def test_the_price_decides_the_number(plantation, price, dates):
    best = plan(plantation, 104, price=price).best
    assert best.dates == dates
    assert best.cost == pytest.approx(lost_foliage(104, dates) + price * len(dates))


def test_a_narrow_search_says_that_it_is_not_exhaustive(plantation):
    assert plan(plantation, 40, dates=range(12), width=55).exhaustive
    assert not plan(plantation, 40, dates=range(12), width=54).exhaustive
    narrow = plan(plantation, 104, width=50)
    assert narrow.tried < 10_000
    assert narrow.best.dates == (0, 1, 11)


def test_more_treatments_than_dates(plantation):
    assert [s.dates for s in plan(plantation, 40, dates=[7]).by_number] == [(), (7,)]
    assert [s.dates for s in plan(plantation, 40, most=0).by_number] == [()]


def test_damage_can_depend_on_time_and_parameters():
    model = tangency.model(["x[t+1] = g*x[t]"])
    options = {"efficacy": {"x": "3/4"}, "damage": "g*t*x", "price": 1, "at": {"g": 2}}
    found = renewal.best_treatments(model, {"x": 1}, 4, most=1, dates=[2, 3], **options)
    assert found.best == renewal.Schedule((2,), 2 * (2 + 2 * 1 + 3 * 2), 21)


def test_a_run_that_breaks_down_is_reported():
    model = tangency.model(["x[t+1] = x[t]^2"])
    with pytest.raises(UndecidedError, match="grows without bound"):
        renewal.best_treatments(model, {"x": 2}, 20, efficacy={"x": 1}, damage="x", price=0, most=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"efficacy": {"A": 90}}, "a share from 0 to 1"),
        ({"efficacy": {"a": 0.5}}, "'a' is no state"),
        ({"efficacy": 0.9}, "the share that each state loses"),
        ({"damage": "loss"}, "damage: 'loss' has no value"),
        ({"dates": [40]}, "from 0 to 39"),
        ({"most": 1.5}, "whole number"),
        ({"at": {}}, "no value for the parameter 'a'"),
    ],
)
def test_bad_searches(plantation, options, message):
    with pytest.raises(InputError, match=message):
        plan(plantation, 40, **options)
