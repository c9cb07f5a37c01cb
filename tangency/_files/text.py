"""Text files, however they were saved."""

import codecs
from pathlib import Path

from derivations.errors import InputError
from tangency._limits import FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; give the name of a file")
        with path.open("rb") as file:
            data = file.read(FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read the file ({cause})") from None
    if len(data) > FILE_BYTES:
        raise InputError(
            f"{path}: the file is past the limit of {FILE_BYTES // 10**6} MB; split it"
        )
    return data


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` for each line end."""
    return decode(read_bytes(path), path)


def decode(data: bytes, path: Path) -> str:
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(data):
                line = data.count(b"\n", 0, error.start) + 1
                message = "this line is not UTF-8, though the rest is; retype its accents"
                raise InputError(f"{path}:{line}: {message}") from None
            continue
        if "\0" not in text:
            return (
                text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
            )
    raise InputError(f"{path}: this is not text, or it is damaged; save it as UTF-8 text")


def _is_mostly_utf8(data: bytes) -> bool:
    """Read as Windows-1252, such a file would have other names in place of its Greek ones."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows by the zero half of each Latin character.
    even, odd = data[:2000:2], data[1:2000:2]
    if 2 * odd.count(0) > len(odd) > 0:
        return ("utf-16-le",)
    if 2 * even.count(0) > len(even) > 0:
        return ("utf-16-be",)
    return ("utf-8", "cp1252")
