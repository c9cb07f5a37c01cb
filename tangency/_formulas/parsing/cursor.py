"""A place in a list of tokens."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from derivations.errors import InputError
from tangency._formulas.printing import to_plain
from tangency._formulas.tokens import Token, fault
from tangency._formulas.tree import Node, Span
from tangency._limits import NESTING


class Cursor:
    def __init__(self, text: str, tokens: Sequence[Token]) -> None:
        self.text = text
        self.tokens: list[Token] = []
        self.gaps: set[int] = set()
        """The positions of the tokens that stand after a printed space."""
        for token in tokens:
            if token.kind == "space":
                self.gaps.add(len(self.tokens))
            else:
                self.tokens.append(token)
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    @property
    def last(self) -> Token:
        return self.tokens[self.position - 1]

    @property
    def touching(self) -> bool:
        """Whether the next token follows the last with nothing between."""
        return self.last.span[1] == self.next.span[0]

    def ahead(self, count: int) -> Token:
        return self.tokens[min(self.position + count, len(self.tokens) - 1)]

    def take(self) -> Token:
        token = self.next
        self.position += token.kind != "end"
        return token

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.next.kind in kinds else None

    def since(self, start: Token) -> Span:
        return start.span[0], max(start.span[1], self.last.span[1])

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > NESTING:
            raise self.too_deep(self.next.span)
        yield
        self.depth -= 1

    def fault(self, span: Span, message: str) -> InputError:
        return fault(self.text, span, message)

    def too_deep(self, span: Span) -> InputError:
        return self.fault(span, f"the nesting is past the limit of {NESTING} levels; use 'let'")

    def two_numbers(self) -> InputError:
        return self.fault(self.next.span, "two numbers in a row; join them, or put '*' between")

    def ambiguous(self, span: Span, one: Node, other: Node) -> InputError:
        readings = f"{to_plain(one)[:200]} or {to_plain(other)[:200]}"
        return self.fault(span, f"this can mean {readings}; write the one that you mean")

    def unexpected(self, wanted: str) -> InputError:
        token = self.next
        if token.kind == "end":
            return self.fault(token.span, f"the formula ends here; expected {wanted}")
        found = self.text[slice(*token.span)][:30]
        return self.fault(token.span, f"expected {wanted}, not '{found}'")
