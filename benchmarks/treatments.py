"""Time to choose the dates of sprays over two years, beside NumPy trying every schedule.

The model is the bundled plantation, in weekly steps. Times are CPU time, and the first includes
compiling the model.
"""

import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations
from math import comb
from pathlib import Path

import numpy as np

import tangency
from tangency import renewal

WEEKS = 104
PAPER = Path(tangency.__file__).parent / "papers" / "oil-palm-lecoustre.toml"

Outcome = tuple[tuple[int, ...], float, int, bool]
"""The best dates, their damage, the number of schedules tried, and whether that was all."""


def by_tangency(most: int, width: int) -> Outcome:
    plan = renewal.best_treatments(
        tangency.load(PAPER).model("plantation"),
        {"E": 0, "L": 0, "Y": 0, "A": 20, "F": 15000, "H": 0, "W": 20},
        WEEKS,
        at={"a": 0.02},
        efficacy={"Y": 0.9, "A": 0.9, "W": 0.9},
        damage="K - F",
        price=0,
        most=most,
        width=width,
    )
    return plan.best.dates, plan.best.damage, plan.tried, plan.exhaustive


def by_numpy(most: int) -> Outcome:
    """The same model typed out, with all schedules side by side in arrays."""
    schedules = [dates for n in range(most + 1) for dates in combinations(range(WEEKS), n)]
    padded = np.array([(*dates, *[-1] * (most - len(dates))) for dates in schedules]).T.copy()
    zero = np.zeros(len(schedules))
    eggs, young, adults, foliage, wasps, lost = zero, zero, zero + 20, zero + 15000, zero + 20, zero
    larvae, hosts = [zero] * 8, [zero] * 2
    for week in range(WEEKS):
        spared = np.where((padded == week).any(axis=0), 0.1, 1)
        young, adults, wasps = young * spared, adults * spared, wasps * spared
        lost = lost + (15000 - foliage)
        escaped = eggs / (1 + 0.02 * wasps)
        larvae.append(foliage * escaped / (60000 + escaped))
        hosts.append(eggs - escaped)
        foliage = 0.98 * (foliage - larvae[-1]) + 300
        eggs, adults, young = 20 * adults, (adults + young) / 2, larvae.pop(0) / 2
        wasps = (wasps + hosts.pop(0)) / 2
    return schedules[lost.argmin()], float(lost.min()), len(schedules), True


METHODS: dict[str, Callable[[], Outcome]] = {
    "Tangency, up to 3 sprays, first call": partial(by_tangency, 3, 10_000),
    "Tangency, up to 3 sprays": partial(by_tangency, 3, 10_000),
    "NumPy, up to 3 sprays": partial(by_numpy, 3),
    "Tangency, up to 4 sprays, default `width`": partial(by_tangency, 4, 10_000),
    "Tangency, up to 4 sprays, full `width`": partial(by_tangency, 4, comb(WEEKS, 3)),
}


def main() -> None:
    print("| method | schedules | exhaustive | best weeks | damage | seconds |")
    print("|---|--:|---|---|--:|--:|")
    for name, method in METHODS.items():
        began = time.process_time()
        dates, damage, tried, exhaustive = method()
        seconds = time.process_time() - began
        weeks, whole = ", ".join(map(str, dates)), "yes" if exhaustive else "no"
        print(f"| {name} | {tried:,} | {whole} | {weeks} | {damage:.1f} | {seconds:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["TANGENCY_CACHE"]:
        main()
