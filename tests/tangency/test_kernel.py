"""`tangency.kernel` as a user calls it."""

import math
import os
import pickle
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from importlib.util import find_spec

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as shapes
from numpy.testing import assert_allclose, assert_array_equal

import tangency
from codegen import blocks
from numerics.kernels import routines
from tangency import InputError, kernel

pytestmark = pytest.mark.filterwarnings("error")

x, y = sp.symbols("x y", real=True)
BACKENDS = ["numpy", *["llvm"] * bool(find_spec("llvmlite"))]
each_backend = pytest.mark.parametrize("backend", BACKENDS)


@pytest.mark.parametrize("backend", [*BACKENDS, "auto", "mpmath"])
def test_results_have_the_broadcast_shape_and_then_their_own(backend):
    f = kernel([7, sp.Matrix([[x, 1], [0, x * y]]), x > y], [x, y], backend=backend)
    constant, matrix, truth = f([[1], [2]], [0, 3, 5])
    assert_array_equal(constant, np.full((2, 3), 7.0), strict=True)
    assert matrix.shape == (2, 3, 2, 2)
    assert_array_equal(matrix[1, 2], [[2, 1], [0, 10]])
    assert_array_equal(truth, [[1, 0, 0], [1, 0, 0]])
    constant, matrix, truth = f(2, 5.0)
    assert (type(constant), constant, matrix.tolist()) == (np.float64, 7, [[2, 1], [0, 10]])
    assert [result.shape for result in f(np.empty((0, 4)), 1)] == [(0, 4), (0, 4, 2, 2), (0, 4)]
    assert kernel(sp.pi, [], backend=backend)() == math.pi


@each_backend
@given(shapes.mutually_broadcastable_shapes(num_shapes=2, max_dims=3, max_side=12), st.data())
def test_any_layout_and_type_of_array(backend, broadcast, data):
    def array(shape, dtype):
        step = data.draw(st.sampled_from([1, -1, 2]))
        whole = np.arange(math.prod(shape) * 2 ** len(shape)).astype(dtype)
        whole = whole.reshape([2 * n for n in shape], order=data.draw(st.sampled_from("CF")))
        return whole[(..., *[slice(None, None, step)] * len(shape))][(..., *map(slice, shape))]

    dtypes = st.sampled_from(["f8", "f8", ">f8", "f4", "i8", "u1", "?"])
    a, b = (array(shape, data.draw(dtypes)) for shape in broadcast.input_shapes)
    out = array(broadcast.result_shape, float)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "_COPIED_BLOCK", data.draw(st.sampled_from([7, 50, 10_000])))
        f = kernel(3 * x - y, [x, y], backend=backend)
        assert f(a, b, out=out, threads=data.draw(st.integers(1, 3))) is out
    assert_array_equal(out, 3 * a.astype(float) - b.astype(float))


@each_backend
def test_every_length_and_alignment_is_filled_and_nothing_beyond(backend):
    f = kernel(x + y, [x, y], backend=backend)
    for length in [*range(1, 20), 511, 513, 1031]:
        for offset in range(8):
            memory = np.full(length + 16, -1.0)
            a = np.arange(float(length))
            f(a, a if offset % 2 else 2.0, out=memory[offset : offset + length])
            assert_array_equal(memory[offset : offset + length], a + (a if offset % 2 else 2))
            assert (memory == -1).sum() == 16


@each_backend
def test_out_may_overlap_the_inputs(backend):
    a, b = np.arange(20_000.0), -np.arange(20_000.0)
    kernel([y, x], [x, y], backend=backend)(a, b, out=(a, b))
    assert_array_equal([b, -a], [np.arange(20_000)] * 2)
    kernel(2 * x, [x], backend=backend)(b[:-1], out=b[1:])
    assert_array_equal(b[1:], 2 * np.arange(19_999))


