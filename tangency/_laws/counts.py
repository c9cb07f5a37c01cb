"""Tables of counts, from a file or from columns in memory."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from math import comb
from pathlib import Path
from typing import Any

import numpy as np

from derivations.errors import InputError, located, unknown
from derivations.laws.events import Tally
from numerics.fitting.whole_numbers import Sample
from tangency._files.tables import read_table

LARGEST_COUNT = 10**12
LARGEST_VALUE = 100_000
LARGEST_GROUP = 200
MOST_CLASSES = 5_000

_ALIASES = {"count": ("counts", "frequency", "freq", "observed"), "size": ("trials",)}
# Three decimals can be a mark between thousands.
_WHOLE = re.compile(r"0*([0-9]{1,13})(?:\.0{0,2})?")
_SCIENTIFIC = re.compile(r"[0-9](?:\.[0-9]{0,30})?[eE]\+?[0-9]{1,2}")
_OPEN = re.compile(r"(?:>=|≥)\s*([0-9]+)|([0-9]+)\s*(?:\+|or more)")


@dataclass(frozen=True)
class Counts:
    """The cells as text, under the names that the law gives its columns."""

    source: str
    columns: Mapping[str, Sequence[str]]
    rows: Sequence[int]

    @contextmanager
    def place(self, index: int) -> Iterator[None]:
        with located(f"{self.source}: row {self.rows[index]}"):
            yield

    def numbers(self, name: str, largest: int) -> list[int]:
        read = []
        for index, cell in enumerate(self.columns[name]):
            with self.place(index):
                read.append(_whole(name, cell, largest))
        return read

    def frequencies(self) -> list[int]:
        counts = self.numbers("count", LARGEST_COUNT)
        if not any(counts):
            raise InputError(f"{self.source}: nothing was counted; give a count above 0")
        return counts


def read_counts(
    source: Any, headers: Mapping[str, str], required: Sequence[str], optional: Sequence[str] = ()
) -> Counts:
    """The column `count` and those named. `headers` says where a column goes by another name."""
    names = (*required, *optional, "count")
    for name in headers:
        if name not in names:
            raise unknown("column", name, names)
    heading = {headers.get(name, name): name for name in names}
    if len(heading) < len(names):
        raise InputError("two columns would have the same header; give each its own")
    absent = [name for name in optional if name not in headers]
    if isinstance(source, str | os.PathLike):
        wanted = {header: _ALIASES.get(header, ()) for header in heading}
        table = read_table(Path(source), wanted, optional=absent)
        return Counts(str(source), {heading[h]: c for h, c in table.columns.items()}, table.rows)
    if not hasattr(source, "keys"):
        raise InputError("counts: expected a path, or a mapping from headers to columns")
    columns = {}
    for header, name in heading.items():
        if header in source:
            if isinstance(source[header], str) or not np.iterable(source[header]):
                raise InputError(f"counts: '{header}' is no column; give a list, one item a class")
            columns[name] = [str(cell).strip() for cell in source[header]]
        elif name not in absent:
            raise InputError(f"counts: there is no column '{header}'; add it")
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError("counts: the columns differ in length; give each one item for each class")
    return Counts("counts", columns, range(1, len(columns["count"]) + 1))


def sample_of(counts: Counts) -> Sample:
    """From the column `value`. Its largest entry may be open, as in `7+`."""
    closed: Counter[int] = Counter()
    opened: Counter[int] = Counter()
    for index, count in enumerate(counts.frequencies()):
        cell = counts.columns["value"][index]
        match = _OPEN.fullmatch(cell)
        with counts.place(index):
            value = _whole("value", (match[1] or match[2]) if match else cell, LARGEST_VALUE)
        if count:
            (opened if match else closed)[value] += count
    top = max(closed, default=0) + 1
    if len(opened) > 1 or min(opened, default=top) < top:
        raise InputError(
            f"{counts.source}: the class {min(opened)}+ overlaps another; "
            "leave only the last class open, and start it at 1 or more"
        )
    table = np.zeros(max(opened, default=top) + 1)
    for value, count in (closed | opened).items():
        table[value] = count
    return Sample(table)


def tallies_of(counts: Counts, outcomes: Sequence[str]) -> dict[Tally, int]:
    """From a column for each outcome. The column `size` can stand in for one of them."""
    given = {n: counts.numbers(n, LARGEST_GROUP) for n in counts.columns if n != "count"}
    sizes = given.pop("size", None)
    missing = [outcome for outcome in outcomes if outcome not in given]
    if len(missing) > (sizes is not None):
        raise InputError(
            f"{counts.source}: there is no column {' or '.join(missing)}; give one for each of "
            f"{', '.join(outcomes)}, or the column size in place of one"
        )
    tallies: Counter[Tally] = Counter()
    for index, count in enumerate(counts.frequencies()):
        row = {outcome: column[index] for outcome, column in given.items()}
        rest = 0 if sizes is None else sizes[index] - sum(row.values())
        tally = tuple(row.get(outcome, rest) for outcome in outcomes)
        with counts.place(index):
            if rest < 0 or (rest and not missing):
                raise InputError(f"the outcomes add up to {sum(row.values())}; mend them or size")
            if count:
                check_groups([sum(tally)], len(outcomes))
                tallies[tally] += count
    with located(counts.source):
        check_groups(list({sum(tally) for tally in tallies}), len(outcomes))
    return dict(tallies)


def check_groups(sizes: Sequence[int], outcomes: int) -> None:
    for size in sizes:
        if not 1 <= size <= LARGEST_GROUP:
            raise InputError(f"a group has {size} items; it must have from 1 to {LARGEST_GROUP}")
    if sum(comb(size + outcomes - 1, size) for size in sizes) > MOST_CLASSES:
        raise InputError(
            f"the law has more than the limit of {MOST_CLASSES:,} classes; "
            "use smaller groups or fewer outcomes"
        )


def _whole(name: str, cell: str, largest: int) -> int:
    digits = str(Fraction(cell)) if _SCIENTIFIC.fullmatch(cell) else cell
    if not (match := _WHOLE.fullmatch(digits)) or int(match[1]) > largest:
        raise InputError(f"{name} is '{cell[:40]}'; give a whole number from 0 to {largest:,}")
    return int(match[1])
