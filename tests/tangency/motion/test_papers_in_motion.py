"""Cycles, ramps and roots, on the bundled papers and on well-known orbits."""

import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import tangency
from tangency import motion

PAPERS = Path(tangency.__file__).parent / "papers"
LEFORT = tangency.load(PAPERS / "predator-prey-lefort.toml")
BUDWORM = tangency.load(PAPERS / "budworm-ulb.toml").model("scaled")
RATES = {"eps1": 1, "eps2": 0.5, "gamma1": 0.1, "gamma2": 0.02}


def test_the_full_period_exceeds_the_linearised_one():
    found = motion.cycle(LEFORT.model("scaled"), {"n1": 3, "n2": 1}, at={"eps1": 1, "eps2": 0.5})
    assert found.period == pytest.approx(9.91206361, abs=5e-9)
    assert found.linear_period == pytest.approx(2 * math.pi / math.sqrt(0.5), rel=1e-12)
    assert found.orbit.values[-1] == pytest.approx(found.orbit.values[0], rel=1e-9)
    assert found.orbit["n1"].max() == pytest.approx(3, rel=1e-4)


@pytest.mark.parametrize("prey", [40, 800])
@pytest.mark.parametrize("hunting", [0, 0.3])
def test_hunting_both_species_favours_the_prey(prey, hunting):
    at = RATES | {"H1": hunting, "H2": hunting}
    found = motion.cycle(LEFORT.model("hunted"), {"N1": prey, "N2": 9}, at=at)
    true = {"N1": (0.5 + hunting) / 0.02, "N2": (1 - hunting) / 0.1}
    assert found.means == pytest.approx(true, rel=1e-10)
    assert found.centre == pytest.approx(true, rel=1e-12)


def test_at_the_limit_of_hunting_the_prey_stop_where_the_integral_says():
    at = {"d2": 0.5, "gamma1": 0.1, "gamma2": 0.02}
    found = motion.simulate(LEFORT.model("limit"), {"N1": 40, "N2": 9}, [0, 300], at=at)
    level = 0.02 * 40 + 0.1 * 9 - 0.5 * math.log(40)
    left = mpmath.findroot(lambda n: 0.02 * n - 0.5 * mpmath.log(n) - level, 1)
    assert found["N1"][-1] == pytest.approx(float(left), rel=1e-9)
    assert 0 < found["N2"][-1] < 1e-40


def test_overhunted_species_vanish_only_in_the_limit():
    at = {"d1": 0.2, "d2": 0.5, "gamma1": 0.1, "gamma2": 0.02}
    found = motion.simulate(LEFORT.model("overhunted"), {"N1": 40, "N2": 9}, [0, 400, 500], at=at)
    assert np.log(found.values[2] / found.values[1]) == pytest.approx([-20, -50], rel=1e-9)


@pytest.mark.parametrize(("mu", "period"), [(1, 6.6632868593231), (10, 19.078369566939)])
def test_van_der_pols_limit_cycle(mu, period):
    model = tangency.model("x'' = mu*(1 - x^2)*x' - x")
    found = motion.cycle(model, {"x": 0.1, "x'": 0}, at={"mu": mu})
    assert found.period == pytest.approx(period, rel=1e-9)
    assert (found.linear_period is None) == (mu > 2)


def test_a_doubled_orbit_counts_both_loops_and_chaos_has_no_period():
    rossler = tangency.model(["x' = -y - z", "y' = x + 0.1*y", "z' = 0.1 + z*(x - c)"])
    start = {"x": 1, "y": 1, "z": 1}
    periods = [motion.cycle(rossler, start, at={"c": c}).period for c in (4, 6)]
    assert periods[1] / periods[0] == pytest.approx(2, rel=0.01)
    with pytest.raises(tangency.UndecidedError, match="has not closed"):
        motion.cycle(rossler, start, at={"c": 18})


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        ("x'' = -x - x'/10", "comes to rest"),
        ("x'' = -x - x'/10^6", "has not closed"),
        ("x'' = x^2", "grows without bound"),
    ],
)
def test_what_is_no_cycle(equation, words):
    with pytest.raises(tangency.UndecidedError, match=words):
        motion.cycle(tangency.model(equation), {"x": 1, "x'": 0})


