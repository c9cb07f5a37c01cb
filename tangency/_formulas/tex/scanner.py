"""LaTeX to tokens. What prints no mathematics is passed over, and nothing else is."""

import re

from tangency._formulas.functions import builtin
from tangency._formulas.records import Scope
from tangency._formulas.tex import vocabulary as known
from tangency._formulas.tex.derivatives import fraction_derivative, slash_derivative
from tangency._formulas.tex.layout import OPERATORS, is_piecewise, laid_out, outermost, piecewise
from tangency._formulas.tex.naming import Namer
from tangency._formulas.tex.source import COMMAND, Source
from tangency._formulas.tex.spelling import FONTS, UPRIGHT, script
from tangency._formulas.tokens import (
    NUMBER,
    RELATIONS,
    SIGN,
    SIGNS,
    SUPERSCRIPT,
    Token,
    raised,
    stray,
)
from tangency._formulas.tree import Span
from tangency._limits import NESTING

_GAP = (
    r"(?:\s+|[~&]|\\[,;: ]|\\(?:q?quad|hfill|nonumber|notag|(?:label|tag\*?|hspace)\{[^{}]*\}))"
    r"{0,40}+"
)
_ROW_END = rf"(?={_GAP}(?:$|\\\\|\\end\b|\\right\s*\.))"
_LABEL = r"(?:\\text\w*\{\s*)?\((?:[A-Z]\.?)?[0-9]+(?:[.-][0-9]+)*[a-z']?\)(?:\s*\})?"
_EQUATION_NUMBER = re.compile(
    rf"(?:\\q?quad|\\hfill|\\eqno|&|\\hspace\{{[^{{}}]*\}}){_GAP}{_LABEL}[.,]?{_ROW_END}"
)
_FULL_STOP = re.compile(rf"\.(?:{_ROW_END}|(?={_GAP}{_LABEL}{_ROW_END}))")
_GROUPED = re.compile(
    r"(?:[0-9]{1,3}(?:\\[, ][0-9]{3}(?![0-9]))+|[0-9]+(?=\{,\}|\.[0-9]{3}\\,))"
    r"(?:(?:\.|\{,\})(?:[0-9]{3}\\,(?=[0-9]))*[0-9]+)?"
)
_ROW_SKIP = re.compile(r"\*?\[\s*-?[0-9.]+\s*[a-z]{2}\s*\]")
_OPTION = re.compile(r"\[([^\]]*)\]")
_SYSTEM_BRACE = re.compile(r"(?:\\\{|\\lbrace)\s*\{?\s*(?=\\begin\s*\{)")
_OPEN_END = re.compile(r"\\end\s*\{\w+\}[\s}]*\\right\s*\.")
_BAR = re.compile(r"\||\\vert(?![A-Za-z])")
_INDEX = re.compile(r"(.{1,30}?)=", re.DOTALL)
_ENVIRONMENT = re.compile(r"\\(begin|end)\s*\{([A-Za-z]+)\*?\}")


def scan_latex(text: str, span: Span, scope: Scope) -> list[Token]:
    """The tokens of the LaTeX that stands at `span` in `text`."""
    source = Source.of(text, span)
    tokens = _Scanner(source, scope).scan(source.unwrapped(span))
    return [*laid_out(tokens), Token("end", (span[1], span[1]))]


