"""What there is to write, and what a language must say about itself."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp

from codegen.ir import FUNCTIONS

Role = Literal["formula", "rhs", "jacobian"]


@dataclass(frozen=True)
class Routine:
    """One function to write. `exprs` lists the entries of its result row by row."""

    name: str
    summary: tuple[str, ...]
    exprs: tuple[sp.Expr, ...]
    shape: tuple[int, ...]
    parameters: tuple[sp.Symbol, ...]
    """A formula's arguments, or what a solver passes beside the time and the states."""
    role: Role = "formula"
    time: sp.Symbol | None = None
    states: tuple[sp.Symbol, ...] = ()
    drift: tuple[sp.Expr, ...] = ()
    """Beside a Jacobian: the right-hand side's derivative by the time."""
    labels: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """Names for intermediate values, used where such a value is computed."""
    optional: bool = False
    """Whether a comment stands in its place if it cannot be written."""


@dataclass(frozen=True)
class Input:
    """A value that a function is given: its safe `name`, and the `key` that the user calls it."""

    name: str
    key: str
    used: bool


@dataclass(frozen=True)
class Statement:
    name: str
    text: str
    logical: bool


@dataclass(frozen=True)
class Function:
    """A routine with safe names and with its expressions spelt, ready to be laid out."""

    name: str
    comment: tuple[str, ...]
    role: Role
    shape: tuple[int, ...]
    time: str
    time_used: bool
    states: tuple[Input, ...]
    parameters: tuple[Input, ...]
    statements: tuple[Statement, ...]
    results: tuple[str, ...]
    drift: tuple[str, ...]

    @property
    def arguments(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The results, row by row. A vector is a column."""
        height, width = (*self.shape, 1, 1)[:2]
        return [self.results[k * width : (k + 1) * width] for k in range(height)]


@dataclass(frozen=True)
class Language:
    """The spelling and the layout of one language.

    The operations are those of `codegen.ir`, and `power` (to a whole number), `max`, `min` (both
    of which keep NaN), `nan` and `inf`.
    """

    title: str
    comment: str
    """What starts a comment line."""
    operators: Mapping[str, str]
    """Operation → infix operator, with the spaces around it."""
    calls: Mapping[str, str]
    """Operation → format string, for all that is not infix."""
    number: Callable[[float], str]
    """Spells a finite number that is not negative."""
    reserved: str
    """A regular expression for the names that nothing may have."""
    function: Callable[[Function], Iterable[str]]
    """The lines of one function."""
    file: Callable[[str, Sequence[Function], Sequence[str], Sequence[str]], Iterable[str]]
    """The lines of a file, from its name, its functions, their text and the helpers they need."""
    helpers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Operation → the definitions that it needs."""
    builtins: str = ""
    """A regular expression for further names that no function may have."""
    ignores_case: bool = False
    wants_drift: bool = False


OPERATORS = {
    "add": " + ",
    "sub": " - ",
    "mul": "*",
    "div": "/",
    "lt": " < ",
    "le": " <= ",
    "eq": " == ",
    "ne": " != ",
    "and": " & ",
    "or": " | ",
}
"""The usual operators, for a language to start from."""


def calls(prefix: str = "", **renamed: str) -> dict[str, str]:
    """A call of each function, under `prefix` and its name in C unless it is `renamed`."""
    names = {op: prefix + op for op in FUNCTIONS} | renamed
    binary = ("fmod", "pow", "atan2", "max", "min")
    return {op: f"{name}({'{}, {}' if op in binary else '{}'})" for op, name in names.items()}


def whole_if_so(number: float) -> str:
    """For a language in which every number is a double: 2 for 2.0."""
    return repr(number).removesuffix(".0")
