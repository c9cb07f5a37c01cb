import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.circuit import Program, circuit
from numerics.solving.intervals import IntervalArithmetic, Intervals

x, y = sp.symbols("x y", real=True)
FORMULAS = [
    x * y - x**3 + sp.Rational(1, 3),
    (x - y) ** -2 + x / (1 + y**2),
    x**2 * y**2 * sp.exp(-x) + sp.tanh(y),
    sp.log(x**2 + y) - sp.cosh(y / 100),
    sp.sqrt(x) * sp.sin(y) + sp.atan(x * y),
]
ends = st.one_of(
    st.floats(-50, 50), st.sampled_from([0.0, 1.0, 1e-200, -1e-200, 1e5, math.inf, -math.inf])
)
sides = st.tuples(ends, ends, st.floats(-50, 50)).map(lambda t: (min(t), max(t), t[2]))
tight = st.floats(-50, 50).map(lambda value: (value, value, value))


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
@settings(max_examples=150)
@given(st.one_of(sides, tight), st.one_of(sides, tight))
def test_the_true_value_lies_inside(formula, a, b):
    box = {
        s: Intervals(np.array([low]), np.array([high])) for s, (low, high, _) in ((x, a), (y, b))
    }
    arithmetic = IntervalArithmetic(box, 1)
    with np.errstate(all="ignore"):
        (found,) = Program([circuit(formula)])(arithmetic)
    with mpmath.workprec(4000):
        try:
            true = sp.lambdify((x, y), formula, "mpmath")(mpmath.mpf(a[2]), mpmath.mpf(b[2]))
        except ZeroDivisionError:
            true = mpmath.inf
        if isinstance(true, mpmath.mpf) and mpmath.isfinite(true):
            assert found.low[0] <= true <= found.high[0]
            assert not arithmetic.undefined[0]
        else:
            assert arithmetic.rough[0]
