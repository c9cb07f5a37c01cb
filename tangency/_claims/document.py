"""A claims file as TOML: nested tables of text, in which a number keeps the digits it was given."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from derivations.errors import InputError, located, unknown
from tangency._claims.verdicts import Printed
from tangency._files.text import read_text

_ESCAPES = {"\b": "b", "\f": "f", "\n": "n", "\r": "r", "\t": "t"}
_LATEX_QUOTES = "put LaTeX between single quotes, as in '$\\beta x$'"
_DEEPEST = 4


@dataclass(frozen=True)
class Document:
    tables: Mapping[str, Printed]
    claim_lines: tuple[int, ...]
    """The line of each `[[claims]]`."""


def read_document(path: Path) -> Document:
    text = _unpasted(read_text(path))
    with located(str(path)):
        try:
            parsed = tomllib.loads(text, parse_float=_digits)
        except tomllib.TOMLDecodeError as error:
            raise InputError(_explain(str(error), text)) from None
        except InputError:
            raise
        except (RecursionError, ValueError):
            raise InputError("a value is nested too deeply, or a number is too long") from None
        tables = {key: _as_text(value, key, text, 0) for key, value in parsed.items()}
    lines = enumerate(text.split("\n"), 1)
    starts = (number for number, line in lines if re.match(r"\s*\[\[\s*claims\s*\]\]", line))
    return Document(tables, tuple(starts))


def check_keys(table: Mapping[str, Printed], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise unknown("key", key, known)


def string(table: Mapping[str, Printed], key: str) -> str:
    """The string at `key`, or an empty one."""
    value = table.get(key, "")
    if not isinstance(value, str):
        raise InputError(f'{key}: expected one string, as in {key} = "…"')
    return value


def strings(table: Mapping[str, Printed], key: str) -> list[str]:
    """The list of strings at `key`, or an empty one. One string counts as a list of one."""
    value = table.get(key, [])
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
        raise InputError(f'{key}: expected a list of strings, as in {key} = ["…", "…"]')
    return [str(item) for item in items]


def named_strings(table: Mapping[str, Printed], key: str) -> dict[str, str]:
    """The table of strings at `key`, or an empty one."""
    value = table.get(key, {})
    if not isinstance(value, dict) or not all(isinstance(v, str) for v in value.values()):
        raise InputError(f'{key}: expected a table of strings, as in {key} = {{ x = "…" }}')
    return {name: str(item) for name, item in value.items()}


def all_strings(value: Printed) -> Iterator[str]:
    """Every string in `value`, the keys of its tables included."""
    if isinstance(value, str):
        yield value
        return
    for item in [*value, *value.values()] if isinstance(value, dict) else value:
        yield from all_strings(item)


def _digits(number: str) -> str:
    if number.lstrip("+-") in ("inf", "nan"):
        raise InputError(f"{number} is no finite number; leave it out, or quote it if it is a name")
    return number.replace("_", "")


def _unpasted(text: str) -> str:
    """Without what a copy from a web page brings: a code fence, and no-break spaces."""
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^[ \t]*```\w*[ \t]*$", "", text)
    return re.sub("[\u00a0\u202f]", " ", text)


def _as_text(value: Any, key: str, source: str, depth: int) -> Printed:
    if depth > _DEEPEST:
        raise InputError(f"{key}: the value is nested too deeply; no key takes such a value")
    if isinstance(value, dict):
        return {
            _checked(name, key, source): _as_text(item, name, source, depth + 1)
            for name, item in value.items()
        }
    if isinstance(value, list):
        return [_as_text(item, key, source, depth + 1) for item in value]
    if isinstance(value, str):
        return _checked(value, key, source)
    if isinstance(value, bool) or not isinstance(value, int) or value.bit_length() > 10_000:
        raise InputError(f"{key}: expected text or a number; put the value between quotes")
    return str(value)


def _checked(text: str, key: str, source: str) -> str:
    r"""TOML reads "\beta" as a backspace and "eta", and "\nu" as a line end and "u"."""
    for match in re.finditer("([\b\f\n\r\t])([a-z]+)", text if "$" in text else ""):
        command = f"\\{_ESCAPES[match[1]]}{match[2]}"
        if re.search(rf'"[^"\n]*\$[^"\n]*(?<!\\){re.escape(command)}', source):
            raise InputError(
                f"{key}: double quotes lose the backslash of {command}; {_LATEX_QUOTES}"
            )
    return text


def _explain(message: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column (\d+)\)", message)
    if not place:
        return f"this is not valid TOML: {message}; look for a bracket or quote left open"
    line = text.split("\n")[int(place[1]) - 1]
    if "\\" in line and '"' in line:
        way_out = _LATEX_QUOTES
    elif re.search("[“”‘’«»]", line):
        way_out = 'use straight quotes, as in "x"'
    else:
        way_out = 'write key = "value", with each formula between quotes'
    cause = message[: place.start()]
    return f"line {place[1]}, column {place[2]}: this is not valid TOML ({cause}); {way_out}"
