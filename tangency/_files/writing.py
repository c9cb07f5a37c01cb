"""Files appear whole or not at all, and replace nothing unless told to."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from derivations.errors import InputError

_STEM = 32
"""Characters of a name that its scratch file keeps, so that the longest name still has one."""


def refuse_existing(path: Path, *, overwrite: bool, way_out: str = "move it away") -> None:
    """Raise unless `path` is free, or may be replaced."""
    try:
        folder, special = path.is_dir(), path.exists() and not path.is_file()
    except OSError as error:
        raise _unwritable(path, error) from None
    if folder:
        raise InputError(f"{path}: this is a folder; give the name of a file")
    if special:
        raise InputError(f"{path}: this is a device or a pipe; give the name of a file")
    if not overwrite and os.path.lexists(path):
        raise InputError(f"{path}: the file exists already; choose another name or {way_out}")


@contextmanager
def new_file(path: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it there once the block has ended well."""
    refuse_existing(path, overwrite=overwrite)
    scratch = path.with_name(f".{path.stem[:_STEM]}.{secrets.token_hex(4)}{path.suffix}")
    try:
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            refuse_existing(path, overwrite=overwrite)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot write ({error.strerror or error}); choose another place")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot make the folder ({error.strerror}); name another"
        ) from None


def spreadsheet_text(cell: str) -> str:
    """`cell` in a form that a spreadsheet shows as text and does not run as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def printable(text: str) -> str:
    """Users' text on one line, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)
