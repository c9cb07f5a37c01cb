"""Time to solve a life table of 1,000 ages, beside SciPy, mpmath and NumPy on the same file.

Each run reads the file anew, with a different table, so that no cache helps. Times are CPU time.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import mpmath
import numpy as np
from scipy.optimize import brentq

import tangency
from tangency import demography

AGES = 1000
RUNS = 3
QUANTITIES = ("r", "lambda", "R0", "GRR", "T", "doubling_time", "birth_rate", "death_rate")


def write_table(path: Path, seed: int) -> None:
    x = np.arange(AGES)
    lx = np.exp(-0.002 * x - (x / 700) ** 4)
    mx = (x > 60) * np.exp(-(((x - 250) / 200) ** 2)) * np.random.default_rng(seed).random(AGES)
    np.savetxt(path, np.c_[x, lx, mx], ["%d", "%.6f", "%.4f"], ",", header="x,lx,mx", comments="")


def certified_rate(path: Path) -> float:
    return float(demography.value(tangency.model(life_table=path), "r", timeout=None))


def certified_all(path: Path) -> float:
    model = tangency.model(life_table=path)
    demography.stable_structure(model, timeout=None)
    demography.reproductive_values(model, timeout=None)
    values = {name: float(demography.value(model, name, timeout=None)) for name in QUANTITIES}
    return values["r"]


def by_brent(path: Path) -> float:
    x, lx, mx = np.loadtxt(path, delimiter=",", skiprows=1).T
    return float(brentq(lambda r: np.exp(-r * x) @ (lx * mx) - 1, 0, 1, xtol=1e-16))


def by_mpmath(path: Path) -> float:
    with mpmath.workdps(30):
        rows = [list(map(mpmath.mpf, line.split(","))) for line in path.read_text().split()[1:]]

        def excess(r: mpmath.mpf) -> mpmath.mpf:
            return mpmath.log(sum(mpmath.exp(-r * x) * lx * mx for x, lx, mx in rows))

        return float(mpmath.findroot(excess, 0))


def by_eigenvalues(path: Path) -> float:
    _, lx, mx = np.loadtxt(path, delimiter=",", skiprows=1).T
    leslie = np.diag(lx[1:] / lx[:-1], -1)
    leslie[0, :-1] = mx[1:] * lx[1:] / lx[:-1]
    return float(np.log(np.linalg.eigvals(leslie).real.max()))


METHODS: dict[str, Callable[[Path], float]] = {
    "Tangency: r, certified": certified_rate,
    f"Tangency: {len(QUANTITIES)} quantities, age structure, reproductive values": certified_all,
    "mpmath `findroot`: r, 30 digits": by_mpmath,
    "NumPy `eigvals` of the Leslie matrix: r": by_eigenvalues,
    "SciPy `brentq`: r": by_brent,
}


def main() -> None:
    times, errors = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for number, (name, method) in enumerate(METHODS.items()):
            runs = []
            for run in range(RUNS):
                write_table(path, number * RUNS + run)
                start = time.process_time()
                rate = method(path)
                runs.append(time.process_time() - start)
            times[name], errors[method] = min(runs), abs(rate / by_mpmath(path) - 1)
    print(f"| {AGES:,} ages | seconds | time ÷ first row's | relative error of r |")
    print("|---|--:|--:|--:|")
    first = next(iter(times.values()))
    for (name, seconds), error in zip(times.items(), errors.values(), strict=True):
        print(f"| {name} | {seconds:.3f} | {seconds / first:.3g} | {error:.0e} |")


if __name__ == "__main__":
    main()
