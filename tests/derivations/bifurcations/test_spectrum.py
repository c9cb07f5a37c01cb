import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.bifurcations.local import OppositePair
from derivations.bifurcations.minors import characteristic_coefficients, to_half_plane
from derivations.bifurcations.spectrum import stability
from derivations.circuit import circuit

z = sp.Symbol("z")
small = st.integers(-2, 2)
# (re, im): a real root, or a complex pair. Small ranges make repeated and critical roots common.
modes = st.lists(st.tuples(small, st.integers(0, 2)), min_size=1, max_size=4)


def sign(node):
    return int(sp.sign(node.data))


def coefficients_of(roots):
    factors = ((z - re) ** 2 + im**2 if im else z - re for re, im in roots)
    return [circuit(c) for c in sp.Poly(sp.prod(factors), z).all_coeffs()]


def named(growth):
    return "unstable" if growth > 0 else "neutral" if growth == 0 else "stable"


@settings(max_examples=300)
@given(modes)
def test_routh_reads_the_planted_roots(roots):
    assert stability(coefficients_of(roots), sign) == named(max(re for re, _ in roots))


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.integers(-6, 6), st.sampled_from([0, 3, 4, 5])), min_size=1, max_size=3)
)
def test_multipliers_are_read_against_the_unit_circle(fifths):
    roots = [(sp.Rational(re, 5), sp.Rational(im, 5)) for re, im in fifths]
    growth = max(re**2 + im**2 - 1 for re, im in roots)
    assert stability(to_half_plane(coefficients_of(roots)), sign) == named(growth)


@given(
    st.integers(1, 5),
    st.lists(st.tuples(st.integers(-4, -1), st.integers(0, 2)), max_size=2),
    st.booleans(),
)
def test_the_imaginary_pair_is_found_and_a_real_one_is_not(omega, others, with_zero):
    others = others + [(0, 0)] * with_zero
    pair = OppositePair(coefficients_of([(0, omega), *others]))
    assert (pair.test.data, pair.imaginary(sign).data) == (0, omega**2)
    saddle = OppositePair(coefficients_of([(omega, 0), (-omega, 0), *others]))
    assert (saddle.test.data, saddle.imaginary(sign)) == (0, None)


@given(
    st.integers(1, 5).flatmap(
        lambda n: st.lists(st.lists(small, min_size=n, max_size=n), min_size=n, max_size=n)
    )
)
def test_the_characteristic_polynomial_is_sympys(rows):
    nodes = [[circuit(sp.Integer(entry)) for entry in row] for row in rows]
    found = [node.data for node in characteristic_coefficients(nodes)]
    assert found == sp.Matrix(rows).charpoly().all_coeffs()
