"""Lets pytest collect claims files. Each run of pytest loads this, so it imports nothing more."""

import re
from pathlib import Path

import pytest

_FORMAT = re.compile(rb"""^[ \t"\x27\x80-\xff]*format["']?\s*=""", re.MULTILINE)
_CLAIMS = re.compile(
    rb"""^[ \t"\x27]*(\[\[\s*["']?claims["']?\s*\]\]|claims["']?\s*=\s*\[)""", re.MULTILINE
)
_LONGEST_FILE = 20_000_000


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("tangency_timeout", "seconds allowed for each claim of a claims file")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix != ".toml" or not _holds_claims(file_path):
        return None
    from tangency._pytest_items import ClaimsCollector

    return ClaimsCollector.from_parent(parent, path=file_path)


def _holds_claims(path: Path) -> bool:
    """By its looks, so that a claims file with a slip in it is an error and not passed over."""
    try:
        with path.open("rb") as file:
            text = file.read(_LONGEST_FILE).replace(b"\0", b"").replace(b"\r", b"\n")
    except OSError:
        return False
    return bool(_FORMAT.search(text) and _CLAIMS.search(text))
