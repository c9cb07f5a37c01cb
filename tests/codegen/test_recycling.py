"""Memory is used again only when nothing can see it."""

import numpy as np
import pytest

from codegen import recycling
from codegen.recycling import new_array

SHAPE = (300, 101)


@pytest.mark.parametrize(
    "hold", [lambda a: a, lambda a: a[3:].T[::2], memoryview, lambda a: a.view("i8"), np.ravel]
)
def test_memory_is_reused_after_its_last_view_is_gone(hold):
    array = new_array(SHAPE)
    address, held = array.ctypes.data, hold(array)
    del array
    other = new_array(SHAPE)
    assert not np.shares_memory(other, held)
    del held
    assert new_array(SHAPE).ctypes.data == address


def test_what_is_kept_is_bounded():
    arrays = [new_array((2**21 + k,)) for k in range(9)]
    arrays.clear()
    assert 0 < sum(spare.nbytes for spare in recycling._spare) <= 64 * 2**20
