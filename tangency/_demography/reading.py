"""Life tables and projection matrices, from the text or the numbers that a user gives."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import sympy as sp

from derivations.demography.life_table import LifeTable
from derivations.errors import InputError, located
from tangency._demography.by_age import ByAge
from tangency._demography.by_stage import ByStage
from tangency._demography.validity import life_table_conditions, matrix_conditions
from tangency._files.headers import Headers
from tangency._files.tables import read_table
from tangency._formulas import Scope
from tangency._formulas.foreign import formula_of

COLUMNS = {
    "x": ("age", "ages", "age class", "pivotal age", "day", "days", "week", "year"),
    "lx": ("survivorship", "survival", "survie"),
    "mx": ("bx", "fecundity", "fertility", "fécondité"),
}
"""Each column of a life table, with the other headers under which it is known."""


def provided(kind: Literal["life_table", "matrix"]) -> tuple[frozenset[str], frozenset[str]]:
    """The names, and the names of the functions, that a model of this kind gives."""
    population = ByAge if kind == "life_table" else ByStage
    return frozenset(population.NAMES), frozenset(population.FUNCTIONS)


def read_life_table(
    source: str | PathLike[str] | Mapping[str, Iterable[Any]], scope: Scope | None = None
) -> LifeTable:
    """From a file, or from the columns `x`, `lx` and `mx`. The last two may hold formulas."""
    if isinstance(source, str | PathLike):
        table = read_table(Path(source), COLUMNS)
        with located(str(source)):
            return _life_table(table.columns, [f"row {n}" for n in table.rows], None)
    columns = _named_columns(source)
    return _life_table(
        columns, [f"row {n + 1}" for n in range(len(columns["x"]))], scope or Scope()
    )


def read_matrix(rows: Any, scope: Scope | None = None) -> sp.ImmutableMatrix:
    """From a list of rows, an array or a SymPy matrix, of numbers or formulas."""
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    if not _is_list(rows) or not rows or not all(map(_is_list, rows)):
        raise InputError('expected a list of rows, as in [["0", "2"], ["0.5", "0.1"]]')
    entries = []
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise InputError(
                f"row {i} has {len(row)} entries, but there are {len(rows)} rows; "
                "a projection matrix is square"
            )
        for j, cell in enumerate(row, 1):
            with located(f"row {i}, column {j}"):
                entries.append(_entry(cell, scope or Scope()))
    matrix = sp.ImmutableMatrix(len(rows), len(rows), entries)
    matrix_conditions(matrix)
    return matrix


def _named_columns(source: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not hasattr(source, "items"):
        raise InputError("expected the name of a file, or { x = […], lx = […], mx = […] }")
    given = [(str(header), cells) for header, cells in source.items()]
    positions = Headers(COLUMNS).positions([header for header, _ in given])
    columns = {}
    for name in COLUMNS:
        if name not in positions:
            found = ", ".join(header for header, _ in given) or "none"
            raise InputError(f"the column {name} is missing (found: {found}); give x, lx and mx")
        header, cells = given[positions[name]]
        if isinstance(cells, str | Mapping) or not isinstance(cells, Iterable):
            raise InputError(f"{header}: expected a list, with one entry for each age")
        columns[name] = list(cells)
    if len(set(map(len, columns.values()))) > 1:
        lengths = ", ".join(f"{name} has {len(cells)}" for name, cells in columns.items())
        raise InputError(f"the columns differ in length: {lengths} entries")
    return columns


def _life_table(
    columns: Mapping[str, Sequence[Any]], places: Sequence[str], scope: Scope | None
) -> LifeTable:
    """Without a `scope` each cell must be a number: in a file, `NA` is no parameter."""
    read: dict[str, list[sp.Expr]] = {name: [] for name in COLUMNS}
    for row, place in enumerate(places):
        for name, entries in read.items():
            with located(f"{place}, column {name}"):
                entry = _entry(cell := columns[name][row], scope or Scope())
                if not (entry.is_Rational or (name != "x" and (scope or entry.is_number))):
                    raise InputError(f"expected a number, not '{cell}'")
            entries.append(entry)
    table = LifeTable(*map(tuple, read.values()))
    life_table_conditions(table, places)
    return table


def _entry(cell: Any, scope: Scope) -> sp.Expr:
    if isinstance(cell, str) and not cell.strip():
        raise InputError("the cell is empty; write 0 if that is meant")
    if isinstance(cell, str) and cell.startswith("#"):
        raise InputError(f"'{cell[:20]}' is a spreadsheet's error; mend the cell")
    formula = formula_of(cell, scope)
    if any(condition.expr.is_Rational for condition in formula.domain):
        raise InputError(f"'{cell}' is not a real, finite number")
    return formula.expr


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)
