"""Plant equilibria and bifurcations, hide them by a change of coordinates, and get them back."""

from itertools import pairwise

import pytest
import sympy as sp
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import tangency

R = sp.Rational
p, s = sp.symbols("p s", real=True)
X = sp.symbols("x1:4", real=True)
U = sp.symbols("u1:4", real=True)

fractions = st.builds(R, st.integers(-9, 9), st.integers(1, 4))
nonzero = fractions.filter(bool)
shears = st.lists(st.integers(-2, 2), min_size=7, max_size=7)
few = settings(max_examples=8, phases=[Phase.generate])


class Hidden:
    """u = h(x) has a polynomial inverse, so it keeps every point and its type."""

    def __init__(self, rates, c, *, discrete=False, bent=True):
        n = len(rates)
        mix = sp.Matrix([[1, 0, 0], [c[0], 1, 0], [c[1], c[2], 1]])[:n, :n]
        mix *= sp.Matrix([[1, c[3], c[4]], [0, 1, 1], [0, 0, 1]])[:n, :n]
        self.x, self.u = sp.Matrix(X[:n]), sp.Matrix(U[:n])
        bend = sp.Matrix([0] * (n - 1) + [c[5] * bent]) if n > 1 else sp.zeros(1, 1)
        linear = mix * self.x + sp.ones(n, 1) * c[6]
        self.forward = linear + bend * linear[0] ** 2
        self.back = mix.inv() * (self.u - bend * U[0] ** 2 - sp.ones(n, 1) * c[6])
        moved = sp.Matrix(rates).xreplace(dict(zip(self.u, self.forward, strict=True)))
        if discrete:
            rhs = self.back.xreplace(dict(zip(self.u, moved, strict=True))).expand()
            self.equations = [f"{x}[t+1] = {as_text(f)}" for x, f in zip(self.x, rhs, strict=True)]
        else:
            rhs = (self.forward.jacobian(self.x).adjugate() * moved).expand()
            self.equations = dict(zip(self.x, rhs, strict=True))

    def model(self, assume=()):
        return tangency.model(self.equations, assume=assume)

    def place(self, *u):
        point = self.back.xreplace(dict(zip(self.u, [*u, 0, 0, 0], strict=False)))
        return {x.name: value for x, value in zip(self.x, point, strict=True)}


def as_text(expr):
    return str(expr.xreplace({x: sp.Symbol(f"{x}[t]") for x in X}))


def only(model, kind, vary):
    found = tangency.bifurcations(model, kind, vary=vary, timeout=None)
    assert found.complete
    assert len(found) == 1
    return found[0]


def none(model, kind, vary):
    found = tangency.bifurcations(model, kind, vary=vary, timeout=None)
    return found.complete and not len(found)


def is_at(point, place):
    return {name: point.exact[name] for name in place} == place


@few
@given(fractions, shears, st.integers(1, 3))
def test_close_double_and_edge_roots_come_back_exactly(a, c, n):
    near, double, edge, outside = a + R(1, 10**20), a + 1, a - 1, a - 2
    rate = -(U[0] - a) * (U[0] - near) * (U[0] - double) ** 2 * (U[0] - edge) * (U[0] - outside)
    hidden = Hidden([rate * (U[0] ** 2 + 1), -U[1], -2 * U[2]][:n], c)
    for relation, roots in ((sp.Ge, [edge, a, near, double]), (sp.Gt, [a, near, double])):
        found = tangency.equilibria(hidden.model(relation(hidden.forward[0], edge)), timeout=None)
        kinds = {edge: "stable", a: "unstable", near: "stable", double: "neutral"}
        assert found.complete
        assert {(tuple(point.exact.items()), point.stability) for point in found} == {
            (tuple(hidden.place(root).items()), kinds[root]) for root in roots
        }


@few
@given(fractions, nonzero, shears, st.integers(1, 3))
def test_a_fold_is_no_other_kind(value, k, c, n):
    hidden = Hidden([p - value + k * U[0] ** 2, -U[1], -3 * U[2]][:n], c)
    assert is_at(only(hidden.model(), "fold", p), {"p": value} | hidden.place(0))
    assert none(hidden.model(), "branch-point", p)
    assert none(hidden.model(), "hopf", p)  # it has neutral saddles


