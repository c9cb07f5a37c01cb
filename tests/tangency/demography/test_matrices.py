import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

import tangency
from numerics.balls import decimal
from tangency import InputError, UndecidedError, demography
from tangency._derive.populations import summary

# Crouse, Crowder and Caswell's loggerhead turtle. Matrix and results are quoted from memory.
TURTLE = [
    [0, 0, 0, 0, 127, 4, 80],
    [0.6747, 0.7370, 0, 0, 0, 0, 0],
    [0, 0.0486, 0.6610, 0, 0, 0, 0],
    [0, 0, 0.0147, 0.6907, 0, 0, 0],
    [0, 0, 0, 0.0518, 0, 0, 0],
    [0, 0, 0, 0, 0.8091, 0, 0],
    [0, 0, 0, 0, 0, 0.8091, 0.8089],
]
# Bernardelli's beetle, which breeds once, at three years.
BEETLE = [[0, 0, 6], ["1/2", 0, 0], [0, "1/3", 0]]


def value(matrix, formula, **at):
    return demography.value(tangency.model(matrix=matrix), formula, at=at, timeout=None)


def leading(matrix):
    roots, vectors = np.linalg.eig(matrix)
    return vectors[:, roots.real.argmax()].real


def assert_matches_numpy(matrix):
    model, matrix = tangency.model(matrix=matrix), np.array(matrix, dtype=float)
    second, first = np.sort(abs(np.linalg.eigvals(matrix)))[-2:]
    w, v = leading(matrix), leading(matrix.T)
    sensitivity = np.outer(v, w) / (v @ w)
    for function, expected in [
        (demography.stable_structure, w / w.sum()),
        (demography.reproductive_values, v / v[0]),
        (demography.sensitivities, sensitivity),
        (demography.elasticities, sensitivity * matrix / first),
    ]:
        assert function(model, timeout=None) == pytest.approx(expected, rel=1e-8, abs=1e-12)
    for formula, expected in [
        ("lambda", first),
        ("damping_ratio", first / second),
        ("sensitivity(2, 1)", sensitivity[1, 0]),
        ("elasticity(1, 2)", sensitivity[0, 1] * matrix[0, 1] / first),
    ]:
        found = demography.value(model, formula, timeout=None)
        assert float(decimal(found)) == pytest.approx(expected, rel=1e-6)


def test_the_turtle_declines_as_is_known():
    assert decimal(value(TURTLE, "lambda"), 3) == "0.945"
    assert_matches_numpy(TURTLE)


def test_forty_stages():
    assert_matches_numpy(np.random.default_rng(1).integers(0, 999, (40, 40)) / 10**4)


@given(st.data(), st.integers(2, 6))
def test_an_irreducible_matrix_matches_numpy(data, size):
    cells = st.lists(st.sampled_from([0, 0, 0, 1, 2, 5, 13]), min_size=size**2, max_size=size**2)
    matrix = np.reshape(data.draw(cells), (size, size)) + np.roll(np.eye(size, dtype=int), 1, 0)
    assume(np.sort(abs(np.linalg.eigvals(matrix)))[-2] > 0.05)
    assert_matches_numpy(matrix / 4)


def test_entries_that_are_not_rational():
    matrix = [[0, "sqrt(2)", 3], ["exp(-0.3)", 0, 0], [0, "exp(-0.5)", "1/pi"]]
    numbers = [[0, 2**0.5, 3], [np.exp(-0.3), 0, 0], [0, np.exp(-0.5), 1 / np.pi]]
    roots = sorted(np.linalg.eigvals(numbers), key=abs)
    assert float(value(matrix, "damping_ratio")) == pytest.approx(abs(roots[2] / roots[1]))
    found = np.exp(demography.exponents(tangency.model(matrix=matrix)))
    assert np.poly(found) == pytest.approx(np.poly(roots))


