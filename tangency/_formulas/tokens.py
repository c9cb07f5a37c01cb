"""What the two scanners hand to the one parser, and errors that point at a place."""

import re
from dataclasses import dataclass

from derivations.errors import InputError
from tangency._files.writing import printable
from tangency._formulas.tree import Span

SIGNS = {
    spelling: kind
    for kind, spellings in {
        "+": "+",
        "-": "- − – ‐ ‑",
        "±": "±",
        "*": "* × · ⋅ ∙ ∗ •",
        "/": "/ ÷ ∕ ⁄",
        "^": "^ **",
        "=": "= == := ≡",
        "<": "<",
        ">": ">",
        "<=": "<= ≤ ⩽ ≦",
        ">=": ">= ≥ ⩾ ≧",
        "!=": "!= ≠",
        "|": "| ∣",
        **{sign: sign for sign in "()[],;!√"},
    }.items()
    for spelling in spellings.split()
}
RELATIONS = ("=", "<", "<=", ">", ">=", "!=")
SIGN = re.compile("|".join(map(re.escape, sorted(SIGNS, key=len, reverse=True))))
NUMBER = re.compile(r"(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+)(?:[eE][-+−]?[0-9]+)?")
PRIMES = {"'": 1, "′": 1, "’": 1, "″": 2, "‴": 3}
RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")

_SHOWN = 60


@dataclass(frozen=True)
class Token:
    """`kind` is a sign or bracket in ASCII, or one of these.

    number, name, function: with their canonical spelling in `text`.
    d/d: the derivative of what follows, of this `order`, by the variable in `text`.
    _: the bracket that follows holds the subscripts of the name before.
    frac, sum, cases: the brackets that follow hold their parts.
    space: a gap that LaTeX was told to print.
    words: prose, in `text`.
    end: there is no more.
    """

    kind: str
    span: Span
    text: str = ""
    order: int = 0


def fault(text: str, span: Span, message: str) -> InputError:
    """The error `message`, above the line of `text` with `span` marked."""
    start, end = span
    first = max(text.rfind("\n", 0, start) + 1, start - _SHOWN)
    line = text[first : start + _SHOWN].partition("\n")[0]
    shown = printable(line)
    marks = "^" * max(1, min(end, first + len(line)) - start)
    return InputError(
        f"at character {start + 1}: {message}\n    {shown}\n    {' ' * (start - first)}{marks}"
    )


def stray(text: str, at: int) -> InputError:
    """The error for a character that means nothing where it stands."""
    character = text[at]
    advice = {
        "≈": "write '=', and the printed digits say how near it must be",
        "%": "write the fraction, as in 0.105 for 10.5%",
        "…": "write out every term",
        "\\": "LaTeX goes between dollar signs: $…$",
        "$": "put the whole formula between one pair of dollar signs",
        ".": "write '*' for a product",
        "∞": "only finite values can be read; leave this bound out",
    }.get(character, "remove it, or write it another way")
    shown = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
    return fault(text, (at, at + 1), f"cannot read {shown}; {advice}")


def raised(match: re.Match[str]) -> list[Token]:
    """The tokens of a Unicode superscript, such as ⁻²."""
    span, exponent = match.span(), match[0].translate(RAISED)
    sign = [Token("-", span)] if exponent[0] == "-" else []
    number = Token("number", span, exponent.lstrip("+-"))
    return [Token("^", span), Token("{", span), *sign, number, Token("}", span)]
