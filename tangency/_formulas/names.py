"""One spelling for each name: `ρ_1`, `rho1` and `\\rho_{1}` are all `rho1`."""

import re
import unicodedata
from collections.abc import Iterable

import sympy as sp

_LETTERS = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξοπρστυφχψω"
}
_LETTERS |= {letter.upper(): name.title() for letter, name in _LETTERS.items()}

GREEK = frozenset(_LETTERS.values())
ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar"}
TIMES = ("t", "tau")
"""The names that are taken for the time, where no model says otherwise."""
STEPS = ("t", "n", "k")
"""Likewise for the index of a map."""

PI_IS_TAKEN = "'pi' is the constant 3.14…; choose another name, such as pi1"

_SPELLINGS = str.maketrans(_LETTERS | {"ς": "sigma", "∞": "inf"})
_LOOKALIKES = str.maketrans({"ℓ": "ell", "∆": "Δ", "ϖ": "varpi"})
_ACCENTS = str.maketrans({mark: f"_{name}" for mark, name in ACCENTS.items()})
_VARIANT = re.compile(r"(?<![A-Za-z])var(?=(?:epsilon|theta|kappa|rho|sigma|phi)(?![A-Za-z]))")
_LOWERED = re.compile(r"(?<=[^_ₐ-ₜᵢ-ᵪⱼ₀-₉])(?=[ₐ-ₜᵢ-ᵪⱼ])")


def canonical(spelling: str) -> str:
    """Greek is spelt out, and the underscore before a numeric subscript goes."""
    if not spelling.isascii():
        spelling = unicodedata.normalize("NFKC", _LOWERED.sub("_", spelling.translate(_LOOKALIKES)))
        spelling = unicodedata.normalize("NFC", spelling.translate(_SPELLINGS).translate(_ACCENTS))
    return re.sub(r"(?<=[^\d_])_(?=\d)", "", _VARIANT.sub("", spelling))


def is_variable(text: str) -> bool:
    """Whether `text` starts with a name by which one might differentiate: t, x1, tau, not `ay`."""
    letters = re.match(r"[^\W\d_]*", text)
    word = letters[0] if letters else ""
    return len(word) == 1 or word in GREEK or word == "time"


def symbol(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


def labelled(name: str, words: Iterable[str]) -> str:
    """A name that is written like a function's value: `P(1,0)`, `h(P)`."""
    return f"{name}({','.join(words)})"


def unprimed(name: str) -> tuple[str, int]:
    """`("b", 2)` for `b''`."""
    stem = name.rstrip("'")
    return stem, len(name) - len(stem)


def shifted(name: str, time: str, offset: int) -> str:
    """The name of a map's state at another step: `x[t-1]`. At the present step it is `x`."""
    return f"{name}[{time}{offset:+}]" if offset else name


def unshifted(name: str, time: str) -> tuple[str, int]:
    """`("x", -1)` for `x[t-1]`."""
    match = re.fullmatch(rf"(.+)\[{re.escape(time)}([-+]\d+)\]", name)
    return (match[1], int(match[2])) if match else (name, 0)