class _Scanner:
    """Each step appends to `tokens`, and gives the position after what it has read."""

    def __init__(self, source: Source, scope: Scope) -> None:
        self.source = source
        self.scope = scope
        self.namer = Namer(source, scope, self.braced)
        self.tokens: list[Token] = []
        self.scanned: dict[Span, list[Token]] = {}
        self.depth = 0
        self.system_brace = False

    def scan(self, span: Span) -> list[Token]:
        if self.depth > NESTING:
            message = f"the nesting is past the limit of {NESTING} levels; use 'let'"
            raise self.source.fault(span, message)
        outer, self.tokens, self.depth = self.tokens, [], self.depth + 1
        at, end = span
        while (at := self.source.skip(at, end)) < end:
            at = self.step(at, end)
        found, self.tokens, self.depth = self.tokens, outer, self.depth - 1
        if over := next((token for token in found if token.kind == "over"), None):
            above, below = (span[0], over.span[0]), (over.span[1], end)
            cut = found.index(over)
            halves = [*_wrapped(found[:cut], above), *_wrapped(found[cut + 1 :], below)]
            return self.derivative(above, below, span) or [Token("frac", span), *halves]
        return found

    def braced(self, span: Span) -> list[Token]:
        # A numerator is looked at twice: as a differential, then as a formula.
        if span not in self.scanned:
            self.scanned[span] = _wrapped(self.scan(span), span)
        return self.scanned[span]

    def emit(self, after: int, *tokens: Token) -> int:
        self.tokens += tokens
        return after

    def step(self, at: int, end: int) -> int:
        text, character = self.source.text, self.source.text[at]
        if match := _EQUATION_NUMBER.match(text, at, end) or _FULL_STOP.match(text, at, end):
            return match.end()
        if match := _GROUPED.match(text, at, end):
            digits = re.sub(r"\\[, ]", "", match[0]).replace("{,}", ".")
            return self.emit(match.end(), Token("number", match.span(), digits))
        if match := NUMBER.match(text, at, end):
            return self.number(match, end)
        if match := SUPERSCRIPT.match(text, at, end):
            return self.emit(match.end(), *raised(match))
        command = COMMAND.match(text, at, end)
        if command and (after := self.command(command[0][1:], command.span(), end)):
            return after
        found = slash_derivative(self.namer, at, end) or self.namer.tokens_at(at, end, self.last())
        if found:
            return self.emit(found[1], *found[0])
        if command:
            advice = known.ADVICE.get(command[0][1:], "write it another way, or expand the macro")
            raise self.source.fault(command.span(), f"cannot read {command[0]}; {advice}")
        if character == "{":
            return self.group(at, end)
        if character in "^_":
            return self.script(at, end)
        if character in "&~":
            return self.emit(at + 1, Token("&" if character == "&" else "space", (at, at + 1)))
        if match := SIGN.match(text, at, end):
            return self.emit(match.end(), Token(SIGNS[match[0]], match.span()))
        raise stray(text, at)

    def last(self) -> Token | None:
        blank = ("space", "gap", "&")
        return next((token for token in self.tokens[:-40:-1] if token.kind not in blank), None)

    def number(self, match: re.Match[str], end: int) -> int:
        """`2e-1` is 2e − 1 where `e` is declared, unless it stands alone. `x = 1.` has a stop."""
        digits = match[0]
        letter = re.search("[eE]", digits)
        if letter and letter[0] in self.scope.declared and (self.tokens or match.end() < end):
            digits = digits[: letter.start()]
        stop = digits[-1] == "." and _FULL_STOP.match(self.source.text, match.end() - 1, end)
        if stop and any(token.kind in RELATIONS for token in self.tokens):
            digits = digits[:-1]
        after = match.start() + len(digits)
        return self.emit(after, Token("number", (match.start(), after), digits))

    def group(self, at: int, end: int) -> int:
        """Braces print nothing, so `{a + b}^2` is seen as a + b² and meant as (a + b)²."""
        inside, after = self.source.argument(at, end)
        tokens, last = self.scan(inside), self.last()
        kinds = [token.kind for token in outermost(tokens[1:])]
        if not tokens or {*kinds, tokens[0].kind} & {*RELATIONS, "row", ";"}:
            return self.emit(after, *tokens)
        if len(tokens) == 1 and tokens[0].kind in (*OPERATORS, "function", "space"):
            return self.emit(after, *tokens)
        free_before = last is None or last.kind in (*RELATIONS, "+", "(", "[", "row", "function")
        free_after = re.match(r"\s*(?:$|[-+=<>),\]&]|\\right|\\\\)", self.source[after, end])
        if {"+", "-"} & set(kinds) and not (free_before and free_after):
            message = "braces are not printed, so this can be read with or without a bracket"
            raise self.source.fault((at, after), f"{message}; write ( ) or remove them")
        return self.emit(after, *_wrapped(tokens, (at + 1, after - 1)))

    def script(self, at: int, end: int) -> int:
        sign, last = self.source.text[at], self.last()
        inside, after = script(self.source, at, end, power=sign == "^")
        if sign == "_":
            if last is None or (last.kind, last.text) != ("function", "log"):
                raise self.source.fault((at, after), "a subscript must stand on a name; remove it")
            base = self.source[inside]
            if base == r"\mathrm{e}" or (base == "e" and base not in self.scope.declared):
                return after
        elif last and last.kind == "name" and self.namer.is_label(inside):
            message = "this can be a power or a part of the name; write a subscript for a name"
            raise self.source.fault((at, after), message)
        return self.emit(after, Token(sign, (at, at + 1)), *self.braced(inside))

    def command(self, word: str, span: Span, end: int) -> int | None:
        """None where the command starts a name, or is not known."""
        source, at = self.source, span[1]
        if word in known.SIGNS:
            skip = _ROW_SKIP.match(source.text, at, end) if word == "\\" else None
            return self.emit(skip.end() if skip else at, Token(known.SIGNS[word], span))
        if word in known.SILENT:
            return at
        if word in known.ANNOTATIONS:
            return source.argument(at + (source[at, at + 1] == "*"), end)[1]
        if word in known.ARROWS:
            return self.emit(at, Token("words", span, known.ARROWS[word]))
        if known.SIZE.fullmatch(word):
            return self.sized(word, at, end)
        if word in FONTS:
            return self.worded(word, span, end)
        if word in known.FRACTIONS or word in ("binom", "dbinom", "tbinom"):
            above, at = source.argument(at, end)
            below, at = source.argument(at, end)
            span = span[0], at
            if word not in known.FRACTIONS:
                return self.call("binomial", span, above, below)
            found = self.derivative(above, below, span)
            return self.emit(
                at, *(found or [Token("frac", span), *self.braced(above), *self.braced(below)])
            )
        match word:
            case "over":
                return self.emit(at, Token("over", span))
            case "sqrt":
                degree = source.match(_OPTION, at, end)
                inside, at = source.argument(degree.end() if degree else at, end)
                more = [self.balanced(degree.span(1))] if degree else []
                return self.call("root" if degree else "sqrt", (span[0], at), inside, *more)
            case "boxed" | "mathop" | "ensuremath":
                return at
            case "sum":
                return self.series(span, end)
            case "begin":
                return self.environment(span, end)
        function = builtin(word)
        return self.emit(at, Token("function", span, function)) if function else None

    def balanced(self, span: Span) -> Span:
        Source.of(self.source.text, span)
        return span

    def call(self, function: str, span: Span, *arguments: Span) -> int:
        listed = [t for a in arguments for t in (Token(",", (a[0], a[0])), *self.braced(a))]
        return self.emit(span[1], Token("function", span, function), *_wrapped(listed[1:], span))

    def derivative(self, above: Span, below: Span, span: Span) -> list[Token]:
        return fraction_derivative(self.namer, above, below, span)

    def sized(self, word: str, at: int, end: int) -> int:
        """`\\left` and its kin only size the bracket that follows, but tell which bar opens."""
        source = self.source
        opens, closes = word.endswith(("left", "l")), word.endswith(("right", "r"))
        if source.match(_SYSTEM_BRACE, at, end) and _OPEN_END.search(source.text, at, end):
            self.system_brace = True
            return source.argument(at, end)[1]
        if (brace := source.match(_BAR, at, end)) and (opens or closes):
            return self.emit(brace.end(), Token("⟨" if opens else "⟩", brace.span()))
        at = source.skip(at, end)
        return at + 1 if source[at, min(at + 1, end)] == "." else at

    def worded(self, font: str, span: Span, end: int) -> int | None:
        """`\\text{…}` can hold prose, the name of a function, or only a space."""
        inside, after = self.source.argument(span[1], end)
        span, words = (span[0], after), self.source[inside].replace("~", " ").strip()
        if not words or words in ".,;":
            return self.emit(after, Token("space" if words in "." else words, span))
        if (function := builtin(words)) and words not in self.scope.declared:
            return self.emit(after, Token("function", span, function))
        if font not in UPRIGHT | {"textit"} or words in self.scope.declared:
            return None
        if words.lower() in known.AND:
            return self.emit(after, Token(";", span))
        padded = font != "mathrm" and re.search(r"\{\s|\s\}$", self.source[span])
        if padded or " " in words or words in known.PROSE or known.OTHERWISE.fullmatch(words):
            return self.emit(after, Token("words", span, " ".join(words.replace("”", "").split())))
        if font == "operatorname" and words not in self.scope.functions | {"d"}:
            raise self.source.fault(span, f"the function '{words}' is not known; write its formula")
        return None

    def series(self, span: Span, end: int) -> int:
        source = self.source
        bounds: dict[str, Span] = {}
        at = source.skip(span[1], end)
        if source[at, end].startswith(("\\limits", "\\nolimits")):
            at = source.argument(at, end)[1]
        while (at := source.skip(at, end)) < end and source.text[at] in {"^", "_"} - set(bounds):
            bounds[source.text[at]], at = script(source, at, end)
        start = source.match(_INDEX, *bounds["_"]) if len(bounds) == 2 else None
        index = start and self.namer.speller.whole(self.balanced(start.span(1)))
        if not start or not index:
            message = r"a sum needs its index and both bounds; write it as in \sum_{k=1}^{5}"
            raise source.fault((span[0], at), message)
        self.namer.indices.add(index.name)
        low, high = self.braced((start.end(), bounds["_"][1])), self.braced(bounds["^"])
        return self.emit(at, Token("sum", (span[0], at), index.name), *low, *high)

    def environment(self, span: Span, end: int) -> int:
        source, depth = self.source, 0
        for mark in _ENVIRONMENT.finditer(source.text, span[0], end):
            if (depth := depth + (1 if mark[1] == "begin" else -1)) <= 0:
                break
        opening = _ENVIRONMENT.match(source.text, span[0], end)
        if not opening or depth or mark[2] != opening[2]:
            raise source.fault(span, r"this environment is never closed; add its \end{…}")
        name, at = opening[2], opening.end()
        cases, self.system_brace = name in known.CASES or self.system_brace, False
        if not cases and name not in known.ROWS:
            raise source.fault(opening.span(), f"cannot read '{name}'; write one formula at a time")
        if name in ("array", "alignat", "alignedat"):
            at = source.argument(at, mark.start())[1]
        body, last = self.scan(self.balanced((at, mark.start()))), self.last()
        whole = span[0], mark.end()
        valued = last is not None and last.kind not in ("row", ";", ",", "words")
        if cases and (valued or is_piecewise(body)):
            return self.emit(
                whole[1], Token("cases", whole), *_wrapped(piecewise(body, source), whole)
            )
        return self.emit(whole[1], Token("row", span), *body, Token("row", mark.span()))


def _wrapped(tokens: list[Token], span: Span) -> list[Token]:
    start, end = span
    return [Token("{", (start, start)), *tokens, Token("}", (end, end))]
