"""A system of equations and inequalities, and the limits on the work spent on it."""

from dataclasses import dataclass

import sympy as sp

from derivations.circuit import Constraint, Node


@dataclass(frozen=True)
class Problem:
    """Find the real `unknowns` at which all equations vanish and all `constraints` hold."""

    stages: tuple[tuple[Node, ...], ...]
    """The equations. Each stage is expanded only once the earlier ones have been used up."""
    unknowns: tuple[sp.Symbol, ...]
    constraints: tuple[Constraint, ...] = ()
    """These must include the conditions under which the equations are real and finite."""
    parameters: tuple[sp.Symbol, ...] = ()
    """Further names, which range freely inside the constraints."""
    generic: bool = False
    """Whether only those solutions matter that exist on an open set of the parameters."""

    @property
    def equations(self) -> tuple[Node, ...]:
        return tuple(equation for stage in self.stages for equation in stage)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (*self.unknowns, *self.parameters)


@dataclass(frozen=True)
class Effort:
    """Limits in units of work, never of time, so that an answer is the same on every machine."""

    nodes: int
    """Of a circuit that is expanded into a polynomial."""
    terms: int
    """Of a polynomial in the unknowns alone."""
    mixed_terms: int
    """Of a polynomial that holds functions such as exp, and so goes to interval methods."""
    resultant_terms: int
    sieve_work: float
    """Boxes times nodes, in interval arithmetic."""
    ball_work: float
    """Boxes times nodes, in ball arithmetic."""


EFFORTS = (
    Effort(2_000, 3_000, 300, 400, 4e7, 1e6),
    Effort(30_000, 60_000, 3_000, 6_000, 6e8, 1e7),
)
"""A caller tries each in turn, until its question is answered."""


class TooLargeError(Exception):
    """An exact method would pass the limits of its `Effort`."""


class UndefinedError(Exception):
    """A formula is nowhere real and finite on the set at hand."""
