import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derivations.circuit import Constraint, circuit
from numerics.solving import Problem, solve

x, y, z = sp.symbols("x y z", real=True)
R = sp.Rational


def solutions(equations, unknowns, positive=(), nonnegative=()):
    constraints = [Constraint(circuit(e), ">") for e in positive]
    constraints += [Constraint(circuit(e), ">=") for e in nonnegative]
    return solve(Problem((tuple(map(circuit, equations)),), tuple(unknowns), tuple(constraints)))


def floats(found, unknowns):
    return sorted([point.estimate(circuit(v)) for v in unknowns] for point in found.points)


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=9).filter(lambda terms: terms[0]))
def test_real_roots_are_sympys(terms):
    polynomial = sp.Poly(terms, x)
    found = solutions([polynomial.as_expr()], [x])
    want = sorted({float(root.n(30)) for root in polynomial.real_roots()})
    assert not found.doubts
    assert [p[0] for p in floats(found, [x])] == pytest.approx(want, rel=1e-14)


@given(st.lists(st.integers(-3, 3), min_size=8, max_size=8))
def test_elimination_and_interval_newton_agree(c):
    """g + sin(g)/2 has the zeros of g, but only interval methods can take it."""
    first = x**2 + c[0] * x * y + 3 * y**2 + c[1] * x - 5 + R(c[2], 7)
    second = x**3 + c[3] * x**2 * y**2 + c[4] * y**3 + c[5] * x * y + c[6] * y + R(2 * c[7] + 1, 3)
    box = [10 - x, x + 10, 10 - y, y + 10]
    exact = solutions([first, second], [x, y], box)
    disguised = solutions([first + sp.sin(first) / 2, second], [x, y], box)
    assert "interval Newton" not in exact.methods
    assert not exact.doubts
    if not disguised.doubts:
        flat = [np.ravel(floats(found, [x, y])) for found in (exact, disguised)]
        assert flat[0] == pytest.approx(flat[1], abs=1e-12)


def test_a_tower_of_square_roots_gives_each_point_once():
    found = solutions([x**2 - 2, y**2 - x - 3, z**2 - x**2 * y**2], [x, y, z])
    assert len({tuple(p) for p in floats(found, [x, y, z])}) == len(found.points) == 8
    assert all(p.sign(circuit(y**4 - 6 * y**2 + 7)) == 0 for p in found.points)


def test_clearing_a_denominator_invents_nothing():
    found = solutions([(x**2 - 1) / (x**3 - 1)], [x], [(x - 1) ** 2])
    assert floats(found, [x]) == [[-1.0]]


def test_kinks_and_radicals_are_solved_piece_by_piece():
    found = solutions([sp.sqrt(x) - sp.Abs(x - 2)], [x], nonnegative=[x])
    assert sorted(p.exact(circuit(x)) for p in found.points) == [1, 4]


def test_transcendental_roots_have_every_digit_right():
    found = solutions([sp.exp(x) - 3 * x], [x], [x + 10, 10 - x])
    with mpmath.workdps(70):
        want = [mpmath.nstr(-mpmath.lambertw(mpmath.mpf(-1) / 3, k).real, 50) for k in (0, -1)]
    assert sorted(p.decimal(circuit(x), 50).rstrip("0") for p in found.points) == want
    assert not found.doubts


def test_transcendental_roots_1e_20_apart_are_two():
    found = solutions([sp.exp(x) - 1 - x - R(1, 8 * 10**40)], [x], [x + 1, 1 - x])
    assert [p[0] for p in floats(found, [x])] == pytest.approx([-5e-21, 5e-21], rel=1e-9, abs=0)
    assert not found.doubts


@pytest.mark.parametrize("equation", [sp.exp(x) - 1 - x, sp.tanh(x) - x])
def test_a_multiple_root_at_a_rational_is_one(equation):
    found = solutions([equation], [x], [x + 5, 5 - x])
    assert (floats(found, [x]), found.doubts) == ([[0.0]], ())


def test_a_transcendental_root_on_the_edge_is_inside_only_if_the_edge_is():
    equation = sp.exp(x - 1) + x**3 - 2
    assert len(solutions([equation], [x], [9 - x], [x - 1]).points) == 1
    assert solutions([equation], [x], [9 - x, x - 1]).points == ()


def test_what_cannot_be_resolved_is_said():
    double = solutions([sp.exp(x) - 2 * x + 2 * sp.log(2) - 2], [x], [x, 2 - x])
    assert "0.693147" in double.doubts[0].why
    assert "unbounded" in solutions([sp.sin(x) - 1 / (2 + x**2)], [x], [x]).doubts[0].why
    assert all(doubt.family for doubt in solutions([x * y], [x, y]).doubts)


def test_a_complex_curve_with_one_real_point_is_that_point():
    found = solutions([x**2 + y**2], [x, y])
    assert (floats(found, [x, y]), found.doubts) == ([[0.0, 0.0]], ())
