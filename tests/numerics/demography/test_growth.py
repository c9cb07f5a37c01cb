import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from numerics.balls import decimal, enclose
from numerics.demography.growth import lotka_root, perron_root, renewal_root
from numerics.demography.transients import root_modulus, subdominant_angle

R = sp.Rational
s = sp.Symbol("s", real=True)
terms = st.dictionaries(
    st.integers(1, 400),
    st.builds(lambda m, e: m * R(10) ** e, st.integers(1, 999), st.integers(-12, 6)),
    min_size=1,
    max_size=8,
)


@given(terms)
def test_the_renewal_root_solves_its_equation_to_forty_digits(terms):
    with mpmath.workdps(60):
        z = mpmath.mpf(decimal(renewal_root(terms), 45))
        assert abs(sum(mpmath.mpf(c.p) / c.q * z**-k for k, c in terms.items()) - 1) < 1e-40


@given(terms, st.fractions("1/10", 10, max_denominator=50))
def test_a_rational_root_comes_out_rational(terms, root):
    root, total = R(root.numerator, root.denominator), sum(terms.values())
    assert renewal_root({k: c / total * root**k for k, c in terms.items()}) == root


def test_a_root_next_to_a_rational_is_not_taken_for_it():
    root = renewal_root({1: R(1, 2), 3: R(1, 4), 4: R(1, 4) + R(1, 10**60)})
    assert decimal(root - 1, 5) == "4.4444e-61"


@pytest.mark.parametrize(
    ("root", "pick"),
    [
        (lotka_root(1, R(1, 2), 3, s), lambda roots: roots[-1].real),
        (perron_root(1, -R(1, 2), 0, -s), lambda roots: roots[-1].real),
        (root_modulus(2, 1, -R(1, 2), 0, -s), lambda roots: abs(roots[0])),
        (subdominant_angle(1, -R(1, 2), 0, -s), lambda roots: abs(np.angle(roots[0]))),
    ],
)
def test_a_ball_of_inputs_gives_a_narrow_ball_that_holds_every_root(root, pick):
    ball = enclose(root, {s: arb(2, 0.005)})
    assert ball.rad() < 0.05
    for value in (1.9951, 2, 2.0049):
        assert pick(sorted(np.roots([1, -0.5, 0, -value]), key=abs)) in ball


@pytest.mark.parametrize("root", [lotka_root(1, R(1, 2), 3, s), perron_root(1, -R(1, 2), 0, -s)])
def test_the_derivative_matches_a_difference_quotient(root):
    step = R(1, 10**20)
    quotient = (root.subs(s, 2 + step) - root.subs(s, 2 - step)) / (2 * step)
    assert decimal(root.diff(s).subs(s, 2), 25) == decimal(quotient, 25)


def test_there_is_no_ball_where_there_is_no_such_root():
    assert not enclose(perron_root(1, 0, 0, 0, 1)).is_finite()
    assert not enclose(lotka_root(1, 1, 3, s), {s: arb(-1)}).is_finite()
