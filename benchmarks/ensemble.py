"""An ensemble of trajectories beside its peers: time, error and compile time, as a Markdown table.

    python benchmarks/ensemble.py [--count N]

Lotka–Volterra from t = 0 to 50 at a tolerance of 1e-10, each run with its own start and parameters.
The contenders take turns, warm, and count with their best time. The error is the worst relative
one at the end, on a sample, against 28 digits. SciPy is timed on that sample alone. Compile times
are with an empty cache. $TANGENCY_NO_AVX512 narrows Tangency's vectors and heyoka's batches.
"""

import argparse
import math
import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from importlib.util import find_spec
from operator import mul

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import tangency
from codegen.llvm.jit import host

Array = NDArray[np.float64]
Solver = Callable[[Array], Array]
"""From the rows x, y, a, b, c, d to the rows x, y at the end."""

END, TOLERANCE, SAMPLE, ROUNDS = 50.0, 1e-10, 16, 7
EQUATIONS = ["x' = (a - b*y)*x", "y' = (d*x - c)*y"]


@dataclass
class Contender:
    name: str
    solve: Solver
    runs: Array
    compile_time: float | None = None
    best: float = math.inf
    """Seconds for one trajectory."""

    def measure(self) -> None:
        started = time.perf_counter()
        self.solve(self.runs)
        self.best = min(self.best, (time.perf_counter() - started) / self.runs.shape[1])


def by_tangency(threads: int) -> Solver:
    model = tangency.model(EQUATIONS, assume=["x > 0", "y > 0"])

    def solve(runs: Array) -> Array:
        start, at = dict(zip("xy", runs[:2], strict=True)), dict(zip("abcd", runs[2:], strict=True))
        found = tangency.motion.ensemble(
            model, start, [0, END], at=at, tolerance=TOLERANCE, threads=threads
        )
        return found.values[:, -1].T

    return solve


def by_heyoka(width: int) -> Solver:
    import heyoka  # type: ignore[import-not-found]

    x, y = heyoka.make_vars("x", "y")
    a, b, c, d = (heyoka.par[k] for k in range(4))
    system = [(x, (a - b * y) * x), (y, (d * x - c) * y)]
    batch = heyoka.taylor_adaptive_batch(system, np.ones((2, width)), tol=TOLERANCE)

    def solve(runs: Array) -> Array:
        ends, state, parameters = np.empty((2, runs.shape[1])), batch.state, batch.pars
        for first in range(0, runs.shape[1], width):
            part = slice(first, first + width)
            batch.set_time(0.0)
            state[:], parameters[:] = runs[:2, part], runs[2:, part]
            batch.propagate_until(END)
            ends[:, part] = state
        return ends

    return solve


def by_scipy(runs: Array) -> Array:
    def rates(_: float, state: Array, a: float, b: float, c: float, d: float) -> list[float]:
        x, y = state.tolist()
        return [(a - b * y) * x, (d * x - c) * y]

    solve = partial(solve_ivp, rates, (0, END), method="DOP853", rtol=TOLERANCE, atol=TOLERANCE)
    return np.array([solve(run[:2], args=run[2:]).y[:, -1] for run in runs.T.tolist()]).T


def precisely(run: list[float], steps: int = 500, order: int = 20) -> list[float]:
    """Taylor steps of a fixed length in 28 digits. Twice as many agree to 1e-14."""
    x, y, a, b, c, d = map(Decimal, run)
    h = Decimal(END) / steps
    for _ in range(steps):
        xs, ys = [x], [y]
        for k in range(1, order + 1):
            xy = sum(map(mul, xs, reversed(ys)))
            xs.append((a * xs[-1] - b * xy) * h / k)
            ys.append((d * xy - c * ys[-1]) * h / k)
        x, y = sum(xs, Decimal()), sum(ys, Decimal())
    return [float(x), float(y)]


def compiled(name: str, make: Callable[[], Solver], runs: Array) -> Contender:
    started = time.perf_counter()
    solve = make()
    solve(runs[:, :SAMPLE])
    return Contender(name, solve, runs, time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=10_000, help="the number of trajectories")
    count = max(1, round(parser.parse_args().count / SAMPLE)) * SAMPLE
    random = np.random.default_rng(0)
    runs = np.vstack([random.uniform(0.5, 3, (2, count)), random.uniform(0.5, 1.5, (4, count))])
    # No contender is charged for its imports.
    tangency.motion.simulate(tangency.model("x' = -x"), {"x": 1}, [0, 1])
    contenders = [
        compiled("Tangency", partial(by_tangency, 1), runs),
        Contender("Tangency, 2 threads", by_tangency(2), runs),
        Contender("SciPy DOP853", by_scipy, runs[:, :SAMPLE]),
    ]
    if find_spec("heyoka"):
        import heyoka

        heyoka.llvm_state.set_diskcache_enabled(False)
        for width in (host().lanes, 2 * host().lanes):
            name = f"heyoka, batches of {width}"
            contenders.append(compiled(name, partial(by_heyoka, width), runs))
    for _ in range(ROUNDS):
        for contender in contenders:
            contender.measure()

    true = np.array([precisely(run) for run in runs[:, :SAMPLE].T.tolist()]).T
    print("| | µs/trajectory | × Tangency's time | worst error | compile, s |")
    print("|---|--:|--:|--:|--:|")
    for contender in contenders:
        error = np.abs(contender.solve(runs[:, :SAMPLE]) / true - 1).max()
        compiling = "" if contender.compile_time is None else f"{contender.compile_time:.2f}"
        print(
            f"| {contender.name} | {contender.best * 1e6:,.1f} | "
            f"{contender.best / contenders[0].best:,.2f} | {error:.1e} | {compiling} |"
        )
    if not find_spec("heyoka"):
        print("\nSkipped: heyoka, which is not installed.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["TANGENCY_CACHE"] = cache
        main()
