"""Names in LaTeX: where one ends, and what its subscripts, accents and primes make of it."""

import re
import unicodedata
from dataclasses import dataclass, replace

from tangency._formulas.names import ACCENTS, GREEK, canonical, unprimed
from tangency._formulas.records import Scope
from tangency._formulas.tex.source import COMMAND, Source
from tangency._formulas.tokens import PRIMES
from tangency._formulas.tree import Span
from tangency._limits import NESTING

UPRIGHT = frozenset({"mathrm", "text", "textrm", "textnormal", "mbox", "hbox", "operatorname"})
FANCY = frozenset(
    {"mathbf", "mathcal", "mathscr", "mathfrak", "mathbb", "mathsf", "boldsymbol", "bm"}
)
FONTS = UPRIGHT | FANCY | {"mathit", "textit", "mathnormal"}
MARKS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat", "tilde": "tilde"}
MARKS |= {"widetilde": "tilde"}
LETTERS = re.compile(r"[A-Za-z]+")

_DOTS = {"dot": 1, "ddot": 2, "dddot": 3}
_LONGEST = 40
_WORD = re.compile(r"[^\W\d_]\w*")
_UNDERSCORED = re.compile(r"[A-Za-z]++(?:\\?_[A-Za-z0-9]+)+")
_DIGITS = re.compile(r"[0-9]++(?![.,][0-9])|[₀-₉ₐ-ₜᵢ-ᵪⱼ]+")
_PRIME = re.compile(rf"[{''.join(PRIMES)}]|\^\s*(?:\\prime|\{{\s*(?:(?:\\prime|')\s*)+\}})")
_STAR = re.compile(r"\^\s*(\{\s*)?(?:[*∗⋆]|\\ast|\\star)(?(1)\s*\})")
_DRESSING = re.compile(rf"\\(?:{'|'.join(FONTS)}|rm|it)(?![A-Za-z])|\\[,;! ]|\\(?=_)|[\s{{}}]")
_SIGNS = {"+": "plus", "-": "minus", "−": "minus", "*": "star", "\\ast": "star"}
_SPELT = {"infty": "inf", "ell": "ell", "max": "max", "min": "min", "inf": "inf"}


@dataclass(frozen=True)
class Spelling:
    """A name in its parts, and the position after it."""

    stem: str
    end: int
    font: str = ""
    subscript: str = ""
    marks: tuple[str, ...] = ()
    primes: int = 0
    dots: int = 0
    indices: Span | None = None
    """A subscript that is a formula or a list, such as t + 1."""
    exponent: Span | None = None
    """An exponent that stands before the subscript, as in x^2_1."""

    @property
    def name(self) -> str:
        parts = filter(None, (self.stem, self.subscript, *self.marks))
        return canonical("_".join(parts)) + "'" * self.primes


def greek(command: str) -> str | None:
    """The letter that a command such as `varepsilon` prints."""
    name = canonical(command.removeprefix("up") if command != "upsilon" else command)
    return name if name in GREEK or name in ("ell", "hbar") else None


def word_in(source: Source, span: Span) -> str:
    """The characters that `span` prints, without fonts, braces and spaces."""
    spelt = COMMAND.sub(
        lambda c: greek(c[0][1:]) or _SPELT.get(c[0][1:]) or f"{c[0]} ", source[span]
    )
    return _DRESSING.sub("", spelt.replace("\\_ ", "_"))


