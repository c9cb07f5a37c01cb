"""A paper's own LaTeX commands, written out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

from derivations.errors import InputError
from tangency._formulas.tex.source import COMMAND, Source
from tangency._limits import DISPLAYS, FORMULA_LENGTH, NESTING

_DEFINITION = re.compile(
    r"\\(?P<how>(?:new|renew|provide)command|def|DeclareMathOperator)\*?\s*+\{?\s*+"
    r"(?P<name>\\[A-Za-z]+)\s*+\}?\s*+(?:\[(?P<count>[0-9])\]|(?P<marks>(?:#[1-9])*))\s*+\{"
)
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_LONGEST = 1_000


@dataclass(frozen=True)
class Macro:
    arguments: int
    body: str


def macros_in(text: str) -> dict[str, Macro | None]:
    """The commands that `text` defines. None marks one that it defines in two ways."""
    macros: dict[str, Macro | None] = {}
    for found in islice(_DEFINITION.finditer(text), DISPLAYS):
        if (body := _body(text, found.end())) is None:
            continue
        body = rf"\operatorname{{{body}}}" if found["how"] == "DeclareMathOperator" else body
        macro = Macro(int(found["count"] or found["marks"].count("#")), " ".join(body.split()))
        macros[found["name"]] = macro if macros.get(found["name"], macro) == macro else None
    return macros


def _body(text: str, start: int) -> str | None:
    depth = 1
    for brace in _BRACE.finditer(text, start, start + _LONGEST):
        if (depth := depth + {"{": 1, "}": -1}.get(brace[0], 0)) == 0:
            return text[start : brace.start()]
    return None


def expand(latex: str, macros: Mapping[str, Macro | None]) -> str:
    for _ in range(NESTING):
        if len(latex) > FORMULA_LENGTH:
            raise InputError(f"the formula is past the limit of {FORMULA_LENGTH:,} characters")
        if not any(command[0] in macros for command in COMMAND.finditer(latex)):
            return latex
        latex = _expanded_once(latex, macros)
    raise InputError("a macro in it refers to itself; write the formula out")


def _expanded_once(latex: str, macros: Mapping[str, Macro | None]) -> str:
    source, done, at = Source.of(latex, (0, len(latex))), "", 0
    while len(done) <= FORMULA_LENGTH and (command := COMMAND.search(latex, at)):
        done, at = done + latex[at : command.start()], command.end()
        if command[0] not in macros:
            done += command[0]
            continue
        if (macro := macros[command[0]]) is None:
            raise InputError(f"the paper defines {command[0]} twice; write the formula out")
        pieces = re.split(r"#([1-9])", macro.body)
        given = {}
        for number in range(1, macro.arguments + 1):
            inside, at = source.argument(at, len(latex))
            given[str(number)] = f" {source[inside]} "
        pieces[1::2] = [given.get(number, f"#{number}") for number in pieces[1::2]]
        body = "".join(pieces)
        # After ^ or _, the whole of the macro is meant.
        done += f"{{{body}}}" if done.rstrip().endswith(("^", "_")) else f" {body} "
    return " ".join((done + latex[at:]).split())
