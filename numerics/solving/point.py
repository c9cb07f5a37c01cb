"""One certified solution, at which the sign of any circuit can be asked for."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count

import sympy as sp
from flint import arb, ctx

from derivations.circuit import (
    Constraint,
    Node,
    Program,
    circuit,
    needs_of,
)
from derivations.errors import UndecidedError
from numerics import decide
from numerics.balls import Implicit, decimal, decimal_of, sign_of
from numerics.solving.cells import Cell
from numerics.solving.cores import Core, simple_rational
from numerics.solving.newton import BallArithmetic
from numerics.solving.pieces import smoothed

_BEFORE_ALGEBRA = (128, 512)
_AFTER_ALGEBRA = (2048,)
_serial = count()


class Point:
    """A point of `cell`. Circuits given to it are in the problem's variables."""

    def __init__(self, cell: Cell, core: Core) -> None:
        self.cell, self.core = cell, core
        self._balls: dict[int, dict[sp.Symbol, arb]] = {}
        self._signs: dict[Node, int | None] = {}

    def balls(self, bits: int) -> Mapping[sp.Symbol, arb]:
        if bits not in self._balls:
            free = self.core.balls(bits)
            with ctx.workprec(bits):
                solved = Program(self.cell.values.values())(BallArithmetic(free))
            self._balls[bits] = {**free, **dict(zip(self.cell.values, solved, strict=True))}
        return self._balls[bits]

    def ball(self, node: Node, bits: int = 128) -> arb:
        values = self.balls(bits)
        with ctx.workprec(bits):
            return Program([smoothed(node, self.sign)])(BallArithmetic(values))[0]

    def sign(self, node: Node) -> int:
        """Exact, or `UndecidedError`."""
        if node not in self._signs:
            self._signs[node] = self._sign(smoothed(node, self.sign))
        if (sign := self._signs[node]) is None:
            raise UndecidedError("a quantity there is undefined, or could not be told from zero")
        return sign

    def meets(self, constraints: Sequence[Constraint]) -> bool | None:
        verdict: bool | None = True
        # Balls first: one plain failure spares all the exact work.
        if any(sign_of(self.ball(c.node)) not in (None, *c.signs) for c in constraints):
            return False
        for constraint in constraints:
            try:
                if self.sign(constraint.node) not in constraint.signs:
                    return False
            except UndecidedError:
                verdict = None
        return verdict

    def is_zero(self, node: Node) -> bool:
        """For a circuit that is defined here. True only by exact reduction."""
        node = self.cell.restrict([smoothed(node, self.sign)])[0]
        return self.cell.annuls(node) or self.core.is_zero(node)

    def exact(self, node: Node) -> sp.Expr | None:
        """A closed form, where there is a small one."""
        return self.core.exact(self.cell.restrict([smoothed(node, self.sign)])[0])

    def constant(self, node: Node) -> sp.Expr:
        """The value as an exact SymPy number: its closed form, or else an opaque one."""
        if (value := self.exact(node)) is not None:
            return value
        enclosure = self.ball

        class Coordinate(Implicit):
            def ball(self, *arguments: arb) -> arb:
                return enclosure(node, ctx.prec)

        return Coordinate(next(_serial))

    def decimal(self, node: Node, digits: int = 15) -> str:
        if self.sign(node) == 0:
            return "0"
        ball = self.ball(node, 256)
        if ball.is_finite() and (guess := simple_rational(ball)) is not None:
            with suppress(UndecidedError):
                if self.sign(node - circuit(guess)) == 0:
                    return decimal(guess, digits)
        return decimal_of(lambda bits: self.ball(node, 64 * (bits // 64 + 1)), digits)

    def estimate(self, node: Node) -> float:
        """For ordering and for guesses, never for a verdict."""
        return float(self.ball(node).mid())

    def _sign(self, node: Node) -> int | None:
        for bits in _BEFORE_ALGEBRA:
            if (sign := sign_of(self.ball(node, bits))) is not None:
                return sign
        finite = self.ball(node, bits).is_finite()
        if not finite and not self._is_defined(node):
            return None  # exact algebra would cancel 0/0
        if self.is_zero(node):
            return 0
        if not finite:  # such as 1 + sqrt(0), with an inexact 0
            value = self.exact(node)
            return None if value is None else decide.sign(value)
        for bits in _AFTER_ALGEBRA:
            if (sign := sign_of(self.ball(node, bits))) is not None:
                return sign
        return None

    def _is_defined(self, node: Node) -> bool:
        with suppress(UndecidedError):
            return all(
                self.sign(base) != 0 or (exponent is not None and self.sign(exponent) >= 0)
                for base, exponent in needs_of(node)
            )
        return False
