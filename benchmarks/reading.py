"""What ten times the input costs to read. Run: python benchmarks/reading.py"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from sympy.core.cache import clear_cache

import tangency
from tangency._files.tables import read_table


def table(size: int, folder: Path) -> Callable[[], object]:
    rows = "".join(f"{x};0,{10**6 - x};1,5\n" for x in range(size))
    (path := folder / "table.csv").write_text(f"x;lx;mx\n{rows}")
    return lambda: read_table(path, {"x": [], "lx": [], "mx": []})


def terms(size: int, _: Path) -> Callable[[], object]:
    return lambda: tangency.formula("+".join(f"a{k} x^{k}" for k in range(size)))


def equations(size: int, _: Path) -> Callable[[], object]:
    ring = [f"x{k}' = a{k} x{(k + 1) % size} - x{k}/(1 + x{k})" for k in range(size)]
    return lambda: tangency.model(ring)


def displays(size: int, folder: Path) -> Callable[[], object]:
    formulas = (rf"$$y_{{{k}}} = \frac{{a x}}{{{k} + x^2}}$$" for k in range(size))
    (path := folder / "paper.md").write_text("\n\n".join(formulas))
    return lambda: tangency.draft(path)


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of three runs."""
    times = []
    for _ in range(3):
        clear_cache()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    print("| input | size | seconds | at ten times the size | ratio |\n|---|--:|--:|--:|--:|")
    for name, make, size in (
        ("rows of a table", table, 10_000),
        ("terms of a formula", terms, 100),
        ("equations of a model", equations, 50),
        ("formulas of a paper", displays, 100),
    ):
        with tempfile.TemporaryDirectory() as folder:
            small, large = (seconds(make(n, Path(folder))) for n in (size, 10 * size))
        print(f"| {name} | {size:,} | {small:.3f} | {large:.3f} | {large / small:.1f} |")


if __name__ == "__main__":
    main()
