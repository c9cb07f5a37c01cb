"""The exact prover on its own, with no search for a witness in front to hide a false proof."""

from itertools import product

import pytest
import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx
from hypothesis import given
from hypothesis import strategies as st

from derivations.conditions import Condition, domain_of
from derivations.proof.cells import between
from derivations.proof.constraints import ANY, Constraint
from derivations.proof.regions import find_point
from derivations.proof.signs import follows, is_empty
from derivations.proof.zero import is_zero

x, y, a = sp.symbols("x y a", real=True)
POSITIVE = [Condition(x, ">"), Condition(y, ">")]

ONLY_FOR_POSITIVE = [
    sp.sqrt(x * y) - sp.sqrt(x) * sp.sqrt(y),
    sp.log(x * y) - sp.log(x) - sp.log(y),
    sp.log(x**2) - 2 * sp.log(x),
    sp.log(1 / x) + sp.log(x),
    (x * y) ** a - x**a * y**a,
    (x**2) ** a - x ** (2 * a),
    sp.sqrt(x) * sp.sqrt(1 / x) - 1,
    sp.sqrt(-x) - sp.I * sp.sqrt(x),
    sp.cbrt(x**3) - x,
    sp.sqrt(x**2 + 2 * x * y + y**2) - x - y,
    sp.sign(x) ** 2 - 1,
    sp.Heaviside(x) - 1,
    sp.atan2(y, x) - sp.atan(y / x),
    sp.Piecewise((x, x > 0), (1, True)) - x,
]


@pytest.mark.parametrize("expr", ONLY_FOR_POSITIVE, ids=str)
def test_rules_that_need_a_sign_wait_for_it(expr):
    assert is_zero(expr, POSITIVE)
    assert not is_zero(expr)


def test_the_domain_is_assumed_only_when_asked():
    expr = sp.log(x * y) - sp.log(x) - sp.log(y)
    assert is_zero(expr, domain_of(expr))


def test_a_formula_that_is_nowhere_finite_is_not_zero():
    assert not is_zero(x / (sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1))


def test_an_edge_belongs_to_the_closed_side_alone():
    assert follows(Condition(x * y, ">="), [Condition(x, ">="), Condition(y, ">")])
    assert not follows(Condition(x * y, ">"), [Condition(x, ">="), Condition(y, ">")])
    assert is_empty([Condition(1 - x**2 - y**2, ">"), Condition(x - 1, ">=")])
    assert not is_empty([Condition(1 - x**2 - y**2, ">="), Condition(x - 1, ">=")])
    assert not is_empty([Condition(x**2 - 2, "==")])


RING = fmpq_mpoly_ctx.get(("x", 3), "lex")
GRID = [dict(enumerate(p)) for p in product(map(fmpq, (-2, -1, 0, 1, 2)), repeat=3)]
powers = st.tuples(*[st.sampled_from([0, 0, 1, 1, 2])] * 3)
polynomials = st.dictionaries(powers, st.sampled_from([-2, -1, 1, 2]), min_size=1, max_size=3)
signs = st.frozensets(st.sampled_from(sorted(ANY)), min_size=1, max_size=2)


@given(st.lists(st.builds(Constraint, polynomials.map(RING.from_dict), signs), max_size=5))
def test_a_point_meets_the_constraints_and_an_empty_set_misses_the_grid(constraints):
    outcome = find_point(constraints, steps=100)
    if outcome is False:
        assert not any(all(c.holds_at(point) for c in constraints) for point in GRID)
    elif outcome is not None:
        assert all(c.holds_at(outcome) for c in constraints)


@given(
    st.fractions(-9, 9, max_denominator=40), st.fractions(0, 3, max_denominator=400).filter(bool)
)
def test_no_fraction_between_is_simpler(low, width):
    low, high = (fmpq(end.numerator, end.denominator) for end in (low, low + width))
    found = between(low, high)
    assert low < found < high
    assert all(fmpq((low * q).floor() + 1, q) >= high for q in range(1, int(found.q)))