@pytest.mark.parametrize(
    ("matrix", "formula", "expected"),
    [
        (BEETLE, "lambda", 1),
        (BEETLE, "damping_ratio", 1),
        (BEETLE, "transient_period", 3),
        (BEETLE, "w(1)", sp.Rational(3, 5)),
        (BEETLE, "v(3)", 6),
        ([[0, 3, 0], [1, 0, 0], [0, 1, 1]], "damping_ratio", 1),
        ([[0, 1, 0], [1, 0, 0], [0, 1, 3]], "damping_ratio", 3),
        ([[1, 4], [0.5, 0]], "lambda", 2),
        ([[1, 4], [0.5, 0]], "damping_ratio", 2),
        ([[1, 4], [0.5, 0]], "transient_period", 2),
        ([[0, 1, 5, 0], [0.3, 0, 0, 0], [0, 0.5, 0, 0], [0, 0, 0.5, 0.9]], "v(4)", 0),
        ([[1, 1, "pi", 0], ["exp(-1)", 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, "exp(-2)"]], "v(4)", 0),
        ([[0, "pi", 0], ["exp(-1)", 0, 0], [0, 1, 0.5]], "damping_ratio", 1),
        ([[0.5, 0], [1, 2]], "w(1)", 0),
        ([[2, 0], [1, 2]], "w(2)", 1),
        ([[2, 0], [1, 2]], "damping_ratio", 1),
        ([[0, 0], [1, 0]], "lambda", 0),
        ([[0.5, 1], [0, 2]], "sensitivity(2, 2)", 1),
    ],
)
def test_exact_values(matrix, formula, expected):
    assert value(matrix, formula) == expected


@pytest.mark.parametrize(
    ("matrix", "formula", "cause"),
    [
        ([[2, 0], [0, 2]], "w(1)", "several independent eigenvectors"),
        ([[2, 0], [0, 2]], "v(2)", "several independent eigenvectors"),
        ([[2, 0], [1, 2]], "sensitivity(1, 1)", "repeated root"),
        ([[0.5, 1], [0, 2]], "v(2)", "stage 1 has no reproductive value"),
        ([[0, 0], [1, 0]], "r", "lambda = 0"),
        ([[1, 1], [1, 1]], "damping_ratio", "no second root"),
        ([[2, 1], [1, 2]], "transient_period", "positive"),
        (BEETLE, "doubling_time", "r = 0"),
    ],
)
def test_what_is_undefined_is_said_to_be(matrix, formula, cause):
    with pytest.raises(UndecidedError, match=cause):
        value(matrix, formula)


def test_symbols_give_formulas():
    f, s = sp.symbols("f s", real=True)
    assert value([[0, "f"], ["s", 0]], "lambda") == sp.sqrt(f * s)
    assert value([["f", 0], [1, "s"]], "lambda").doit() == sp.Max(f, s)


@pytest.mark.parametrize("formula", ["lambda", "w(2)", "v(3)", "elasticity(3, 2)", "damping_ratio"])
def test_a_formula_gives_the_numbers(formula):
    matrix = [[0, "f/2", "f"], ["s", "s*(1 - g)", 0], [0, "s*g", "s"]]
    at = {"f": sp.Integer(3), "s": sp.Rational(2, 3), "g": sp.Rational(1, 5)}
    general = value(matrix, formula)
    special = general.xreplace({symbol: at[symbol.name] for symbol in general.free_symbols})
    assert decimal(special, 25) == decimal(value(matrix, formula, **at), 25)


def test_the_users_own_names_are_not_captured():
    assert value([[0, "r"], [1, 0]], "r*lambda", r=4) == 8
    model = tangency.model(matrix=[["doubling_time"]], let={"doubling_time": "3"})
    assert demography.value(model, "doubling_time + lambda") == 6


@pytest.mark.parametrize(
    ("matrix", "formula", "message"),
    [
        ([[1, 2], [-0.1, 0]], "r", "row 2, column 1.*negative"),
        ([[1, 2], [1]], "r", "row 2 has 1 entries"),
        ([1, 2], "r", "list of rows"),
        ([[1, "1/0"], [1, 1]], "r", "row 1, column 2"),
        (BEETLE, "w(0)", "no stage 0"),
        (BEETLE, "w(1.5)", "no stage 3/2"),
        (BEETLE, "sensitivity(1)", r"expected sensitivity\(i, j\)"),
    ],
)
def test_bad_input(matrix, formula, message):
    with pytest.raises(InputError, match=message):
        value(matrix, formula)


def test_a_value_that_makes_an_entry_negative_is_refused():
    with pytest.raises(InputError, match=r"row 1, column 1.*negative"):
        value([["1 - p"]], "lambda", p=2)


def test_the_summary_states_what_is_undefined_and_goes_on():
    derived = summary(tangency.model(matrix=[[2, 0], [0, 2]]), {})
    assert derived["Growth"].result[sp.Symbol("lambda", real=True)] == 2
    assert "reducible" in derived["Growth"].steps[0].text
    assert "w is undefined" in derived["Stage structure"].steps[0].text
