"""The vector functions: within 2 ulp of mpmath, and as NumPy on special values."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from codegen.ir import Recorder
from numerics.kernels.ulps import ulps

programs = pytest.importorskip("codegen.llvm.programs")

SPECIAL = [0.0, 5e-324, 2.0**-1022, 1e-200, 0.5, 1.0, 2.0, 3.0, 2.0**53, 1e300, math.inf, math.nan]
SPECIAL += [-x for x in SPECIAL]
EDGES = [706.9, 707.1, 708.5, 709.78, 709.79, 710.47, 710.48, 744.0, 745.1, 745.2, 2.0**30 + 1]
NAMES = ["exp", "expm1", "log", "log1p", "sin", "cos", "atan", "sinh", "cosh", "tanh"]


@pytest.fixture(params=["", "1"], ids=["widest", "no-avx512"], autouse=True)
def _vectors(request, monkeypatch):
    monkeypatch.setenv("TANGENCY_NO_AVX512", request.param)


def compiled(name, *arrays):
    emit = Recorder(len(arrays))
    result = np.empty(len(arrays[0]))
    programs.compile_program(emit.program([emit(name, *range(len(arrays)))]))(arrays, [result])
    return result


def worst(name, *arrays):
    function = mpmath.power if name == "pow" else getattr(mpmath, name)
    with mpmath.workprec(120):
        true = (function(*map(mpmath.mpf, point)) for point in zip(*arrays, strict=True))
        return max(map(ulps, compiled(name, *arrays), true))


def assert_same_kind(values, expected):
    """NaN, infinity and each zero are in the same places, and the rest is close."""
    np.testing.assert_array_max_ulp(np.nan_to_num(values), np.nan_to_num(expected), 4)
    assert_array_equal(np.isnan(values), np.isnan(expected))
    assert_array_equal(np.isinf(values), np.isinf(expected))
    assert_array_equal(np.signbit(values[values == 0]), np.signbit(expected[values == 0]))


@pytest.mark.parametrize("name", NAMES)
def test_within_two_ulp(name):
    random = np.random.default_rng(1)
    sizes = [
        *random.uniform(0, 4, 400),
        *random.uniform(0, 750, 100),
        *10 ** random.uniform(-320, 300, 100),
        *random.integers(1, 2**29, 100) * (math.pi / 2),
        *1 + random.normal(size=50) * 1e-9,
        *EDGES,
    ]
    x = np.array(sizes + [-size for size in sizes])
    assert worst(name, x[x > {"log": 0, "log1p": -1}.get(name, -math.inf)]) < 2


@pytest.mark.parametrize("name", NAMES)
def test_special_values_are_numpys(name):
    x = np.array(SPECIAL)
    with np.errstate(all="ignore"):
        assert_same_kind(compiled(name, x), getattr(np, name)(x))


def test_power_is_within_two_ulp_up_to_overflow():
    random = np.random.default_rng(2)
    x = np.concatenate([random.uniform(0, 3, 400), 10 ** random.uniform(-310, 300, 200)])
    assert worst("pow", x, random.uniform(-745, 709, len(x)) / np.log(x)) < 2
    assert worst("pow", -x[:400], random.integers(-40, 40, 400).astype(float)) < 2


def test_power_of_special_values_is_numpys():
    x, y = (grid.ravel() for grid in np.meshgrid(SPECIAL, SPECIAL))
    with np.errstate(all="ignore"):
        assert_same_kind(compiled("pow", x, y), np.power(x, y))


@pytest.mark.parametrize("name", ["exp", "sin"])
def test_a_rare_argument_does_not_change_its_neighbours(name):
    x = np.random.default_rng(3).uniform(-9, 9, 64)
    mixed = np.where(np.arange(64) % 5, x, 1e40)
    assert_array_equal(compiled(name, mixed)[mixed == x], compiled(name, x)[mixed == x])
