"""A system's local quantities, as circuits in its states and parameters."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

import sympy as sp

from derivations.bifurcations.minors import (
    Minors,
    characteristic_coefficients,
    hurwitz_minors,
    minors_of,
    to_half_plane,
)
from derivations.bifurcations.normal_form import Complex, NormalForm
from derivations.bifurcations.spectrum import Sign, imaginary_pair
from derivations.circuit import ONE, ZERO, Node, circuit, number, total
from derivations.errors import UndecidedError
from derivations.removable import with_powers_merged, without_removable_poles
from derivations.slopes import derivatives, jacobian
from derivations.system import System

T = TypeVar("T")


class Local:
    """The linearisation of `system`, and its branch of equilibria in the parameters `vary`."""

    def __init__(self, system: System, vary: Sequence[sp.Symbol] = ()) -> None:
        self.states, self.vary, self.discrete = system.states, tuple(vary), system.discrete
        self.size = len(self.states)
        self.edges = [circuit(c.expr) for c in system.assume if c.relation == ">="]
        self.rhs, self.residuals = (
            [circuit(_smoothed(f, system)) for f in side] for side in (system.rhs, system.residuals)
        )

    @cached_property
    def matrix(self) -> list[list[Node]]:
        """The Jacobian of the right-hand side."""
        return jacobian(self.rhs, self.states)

    @cached_property
    def extended(self) -> Minors[Node]:
        """[F_x | F_p], for the residual F."""
        return minors_of(jacobian(self.residuals, (*self.states, *self.vary)))

    @cached_property
    def square(self) -> Minors[Node]:
        """F_x."""
        return minors_of([row[: self.size] for row in self.extended.rows])

    @cached_property
    def characteristic(self) -> list[Node]:
        return characteristic_coefficients(self.matrix)

    @cached_property
    def spectrum(self) -> list[Node]:
        """A polynomial with one root for each mode, on the left where the mode decays."""
        return to_half_plane(self.characteristic) if self.discrete else self.characteristic

    @cached_property
    def tangent(self) -> list[Node]:
        """The direction of the branch in (states, first parameter). Zero where branches cross."""
        return self.extended.kernel(tuple(range(self.size)), tuple(range(self.size + 1)))

    def along(self, node: Node, direction: Sequence[Node]) -> Node:
        """The derivative in a direction of the states, or of states and parameters."""
        variables = (*self.states, *self.vary)
        return derivatives([node], dict(zip(variables, direction, strict=False)))[0]

    @property
    def axes(self) -> list[list[Node]]:
        return [[ONE if i == j else ZERO for j in range(self.size)] for i in range(self.size)]

    @property
    def oblique(self) -> list[Node]:
        """A direction to which no eigenvector is orthogonal by the structure of a model."""
        return [number(sp.Rational(sp.prime(i + 3), sp.prime(i + 2))) for i in range(self.size)]

    def normal_form(self, eigenvalue: Node) -> NormalForm:
        """At a real critical eigenvalue."""
        return self._normal_form(Complex(eigenvalue, ZERO, ZERO))

    def oscillatory_form(self, square: Node) -> NormalForm:
        """At the roots ±i√`square` of `spectrum`."""
        root = Complex(ZERO, ONE, square)
        if self.discrete:
            root = (root.real(ONE) + root) * (root.real(ONE) + -root).inverse()
        return self._normal_form(root)

    def _normal_form(self, eigenvalue: Complex) -> NormalForm:
        return NormalForm(self.rhs, self.states, self.matrix, eigenvalue, discrete=self.discrete)


def _smoothed(rate: sp.Expr, system: System) -> sp.Expr:
    return without_removable_poles(with_powers_merged(rate, system.states, system.assume))


class OppositePair:
    """Two roots ±iω of a polynomial: the Hurwitz determinant that finds them, and ω²."""

    def __init__(self, coefficients: Sequence[Node]) -> None:
        self.coefficients = coefficients
        n = len(coefficients) - 1
        minors = hurwitz_minors(coefficients)
        self.test = minors.leading(n - 1) if n >= 2 else ONE
        self.top = coefficients[-1] * minors.leading(max(n - 3, 0))
        self.bottom = minors.leading(n - 2) if n > 2 else coefficients[0]

    @property
    def square(self) -> Node:
        """ω², where `test` is zero and `bottom` is not. It is negative for a real pair."""
        return self.top / self.bottom

    def imaginary(self, sign: Sign) -> Node | None:
        """ω² if it is positive, at a point where `test` is zero."""
        if sign(self.bottom):
            return self.square if sign(self.square) > 0 else None
        return imaginary_pair(self.coefficients, sign)


def squared_length(vector: Iterable[Node]) -> Node:
    return total(entry**2 for entry in vector)


def first_nonzero(candidates: Iterable[tuple[T, Node]], sign: Sign) -> T | None:
    """The first candidate whose node is not zero, or None if all are."""
    doubt = None
    for candidate, node in candidates:
        try:
            if sign(node):
                return candidate
        except UndecidedError as error:
            doubt = error
    if doubt:
        raise doubt
    return None


def is_nonzero(vector: Iterable[Node], sign: Sign) -> bool:
    return first_nonzero(((True, entry) for entry in vector), sign) is not None


def is_surely_nonzero(node: Node, sign: Sign) -> bool:
    with suppress(UndecidedError):
        return bool(sign(node))
    return False
