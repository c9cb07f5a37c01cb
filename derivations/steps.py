"""A derived result, with the steps that lead to it."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import sympy as sp

from derivations.conditions import Condition

T_co = TypeVar("T_co", covariant=True)

_TEXT_ESCAPES = str.maketrans(
    {c: "\\" + c for c in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
)


def latex_text(words: str) -> str:
    """`words` as text inside a LaTeX formula."""
    return rf"\text{{{words.translate(_TEXT_ESCAPES)}}}"


@dataclass(frozen=True)
class Step:
    """What was done, in words, and the mathematics that it gave."""

    text: str
    math: tuple[sp.Basic, ...] = ()


@dataclass(frozen=True)
class Derivation(Generic[T_co]):
    """A `result`, the `steps` that lead to it, and the side `conditions` under which it holds."""

    result: T_co
    steps: tuple[Step, ...] = ()
    conditions: tuple[Condition, ...] = ()

    def _repr_latex_(self) -> str:
        provided = Step("provided that", tuple(c.as_relational() for c in self.conditions))
        rows = []
        for step in (*self.steps, provided) if self.conditions else self.steps:
            rows.append(f"&{latex_text(step.text)}")
            rows.extend(rf"&\quad {sp.latex(item)}" for item in step.math)
        return r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"


def equation(left: sp.Basic, right: sp.Basic) -> sp.Eq:
    """`left = right` for display, kept as written."""
    return sp.Eq(left, right, evaluate=False)
