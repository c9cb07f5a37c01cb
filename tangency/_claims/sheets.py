"""A printed table and the formulas of its columns, as a `table` claim gives them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from derivations.errors import InputError, located, unknown
from derivations.system import symbols_of
from tangency._claims.claim import Claim
from tangency._demography.quantities import Values, names_given
from tangency._files.tables import read_table
from tangency._formulas import Formula, read_symbol
from tangency._formulas.definitions import uses

TOTAL = sp.Function("total")
_BLANK = frozenset({"", "-", "–", "—", "−"})


@dataclass(frozen=True)
class Sheet:
    texts: Mapping[str, list[str]]
    """Header → the cells as printed."""
    cells: Mapping[str, Sequence[Formula | None]]
    """The same, read, for the columns that have a formula. None is a blank."""
    formulas: Mapping[str, Formula]
    totals: Mapping[str, Formula]
    rows: Sequence[Values]
    """The values of the given columns, row by row."""
    labels: Sequence[str]


def read_sheet(claim: Claim) -> Sheet:
    headers = [*claim.table("columns"), *(claim.printed if isinstance(claim.printed, dict) else ())]
    scope = replace(
        claim.scope,
        declared=claim.scope.declared | {s.name for s in map(name_of, headers) if s is not None},
        functions=claim.scope.functions | {TOTAL.name},
    )
    formulas = claim.formulas("columns", scope)
    used = {*(s for formula in formulas.values() for s in uses(formula)), *claim.model.parameters}
    texts = _printed(claim, formulas, used)
    cells = {h: _cells(claim, h, column, used) for h, column in texts.items()}
    given = [header for header in texts if header not in formulas]
    size = len(next(iter(texts.values())))
    rows: list[dict[sp.Symbol, sp.Expr]] = [{} for _ in range(size)]
    for header in given:
        if (name := name_of(header)) not in used - {*claim.at, *claim.rounded}:
            raise InputError(f"printed.{header}: no formula gives or uses it; add it to `columns`")
        for number, (row, cell) in enumerate(zip(rows, cells.pop(header), strict=True), 1):
            if cell is None or not cell.expr.is_number:
                raise InputError(f"printed.{header}, row {number}: the formulas need a number here")
            row[name] = cell.expr
    totals = claim.formulas("totals") if claim.has("totals") else {}
    for header, total in totals.items():
        with located("totals"):
            if header not in formulas:
                raise unknown("column", header, formulas)
            if not total.expr.is_number:
                raise InputError(f"{header}: expected a number, not '{total.text}'")
    printed = [cell.expr for column in cells.values() for cell in column if cell]
    if not size or not (printed or totals):
        raise InputError("printed: there is no cell to check; print a column that has a formula")
    _check_names(claim, formulas, {*rows[0], *symbols_of(printed)})
    labels = [", ".join(f"{h} = {texts[h][n]}" for h in given) for n in range(size)]
    if len(set(labels)) < size or not given:
        labels = [f"row {n + 1}" for n in range(size)]
    return Sheet(texts, cells, formulas, totals, rows, labels)


def name_of(header: str) -> sp.Symbol | None:
    """The name by which formulas know a column, if its header is one."""
    with suppress(InputError):
        return read_symbol(header)
    return None


def _printed(
    claim: Claim, formulas: Mapping[str, Formula], used: set[sp.Symbol]
) -> dict[str, list[str]]:
    if isinstance(claim.printed, str):
        known = {*claim.at, *claim.rounded, *names_given(claim.model), *map(name_of, formulas)}
        # A formula that later ones use may be a mere step, with no column of its own.
        optional = [s.name for s in symbols_of(used - known)]
        optional += [header for header in formulas if name_of(header) in used]
        headers = dict.fromkeys((*optional, *formulas), ())
        table = read_table(claim.folder / claim.printed, headers, optional=optional)
        return {header: list(column) for header, column in table.columns.items()}
    columns = claim.printed if isinstance(claim.printed, dict) else {}
    if not columns or not all(
        isinstance(column, list) and all(isinstance(cell, str) for cell in column)
        for column in columns.values()
    ):
        raise InputError(
            'printed: expected the name of a file, or columns, as in { x = ["0", "1"], y = […] }'
        )
    if len(set(map(len, columns.values()))) > 1:
        lengths = ", ".join(f"{header} has {len(column)}" for header, column in columns.items())
        raise InputError(f'printed: the columns differ in length: {lengths}; write "" for a blank')
    return {header: list(map(str, column)) for header, column in columns.items()}


def _cells(
    claim: Claim, header: str, column: Sequence[str], used: set[sp.Symbol]
) -> list[Formula | None]:
    cells, known = [], used | names_given(claim.model) | claim.rounded.keys()
    for number, text in enumerate(column, 1):
        with located(f"printed.{header}, row {number}"):
            cell = None if text.strip() in _BLANK else claim.formula(text)
            if cell and not cell.expr.free_symbols <= known:
                raise InputError(f"'{text}' is no number; leave a cell blank to pass it over")
        cells.append(cell)
    return cells


def _check_names(claim: Claim, formulas: Mapping[str, Formula], known: set[sp.Symbol]) -> None:
    known = {*known, *claim.rounded, *names_given(claim.model)}
    for header, formula in formulas.items():
        for symbol in symbols_of(uses(formula)):
            if symbol not in known:
                raise InputError(
                    f"columns.{header}: {symbol} has no value; give it in `at`, as a printed "
                    "column, or as a formula that stands before this one"
                )
        if any(len(call.args) != 1 for call in formula.expr.atoms(TOTAL)):
            raise InputError(f"columns.{header}: total takes one formula, as in total(x^2)")
        if (name := name_of(header)) is not None:
            known.add(name)
