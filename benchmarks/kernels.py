"""Kernels beside their peers: time, error and compile time, as Markdown tables.

    python benchmarks/kernels.py [W1 W2 W3 W4] [--points N] [--no-avx2]

Each contender has a million points, warm, on one core, and counts with its best CPU time. Two
threads count with the time on the wall. All write into arrays that exist already, if they can. The
error is the worst on a sample, against mpmath; W1's comes from points next to a zero. Compile times
are with an empty cache. On a processor with AVX-512 the whole is run again without it. A peer that
is not installed is listed as skipped. For all of them, have gcc on the path and

    pip install numba numexpr symengine jax heyoka

The row "plain call" has neither `out=` nor `compile()`. The whole takes one or two minutes.
"""

import argparse
import ctypes
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
import sympy as sp

import tangency
from codegen.llvm.jit import host
from numerics.kernels.ulps import ulps

Call = Callable[[], Any]

SAMPLE = 1000
ROUNDS = 5
SECONDS = 0.08
"""Each contender has this long in each round, in a block of calls of its own."""
NARROW = bool(os.environ.get("TANGENCY_NO_AVX512"))
CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []

u, rho, q, b, A, S, D, F, t = sp.symbols("u rho q b A S D F t", real=True)
BUDWORM = rho * u * (1 - u / q) - u**2 / (1 + u**2)
CUBIC = rho * u**3 - rho * q * u**2 + (rho + q) * u - rho * q
FOLD = 0.55952501244564
"""The upper fold in rho at q = 10."""


class SkippedError(Exception):
    pass


@dataclass(frozen=True)
class Workload:
    exprs: list[sp.Expr]
    ranges: dict[sp.Symbol, tuple[float, float]]
    in_c: str
    """The loop's body, as a careful person would write it. The results are y0, y1, …"""
    flags: tuple[str, ...] = ()

    def arrays(self, points: int) -> list[np.ndarray]:
        random = np.random.default_rng(0)
        return [random.uniform(low, high, points) for low, high in self.ranges.values()]


W1 = Workload(
    [BUDWORM, BUDWORM.diff(u)],
    {u: (0.1, 10), rho: (0.1, 1), q: (4, 20)},
    "double x = u / q, d = 1 + u * u;"
    "y0[i] = rho * u * (1 - x) - u * u / d; y1[i] = rho * (1 - 2 * x) - 2 * u / (d * d);",
)
W2 = Workload(
    [b + A * sp.exp(-S * t / (2 * D)) * sp.sin(sp.sqrt(F / D - S**2 / (4 * D**2)) * t)],
    {b: (3, 4), A: (1, 3), S: (0.05, 0.3), D: (0.5, 2), F: (0.5, 2), t: (0, 30)},
    "double g = S / (2 * D); y0[i] = b + A * exp(-g * t) * sin(sqrt(F / D - g * g) * t);",
    ("-ffast-math",),
)


def peer(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise SkippedError(f"{name} is not installed") from None


def by_tangency(
    work: Workload, arrays: Sequence[np.ndarray], *, threads: int = 1, plain: bool = False
) -> Call:
    kernel = tangency.kernel(work.exprs, list(work.ranges))
    if plain:
        return partial(kernel, *arrays)
    kernel, out = kernel.compile(), tuple(np.empty_like(arrays[0]) for _ in work.exprs)
    return lambda: kernel(*arrays, out=out, threads=threads)


def by_lambdify(work: Workload, arrays: Sequence[np.ndarray]) -> Call:
    return partial(sp.lambdify(list(work.ranges), work.exprs, "numpy"), *arrays)


def by_gcc(work: Workload, arrays: Sequence[np.ndarray]) -> Call:
    if not shutil.which("gcc"):
        raise SkippedError("gcc is not installed")
    out = [np.empty_like(arrays[0]) for _ in work.exprs]
    names = [f"{x}_" for x in work.ranges] + [f"y{k}" for k in range(len(out))]
    signature = ", ".join(f"double *restrict {name}" for name in names)
    loads = "".join(f"double {x} = {x}_[i];" for x in work.ranges)
    loop = f"for (long i = 0; i < n; i++) {{ {loads} {work.in_c} }}"
    width = ["-mprefer-vector-width=512"] if host().lanes == 8 else ["-mno-avx512f"] * NARROW
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "f.c").write_text(f"#include <math.h>\nvoid f(long n, {signature}) {{{loop}}}")
        # Linking apart keeps -ffast-math from switching off subnormals for the whole process.
        for step in (
            ["-O3", "-march=native", *width, *work.flags, "-fPIC", "-c", "f.c"],
            ["-shared", "f.o", "-o", "f.so", "-lm"],
        ):
            if subprocess.run(["gcc", *step], cwd=folder, capture_output=True).returncode:
                raise SkippedError("gcc failed on this system")
        function = ctypes.CDLL(str(Path(folder, "f.so"))).f
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (*arrays, *out)]
    return lambda: (function(ctypes.c_long(len(out[0])), *pointers), out)[1]


