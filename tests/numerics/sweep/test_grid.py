import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from numerics.sweep.grid import Grid, Span


@given(st.lists(st.integers(1, 6), min_size=1, max_size=4), st.data())
def test_any_run_of_points_is_that_of_meshgrid(shape, data):
    grid = Grid(tuple(Span(k + 0.1, 7.3, size) for k, size in enumerate(shape)))
    start = data.draw(st.integers(0, grid.size - 1))
    stop = data.draw(st.integers(start + 1, grid.size))
    axes = [np.linspace(k + 0.1, 7.3, size) for k, size in enumerate(shape)]
    for got, true in zip(grid.points(start, stop), np.meshgrid(*axes, indexing="ij"), strict=True):
        assert_array_equal(got, true.ravel()[start:stop])


def test_a_logarithmic_span_has_equal_ratios_and_exact_ends():
    values = Span(-0.3, -700.0, 9, logarithmic=True).take(np.arange(9))
    assert_allclose(values, np.geomspace(-0.3, -700, 9), rtol=1e-14)
    assert (values[0], values[-1]) == (-0.3, -700)


def test_a_vast_grid_costs_only_the_points_asked_for():
    grid = Grid((Span(0, 1, 3), Span(0, 10**12 - 1, 10**12)))
    slow, fast = grid.points(10**12 - 1, 10**12 + 2)
    assert slow.tolist() == [0, 0.5, 0.5]
    assert fast.tolist() == [10**12 - 1, 0, 1]