class Speller:
    def __init__(self, source: Source, scope: Scope) -> None:
        self.source = source
        self.known = scope.declared | scope.states | scope.functions
        self.stems = {run[0] for name in self.known if (run := LETTERS.match(name))}

    def name_at(self, at: int, end: int, depth: int = 0) -> Spelling | None:
        """The name that starts at `at`, if one does."""
        source = self.source
        at = source.skip(at, end)
        if at >= end or depth > NESTING:
            return None
        if letters := LETTERS.match(source.text, at, min(end, at + _LONGEST)):
            return self._among_letters(letters, end)
        stem = self._stem(at, end, depth)
        if stem and stem.name == "Delta" and not stem.font and "Delta" not in self.known:
            inner = self.name_at(stem.end, end, depth + 1)
            if inner and not inner.dots:
                return replace(inner, stem=f"Delta{inner.stem}", font="difference")
        return stem and self._completed(stem, end)

    def whole(self, span: Span, depth: int = 0) -> Spelling | None:
        """The name that fills `span`, if one does."""
        found = self.name_at(*span, depth + 1)
        return found if found and self.source.skip(found.end, span[1]) == span[1] else None

    def _among_letters(self, letters: re.Match[str], end: int) -> Spelling:
        """The longest declared name that the letters start with, or else the first letter."""
        run, at = letters[0], letters.start()
        typed = _UNDERSCORED.match(self.source.text, at, min(end, at + 2 * _LONGEST))
        if typed and (name := canonical(typed[0].replace("\\", ""))) in self.known:
            return self._completed(Spelling(name, typed.end()), end)
        for length in range(len(run), 1, -1):
            stem = run[:length]
            if stem not in self.stems:
                continue
            if stem in GREEK and (stem != run or self.known.issuperset(run)):
                continue
            found = self._completed(Spelling(stem, at + length), end)
            if not self.known.isdisjoint((stem, found.name, unprimed(found.name)[0])):
                self._refuse_overlap(run, length, letters.span())
                return found
        return self._completed(Spelling(run[0], at + 1), end)

    def _refuse_overlap(self, run: str, length: int, span: Span) -> None:
        for start in range(1, length):
            for stop in range(length + 1, len(run) + 1):
                if run[start:stop] in self.known - GREEK:
                    one, other = f"{run[:length]}*{run[length:]}", f"{run[:start]}*{run[start:]}"
                    message = f"this can mean {one} or {other}; put a space between the names"
                    raise self.source.fault(span, message)

    def _stem(self, at: int, end: int, depth: int) -> Spelling | None:
        source, character = self.source, self.source.text[at]
        if character == "{":
            inside, after = source.argument(at, end)
            if switch := re.match(r"\\(rm|it|cal|bf)(?![A-Za-z])", source[inside]):
                font = {"rm": "mathrm", "it": "mathit"}.get(switch[1], "mathcal")
                return self._in_font(font, (inside[0] + switch.end(), inside[1]), after, depth)
            inner = self.whole(inside, depth)
            return replace(inner, end=after) if inner and not inner.exponent else None
        if character.isalpha() or character == "∆":
            base, *accents = list(unicodedata.normalize("NFD", character))
            dots = sum({"\u0307": 1, "\u0308": 2}.get(accent, 0) for accent in accents)
            marks = tuple(ACCENTS[accent] for accent in accents if accent in ACCENTS)
            stem = canonical(base if dots or marks else character)
            return Spelling(stem, at + 1, marks=marks, dots=dots)
        if not (command := COMMAND.match(source.text, at, end)):
            return None
        word = command[0][1:]
        if letter := greek(word):
            return Spelling(letter, command.end())
        if word not in FONTS and word not in MARKS and word not in _DOTS:
            return None
        inside, after = source.argument(command.end(), end)
        if word in FONTS:
            return self._in_font(word, inside, after, depth)
        inner = self.whole(inside, depth)
        if inner is None or inner.exponent:
            message = f"{command[0]} must stand on one name; define that name in 'let'"
            raise source.fault((at, after), message)
        marks = (*inner.marks, MARKS[word]) if word in MARKS else inner.marks
        return replace(inner, end=after, marks=marks, dots=inner.dots + _DOTS.get(word, 0))

    def _in_font(self, font: str, inside: Span, after: int, depth: int) -> Spelling | None:
        word = word_in(self.source, inside)
        if font in FANCY and (inner := self.whole(inside, depth)):
            return replace(inner, end=after, font=font)
        return Spelling(canonical(word), after, font) if _WORD.fullmatch(word) else None

    def _completed(self, name: Spelling, end: int) -> Spelling:
        """`name` with all that follows and belongs to it."""
        source = self.source
        digits = _DIGITS.match(source.text, name.end, end)
        if digits and not (name.subscript or name.font or name.stem == "pi"):
            subscript = unicodedata.normalize("NFKC", digits[0])
            name = replace(name, subscript=subscript, end=digits.end())
        while (at := source.skip(name.end, end)) < end:
            if prime := _PRIME.match(source.text, at, end):
                count = PRIMES.get(prime[0]) or len(re.findall("prime|'", prime[0]))
                name = replace(name, primes=name.primes + count, end=prime.end())
            elif star := _STAR.match(source.text, at, end):
                name = replace(name, marks=(*name.marks, "star"), end=star.end())
            elif source.text[at] == "_" and not name.indices:
                name = self._subscripted(name, at, end)
            elif source.text[at] == "^" and not name.exponent:
                exponent, after = source.argument(at + 1, end)
                if source[source.skip(after, end), end][:1] != "_":
                    break
                name = replace(name, exponent=exponent, end=after)
            else:
                break
        glued = replace(name, stem=name.stem + name.subscript, subscript="")
        return glued if name.name not in self.known and glued.name in self.known - GREEK else name

    def _subscripted(self, name: Spelling, at: int, end: int) -> Spelling:
        inside, after = script(self.source, at, end)
        word = word_in(self.source, inside)
        word = _SIGNS.get(word, word.replace("∞", "inf"))
        if not re.fullmatch(r"\w+", word):
            return replace(name, indices=inside, end=after)
        return replace(name, subscript="_".join(filter(None, (name.subscript, word))), end=after)


def script(source: Source, at: int, end: int, *, power: bool = False) -> tuple[Span, int]:
    """The argument of the `^` or `_` at `at`. In `x^23` TeX raises the 2 alone.

    That is refused where nobody would print it: in an index, and as in `10^15` or `x^2.5`.
    """
    inside, after = source.argument(at + 1, end)
    more = re.match(r"[0-9]+(?:\.[0-9]+)?|\.[0-9]+", source[after, min(end, after + _LONGEST)])
    if more and inside[1] == after and (digit := source[inside]).isdigit():
        if power and digit not in "01" and more[0][0] not in ".0":
            return inside, after
        sign = source.text[at]
        readings = f"{sign}{{{digit}{more[0]}}} or {sign}{{{digit}}} {more[0]}"
        raise source.fault((at, after + more.end()), f"this can mean {readings}; write the braces")
    return inside, after