@each_backend
def test_no_memory_is_used_beyond_the_outputs(backend):
    f = kernel(sp.exp(-x / y) * (x + y) ** 2, [x, y], backend=backend)
    column, row, out = np.arange(1000)[:, None], np.arange(1, 4000.0)[::2], np.empty((1000, 2000))
    f(1, row)
    tracemalloc.start()
    f(column, row, out=out)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < out.nbytes / 10
    assert out[-1, -1] == pytest.approx(math.exp(-999 / 3999) * 4998**2, rel=1e-15)


def test_threads_change_nothing():
    a = np.linspace(-5, 5, 100_003)
    expected = kernel(sp.sin(x) * sp.exp(x), [x])(a)
    f = kernel(sp.sin(x) * sp.exp(x), [x])
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda threads: f(a, threads=threads), [1, 2, 3, 8]):
            assert_array_equal(result, expected)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_threads_serve_after_a_fork():
    script = (
        "import os, threading, numpy, tangency; f = tangency.kernel('2*x', ['x']);"
        "a = numpy.ones(10**5); f(a, threads=2); child = os.fork();"
        "os.wait() if child else print(f(a, threads=2).sum(), threading.active_count())"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60)
    assert printed.split() == ["200000.0", "2"]


def test_a_compiled_kernel_pickles():
    f = kernel([x / y, sp.Matrix([x, 2])], [x, y]).compile()
    copy = pickle.loads(pickle.dumps(f))
    assert (copy.args, copy.backend, copy(1, 4)[0]) == ((x, y), f.backend, 0.25)


