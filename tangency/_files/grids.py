"""A file as rows of cells: delimited text, a Markdown table or the sheets of a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from derivations.errors import InputError
from tangency._files.text import decode, read_bytes
from tangency._limits import TABLE_CELLS, TABLE_ROWS, UNPACKED_BYTES

Row = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells."""

_ZIP = b"PK\x03\x04"
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋％", "0123456789.,-+%")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """One way to cut a file into cells. Blank rows are left out."""

    rows: Iterator[Row]
    delimiter: str = ""
    sheet: str = ""


def grids(path: Path) -> Iterator[Grid]:
    """Each sheet of a workbook, or the text cut at each usual delimiter. Rows come on demand."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an old or locked Excel file; save it as .xlsx or .csv")
    if data.startswith(_ZIP):
        yield from _sheets(data, path)
        return
    text = decode(data, path)
    if text.count("\n") > TABLE_ROWS:
        raise _too_large(path)
    for delimiter in "\t;,| ":
        yield Grid(_filled(_cut(text, delimiter, path), path), delimiter)


def _cut(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    lines = text.split("\n")
    if delimiter == "|":
        return enumerate((line.strip().removeprefix("|").split("|") for line in lines), 1)
    if delimiter == " ":
        # NumPy writes its header as `# x y`.
        return enumerate((line.replace("# ", "#", 1).split() for line in lines), 1)
    return _quoted(text, delimiter, path)


def _quoted(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number + 10:
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        message = "a cell runs on and on; look for a quotation mark that is never closed"
        raise InputError(f"{path}: row {number}: {message}") from None


def _filled(rows: Iterator[Row], path: Path) -> Iterator[Row]:
    count = 0
    for number, cells in rows:
        count += len(cells)
        if count > TABLE_CELLS or (number > TABLE_ROWS + 1 and any(cells)):
            raise _too_large(path)
        cells = [cell.translate(_FULL_WIDTH).strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _too_large(path: Path) -> InputError:
    limits = f"{TABLE_ROWS:,} rows or {TABLE_CELLS:,} cells"
    return InputError(f"{path}: the table is past the limit of {limits}; split it")


def _sheets(data: bytes, path: Path) -> Iterator[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > UNPACKED_BYTES:
                limit = f"{UNPACKED_BYTES // 10**6} MB"
                raise InputError(
                    f"{path}: unpacked, the file is past the limit of {limit}; split it"
                )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {
                sheet.title: list(_filled(_sheet_rows(sheet), path))
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception:
        # A damaged workbook fails in zipfile, zlib, the XML parser or openpyxl, each in its way.
        message = "this is not an .xlsx workbook, or it is damaged; save it again as .xlsx or .csv"
        raise InputError(f"{path}: {message}") from None
    for title, rows in sheets.items():
        yield Grid(iter(rows), sheet=title)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Writers often state them wrongly.
    for number, cells in enumerate(islice(sheet.iter_rows(), 2**20), 1):
        yield number, [_spelt(cell) for cell in cells]


def _spelt(cell: Any) -> str:
    """A number has the 15 digits that a spreadsheet keeps, and the zeros that its format shows."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    text = str(value) if isinstance(value, int) else f"{value:.15g}"
    if shown := re.fullmatch(r"[#,0]*0\.(0{1,15})", cell.number_format or ""):
        padded = f"{value:.{len(shown[1])}f}"
        return padded if float(padded) == float(text) else text
    return text
