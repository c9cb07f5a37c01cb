"""The text of a LaTeX formula, taken apart as TeX does it: commands and their arguments."""

import re
from dataclasses import dataclass

from derivations.errors import InputError
from tangency._formulas.tokens import fault
from tangency._formulas.tree import Span

COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
BLANK = re.compile(r"[\s\u200b\u2061\ufeff]*")

_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_WITH_ARGUMENT = ("\\text", "\\math")


@dataclass(frozen=True)
class Source:
    text: str
    closers: dict[int, int]
    """The position of each `{`, and of its `}`."""

    @classmethod
    def of(cls, text: str, span: Span) -> "Source":
        closers, opened = {}, []
        for brace in _BRACE.finditer(text, *span):
            if brace[0] == "{":
                opened.append(brace.start())
            elif brace[0] == "}":
                if not opened:
                    raise fault(text, brace.span(), "this brace closes nothing; remove it")
                closers[opened.pop()] = brace.start()
        if opened:
            place = opened[-1], opened[-1] + 1
            raise fault(text, place, "this brace is never closed; close or remove it")
        return cls(text, closers)

    def __getitem__(self, span: Span) -> str:
        return self.text[span[0] : span[1]]

    def fault(self, span: Span, message: str) -> InputError:
        return fault(self.text, span, message)

    def skip(self, at: int, end: int) -> int:
        """The first position from `at` that holds no white space."""
        blank = BLANK.match(self.text, at, end)
        return blank.end() if blank else at

    def match(self, pattern: re.Pattern[str], at: int, end: int) -> re.Match[str] | None:
        return pattern.match(self.text, self.skip(at, end), end)

    def argument(self, at: int, end: int) -> tuple[Span, int]:
        """The next group, command or character, and the position after it."""
        start = self.skip(at, end)
        if start >= end or self.text[start] in "}&^_":
            raise self.fault((start, start + 1), "an argument is missing here; put one in braces")
        if self.text[start] == "{":
            return self.unwrapped((start + 1, self.closers[start])), self.closers[start] + 1
        command = COMMAND.match(self.text, start, end)
        stop = command.end() if command else start + 1
        if command and self.text[stop : stop + 1] == "{" and command[0].startswith(_WITH_ARGUMENT):
            stop = self.closers[stop] + 1
        return (start, stop), stop

    def unwrapped(self, span: Span) -> Span:
        """`span` without the white space and the idle braces around it."""
        start, end = span
        while True:
            start = self.skip(start, end)
            while end > start and self.text[end - 1].isspace() and self.text[end - 2] != "\\":
                end -= 1
            if start >= end or self.closers.get(start) != end - 1:
                return start, end
            start, end = start + 1, end - 1
