import io

import numpy as np
import pytest
import sympy as sp
from matplotlib import rc_context
from matplotlib.figure import Figure

import tangency
from tangency import laws, plot
from tangency._plot import style
from tangency._plot.graphs import gain_and_loss

BUDWORM = tangency.model("u' = rho*u*(1 - u/q) - u^2/(1 + u^2)", assume=["u >= 0", "rho > 0"])
VOLTERRA = tangency.model(["x' = x*(2 - y)", "y' = y*(x - 3)"], assume=["x > 0", "y > 0"])
TABLE = tangency.model(life_table={"x": [0, 1, 2, 3], "lx": [1, 0.8, 0.5, 0.2], "mx": [0, 0, 3, 2]})


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, label):
    """The vertices of all lines with this label."""
    return np.concatenate([line.get_xydata() for line in ax.lines if line.get_label() == label])


def shaded(ax):
    return [area.get_label() for area in ax.collections]


@pytest.mark.parametrize(
    ("equation", "gain", "loss", "divided"),
    [
        ("x' = r*x*(1 - x/q) - x^2/(1 + x^2)", "r*(1 - x/q)", "x/(1 + x^2)", True),
        ("x' = x*(a - b*x)", "a", "b*x", True),
        ("x' = a - x + x^2/(1 + x^2)", "a + x^2/(1 + x^2)", "x", False),
        ("x' = sqrt(x) - x", "sqrt(x)", "x", False),
        ("x' = -(x - 1)/T", "1/T", "x/T", False),
        ("x' = sin(x)", "sin(x)", "0", False),
        ("x[t+1] = r*x[t]*(1 - x[t])", "r*x*(1 - x)", "x", False),
    ],
)
def test_gain_and_loss(equation, gain, loss, divided):
    *sides, per_head = gain_and_loss(tangency.model(equation).system)
    assert [
        sp.expand(a - tangency.formula(b)) for a, b in zip(sides, (gain, loss), strict=True)
    ] == [0, 0]
    assert per_head is divided


def test_line_and_curve_touch_at_the_folds(ax):
    assert plot.tangency(BUDWORM, at={"q": 10}, values=[0.45], ax=ax, timeout=None) is ax
    u, height = drawn(ax, "tangency").T
    np.testing.assert_allclose(2 * u**3 - 10 * u**2 + 10, [0, 0], atol=1e-10)
    np.testing.assert_allclose(height, u / (1 + u**2))
    u, height = np.concatenate([drawn(ax, "stable"), drawn(ax, "unstable")]).T
    assert len(u) == 3
    np.testing.assert_allclose(height, 0.45 * (1 - u / 10))


def test_hysteresis_with_printed_points_on_top(ax):
    printed = [{"ρ": "0.5595", "u": "7.7242"}, {"rho": 0.5595}, {"rho": 0.4}]
    plot.bifurcation(BUDWORM, at={"q": 10}, printed=printed, ax=ax, timeout=None)
    assert shaded(ax) == ["hysteresis"]
    assert drawn(ax, "printed").tolist() == [[0.5595, 7.7242]]
    assert set(drawn(ax, "printed value")[:, 0]) == {0.4}
    assert max(ax.lines, key=lambda line: line.zorder).get_label() == "printed"
    assert ax.get_xlim()[0] < 0.384 and ax.get_xlim()[1] > 0.5595


def test_one_jump_is_no_loop(ax):
    model = tangency.model("x' = -x*((x - 1)^2 - p)", assume="x >= 0")
    plot.bifurcation(model, show="2*x", over={"p": (-1, 2)}, ax=ax, timeout=None)
    assert shaded(ax) == []
    assert drawn(ax, "fold").tolist() == [[0, 2]]


def test_cusp_map_follows_the_discriminant(ax):
    model = tangency.model("x' = a + b*x - x^3")
    plot.cusp(model, over={"a": (-1, 1), "b": (-1, 3)}, ax=ax, timeout=None)
    a, b = drawn(ax, "fold").T
    np.testing.assert_allclose(27 * a**2, 4 * b**3, atol=1e-12)
    assert [a.min(), a.max()] == pytest.approx([-1, 1], abs=1e-3)
    assert drawn(ax, "cusp").tolist() == [[0, 0]]
    assert shaded(ax) == ["between folds"]


def test_cusp_map_keeps_a_level_line(ax):
    model = tangency.model(["x' = b*x - a*y", "y' = x + b*y"])
    plot.cusp(model, over={"a": (1, 2), "b": (-1, 1)}, ax=ax, timeout=None)
    a, b = drawn(ax, "Hopf point").T
    assert set(b) == {0} and (a.min(), a.max()) == (1, 2)


