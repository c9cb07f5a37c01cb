"""Programs do each piece of work once."""

from collections import Counter

import pytest
import sympy as sp

from codegen.lambdified import on_floats
from codegen.lowering import lower, nearest_double

u, r, q = sp.symbols("u r q", real=True)


def operations(*exprs):
    return Counter(instruction.op for instruction in lower(exprs, [u, r, q]).instructions)


def test_common_subexpressions_are_computed_once():
    assert operations(sp.exp(u * r) + q, q * sp.exp(u * r), sp.exp(r * u))["exp"] == 1


def test_a_rational_function_and_its_derivative_share_their_divisions():
    f = r * u * (1 - u / q) - u**2 / (1 + u**2)
    assert operations(f, f.diff(u))["div"] == 3
    assert operations(u * r / q, u**2 / q**2, 3 * u / q)["div"] == 1


def test_shared_divisions_stay_exact_and_inside_the_domain():
    exprs = [u / q, r * u / q, sp.sqrt(r) / q]
    assert on_floats(lower(exprs, [u, r, q]))(49.0, 4.0, 49.0) == [1.0, 4.0, 2 / 49]
    assert operations(sp.sqrt(r) / q, r / q)["div"] == 2


def test_a_tenth_is_a_division():
    assert on_floats(lower([u / 10], [u]))(3.0) == [0.3]


@pytest.mark.parametrize(
    ("constant", "double"),
    [
        (sp.Integer(10) ** 400, float("inf")),
        (-sp.Rational(1, 10**400), -0.0),
        (sp.Rational(3, 2**1075), 1e-323),
        (sp.Integer(2**53 + 1) + sp.Rational(1, 10**30), 2.0**53 + 2),
        (sp.exp(sp.Rational(1, 10**30)) - 1, 1e-30),
        (sp.exp(10**6), float("inf")),
    ],
)
def test_constants_are_rounded_once(constant, double):
    assert nearest_double(constant).hex() == double.hex()
