"""Circuits as rational functions of the variables, and of the functions that they call."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from derivations.algebra.polynomials import Polynomial, Ring, coefficients, lowest_terms, rational
from derivations.circuit import ONE, ZERO, Node, Program, circuit, number, ordered, symbols_in
from derivations.errors import UndecidedError
from derivations.system import symbols_of
from numerics.solving.problem import Effort, TooLargeError, UndefinedError

_LARGEST_MULTIPLE = 12
"""exp(k·g) is taken as a power of exp(g) up to this k."""


@dataclass(frozen=True)
class Fraction:
    """top/bottom in lowest terms. Arithmetic refuses to pass `limit` terms."""

    top: Polynomial
    bottom: Polynomial
    limit: int

    def __post_init__(self) -> None:
        if len(self.top) + len(self.bottom) > self.limit:
            raise TooLargeError

    def __add__(self, other: "Fraction") -> "Fraction":
        if self.bottom.is_one() and other.bottom.is_one():
            return Fraction(self.top + other.top, self.bottom, self.limit)
        shared = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / shared, other.bottom / shared
        top = self.top * theirs + other.top * mine
        common = top.gcd(shared)
        return Fraction(top / common, mine * (other.bottom / common), self.limit)._monic()

    def __mul__(self, other: "Fraction") -> "Fraction":
        if self.bottom.is_one() and other.bottom.is_one():
            return Fraction(self.top * other.top, self.bottom, self.limit)
        a, b = self.top.gcd(other.bottom), other.top.gcd(self.bottom)
        top, bottom = (self.top / a) * (other.top / b), (self.bottom / b) * (other.bottom / a)
        return Fraction(top, bottom, self.limit)._monic()

    def __pow__(self, exponent: int) -> "Fraction":
        if exponent < 0:
            if self.top.is_zero():
                raise UndefinedError
            return Fraction(self.bottom, self.top, self.limit)._monic() ** -exponent
        if exponent <= 1:
            return self if exponent else Fraction(self.bottom**0, self.bottom**0, self.limit)
        half = self ** (exponent // 2)
        square = Fraction(half.top**2, half.bottom**2, self.limit)
        return square * self if exponent % 2 else square

    def _monic(self) -> "Fraction":
        if self.top.is_zero():
            return Fraction(self.top, self.bottom**0, self.limit)
        scale = self.bottom.leading_coefficient()
        return Fraction(self.top / scale, self.bottom / scale, self.limit)


class Algebra(Ring):
    """A ring in `variables` that takes on a further generator for each function that it meets.

    An identity here is true of the functions. The converse fails: cosh² − sinh² − 1 is not 0 here.
    """

    def __init__(self, variables: Sequence[sp.Symbol], roots: Iterable[Node], effort: Effort):
        calls = sum(
            node.operation == "call" or (node.operation == "number" and not node.is_rational)
            for node in ordered(roots)
        )
        room = min(8 + 4 * calls, 64) if calls else 0
        super().__init__((*variables, *(sp.Dummy() for _ in range(room))))
        self.variables = tuple(variables)
        self.size = len(variables)
        """How many generators are in use."""
        self.effort = effort

    @classmethod
    def around(cls, roots: Sequence[Node], effort: Effort) -> "Algebra":
        return cls(symbols_of(symbols_in(roots)), roots, effort)

    def expand(self, node: Node, values: Mapping[sp.Symbol, Fraction] | None = None) -> Fraction:
        program = Program([node])
        if len(program.nodes) > self.effort.nodes:
            raise TooLargeError
        return program(_Fractions(self, values or {}))[0]

    def whole(self, polynomial: Polynomial) -> Fraction:
        return Fraction(polynomial, self.one, self.effort.terms)

    def of_expression(self, expr: sp.Expr) -> Fraction:
        if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I, sp.AccumBounds):
            raise UndefinedError
        try:
            return Fraction(*self.fraction(expr), self.effort.terms)
        except UndecidedError:
            raise UndefinedError from None

    def as_expression(self, fraction: Fraction) -> sp.Expr:
        return self.factored(fraction.top) / self.factored(fraction.bottom)

    def used(self, polynomial: Polynomial) -> list[int]:
        return [i for i, degree in enumerate(polynomial.degrees()) if degree > 0]

    def functions_in(self, polynomial: Polynomial) -> list[int]:
        return [i for i in self.used(polynomial) if i >= len(self.variables)]

    def variables_in(self, polynomial: Polynomial) -> set[sp.Symbol]:
        """Those inside functions included."""
        return {s for i in self.used(polynomial) for s in self.generators[i].free_symbols}

    def is_inside_function(self, variable: sp.Symbol, polynomial: Polynomial) -> bool:
        return any(self.generators[i].has(variable) for i in self.functions_in(polynomial))

    def put(self, polynomial: Polynomial, variable: sp.Symbol, value: Fraction) -> Fraction:
        """`polynomial` with `value` for `variable`, also inside functions."""
        result = self.whole(polynomial)
        for i in self.used(polynomial):
            generator = self.generators[i]
            if generator.has(variable):
                image = self.expand(circuit(generator), {variable: value})
                result = self._horner(result.top, i, image) * self.whole(result.bottom) ** -1
        return result

    def as_node(self, polynomial: Polynomial) -> Node:
        """In Horner's form, with the functions outermost: tight in interval arithmetic."""
        used = sorted(self.used(polynomial), key=lambda i: i < len(self.variables))
        terms = [([int(powers[i]) for i in used], c) for powers, c in polynomial.terms()]
        return _nested(terms, [circuit(self.generators[i]) for i in used]) if terms else ZERO

    def factored_node(self, fraction: Fraction) -> Node:
        node = ONE
        for polynomial, side in ((fraction.top, 1), (fraction.bottom, -1)):
            content, factors = polynomial.factor()
            node *= number(rational(content)) ** side
            for factor, multiplicity in factors:
                node *= self.as_node(factor) ** (side * int(multiplicity))
        return node

    def _horner(self, polynomial: Polynomial, index: int, value: Fraction) -> Fraction:
        result = self.whole(self.zero)
        for coefficient in reversed(coefficients(polynomial, index)):
            result = result * value + self.whole(coefficient)
        return result

    def _convert(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        if expr.is_Rational or expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return super()._convert(expr)
        if expr.is_Pow and expr.base != 0:
            # x^(n + 1), x^n and x^(−n) are to share one generator.
            constant, rest = expr.exp.as_coeff_Add(rational=True)
            side = -1 if rest.could_extract_minus_sign() else 1
            whole = side * math.floor(side * constant)
            if whole or side < 0:
                root = self.of_expression(sp.Pow(expr.base, side * (expr.exp - whole)))
                power = self.of_expression(expr.base) ** int(whole) * root**side
                return power.top, power.bottom
        for generator in self.generators[: self.size] if isinstance(expr, sp.exp) else ():
            if isinstance(generator, sp.exp):
                ratio = lowest_terms(expr.args[0] / generator.args[0])
                if ratio.is_Integer and abs(ratio) <= _LARGEST_MULTIPLE:
                    power = self.of_expression(generator) ** int(ratio)
                    return power.top, power.bottom
        if self.size == len(self.generators):
            raise TooLargeError
        place, self.size = self.size, self.size + 1
        self.generators = (*self.generators[:place], expr, *self.generators[place + 1 :])
        return self.context.gen(place), self.one


def _nested(terms: list[tuple[list[int], Any]], generators: list[Node]) -> Node:
    if not generators:
        return number(rational(terms[0][1]))
    groups: dict[int, list[tuple[list[int], Any]]] = {}
    for powers, coefficient in terms:
        groups.setdefault(powers[0], []).append((powers[1:], coefficient))
    node, above = ZERO, max(groups)
    for power in sorted(groups, reverse=True):
        node = node * generators[0] ** (above - power) + _nested(groups[power], generators[1:])
        above = power
    return node * generators[0] ** above


@dataclass(frozen=True)
class _Fractions:
    algebra: Algebra
    values: Mapping[sp.Symbol, Fraction]

    def symbol(self, symbol: sp.Symbol) -> Fraction:
        return self.values.get(symbol) or self.algebra.of_expression(symbol)

    def number(self, value: sp.Expr) -> Fraction:
        return self.algebra.of_expression(value)

    def power(self, exponent: int, base: Fraction) -> Fraction:
        return base**exponent

    def call(self, function: type, *args: Fraction) -> Fraction:
        if any(len(arg.top) + len(arg.bottom) > self.algebra.effort.mixed_terms for arg in args):
            raise TooLargeError
        return self.algebra.of_expression(function(*map(self.algebra.as_expression, args)))

    def select(self, switch: Fraction, below: Fraction, at: Fraction, above: Fraction) -> Fraction:
        raise TooLargeError  # only a smooth piece has one rational form
