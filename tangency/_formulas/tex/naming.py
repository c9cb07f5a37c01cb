"""What a LaTeX name stands for: a symbol, a function, the exponential, or a dotted state."""

import re
from collections.abc import Callable

from tangency._formulas.functions import builtin
from tangency._formulas.records import Scope
from tangency._formulas.tex.source import Source
from tangency._formulas.tex.spelling import (
    FANCY,
    LETTERS,
    UPRIGHT,
    Speller,
    Spelling,
    script,
    word_in,
)
from tangency._formulas.tokens import SUPERSCRIPT, Token, raised
from tangency._formulas.tree import Span

_BRACKET = re.compile(r"(?:\\left\s*)?\(")
_RAISED = re.compile(r"\^")
_LABEL = re.compile(r"\(\s*\w\s*\)|\\(?:text|mathrm|rm)\b\W*[A-Za-z]{2,}\W*")
_WORDS = re.compile(r"\w+(?:,\w+)+")


class Namer:
    """`braced` scans a part of the source, and gives its tokens between braces."""

    def __init__(self, source: Source, scope: Scope, braced: Callable[[Span], list[Token]]) -> None:
        self.source = source
        self.scope = scope
        self.braced = braced
        self.speller = Speller(source, scope)
        self.indices: set[str] = set()
        self.roles: dict[str, str] = {}

    def tokens_at(self, at: int, end: int, last: Token | None) -> tuple[list[Token], int] | None:
        """The tokens of the name at `at`, and the position after it."""
        if found := self._unescaped_function(at, end):
            return found
        if not (name := self.speller.name_at(at, end)):
            return None
        span, upright = (at, name.end), name.font in UPRIGHT
        undeclared = name.name not in self.speller.known
        if name.name == "e" and not (name.indices or name.dots or name.font == "mathit"):
            if (undeclared or upright) and (found := self._exponential(name, at, end)):
                return found
            self._one_role("e", "a name", span)
        if undeclared and upright and name.stem == "d":
            raise self.source.fault(span, r"a differential needs its pair; write \frac{dx}{dt}")
        if undeclared and upright and last and last.kind == "number" and name.name != "i":
            message = f"'{name.name}' can be a unit or a factor; remove it, or put \\cdot before it"
            raise self.source.fault(span, message)
        return self.tokens(name, span), name.end

    def tokens(self, name: Spelling, span: Span) -> list[Token]:
        if name.font == "difference":
            self._one_role("Delta", "a difference", span)
        elif name.font != "mathit":
            self._one_role(name.name, name.font if name.font in FANCY else "a name", span)
        subscript = set(name.subscript)
        mixed = subscript & self.indices and not subscript <= self.indices
        if mixed and len(name.subscript) < 3 and name.name not in self.speller.known:
            message = "this subscript can be a product or a pair; write * or a comma in it"
            raise self.source.fault(span, message)
        tokens = [Token("name", span, name.name)]
        if name.dots:
            tokens.insert(0, Token("d/d", span, self.scope.time, name.dots))
        if name.indices:
            tokens += [Token("_", span), *self._subscripts(name.indices)]
        if name.exponent:
            tokens += [Token("^", span), *self.braced(name.exponent)]
        return tokens

    def is_label(self, superscript: Span) -> bool:
        """Whether this superscript may be no power: `x^{(2)}`, `R^{\\text{max}}`."""
        word = word_in(self.source, superscript)
        return bool(_LABEL.fullmatch(self.source[superscript])) and word not in self.speller.known

    def _subscripts(self, span: Span) -> list[Token]:
        if not _WORDS.fullmatch(words := word_in(self.source, span)):
            return self.braced(span)
        kinds = {word: "number" if word.isdecimal() else "name" for word in words.split(",")}
        listed = [t for w in words.split(",") for t in (Token(",", span), Token(kinds[w], span, w))]
        return [Token("{", span), *listed[1:], Token("}", span)]

    def _unescaped_function(self, at: int, end: int) -> tuple[list[Token], int] | None:
        """`exp(x)`, typed without its backslash."""
        letters = LETTERS.match(self.source.text, at, min(end, at + 40))
        if not letters or letters[0] in self.speller.known:
            return None
        if not (function := builtin(letters[0])):
            return None
        if not self.source.match(_BRACKET, letters.end(), end):
            message = f"this can be a function or a product; write \\{letters[0]}, or add spaces"
            raise self.source.fault(letters.span(), message)
        return [Token("function", letters.span(), function)], letters.end()

    def _exponential(self, name: Spelling, at: int, end: int) -> tuple[list[Token], int] | None:
        span = at, name.end
        if caret := self.source.match(_RAISED, name.end, end):
            inside, after = script(self.source, caret.start(), end, power=True)
            exponent = self.braced(inside)
        elif superscript := self.source.match(SUPERSCRIPT, name.end, end):
            exponent, after = raised(superscript)[1:], superscript.end()
        elif name.font:
            exponent = [Token("{", span), Token("number", span, "1"), Token("}", span)]
            after = name.end
        else:
            return None
        if not name.font:
            self._one_role("e", "the exponential", span)
        return [Token("function", (at, after), "exp"), *exponent], after

    def _one_role(self, name: str, role: str, span: Span) -> None:
        """Refuse a letter that would be two things in one formula, or two letters that are one."""
        if (before := self.roles.setdefault(name, role)) == role:
            return
        if {role, before} & FANCY:
            message = f"'{name}' stands in two fonts, which may be two things; rename one"
        else:
            advice = r"write \mathrm{e} for the number" if name == "e" else r"write \cdot after it"
            message = f"'{name}' is {role} here but {before} before; {advice}, or declare the name"
        raise self.source.fault(span, message)
