"""Time and memory of the commands, each in a new process, beside `python -c "import sympy"`.

    python benchmarks/checking.py [FILE.toml ...]

With no files it takes the bundled papers. Memory is the peak of the command and its workers
together, which needs psutil (it comes with the `dask` extra).
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import tangency

RUNS = 2
COMMAND = [sys.executable, "-m", "tangency"]


def run(command):
    """Seconds, peak megabytes and standard output."""
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        output.seek(0)
        return seconds, peak / 1e6, output.read()


def best(command):
    return min(run(command) for _ in range(RUNS))


def main(files):
    peer = best([sys.executable, "-c", "import sympy"])[0]
    print("| command | claims | as on record | seconds | × importing SymPy | MB |")
    print("|---|--:|--:|--:|--:|--:|")
    commands = {"--help": ["--help"], "demo": ["demo", "--json"]}
    commands |= {f"check {file.name}": ["check", "--json", str(file)] for file in files}
    for label, words in commands.items():
        seconds, megabytes, output = best([*COMMAND, *words])
        claims = json.loads(output)["claims"] if "--json" in words else []
        right = sum(
            claim["verdict"] == claim["expect"]
            if claim["expect"]
            else tangency.Verdict(claim["verdict"]).holds
            for claim in claims
        )
        counts = f"{len(claims)} | {right}" if claims else " | "
        print(f"| `{label}` | {counts} | {seconds:.2f} | {seconds / peer:.1f} | {megabytes:.0f} |")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or tangency.examples().values())
