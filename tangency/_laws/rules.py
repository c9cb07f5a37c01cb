"""Event rules as text: `if RATE [coupled COUPLING] then BRANCH else BRANCH`."""

import re
from collections import deque

from derivations.errors import InputError, located, unknown
from derivations.laws.events import Event
from tangency._formulas import read_symbol

NAMED_RULES = {
    "binomial": "if b then hit else miss",
    "coupled-binomial": "if b coupled r then hit else miss",
}
MOST_EVENTS = 12

_KEYWORDS = ("if", "coupled", "then", "else")


def is_rule(text: object) -> bool:
    return isinstance(text, str) and (text in NAMED_RULES or bool(re.match(r"[\s(]*if\b", text)))


def read_rule(text: str) -> Event:
    """A rule, or the name of one."""
    if not is_rule(text):
        raise unknown("rule", str(text), [*NAMED_RULES, "if … then … else …"])
    words = re.findall(r"\w+|\S", NAMED_RULES.get(text, text))
    if words.count("if") > MOST_EVENTS or words.count("(") > 2 * MOST_EVENTS + 1:
        raise InputError(f"the rule is too long; the limit is {MOST_EVENTS} events")
    reader = _Reader(words)
    with located("rule"):
        root = reader.branch()
        if reader.left:
            raise reader.expected("the end")
        assert isinstance(root, Event)
        names = {outcome.lower() for outcome in root.outcomes} - {"count", "size"}
        if len(names) < max(len(root.outcomes), 2):
            raise InputError(
                "give it two or more outcomes, "
                "each with its own name, and none called count or size"
            )
    return root


class _Reader:
    def __init__(self, words: list[str]) -> None:
        self.left = deque(words)
        self.read: list[str] = []

    def branch(self) -> Event | str:
        if self.accept("("):
            inner = self.branch()
            self.require(")")
            return inner
        if not self.accept("if"):
            return self.name("'if' or an outcome's name")
        rate = read_symbol(self.name("a rate's name"))
        coupling = read_symbol(self.name("a coupling's name")) if self.accept("coupled") else None
        self.require("then")
        then = self.branch()
        self.require("else")
        return Event(rate, coupling, then, self.branch())

    def accept(self, word: str) -> bool:
        found = bool(self.left) and self.left[0] == word
        if found:
            self.read.append(self.left.popleft())
        return found

    def require(self, word: str) -> None:
        if not self.accept(word):
            raise self.expected(f"'{word}'")

    def name(self, what: str) -> str:
        if not self.left or not self.left[0].isidentifier() or self.left[0] in _KEYWORDS:
            raise self.expected(what)
        self.read.append(self.left.popleft())
        return self.read[-1]

    def expected(self, what: str) -> InputError:
        found = f"'{self.left[0]}'" if self.left else "the end"
        return InputError(
            f"expected {what} after '{' '.join(self.read[-4:])}', but found {found}; "
            "write a rule as in 'if b coupled r then hit else miss'"
        )
