"""Polynomials and rational functions: from SymPy to FLINT and back."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from derivations.errors import UndecidedError

Polynomial: TypeAlias = fmpq_mpoly


def generators_of(exprs: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
    """The symbols and other parts, such as exp(x), in which `exprs` are rational."""
    found: set[sp.Expr] = set()
    seen: set[sp.Expr] = set()
    pending = list(exprs)
    while pending:
        node = pending.pop()
        if node in seen or node.is_Rational:
            continue
        seen.add(node)
        if node.is_Add or node.is_Mul:
            pending.extend(node.args)
        elif node.is_Pow and node.exp.is_Integer:
            pending.append(node.base)
        else:
            found.add(node)
    return tuple(sorted(found, key=sp.default_sort_key))


class Ring:
    """Q[generators]. A generator is any expression; the ring knows no relation between them."""

    def __init__(self, generators: Sequence[sp.Expr]) -> None:
        self.generators = tuple(generators)
        self.context = fmpq_mpoly_ctx.get(("x", max(len(self.generators), 1)), "degrevlex")
        self.zero = self.context.constant(0)
        self.one = self.context.constant(1)
        self._fractions = {
            generator: (variable, self.one)
            for generator, variable in zip(self.generators, self.context.gens(), strict=False)
        }

    @classmethod
    def of(cls, exprs: Iterable[sp.Expr], first: Sequence[sp.Expr] = ()) -> "Ring":
        """The ring that holds `exprs`, with the generators `first` in front."""
        return cls((*first, *(g for g in generators_of(exprs) if g not in first)))

    def index(self, generator: sp.Expr) -> int:
        return self.generators.index(generator)

    def fraction(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        """Numerator and denominator, in lowest terms."""
        if (known := self._fractions.get(expr)) is None:
            known = self._fractions[expr] = self._convert(expr)
        return known

    def numerator(self, expr: sp.Expr) -> Polynomial:
        return self.fraction(expr)[0]

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(
                    rational(coefficient),
                    *(g ** int(k) for g, k in zip(self.generators, powers, strict=False) if k),
                )
                for powers, coefficient in polynomial.terms()
            )
        )

    def factored(self, polynomial: Polynomial) -> sp.Expr:
        content, factors = polynomial.factor()
        return sp.Mul(rational(content), *(self.expression(f) ** int(k) for f, k in factors))

    def _convert(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        if expr.is_Rational:
            return self.context.constant(fmpq(expr.p, expr.q)), self.one
        if expr.is_Pow and expr.exp.is_Integer:
            top, bottom = self.fraction(expr.base)
            power = int(expr.exp)
            if power >= 0:
                return top**power, bottom**power
            if top.is_zero():
                raise UndecidedError("a formula divides by something that is always zero")
            return cancelled(bottom**-power, top**-power)
        if not (expr.is_Add or expr.is_Mul):
            raise KeyError(f"{expr} is not a generator of this ring")
        top, bottom = self.fraction(expr.args[0])
        for arg in expr.args[1:]:
            a, b = self.fraction(arg)
            if expr.is_Mul:
                top, bottom = top * a, bottom * b
            else:
                shared = bottom.gcd(b)
                top, bottom = top * (b / shared) + a * (bottom / shared), bottom * (b / shared)
        return cancelled(top, bottom)


def cancelled(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    """A fraction in lowest terms, with a monic denominator."""
    shared = top.gcd(bottom)
    shared *= bottom.leading_coefficient() / shared.leading_coefficient()
    return top / shared, bottom / shared


def rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.numerator), int(number.denominator))


def lowest_terms(expr: sp.Expr) -> sp.Expr:
    """`expr` as one fraction, with numerator and denominator factored."""
    ring = Ring.of([expr])
    top, bottom = ring.fraction(expr)
    return ring.factored(top) / ring.factored(bottom)


def coefficients(polynomial: Polynomial, variable: int) -> list[Polynomial]:
    """The coefficients of 1, x, x², … in the generator of that index."""
    groups: list[dict[tuple[int, ...], fmpq]] = [
        {} for _ in range(max(polynomial.degrees()[variable], 0) + 1)
    ]
    for powers, coefficient in polynomial.terms():
        groups[powers[variable]][(*powers[:variable], 0, *powers[variable + 1 :])] = coefficient
    return [polynomial.context().from_dict(group) for group in groups]


def irreducible_factors(polynomial: Polynomial) -> list[Polynomial]:
    """The distinct factors that are not constant."""
    return [factor for factor, _ in polynomial.factor()[1]]
