"""The values of a cell's variables at one point: algebraic numbers, or a certified root."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly

from derivations.algebra.polynomials import coefficients, rational
from derivations.circuit import (
    Node,
    Program,
    expression,
    ordered,
    symbols_in,
)
from numerics import decide
from numerics.balls import sign_of
from numerics.solving.algebra import Algebra
from numerics.solving.algebraic import AlgebraicPoint, Field
from numerics.solving.newton import BallArithmetic, NewtonRoot
from numerics.solving.problem import EFFORTS, TooLargeError, UndefinedError
from numerics.solving.real_roots import simplest_between

_LARGEST_FIELD = 30_000
"""The squared degree times the coefficients' bits, up to which closed forms are worked out."""
_LARGEST_FORMULA = 400
"""The nodes up to which a circuit is handed to the prover as a formula."""


class Core(Protocol):
    """The values of a cell's variables."""

    def balls(self, bits: int) -> Mapping[sp.Symbol, arb]: ...

    def is_zero(self, node: Node) -> bool:
        """True only by exact reduction."""

    def exact(self, node: Node) -> sp.Expr | None: ...


def simple_rational(ball: arb) -> sp.Rational | None:
    """A rational in the ball that is far simpler than its width would make likely."""
    middle, radius = ball.mid().fmpq(), ball.rad().fmpq()
    guess = simplest_between(middle - radius, middle + radius)
    return rational(guess) if guess.q**2 * radius < fmpq(1, 2**40) else None


@dataclass(frozen=True)
class _Element:
    field: Field
    value: fmpq_poly

    def __add__(self, other: "_Element") -> "_Element":
        return _Element(self.field, self.value + other.value)

    def __mul__(self, other: "_Element") -> "_Element":
        return _Element(self.field, self.value * other.value % self.field.modulus)


@dataclass(frozen=True)
class AlgebraicCore:
    """Algebraic values. It is also the arithmetic of their number field."""

    point: AlgebraicPoint
    indices: Mapping[sp.Symbol, int]

    @classmethod
    def of_rationals(cls, values: Mapping[sp.Symbol, fmpq]) -> "AlgebraicCore":
        elements = {i: fmpq_poly([value]) for i, value in enumerate(values.values())}
        point = AlgebraicPoint(AlgebraicPoint.origin().theta, elements)
        return cls(point, {symbol: i for i, symbol in enumerate(values)})

    def balls(self, bits: int) -> Mapping[sp.Symbol, arb]:
        balls = self.point.balls(bits)
        return {symbol: balls[i] for symbol, i in self.indices.items()}

    def is_zero(self, node: Node) -> bool:
        with suppress(TooLargeError, UndefinedError):
            return bool(Program([node])(self)[0].value.is_zero())
        with suppress(TooLargeError, UndefinedError):
            # A polynomial in the functions is zero if each of its coefficients is.
            algebra = Algebra(list(self.indices), [node], EFFORTS[0])
            fraction = algebra.expand(node)
            parts = [fraction.top]
            for i in algebra.functions_in(fraction.top):
                parts = [c for part in parts for c in coefficients(part, i)]
            defined = Program([node])(BallArithmetic(self.balls(512)))[0].is_finite()
            if defined and all(self.is_zero(algebra.as_node(part)) for part in parts):
                return True
        value = self.exact(node)
        return value is not None and decide.sign(value) == 0

    def exact(self, node: Node) -> sp.Expr | None:
        modulus = self.point.field.modulus.numer()
        size = modulus.degree() ** 2 * modulus.height_bits()
        if modulus.degree() > 4 and size > _LARGEST_FIELD and symbols_in([node]):
            return None
        nodes = ordered([node])
        mixed: set[Node] = set()  # the nodes whose values lie outside the field
        for part in nodes:
            constant = part.operation == "number" and not part.is_rational
            if constant or part.operation == "call" or mixed.intersection(part.args):
                mixed.add(part)
        if len(mixed) > _LARGEST_FORMULA:
            return None
        inner = [
            n for n in {arg: None for m in mixed for arg in m.args} | {node: None} if n not in mixed
        ]
        try:
            elements = Program(inner)(self)
        except UndefinedError:
            return None
        forms = (self.point.root_of(element.value).closed_form() for element in elements)
        return expression(node, dict(zip(inner, forms, strict=True)))

    def symbol(self, symbol: sp.Symbol) -> _Element:
        return _Element(self.point.field, self.point.coordinate(self.indices[symbol]))

    def number(self, value: sp.Expr) -> _Element:
        if not value.is_Rational:
            raise TooLargeError
        return _Element(self.point.field, fmpq_poly([fmpq(value.p, value.q)]))

    def power(self, exponent: int, base: _Element) -> _Element:
        if exponent < 0:
            if base.value.is_zero():
                raise UndefinedError
            return self.power(-exponent, _Element(base.field, base.field.inverse(base.value)))
        half = self.power(exponent // 2, base * base) if exponent > 1 else self.number(sp.S.One)
        return half * base if exponent % 2 else half

    def call(self, function: type, *args: _Element) -> _Element:
        raise TooLargeError

    def select(self, switch: _Element, *branches: _Element) -> _Element:
        raise TooLargeError


@dataclass(frozen=True)
class NewtonCore:
    """A regular root of equations of any form."""

    root: NewtonRoot

    def balls(self, bits: int) -> Mapping[sp.Symbol, arb]:
        return dict(zip(self.root.system.variables, self.root.box(bits), strict=True))

    def is_zero(self, node: Node) -> bool:
        equations = self.root.system.equations
        if node in equations:
            return True
        if self._rational:
            return self._rational.is_zero(node)
        with suppress(TooLargeError, UndefinedError), ctx.workprec(512):
            balls = BallArithmetic(self.balls(512))
            algebra = Algebra(self.root.system.variables, [node, *equations], EFFORTS[0])
            top = algebra.expand(node).top
            if not Program([node])(balls)[0].is_finite():
                return False
            for equation in () if top.is_zero() else equations:
                # If the rest of an equation is not zero here, the factor that it shares is.
                whole = algebra.expand(equation).top
                if sign_of(Program([algebra.as_node(whole / whole.gcd(top))])(balls)[0]):
                    return True
            return bool(top.is_zero())
        return False

    def exact(self, node: Node) -> sp.Expr | None:
        if self._rational:
            return self._rational.exact(node)
        with suppress(TooLargeError, UndefinedError):
            algebra = Algebra.around([node], EFFORTS[0])
            value = algebra.as_expression(algebra.expand(node))
            return None if value.free_symbols else value
        return None

    @cached_property
    def _rational(self) -> AlgebraicCore | None:
        """The same point, if it is shown to be rational."""
        guesses = {symbol: simple_rational(ball) for symbol, ball in self.balls(256).items()}
        values = {s: fmpq(guess.p, guess.q) for s, guess in guesses.items() if guess is not None}
        if len(values) < len(guesses):
            return None
        core = AlgebraicCore.of_rationals(values)
        return core if all(map(core.is_zero, self.root.system.equations)) else None
