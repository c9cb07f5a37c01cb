"""Time and peak memory of `tangency sweep` as the grid grows, beside NumPy on the whole grid.

Each row is a new process that writes the budworm's rate of change to a .npy file.

    python benchmarks/sweep.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

MODEL = """\
format = 1
[models.budworm]
equations = ["u' = rho*u*(1 - u/q) - u^2/(1 + u^2)"]
"""
NUMPY = """\
import sys, numpy as np
u, rho = np.linspace(0, 10, int(sys.argv[1]))[:, None], np.linspace(0.1, 1, int(sys.argv[2]))
np.save("numpy.npy", rho*u*(1 - u/10) - u**2/(1 + u**2))
"""


def measured(folder, *words):
    """Seconds, and the peak resident memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, words)], cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{words} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return f"{time.perf_counter() - start:.1f} s, {megabytes:,.0f} MB"


def last_value(path):
    return np.load(path, mmap_mode="r")[-1, -1]


def main():
    print("| grid | `tangency sweep` | NumPy |\n|---|---|---|")
    for rows, columns in ((10**3, 10**3), (10**4, 10**4), (10**8 // 2, 2)):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "model.toml").write_text(MODEL)
            over = ("--over", f"u=0:10:{rows}", f"rho=0.1:1:{columns}", "--at", "q=10")
            command = ("-m", "tangency", "sweep", "model.toml", "--of", "u'", "-o", "ours.npy")
            ours = measured(folder, *command, *over)
            theirs = measured(folder, "-c", NUMPY, rows, columns)
            assert np.isclose(last_value(folder / "ours.npy"), last_value(folder / "numpy.npy"))
        print(f"| {rows:,} × {columns:,} | {ours} | {theirs} |")


if __name__ == "__main__":
    main()
