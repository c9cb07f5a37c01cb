"""What differs between a printed value and its repair."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

from tangency._claims.repairs.texts import Path, texts_in
from tangency._claims.verdicts import Printed
from tangency._formulas.tree import Node

DERIVED = "the derived result"
"""The words for a repair that is no small edit."""

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[0-9]+(?:[.,][0-9]+|\.)?|\w+|\S")
_ALIKE = 0.6
"""Below this share of common tokens, a text is marked as a whole."""
_MOST_TOKENS = 2_000


@dataclass(frozen=True)
class Change:
    """`now` stands from `start` to `end` in one string of a repair, where `was` was printed."""

    path: Path
    """The keys and positions that lead to that string."""
    in_key: bool
    """Whether the string is the last key of `path` itself."""
    start: int
    end: int
    was: str
    now: str


def marked(printed: Printed | None, repair: Printed | None) -> tuple[Change, ...]:
    """The stretches of `repair` that differ from `printed`. Strings are paired by position."""
    if printed is None or repair is None:
        return ()
    before, after = [text for _, text in texts_in(printed)], list(texts_in(repair))
    if len(before) != len(after):
        before = [text if slot.in_key or text in before else "" for slot, text in after]
    return tuple(
        Change(slot.path, slot.in_key, start, end, was, text[start:end])
        for old, (slot, text) in zip(before, after, strict=True)
        for was, start, end in _differences(old, text)
    )


def changed(before: Node, after: Node) -> tuple[tuple[Node, ...], tuple[Node, ...]]:
    """The smallest subtrees in which two trees differ: those of each, in pairs."""
    pairs = list(_differing(before, after))
    return tuple(old for old, _ in pairs), tuple(new for _, new in pairs)


def _differing(before: Node, after: Node) -> Iterator[tuple[Node, Node]]:
    if len(before.args) == len(after.args) and replace(before, args=()) == replace(after, args=()):
        for pair in zip(before.args, after.args, strict=True):
            yield from _differing(*pair)
    else:
        yield before, after


def _differences(old: str, new: str) -> Iterator[tuple[str, int, int]]:
    if old == new:
        return
    ones, others = (list(_TOKEN.finditer(text)) for text in (old, new))
    matcher = SequenceMatcher(None, [t[0] for t in ones], [t[0] for t in others], autojunk=False)
    if len(ones) + len(others) > _MOST_TOKENS or (len(ones) > 3 and matcher.ratio() < _ALIKE):
        yield old, 0, len(new)
        return
    for tag, *ends in matcher.get_opcodes():
        if tag != "equal":
            yield old[slice(*_span(ones, *ends[:2]))], *_span(others, *ends[2:])


def _span(tokens: list[re.Match[str]], first: int, last: int) -> tuple[int, int]:
    start = tokens[first].start() if tokens[first:] else tokens[-1].end() if tokens else 0
    return start, tokens[last - 1].end() if first < last else start