def by_numba(work: Workload, arrays: Sequence[np.ndarray]) -> Call:
    scalars = [sp.lambdify(list(work.ranges), expr, "math", cse=True) for expr in work.exprs]
    ufuncs = [peer("numba").vectorize(scalar) for scalar in scalars]
    out = [np.empty_like(arrays[0]) for _ in work.exprs]
    return lambda: [ufunc(*arrays, out=y) for ufunc, y in zip(ufuncs, out, strict=True)]


def by_numexpr(work: Workload, arrays: Sequence[np.ndarray]) -> Call:
    numexpr = peer("numexpr")
    numexpr.set_num_threads(1)
    names = dict(zip(map(str, work.ranges), arrays, strict=True))
    jobs = [(str(expr), np.empty_like(arrays[0])) for expr in work.exprs]
    return lambda: [numexpr.evaluate(text, names, out=y) for text, y in jobs]


def by_symengine(work: Workload, arrays: Sequence[np.ndarray]) -> Call:
    function = peer("symengine").Lambdify(list(work.ranges), work.exprs, backend="llvm", cse=True)
    rows, out = np.column_stack(arrays), np.empty((len(arrays[0]), len(work.exprs)))
    return lambda: (function(rows, out=out), out.T)[1]


def by_jax(work: Workload, arrays: Sequence[np.ndarray]) -> Call:
    jax = peer("jax")
    jax.config.update("jax_enable_x64", True)
    function = jax.jit(sp.lambdify(list(work.ranges), work.exprs, "jax", cse=True))
    held = [jax.numpy.asarray(array) for array in arrays]
    return lambda: jax.block_until_ready(function(*held))


def by_heyoka(work: Workload, arrays: Sequence[np.ndarray]) -> Call:
    heyoka = peer("heyoka")
    heyoka.set_nthreads(1)
    variables = [heyoka.from_sympy(x) for x in work.ranges]
    exprs = [heyoka.from_sympy(expr) for expr in work.exprs]
    heyoka.llvm_state.set_diskcache_enabled(False)
    function = heyoka.cfunc(exprs, variables, batch_size=host().lanes)
    rows, out = np.array(arrays), np.empty((len(work.exprs), len(arrays[0])))
    return lambda: function(rows, outputs=out)


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """The process starts on one core, so that no peer's pool of threads spreads."""

    def allow(cores: list[int]) -> None:
        for thread in threading.enumerate() if cores else ():
            os.sched_setaffinity(thread.native_id or 0, cores)

    allow(CORES[-count:])
    yield
    allow(CORES[-1:])


def compare(
    title: str, makers: dict[str, Callable[[], Call]], error: Callable[[Any], float], points: int
) -> None:
    """The contenders take turns, so that a change in the machine's load meets them all."""
    calls, ready, errors, skipped = {}, {}, {}, {}
    for name, make in makers.items():
        try:
            start = time.perf_counter()
            calls[name] = make()
            made = time.perf_counter()
            result = calls[name]()
            # These two compile in their first call.
            ready[name] = (time.perf_counter() if name in ("numba", "JAX") else made) - start
            errors[name] = error(result)
        except SkippedError as reason:
            skipped[name] = reason
    best = dict.fromkeys(calls, np.inf)
    for _ in range(ROUNDS):
        for name, call in calls.items():
            cores, clock = (2, time.perf_counter) if "threads" in name else (1, time.process_time)
            with on_cores(cores):
                end = clock() + SECONDS
                while (start := clock()) < end:
                    call()
                    best[name] = min(best[name], clock() - start)
    print(f"\n### {title}\n")
    print("| | ns a point | time ÷ Tangency's | worst error, ulp | compile, s |")
    print("|---|--:|--:|--:|--:|")
    for name, seconds in best.items():
        compiling = "" if name.startswith("Tangency,") else f"{ready[name]:.2f}"
        figures = f"{seconds / points * 1e9:,.2f} | {seconds / best['Tangency']:.3g}"
        print(f"| {name} | {figures} | {errors[name]:.3g} | {compiling} |")
    for name, why in skipped.items():
        print(f"| {name} | skipped: {why} | | | |")