def test_a_small_call_loads_no_compiler():
    script = (
        "import sys, tangency; f = tangency.kernel('exp(x)', ['x']); f(1); f([1] * 999);"
        "tangency.roots_kernel('x^3 - a', 'x', ['a'])([8, 1]); print('llvmlite' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_without_llvmlite_lambdify_serves_and_the_kernel_says_so(monkeypatch):
    monkeypatch.setattr(routines, "find_spec", lambda name: None)
    f = kernel(2 * x, [x]).compile()
    assert (f.backend, f.fallback) == ("numpy", "llvmlite is not installed")
    assert f(np.ones(20_000)).sum() == 40_000
    with pytest.raises(InputError, match="llvmlite is not installed"):
        kernel(x, [x], backend="llvm")


k = sp.Symbol("lambda", integer=True)


@pytest.mark.parametrize(
    ("expr", "true"),
    [
        (sp.besselj(1, 2 * x) + 1, lambda a: mpmath.besselj(1, 2 * a) + 1),
        (sp.LambertW(x), mpmath.lambertw),
        (sp.polylog(2, -x), lambda a: mpmath.polylog(2, -a).real),
        (sp.binomial(x + 3, 2), lambda a: (a + 3) * (a + 2) / 2),
        (sp.Sum(x**k, (k, 0, 3)), lambda a: 1 + a + a**2 + a**3),
        (sp.Sum(x**k / sp.factorial(k), (k, 0, sp.oo)), mpmath.exp),
        (sp.Integral(sp.exp(-(y**2)), (y, 0, x)), lambda a: mpmath.erf(a) * math.pi**0.5 / 2),
        (sp.Abs(sp.exp(sp.I * x) + 1, evaluate=False), lambda a: abs(2 * math.cos(a / 2))),
    ],
    ids=lambda item: getattr(item, "func", type(item)).__name__,
)
def test_what_cannot_be_compiled_falls_back(expr, true):
    f = kernel(expr, [x]).compile()
    assert f.backend == "numpy"
    assert "the compiled back end has no" in f.fallback
    assert f.fallback in repr(f)
    assert_allclose([f(0.5), *f([1, 2])], [float(true(a)) for a in (0.5, 1, 2)], rtol=1e-12)


logistic = sp.exp(x) / (1 + sp.exp(x))


@pytest.mark.parametrize(
    ("expr", "points"),
    [
        (logistic, [(800, 0), (1e8, 0), (-700, 0)]),
        (logistic.diff(x), [(40, 0), (400, 0), (-40, 0)]),
        (y * sp.log(1 + sp.exp(x)), [(800, 1), (1e6, 2)]),
        (sp.exp(x) / (sp.exp(x) + sp.exp(y)), [(1000, 1001), (-1000, -1001), (-740, -741)]),
        (sp.log(sp.exp(x) + sp.exp(y)), [(1000, 1001), (-1000, -1001)]),
        (sp.log(sp.cosh(x)) + sp.sinh(y) / sp.cosh(x), [(-800, -799)]),
        (x**y / (50**y + x**y), [(51, 400), (-51, 401), (1e-3, -300)]),
        (sp.sqrt(1 + sp.exp(x)) + (1 + sp.exp(x)) ** y, [(801, -1), (803, 0.25)]),
        (x**y * sp.exp(-x) / sp.factorial(y), [(200, 190), (1000, 1010), (3, 2)]),
        (sp.binomial(x, y) * 2**-x, [(2000, 990), (800, 3), (-3, 2), (5, 2)]),
        (sp.exp(-x) * sp.exp(2 * y), [(994, 171), (730, 20), (1000, 500)]),
        (x * sp.exp(y) / (1 + x * (sp.exp(y) - 1)), [(0, 1500), (0.25, 1500)]),
        (sp.exp(x**2) * sp.erfc(x), [(27, 0), (100, 0)]),
        (sp.besseli(0, x) * sp.exp(-x), [(900, 0), (1, 0)]),
        (sp.ff(x, y), [(200, 2)]),
        (sp.exp(0.5 * (x - 2000.0)), [(2001, 0), (1000, 0)]),
        (10**400 * x + y / sp.Integer(10) ** 400, [(1e-300, 0), (0, 1e300)]),
        (1 - sp.tanh(x) ** 2, [(40, 0), (-8, 0)]),
        (1 - sp.cos(x) ** 2, [(1e-9, 0)]),
        ((x / (x + y)).diff(x), [(1e9, 1e-3)]),
        (1 / x - 1 / (x + 1), [(1e10, 0)]),
        (sp.log(x + y) - sp.log(x), [(1e10, 1), (1, 1e-12), (1, 5)]),
    ],
    ids=lambda item: f"{item!s:.30}" if isinstance(item, sp.Basic) else "",
)
def test_parts_that_overflow_or_cancel_do_not_spoil_the_whole(expr, points):
    exact = [{x: sp.Rational(a), y: sp.Rational(b)} for a, b in points]
    true = [float(expr.xreplace(point).evalf(30, maxn=900)) for point in exact]
    f, columns = kernel(expr, [x, y]), np.array(points, float).T
    assert_allclose([f(*point) for point in points], true, rtol=2e-14)
    assert_allclose(f(*columns), true, rtol=2e-14)
    assert_allclose(f.compile()(*columns, out=columns[0]), true, rtol=2e-14)


@each_backend
def test_roots_have_coefficients_whose_parts_overflow(backend):
    roots = tangency.roots_kernel(y**2 - sp.log(1 + sp.exp(x)), y, [x], backend=backend)
    assert_array_equal(roots([900]), [[-30, 30]])


@each_backend
def test_fortran_order_is_kept(backend):
    a = np.arange(24.0).reshape(2, 3, 4).T
    result = kernel(x - y, [x, y], backend=backend)(a, [1, 2])
    assert_array_equal(result, a - [1, 2])
    assert result.flags.f_contiguous


def test_a_constant_that_cancels_is_zero():
    assert kernel((sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1) * x, [x])(1e200) == 0


def test_odd_numbers_and_containers():
    inverse = kernel(1 / x, [x])
    assert inverse(np.array([-0.0, np.True_, True], object)).tolist() == [-math.inf, 1, 1]
    assert inverse(np.full(1, np.finfo(np.longdouble).max)) < 1e-308
    assert kernel(np.array([x, x * y]), sp.Matrix([x, y]))(2, 3).tolist() == [2, 6]


def test_outside_its_real_domain_a_fallback_is_nan():
    assert math.isnan(kernel(sp.LambertW(x), [x])(-1))


@pytest.mark.parametrize("backend", [*BACKENDS, "auto", "mpmath"])
def test_names_never_reach_generated_code(backend):
    names = ["lambda", "exp", "v0", "x0", "a b'\"\n", "__import__('os')", "x"]
    symbols = [*map(sp.Symbol, names), x, sp.Dummy("x")]
    expr = sum(10**k * s for k, s in enumerate(symbols)) * sp.exp(symbols[1] - 2)
    assert kernel(expr, symbols, backend=backend)(*range(1, 10)) == 987654321


def test_arguments_may_be_names_or_functions_of_time():
    assert kernel("ρ*u^2/e", ["rho", "u", "e"])(2, 3, 4) == 4.5
    assert kernel("2*x", [sp.Symbol("x", positive=True)])(2) == 4
    n = sp.Function("n")(x)
    assert kernel(n.diff(x) * (sp.exp(n) - 1) / n + x, [x, n, n.diff(x)])(1, 0, 3) == 4


def test_derivatives_and_limits_are_taken():
    z = sp.Symbol("z")
    assert kernel([sp.Abs(z).diff(z), sp.Limit(sp.sin(z * y) / y, y, 0)], [z])(-2) == (-1, -2)


def test_exact_numbers_are_inputs_too():
    assert kernel(x + y, [x, y])([Fraction(1, 4), 10**30], sp.Rational(1, 2)).tolist() == [
        0.75,
        1e30,
    ]
    assert kernel(x, [x])(10**400) == math.inf


def test_check_finds_the_worst_error_and_its_place():
    found = kernel([x, (x + 1) ** 2 - x**2 - 2 * x], [x]).check({"x": (1, 1e9)}, samples=200)
    assert found.output == 1
    assert found.reference == 1
    assert found.at["x"] > 1e7
    assert found.ulps == abs(found.value - 1) * 2**52 > 1e12
    assert kernel(1 / x, [x]).check({x: (0, 1)}, samples=200).ulps <= 0.5


F = kernel([x, y], [x, y])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: kernel(x + y, [x]), "'y' has no value"),
        (lambda: kernel(sp.besselj(0, y), [x]), "'y' has no value"),
        (lambda: kernel(x, [sp.Symbol("x")]), "assumptions differ"),
        (lambda: kernel(x, [x, "x"]), "listed twice"),
        (lambda: kernel(x, {x, y}), "in the order of a call"),
        (lambda: kernel(x, [2 * x]), "not a symbol"),
        (lambda: kernel([[x]], [x]), "a flat list"),
        (lambda: kernel(sp.I * x, [x]), "kernels are real"),
        (lambda: kernel(sp.Function("f")(x), [x]), "'f' has no definition"),
        (lambda: kernel(sp.Function("f")(1) * x, [x]), "'f' has no definition"),
        (lambda: kernel(sp.exp(x).series(x), [x]), "no numerical value"),
        (lambda: kernel(x, [x], backend="numba"), "unknown back end"),
        (lambda: F(1), r"takes 2 arguments \(x, y\), but got 1"),
        (lambda: F(1j, 1), "x is complex"),
        (lambda: F(1, "2"), "y = '2': expected a real number"),
        (lambda: F(1, [None]), "expected a real number"),
        (lambda: F(1, [sp.I]), "kernels are real"),
        (lambda: F([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: F(1, 1, threads=0), "threads = 0"),
        (lambda: F([1], 1, out=np.empty(1)), "expected 2"),
        (lambda: F([1], 1, out=(np.empty(1), np.empty(1, "f4"))), "float64"),
        (lambda: F([1], 1, out=(np.empty(1),) * 2), "share memory"),
        (lambda: F([1], 1, out=(np.empty(1), np.ma.zeros(1))), "float64"),
        (lambda: F(1, 1, threads=np.ones(2)), "expected a whole number"),
        (lambda: F.check({x: 1}), "leaves out y"),
        (lambda: F.check({x: 1, y: (2, 1)}), "low ≤ high"),
        (lambda: F.check({x: 1, "z": 1}), "unknown argument 'z'"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(tangency.InputError, match=message):
        mistake()
