"""Identifiers and comments made from users' text, which can never become code."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import count

from codegen.source.records import Language

WIDTH = 96
LONGEST_VARIABLE = 24
"""Four of these fit on one line of Fortran."""
LONGEST_FUNCTION = 56

_SPELT = {"'": "_prime", "′": "_prime", "-": "_minus_", "+": "_plus_", "λ": "lambda", "Λ": "Lambda"}


class Namer:
    """Hands out identifiers that are legal in one language, and distinct there."""

    def __init__(self, language: Language, taken: Iterable[str], *, functions: bool) -> None:
        self.fold = str.lower if language.ignores_case else str
        self.longest = LONGEST_FUNCTION if functions else LONGEST_VARIABLE
        self.taken = set(map(self.fold, taken))
        self.reserved = [language.reserved, *([language.builtins] if functions else [])]

    def __call__(self, wish: str) -> str:
        stem = _identifier(wish)[: self.longest].rstrip("_")
        if self._claim(stem):
            return stem
        stem = stem[: self.longest - 4]
        return next(filter(self._claim, (f"{stem}_{k if k > 1 else ''}" for k in count(1))))

    def all(self, wishes: list[str]) -> list[str]:
        """A name for each wish. Those that are legal as they stand choose first."""
        order = sorted(range(len(wishes)), key=lambda k: _identifier(wishes[k]) != wishes[k])
        given = {k: self(wishes[k]) for k in order}
        return [given[k] for k in range(len(wishes))]

    def numbered(self, stem: str) -> Iterable[str]:
        return filter(self._claim, (f"{stem}{k}" for k in count(1)))

    def _claim(self, name: str) -> bool:
        key = self.fold(name)
        if key in self.taken or any(re.fullmatch(pattern, key) for pattern in self.reserved):
            return False
        self.taken.add(key)
        return True


def _identifier(text: str) -> str:
    """ASCII letters, digits and single underscores, with a letter in front."""
    spelt = "".join(map(_ascii, unicodedata.normalize("NFKD", text)))
    name = re.sub(r"[^A-Za-z0-9]+", "_", spelt).strip("_")
    return name if name[:1].isalpha() else f"x{name}"


def _ascii(character: str) -> str:
    if character in _SPELT or character.isascii():
        return _SPELT.get(character, character)
    if unicodedata.combining(character):
        return ""
    words = unicodedata.name(character, "").split()
    if words[:1] == ["GREEK"]:
        return words[-1].capitalize() if character.isupper() else words[-1].lower()
    return f"u{ord(character):04x}"


def comment(language: Language, paragraphs: Iterable[str]) -> list[str]:
    """Comment lines. No character of the text can end one, or join the next line to it."""
    lines = []
    for paragraph in paragraphs:
        text = "".join(c if c.isprintable() else " " for c in paragraph)
        lines += textwrap.wrap(text, WIDTH - 4, subsequent_indent="    ") or [""]
    # In C a backslash, or its trigraph, would carry the comment on.
    return [re.sub(r"(\\|\?\?/)$", r"\1.", f"{language.comment} {line}".rstrip()) for line in lines]


def listing(opening: str, items: Iterable[str], closing: str, *, carry: str = "") -> list[str]:
    """`opening a, b, c closing` over as many lines as it takes, each but the last with `carry`."""
    indent = " " * (len(opening) - len(opening.lstrip()) + 4)
    lines = [opening]
    for k, item in enumerate(items):
        joint = ", " if k else ""
        if len(lines[-1] + joint + item) > WIDTH - 4:
            lines[-1] = (lines[-1] + joint).rstrip() + carry
            lines.append(indent + item)
        else:
            lines[-1] += joint + item
    lines[-1] += closing
    return lines