def formulas(title: str, work: Workload, points: int) -> None:
    arrays = work.arrays(points)
    precise = sp.lambdify(list(work.ranges), work.exprs, "mpmath")
    with mpmath.workdps(50):
        true = [precise(*map(mpmath.mpf, row)) for row in np.array(arrays)[:, :SAMPLE].T]

    def error(result: Any) -> float:
        return max(map(ulps, np.asarray(result)[:, :SAMPLE].T.flat, sp.flatten(true)))

    makers: dict[str, Callable[..., Call]] = {
        "Tangency": by_tangency,
        "Tangency, plain call": partial(by_tangency, plain=True),
        "Tangency, 2 threads": partial(by_tangency, threads=2),
        "`lambdify`": by_lambdify,
        "gcc with libmvec" if work.flags else "`gcc -O3 -march=native`": by_gcc,
        "numba": by_numba,
        "numexpr": by_numexpr,
        "symengine": by_symengine,
        "JAX": by_jax,
        "heyoka": by_heyoka,
    }
    compare(title, {name: partial(f, work, arrays) for name, f in makers.items()}, error, points)


def roots(points: int) -> None:
    """One point in 10,000 lies next to a fold, at a distance between 1e-3 and 1e-16."""
    random = np.random.default_rng(0)
    rhos, qs = random.uniform(0.1, 1, points), random.uniform(4, 20, points)
    near = max(points // 10_000, 1)
    qs[:near] = 10
    rhos[:near] = FOLD + random.choice([-1, 1], near) * 10 ** random.uniform(-16, -3, near)
    coefficients = sp.lambdify([rho, q], sp.Poly(CUBIC, u).all_coeffs(), "mpmath")
    true = []
    with mpmath.workdps(50):
        for point in zip(rhos[: near + 200], qs, strict=False):
            found = mpmath.polyroots(coefficients(*map(mpmath.mpf, point)), 500, extraprec=300)
            real = sorted(z.real for z in found if abs(z.imag) < 1e-40)
            true += real + [mpmath.nan] * (3 - len(real))

    def by_kernel(threads: int) -> Call:
        kernel, out = tangency.roots_kernel(CUBIC, u, [rho, q]).compile(), np.empty((points, 3))
        return lambda: kernel(rhos, qs, out=out, threads=threads)

    def by_eigenvalues() -> np.ndarray:
        companions = np.zeros((points, 3, 3))
        companions[:, 1, 0] = companions[:, 2, 1] = 1
        companions[:, 0] = np.column_stack([qs, -(rhos + qs) / rhos, qs])
        values = np.linalg.eigvals(companions)
        return np.sort(np.where(values.imag == 0, values.real, np.nan))

    makers: dict[str, Callable[[], Call]] = {
        "Tangency": partial(by_kernel, 1),
        "Tangency, 2 threads": partial(by_kernel, 2),
        "batched `eigvals`": lambda: by_eigenvalues,
    }
    title = "W3: all real roots of a cubic (an error of inf is a root lost or invented)"
    compare(title, makers, lambda result: max(map(ulps, result.flat, true)), points)


def ensemble() -> None:
    print("\n### W4: an ensemble of trajectories\n", flush=True)
    with on_cores(len(CORES)):
        subprocess.run([sys.executable, Path(__file__).with_name("ensemble.py")], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("workloads", nargs="*", metavar="W", help="W1, W2, W3 or W4; default: all")
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--no-avx2", action="store_true", help="leave out the run without AVX-512")
    options = parser.parse_args()
    workloads: dict[str, Callable[[], None]] = {
        "W1": partial(formulas, "W1: a rational function and its derivative", W1, options.points),
        "W2": partial(formulas, "W2: a damped oscillation", W2, options.points),
        "W3": partial(roots, options.points),
        "W4": ensemble,
    }
    if unknown := set(options.workloads) - set(workloads):
        parser.error(f"unknown workload {unknown.pop()}; use W1, W2, W3 or W4")
    vectors = {8: "AVX-512", 4: "AVX2"}.get(host().lanes, "vectors of 128 bits")
    print(f"\n## {host().cpu} with {vectors}")
    with tempfile.TemporaryDirectory() as folder, on_cores(1):
        os.environ["TANGENCY_CACHE"] = folder
        tangency.kernel(u, [u]).compile()  # No contender is charged for its imports.
        for name in ("numba", "numexpr", "symengine", "jax", "heyoka"):
            with suppress(SkippedError):
                peer(name)
        for name in options.workloads or workloads:
            workloads[name]()
    if host().lanes == 8 and not options.no_avx2:
        narrow = {
            "TANGENCY_NO_AVX512": "1",
            "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
            "NUMBA_CPU_NAME": "haswell",
            "NUMBA_CPU_FEATURES": "",
            "XLA_FLAGS": "--xla_cpu_max_isa=AVX2",
        }
        sys.stdout.flush()
        with on_cores(len(CORES)):
            subprocess.run([sys.executable, *sys.argv], env=os.environ | narrow, check=True)


if __name__ == "__main__":
    main()
