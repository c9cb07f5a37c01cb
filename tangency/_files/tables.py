"""Tables as people save them: under a title, in pages, with totals and decimal commas."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from derivations.errors import InputError, located
from tangency._files.grids import Grid, Row, grids
from tangency._files.headers import Headers
from tangency._files.numerals import cleaned, decimal_marks, is_number

_TITLE_ROWS = 500
_RULE = re.compile(r"[-=_:+|\s]*[-=_]{2}[-=_:+|\s]{0,1000}|:?-:?")
_TOTAL = re.compile(
    r"[\W_]{0,4}(?:(?:grand |sub-?)?tota(?:l[es]?|ux|al)|sums?|somme|summe|suma|gesamt)(?![a-z]).*"
    r"|[Σ∑]",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"```|#(?![A-Z/0]+[!?]?$|#+$)")
"""Not a spreadsheet's error, such as #N/A."""
_NOTE = re.compile(r"(?:source|note|table|tableau|page)s?\b", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """The columns that were asked for. Numbers have a decimal point and keep their digits."""

    columns: Mapping[str, tuple[str, ...]]
    rows: tuple[int, ...]
    """The number of each row in the file, as an editor shows it."""


def read_table(
    path: Path, columns: Mapping[str, Iterable[str]], *, optional: Collection[str] = ()
) -> Table:
    """Read CSV, TSV, Markdown or .xlsx. `columns` gives each column's other headers.

    The header is the first row that names all the columns which are not `optional`, and the
    delimiter is the one under which there is such a row.
    """
    headers = Headers(columns)
    grid, header = _find(path, headers, [name for name in columns if name not in optional])
    with located(f"{path}, sheet {grid.sheet}" if grid.sheet else str(path)):
        records = dict(_records(grid, header, headers))
        if not records:
            raise InputError(f"there is nothing under the header in row {header[0]}; add the data")
        names = [name for name in columns if name in next(iter(records.values()))]
        shown = {name: decimal_marks(r[name] for r in records.values()) for name in names}
        marks = set().union(*shown.values())
        read: dict[str, list[str]] = {name: [] for name in names}
        for number, record in records.items():
            for name, cells in read.items():
                with located(f"row {number}, column {name}"):
                    cells.append(cleaned(record[name], marks, whole=not shown[name]))
    return Table({name: tuple(cells) for name, cells in read.items()}, tuple(records))


def _find(path: Path, headers: Headers, required: list[str]) -> tuple[Grid, Row]:
    """The grid that holds the table, with its rows read up to the header, and that header."""
    found: list[tuple[int, Grid, Row]] = []
    nearest: tuple[Collection[str], Row] | None = None
    damage: InputError | None = None
    for grid in grids(path):
        try:
            for row in islice(grid.rows, _TITLE_ROWS):
                names = headers.matches(row[1][:1000]).keys()
                if names and names >= set(required) and not _is_title(grid, row, names):
                    found.append((len(names), grid, row))
                    break
                if nearest is None or (len(names) > len(nearest[0]) and grid.delimiter != " "):
                    nearest = names, row
        except InputError as error:
            damage = error
    if len(found) > 1 and found[0][1].sheet:
        sheets = " and ".join(f"'{grid.sheet}'" for _, grid, _ in found[:2])
        raise InputError(f"{path}: the sheets {sheets} both hold such a table; keep one")
    if found:
        # Spaces come last, as a title can name the columns too.
        return max(found, key=lambda f: (f[1].delimiter != " ", f[0]))[1:]
    if damage or nearest is None:
        raise damage or InputError(f"{path}: the file is empty; add a header and the data")
    missing = ", ".join(name for name in required if name not in nearest[0])
    number, cells = nearest[1]
    raise InputError(
        f"{path}: there is no column {missing or 'that is known'} (row {number} has: "
        f"{', '.join(cells)[:100]}); put a header above the data that names {', '.join(required)}"
    )


def _is_title(grid: Grid, row: Row, names: Collection[str]) -> bool:
    """Whether this is a sentence that happens to name the columns."""
    words = sum(len(word) > 2 and word.isalpha() for word in row[1])
    return grid.delimiter == " " and words > len(names) + 2


def _records(grid: Grid, header: Row, headers: Headers) -> Iterator[tuple[int, dict[str, str]]]:
    """The rows of data. Words are passed over only before a repeated header, and at the end."""
    with located(f"row {header[0]}"):
        positions, width = headers.positions(header[1]), len(header[1])
    held: list[Row] = []
    for number, cells in grid.rows:
        first = next(filter(None, cells))
        if _COMMENT.match(first) or _is_rule(cells) or _is_total(cells, positions):
            continue
        numbers = any(map(is_number, cells))
        if not numbers and headers.matches(cells).keys() >= positions.keys():
            with located(f"row {number}"):
                again = headers.positions(cells)
            positions, width, held = {name: again[name] for name in positions}, len(cells), []
        elif _NOTE.match(first) or (not numbers and width > 1):
            held.append((number, cells))
        else:
            for row in (*held, (number, cells)):
                yield row[0], _record(row, positions, width, grid.delimiter)
            held = []
    for row in held:
        if not _is_prose(grid, row[1]):
            yield row[0], _record(row, positions, width, grid.delimiter)


def _is_total(cells: list[str], positions: Mapping[str, int]) -> bool:
    labels = [
        next(filter(None, cells)),
        *(cells[at] for at in positions.values() if at < len(cells)),
    ]
    return any(map(_TOTAL.fullmatch, labels))


def _is_rule(cells: list[str]) -> bool:
    return all(len(cell) < 200 and _RULE.fullmatch(cell) for cell in cells) and cells != ["-"]


def _is_prose(grid: Grid, cells: list[str]) -> bool:
    first = next(filter(None, cells))
    words = cells if grid.delimiter == " " else first.split()
    return bool(_NOTE.match(first)) or sum(word.strip(".,:;()").isalpha() for word in words) > 1


def _record(row: Row, positions: Mapping[str, int], width: int, delimiter: str) -> dict[str, str]:
    number, cells = row
    leading = max(positions.values()) < len(positions) <= len(cells)
    surplus = cells[width:] if delimiter in (",", " ") else []
    if any(map(is_number, surplus)) or (delimiter == " " and len(cells) != width and not leading):
        cause = "a decimal comma needs quotation marks" if delimiter == "," else "one may be empty"
        raise InputError(
            f"row {number} has {len(cells)} cells under {width} headers, and {cause}; "
            "part the cells by tabs or semicolons"
        )
    return {name: cells[at] if at < len(cells) else "" for name, at in positions.items()}
