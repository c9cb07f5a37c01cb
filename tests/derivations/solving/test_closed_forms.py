"""The tools under the derivations: matrices, signs, short forms and solving in formulas."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derivations.algebra.matrices import (
    characteristic_coefficients,
    determinant,
    null_space,
    solve_linear,
)
from derivations.algebra.powers import PowerRing
from derivations.conditions import Condition
from derivations.dynamics.stability import hurwitz_determinant, stability_conditions
from derivations.solving.closed_forms import solve_in_formulas
from derivations.solving.evident import is_absurd, is_evident, open_conditions, tidy
from derivations.solving.sign_rules import signs_of

a, b, x, y = sp.symbols("a b x y", real=True)
small = st.integers(-3, 3)
polynomials = st.lists(st.tuples(small, st.integers(0, 2), st.integers(0, 2)), max_size=4).map(
    lambda terms: sp.Add(*(c * a**i * b**j for c, i, j in terms))
)
conditions = st.builds(Condition, polynomials, st.sampled_from([">", ">=", "!="]))
GRID = [{a: sp.Rational(i, 2), b: sp.Rational(j, 2)} for i in range(-3, 4) for j in range(-3, 4)]


def matrices(entries, most):
    return st.integers(1, most).flatmap(
        lambda n: st.lists(entries, min_size=n * n, max_size=n * n).map(
            lambda e: sp.Matrix(n, n, e)
        )
    )


def meets(conditions, point):
    values = [(c, c.expr.xreplace(point)) for c in conditions]
    return all(value.is_real and sp.sign(value) in c.signs for c, value in values)


@given(polynomials)
def test_a_polynomial_comes_back_as_sympy_would_build_it(polynomial):
    ring = PowerRing.of([polynomial])
    assert ring.expression(ring.numerator(polynomial)) == polynomial


def test_powers_of_one_exponential_are_related():
    assert tidy((sp.exp(2 * x) - 1) / (sp.exp(x) + 1)) == sp.exp(x) - 1


@given(matrices(st.sampled_from([0, 1, -2, a, b, 1 / (1 + a), a * b]), 3))
def test_characteristic_polynomial_matches_sympy_at_a_point(matrix):
    point = {a: sp.Integer(3), b: sp.Rational(-5, 7)}
    ours = [c.xreplace(point) for c in characteristic_coefficients(matrix)]
    assert ours == matrix.xreplace(point).charpoly().all_coeffs()
    assert determinant(matrix).xreplace(point) == matrix.xreplace(point).det()


def test_null_space_and_linear_solve():
    singular = sp.Matrix([[a, b, 1], [a**2, a * b, a]])
    vectors = null_space(singular)
    assert sp.Matrix(vectors).rank() == 2
    assert (singular * sp.Matrix(vectors).T).expand().is_zero_matrix
    regular = sp.Matrix([[0, a], [1 / b, 2]])
    assert sp.simplify(regular * solve_linear(regular, sp.eye(2))) == sp.eye(2)


@given(polynomials, st.lists(conditions, max_size=3))
def test_no_sign_is_ruled_out_that_occurs(polynomial, assume):
    seen = {sp.sign(polynomial.xreplace(point)) for point in GRID if meets(assume, point)}
    assert seen <= signs_of(polynomial, assume)


@given(st.lists(conditions, max_size=3), st.lists(conditions, max_size=2))
def test_shortened_conditions_describe_the_same_set(wanted, assume):
    short = open_conditions(wanted, assume)
    for point in (p for p in GRID if meets(assume, p)):
        assert meets(short, point) == meets(wanted, point)


def test_signs_that_follow_from_the_assumptions():
    unit = [Condition(e, ">") for e in (a, 1 - a, b, 1 - b)]
    assert is_evident(Condition(1 - a * b, ">"), unit)
    assert is_absurd(Condition(a - sp.sqrt(a**2 + b), ">="), unit)
    assert not is_evident(Condition(a - b, ">"), unit)
    assert tidy(sp.sqrt(a**2 * b) / sp.Abs(a), unit) == sp.sqrt(b)


@pytest.mark.parametrize("discrete", [False, True])
@given(matrix=matrices(st.integers(-6, 4), 5))
def test_stability_conditions_agree_with_the_eigenvalues(matrix, discrete):
    matrix = matrix / 7 if discrete else matrix - 3 * sp.eye(matrix.rows)
    roots = np.linalg.eigvals(np.array(matrix, dtype=float))
    margin = np.abs(roots).max() - 1 if discrete else roots.real.max()
    stable = meets(stability_conditions(matrix, discrete).result, {})
    assert stable == (margin < 0) or abs(margin) < 1e-4


def test_hurwitz_determinants_of_a_cubic():
    found = tuple(hurwitz_determinant([1, a, b, x], order) for order in (1, 2, 3))
    assert found == (a, a * b - x, x * (a * b - x))


@given(st.sets(st.tuples(small, small), min_size=1, max_size=3), small)
def test_planted_points_come_back_exactly(points, shear):
    """x is a root of a product, and y its interpolant. A shear and a parameter hide that."""
    points = dict(points)
    hide = {x: x + shear * y - a}
    first = sp.prod(x - k for k in points).xreplace(hide)
    second = (y - sp.interpolate(list(points.items()), x)).xreplace(hide)
    found = solve_in_formulas([sp.expand(first + second), sp.expand(second)], (x, y))
    assert found.complete
    solutions = sorted((p.values[x] - a, p.values[y]) for p in found.branches)
    assert solutions == sorted((k - shear * v, v) for k, v in points.items())


def test_a_root_of_a_denominator_is_no_solution():
    found = solve_in_formulas([x * y - x, (x - y) / (y - 1)], (x, y))
    assert [branch.values for branch in found.branches] == [{x: 0, y: 0}]


def test_special_parameter_values_are_declared():
    found = solve_in_formulas([(a - b) * x], (x,))
    assert [branch.values for branch in found.branches] == [{x: 0}]
    assert not meets(found.generic, {a: sp.S.One, b: sp.S.One})


def test_functions_are_inverted_where_they_can_be():
    (branch,) = solve_in_formulas([sp.exp(2 * x) - sp.exp(x) - 2], (x,)).branches
    assert branch.values == {x: sp.log(2)}
    (branch,) = solve_in_formulas([sp.tanh(x) - a], (x,)).branches
    assert meets(branch.conditions, {a: sp.S.Half}) and not meets(branch.conditions, {a: sp.S.One})
    corners = solve_in_formulas([sp.Max(x, 2 * x - 1) - 3], (x,)).branches
    assert [branch.values for branch in corners] == [{x: 2}]
