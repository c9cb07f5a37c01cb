"""One item of a model's report, and how it is written out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy as sp

from derivations.conditions import Condition
from derivations.steps import Derivation, Step, latex_text
from numerics.balls import decimal
from tangency._formulas import latex, plain
from tangency._limits import is_longer

DIGITS = 10
_LONGEST = 700
"""The parts of a formula beyond which a short report only says how long it is."""
_WIDTH = 96
_SHORT = 24
_OPEN = ("at", "put", "with", "assuming", " of", "needs")
"""Endings of words that run on into their formulas."""
_ASCII = str.maketrans({"·": "-", "⁻": "^-", "¹": "1", "−": "-", "λ": "lambda"})


@dataclass(frozen=True)
class Line:
    """A statement: words, then formulas, then the conditions under which it holds."""

    text: str
    math: tuple[sp.Basic, ...] = ()
    conditions: tuple[Condition, ...] = ()

    @property
    def provisos(self) -> tuple[sp.Basic, ...]:
        return tuple(c.as_relational() for c in self.conditions)


@dataclass(frozen=True)
class Item:
    """What was found on one topic. With no `lines` and nothing `undecided`, nothing was."""

    title: str
    lines: tuple[Line, ...] = ()
    steps: tuple[Step, ...] = ()
    result: Any = None
    """What the function for this topic returns as its result."""
    undecided: str | None = None
    """Why there is no answer."""

    def __str__(self) -> str:
        return "\n".join((self.title, *(f"  {row}" for row in as_text(self, verbose=False))))

    def _repr_latex_(self) -> str:
        return f"$${as_latex(self, verbose=False)}$$"


def item(title: str, found: Derivation[Any], *lines: Line) -> Item:
    return Item(title, lines, found.steps, found.result)


class Descending(sp.Add):  # type: ignore[misc]
    """A sum that is written in the order given, as a polynomial is from its highest power down."""

    def __new__(cls, *terms: sp.Expr) -> "Descending":
        made: Descending = cls._from_args(terms)
        return made

    def as_ordered_terms(self, order: object = None, data: bool = False) -> list[sp.Expr]:
        return list(self.args)


def digits(value: sp.Expr) -> sp.Expr:
    """A constant for reading: whole, or a decimal of which every digit is right."""
    return value if value.is_Integer else sp.Float(decimal(value, DIGITS), DIGITS)


def _shown(item: Item, verbose: bool) -> tuple[Line, ...]:
    if item.undecided:
        return (Line(f"undecided: {item.undecided}"),)
    steps = [Line(f"· {step.text}", step.math) for step in item.steps if verbose]
    return (*(item.lines or [Line("none found")]), *steps)


def as_text(item: Item, *, verbose: bool) -> Iterator[str]:
    def joined(label: str, maths: tuple[sp.Basic, ...], indent: str) -> Iterator[str]:
        parts = [
            "(a long formula; --verbose shows it)"
            if not verbose and is_longer(m, _LONGEST)
            else plain(m)
            for m in maths
        ]
        row = " ".join(filter(None, (label, ", ".join(parts))))
        if len(row) + len(indent) <= _WIDTH or not parts:
            yield indent + row
        else:
            yield from [indent + label] * bool(label)
            rows = parts[:1]
            for before, part in pairwise(parts):  # short formulas share a row
                if max(len(before), len(part)) <= _SHORT and len(rows[-1] + part) < _WIDTH - 8:
                    rows[-1] += f", {part}"
                else:
                    rows.append(part)
            yield from (indent + "  " * bool(label) + row for row in rows)

    for line in _shown(item, verbose):
        yield from joined(
            line.text + ":" * bool(line.text and line.math and not line.text.endswith(_OPEN)),
            line.math,
            "",
        )
        if line.conditions:
            yield from joined("if", line.provisos, "  ")


def as_latex(item: Item, *, verbose: bool) -> str:
    """An `aligned` environment, for use in display mathematics."""

    def formula(math: sp.Basic) -> str:
        return (
            latex_text("(a long formula)")
            if not verbose and is_longer(math, _LONGEST)
            else latex(math)
        )

    rows = ["&" + latex_text(item.title).replace(r"\text", r"\textbf", 1)]
    for line in _shown(item, verbose):
        rows += [f"&{latex_text(line.text.translate(_ASCII))}"] * bool(line.text)
        rows += [rf"&\quad {formula(math)}" for math in line.math]
        rows += [rf"&\qquad \text{{if }} {formula(math)}" for math in line.provisos]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def as_json(item: Item, *, verbose: bool) -> dict[str, Any]:
    record: dict[str, Any] = {
        "title": item.title,
        "undecided": item.undecided,
        "lines": [
            {
                "text": line.text,
                "math": list(map(plain, line.math)),
                "conditions": list(map(plain, line.provisos)),
            }
            for line in item.lines
        ],
    }
    if verbose:
        record["steps"] = [{"text": s.text, "math": list(map(plain, s.math))} for s in item.steps]
    return record