def test_a_slow_ramp_jumps_just_past_each_fold():
    loop = motion.ramp(
        BUDWORM, {"u": 0.2}, vary="rho", through=[0.2, 0.7, 0.2], duration=1e5, at={"q": 10}
    )
    jumps = np.diff(loop["u"])
    assert 0 < loop["rho"][jumps.argmax() + 1] - 0.55952501244564 < 0.002
    assert 0 < 0.38397073162746 - loop["rho"][jumps.argmin() + 1] < 0.003
    assert loop["rho"][[0, 1000, 2000]] == pytest.approx([0.2, 0.7, 0.2])


def test_a_ramp_of_a_map():
    model = tangency.model("x[t+1] = r*x[t]*(1 - x[t])")
    found = motion.ramp(model, {"x": 0.5}, vary="r", through=[2, 2.5], duration=10**5)
    assert found["x"] == pytest.approx(1 - 1 / found["r"], abs=1e-5)


def roots(model, *state, **at):
    found = motion.equilibrium_roots(model, *state, at=at, timeout=None)
    return [root.value for root in found], [root.multiplicity for root in found]


def test_the_cubic_has_complex_roots_below_the_first_fold():
    values, multiplicities = roots(BUDWORM, rho="0.3", q=10)
    true = mpmath.polyroots([1, -10, 1 + 100 / mpmath.mpf(3), -10])
    true = sorted(map(complex, true), key=lambda z: (round(z.real, 9), z.imag))
    assert values == pytest.approx([0, *true], rel=1e-14)
    assert [type(value) for value in values] == [float, float, complex, complex]
    assert multiplicities == [1, 1, 1, 1]


def test_a_fold_has_a_double_root_and_the_cusp_a_triple_one():
    u = sp.CRootOf(sp.Poly([1, -5, 0, 5], sp.Symbol("u")), 1)
    fold = 2 * u**3 / (1 + u**2) ** 2
    values, multiplicities = roots(BUDWORM, rho=fold, q=10)
    assert values == pytest.approx([0, 1.1378052016139, 7.7243895967722], rel=1e-13)
    assert multiplicities == [1, 2, 1]
    assert roots(BUDWORM, rho="3*sqrt(3)/8", q="3*sqrt(3)") == ([0, math.sqrt(3)], [1, 3])


@pytest.mark.parametrize(("shift", "kind"), [("+ 1e-60", complex), ("- 1e-60", float)])
def test_roots_next_to_a_fold_are_told_apart(shift, kind):
    values, multiplicities = roots(tangency.model("x' = (x - pi)^2 + a"), a=f"0 {shift}")
    assert ([type(value) for value in values], multiplicities) == ([kind, kind], [1, 1])


@settings(max_examples=15)
@given(st.dictionaries(st.integers(-9, 9), st.integers(1, 3), min_size=1, max_size=3))
def test_planted_roots_come_back(planted):
    product = "*".join(f"(x - ({k})*sqrt(2))^{m}" for k, m in planted.items())
    values, multiplicities = roots(tangency.model(f"x' = {product}/(1 + x^2)"))
    assert values == pytest.approx([k * math.sqrt(2) for k in sorted(planted)], rel=1e-15)
    assert multiplicities == [planted[k] for k in sorted(planted)]


def test_roots_after_elimination_and_where_there_is_no_polynomial():
    model = tangency.model(["x' = y - x^2", "y' = 2*x - a - y"])
    assert roots(model, "x", a=1) == ([1], [2])
    with pytest.raises(tangency.UndecidedError, match="no polynomial"):
        roots(tangency.model("x' = exp(x) - 2*x"))
