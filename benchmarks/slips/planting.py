"""Slips of the pen, made in a formula's text as a typesetter would: with no tree in mind."""

import re
from collections.abc import Iterator
from itertools import combinations, pairwise

TOKEN = re.compile(r"[A-Za-z_]\w*'*|\d+\.\d*|\d+|\S")
DECIMAL = re.compile(r"-?\d+\.\d*")
MISTAKEN = {"sin": "cos", "cos": "sin", "exp": "log", "log": "exp", "sqrt": ""}

Slips = Iterator[tuple[str, str]]
"""The sort of slip, and the text with it."""


def slips(text: str, names: list[str]) -> Slips:
    """Every single slip in `text`. Some leave no formula, and some change nothing."""
    head = derivative[0] if (derivative := re.match(r"d\w+/d\w+ = ", text)) else ""
    found = _in_number(text) if DECIMAL.fullmatch(text) else _in_formula(text[len(head) :], names)
    return ((sort, head + slipped) for sort, slipped in found)


def _in_number(text: str) -> Slips:
    yield "number: sign", text[1:] if text[0] == "-" else f"-{text}"
    places = [k for k, letter in enumerate(text) if letter.isdigit()]
    for j, k in pairwise(places):
        letters = list(text)
        letters[j], letters[k] = text[k], text[j]
        yield "number: digits transposed", "".join(letters)
    for k in places:
        yield "number: digit misread", f"{text[:k]}{(int(text[k]) + 5) % 10}{text[k + 1 :]}"


def _in_formula(text: str, names: list[str]) -> Slips:
    tokens = list(TOKEN.finditer(text))
    words = ["", *(token[0] for token in tokens), ""]

    def spliced(first: int, last: int, new: str) -> str:
        return text[: tokens[first].start()] + new + text[tokens[last].end() :]

    symbols = []
    for k, (before, word, after) in enumerate(zip(words, words[1:], words[2:], strict=False)):
        is_name = word[0].isalpha() and after != "("
        if before in ("", "(", "=") and word != "-":
            yield "sign", spliced(k, k, f"-{word}")
        if word in "+-":
            leads = before in ("", "(", "=")
            yield "sign", spliced(k, k, "" if leads else "-" if word == "+" else "+")
        if word in "*/":
            yield "times for over", spliced(k, k, "/" if word == "*" else "*")
        if word in MISTAKEN and after == "(":
            yield "function", spliced(k, k, MISTAKEN[word])
        if word.isdigit():
            sort = "exponent" if before == "^" else "index" if before + after == "()" else "integer"
            yield from ((sort, spliced(k, k, str(n))) for n in (int(word) + 1, abs(int(word) - 1)))
        if (is_name or word.isdigit()) and before != "^" and after != "^":
            if before in ("*", "/"):
                yield "factor lost", spliced(k - 1, k, "")
            elif after == "*":
                yield "factor lost", spliced(k, k + 1, "")
            if before in ("+", "-") and after in ("", "+", "-", ")"):
                yield "term lost", spliced(k - 1, k, "")
        if is_name:
            symbols.append(k)
            yield "x for 1 - x", spliced(k, k, f"(1 - {word})")
            yield from (("wrong symbol", spliced(k, k, name)) for name in names)
            if "^" not in (before, after):
                yield "exponent", spliced(k, k, f"{word}^2")
                for extra in ("*2", "/2", "*pi", *(f"*{name}" for name in names[:2])):
                    yield "factor gained", spliced(k, k, word + extra)
        if words[k + 1 : k + 4] == ["(", "1", "-"] and words[k + 5 : k + 6] == [")"]:
            yield "x for 1 - x", spliced(k, k + 4, words[k + 4])
        if word == "^" and after.isdigit():
            yield "exponent", spliced(k, k + 1, "")
    for j, k in combinations(symbols, 2):
        between = text[tokens[j].end() : tokens[k].start()]
        yield "symbols swapped", spliced(j, k, tokens[k][0] + between + tokens[j][0])
    yield from (("bracket", slipped) for slipped in _bracket_moved(text))


def _bracket_moved(text: str) -> Iterator[str]:
    """A closing bracket comes one term early or late, or a pair is lost."""
    opened = []
    ends = [match.start() for match in re.finditer(r" [-+=] |$", text)]
    for k, letter in enumerate(text):
        if letter == "(":
            opened.append(k)
        elif letter == ")":
            start, without = opened.pop(), text[:k] + text[k + 1 :]
            if not text[start - 1 : start].isalpha():
                yield without[:start] + without[start + 1 :]
            early = [end for end in ends if start < end < k][-1:]
            late = [end - 1 for end in ends if end > k + 1][:1]
            yield from (f"{without[:end]}){without[end:]}" for end in early + late)
