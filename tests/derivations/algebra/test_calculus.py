import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derivations.algebra.calculus import differentiate

x, y = sp.symbols("x y", real=True)
FUNCTIONS = [sp.exp, sp.log, sp.sin, sp.cos, sp.tanh, sp.atan, sp.sqrt, sp.erf, lambda e: e**-2]
formulas = st.recursive(
    st.sampled_from([x, y, x + 2, 3 * x * y, sp.Rational(2, 3)]),
    lambda parts: (
        st.builds(lambda f, a: f(a), st.sampled_from(FUNCTIONS), parts)
        | st.builds(
            lambda f, a, b: f(a, b), st.sampled_from([sp.Add, sp.Mul, sp.Pow]), parts, parts
        )
    ),
    max_leaves=6,
)


@given(formulas)
def test_the_derivative_is_sympys(expr):
    assert differentiate(expr, x) == expr.diff(x)


def test_a_corner_is_left_to_sympy():
    assert differentiate(y * abs(x) + sp.Max(x, 0), x) == y * sp.sign(x) + sp.Heaviside(x)
