import pytest
import sympy as sp

from derivations.circuit import ONE, UNDEFINED, circuit, expression, ordered, substitute
from derivations.removable import exprel, without_removable_poles
from derivations.slopes import derivatives

x, y = sp.symbols("x y", real=True)
R = sp.Rational

FORMULAS = [
    x**3 * y - 1 / (x + y**2),
    sp.exp(x * y) * sp.tanh(x) + sp.log(1 + x**2),
    x ** R(5, 2) + x**y,
    sp.Abs(x - y) + sp.Max(x, y, 1) - sp.Min(x**2, y),
    sp.Piecewise((x**2, (x < 1) & (y > 0)), (sp.sin(x), (x >= 3) | (y < 0)), (y, True)),
]
POINTS = [{x: R(1, 2), y: R(2)}, {x: R(7, 2), y: R(1, 3)}, {x: R(2), y: R(3)}]


def value(node, point):
    return expression(substitute([node], {s: circuit(v) for s, v in point.items()})[0]).doit()


@pytest.mark.parametrize("point", POINTS, ids=str)
@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_values_and_derivatives_are_sympys(formula, point):
    node = circuit(formula)
    assert abs(value(node, point) - formula.subs(point)).n(40) < 1e-30
    slope = derivatives([node], {x: ONE})[0]
    assert abs(value(slope, point) - formula.diff(x).subs(point)).n(40) < 1e-30


def test_a_kink_has_no_derivative():
    slope = derivatives([circuit(sp.Abs(x))], {x: ONE})[0]
    assert substitute([slope], {x: circuit(R(0))}) == [UNDEFINED]


def test_shared_parts_stand_once():
    node = circuit(x)
    for _ in range(100):
        node = node * (node + 1)
    assert len(ordered(derivatives([node], {x: ONE}))) < 1000


def test_a_removable_pole_is_removed_and_the_value_kept():
    rate = (x + 40) / 10 / (1 - sp.exp(-(x + 40) / 10))
    smooth = without_removable_poles(rate)
    assert smooth.has(exprel)
    assert smooth.subs(x, -40) == sp.limit(rate, x, -40)
    assert abs((smooth - rate).diff(x, 2).subs(x, 5)).n(40) < 1e-30