@few
@given(fractions, nonzero, shears, st.sampled_from([2, 3]))
def test_a_crossing_is_a_branch_point_and_no_fold(value, k, c, power):
    hidden = Hidden([(p - value) * U[0] + k * U[0] ** power, -U[1]], c)
    point = only(hidden.model(), "branch-point", p)
    assert is_at(point, {"p": value} | hidden.place(0))
    pitchfork = ("pitchfork", "subcritical" if k > 0 else "supercritical")
    assert (point.kind, point.criticality) == (
        pitchfork if power == 3 else ("transcritical branch point", None)
    )
    assert none(hidden.model(), "fold", p)


def oscillator(growth, omega):
    """Van der Pol's: the origin is its only equilibrium."""
    return [omega * U[1], -omega * U[0] + growth * U[1]]


def rotation(growth, omega):
    return [growth * U[0] - omega * U[1], omega * U[0] + growth * U[1]]


@few
@given(fractions, nonzero, st.integers(1, 4), shears, st.integers(2, 3))
def test_a_hopf_point_keeps_its_frequency_and_criticality(value, k, omega, c, n):
    rates = [*oscillator(p - value + k * U[0] ** 2, omega), -U[2]]
    hidden = Hidden(rates[:n], c)
    point = only(hidden.model(), "hopf", p)
    assert is_at(point, {"p": value, "frequency": omega} | hidden.place(0))
    assert point.criticality == ("subcritical" if k > 0 else "supercritical")


@few
@given(nonzero, shears)
def test_a_flip_keeps_its_criticality(k, c):
    hidden = Hidden([-(1 + p) * U[0] + k * U[0] ** 3, U[1] / 3], c, discrete=True)
    point = only(hidden.model(["-1 < p < 1"]), "flip", "p")
    assert is_at(point, {"p": 0} | hidden.place(0))
    assert point.criticality == ("supercritical" if k > 0 else "subcritical")


@few
@given(nonzero, shears)
def test_a_neimark_sacker_point_keeps_its_angle_and_criticality(k, c):
    scale = 1 + p + k * (U[0] ** 2 + U[1] ** 2)
    hidden = Hidden(rotation(scale * R(3, 5), scale * R(4, 5)), c, discrete=True, bent=False)
    point = only(hidden.model(["-1 < p < 1"]), "neimark-sacker", "p")
    assert point["frequency"] == pytest.approx(float(sp.acos(R(3, 5))), rel=1e-14)
    assert point.criticality == ("subcritical" if k > 0 else "supercritical")


NORMAL_FORMS = {
    "cusp": [p + s * U[0] - U[0] ** 3, -U[1]],
    "bogdanov-takens": [U[1], p + s * U[0] + U[0] ** 2 - U[0] * U[1]],
    "bautin": oscillator(p + s * U[0] ** 2 - U[0] ** 4, 2),
    "zero-hopf": [*oscillator(s + U[2], 2), p + U[2] ** 2 + U[0] ** 2],
}


@pytest.mark.parametrize("kind", NORMAL_FORMS)
@settings(few, max_examples=4)
@given(fractions, fractions, shears)
def test_points_of_codimension_two(kind, a, b, c):
    shifted = {p: p - a + (s - b), s: s - b}
    hidden = Hidden([rate.xreplace(shifted) for rate in NORMAL_FORMS[kind]], c, bent=kind == "cusp")
    assert is_at(only(hidden.model(), kind, [p, s]), {"p": a, "s": b} | hidden.place(0))


@given(st.lists(st.integers(-5, 5), min_size=3, max_size=5), st.integers(1, 3))
def test_the_count_changes_exactly_at_the_folds_and_each_root_is_one(c, k):
    x = X[0]
    rate = p - (x ** len(c) + sum(a * x**j for j, a in enumerate(c))) / (k + x**2)
    assume(sp.diff(rate, x).equals(0) is False)
    model = tangency.model({x: rate})
    folds = tangency.bifurcations(model, "fold", vary=p, digits=40, timeout=None)
    assume(folds.complete)

    def count(value):
        found = tangency.equilibria(model, at={p: value}, digits=40, timeout=None)
        for point in found:
            assert abs(rate.subs({p: value, x: R(point.digits["x1"])})) < R(1, 10**25)
        return len(found)

    values, hair = [R(fold.digits["p"]) for fold in folds], R(1, 10**20)
    for value in set(values):
        if values.count(value) == 1:
            assert abs(count(value + hair) - count(value - hair)) == 2
    for low, high in pairwise(sorted(set(values))):
        assert count(low + hair) == count((3 * low + 4 * high) / 7) == count(high - hair)