def test_phase_portrait(ax):
    plot.phase(VOLTERRA, start={"x": 3, "y": 1}, until=5, ax=ax, timeout=None)
    x, y = drawn(ax, "orbit").T
    assert np.ptp(x - 3 * np.log(x) + y - 2 * np.log(y)) < 1e-6
    assert drawn(ax, "neutral").tolist() == [[3, 2]]
    nullclines = [c.get_paths()[0].vertices for c in ax.collections if hasattr(c, "levels")]
    assert np.allclose(nullclines[0][:, 1], 2) and np.allclose(nullclines[1][:, 0], 3)


def test_phase_portrait_of_a_delay(ax):
    model = tangency.model("x[t+1] = 2*x[t]*(1 - x[t-1])")
    plot.phase(model, start={"x": 0.25}, until=2, ax=ax, timeout=None)
    assert drawn(ax, "orbit").tolist() == [[0.25, 0.25], [0.375, 0.25], [0.5625, 0.375]]


def test_series_and_curves(ax):
    plot.series(tangency.model("x' = -k*x"), start={"x": 2}, until=3, at={"k": 1}, ax=ax)
    t, x = drawn(ax, "$x$").T
    np.testing.assert_allclose(x, 2 * np.exp(-t), rtol=1e-6)
    plot.curves(BUDWORM, show="q*u", over={"u": (0, 1)}, at={"q": 3}, ax=ax)
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), 3 * ax.lines[-1].get_xdata())


def test_a_run_that_fails_says_so(ax):
    plot.series(tangency.model("x' = x^2"), start={"x": 1}, until=2, ax=ax)
    assert ax.texts[0].get_text().startswith("May be incomplete: the trajectory")


def test_life_table_and_fit(ax):
    plot.life_table(TABLE, ax=ax)
    assert drawn(ax.figure.axes[1], r"$l(x)\,m(x)$")[:, 1].tolist() == [0, 0, 1.5, 0.4]
    other = Figure().add_subplot()
    plot.fit(laws.fit("poisson", {"value": [0, 1, 2], "count": [3, 4, 3]}, timeout=None), ax=other)
    assert [bar.get_height() for bar in other.patches][:3] == [3, 4, 3]
    assert drawn(other, "fitted")[0, 1] == pytest.approx(10 / np.e)


@pytest.mark.parametrize("name", [r"$\nope$", r"a\$b$", "$x^$ costs $5", "_x"])
def test_users_text_stays_text(ax, name):
    plot.fit(laws.Fit({}, 0, {name: 1}, {name: 1.0}, None, None), ax=ax)
    ax.set_ylabel(style.math(sp.Symbol(name)))
    with rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(image := io.StringIO(), format="svg")
    assert f">{name}</text>" in image.getvalue()


@pytest.mark.parametrize(
    ("draw", "model", "options", "message"),
    [
        (plot.bifurcation, BUDWORM, {}, "varies 1 of the.*now: q, rho"),
        (plot.bifurcation, BUDWORM, {"at": {"q": 9}, "over": {"q": (0, 1)}}, "unknown axis 'q'"),
        (plot.bifurcation, BUDWORM, {"at": {"q": 9}, "over": (0, 1)}, "over: expected a mapping"),
        (plot.bifurcation, BUDWORM, {"at": {"q": 9}, "show": "v"}, "show: unknown name 'v'"),
        (plot.bifurcation, BUDWORM, {"at": {"q": 2}, "timeout": None}, "give it in 'over'"),
        (plot.tangency, VOLTERRA, {}, "needs one state"),
        (plot.phase, BUDWORM, {"at": {"q": 9, "rho": 1}}, "needs two states"),
        (plot.phase, VOLTERRA, {"start": {"x": 1, "y": 1}}, "until: expected the last time"),
        (plot.series, VOLTERRA, {"start": {"x": 1, "y": 1}, "until": 1, "ax": 3}, "ax: expected"),
        (plot.life_table, VOLTERRA, {}, "no life table"),
        (plot.fit, TABLE, {}, "expected the result of laws.fit"),
        (plot.cusp, "x' = 1", {}, "expected a model"),
    ],
)
def test_bad_input(draw, model, options, message):
    with pytest.raises(tangency.InputError, match=message):
        draw(model, **options)


@pytest.mark.parametrize(("over", "turns"), [(None, [-1, 0, 1]), ({"x": (5, 14)}, [1, 2])])
def test_a_pendulum_shows_each_equilibrium_in_view(ax, over, turns):
    plot.phase(tangency.model("x'' + x'/5 + sin(x) = 0"), over=over, ax=ax)
    assert sorted(drawn(ax, "stable")[:, 0] / (2 * np.pi)) == pytest.approx(turns)
    assert ax.get_xlim() == (over["x"] if over else (-7, 7))
    assert ax.get_ylim()[1] > 2


def test_a_curve_of_a_matrix_s_growth_rate(ax):
    model = tangency.model(matrix=[["1", "f"], ["1/4", "0"]])
    f, growth = plot.curves(model, show="lambda", over={"f": (1, 3)}, ax=ax).lines[0].get_data()
    assert growth == pytest.approx((1 + np.sqrt(1 + f)) / 2)
