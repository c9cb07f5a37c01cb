"""Straight-line code for the Taylor coefficients of a solution."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import sympy as sp

from codegen.llvm.programs import emit_program
from codegen.llvm.vectors import Builder, Vector, fma
from codegen.lowering import lower
from codegen.rewrites import stabilise
from codegen.taylor.recurrences import Chain, Linear, Power, Product, Quotient, Recurrences
from codegen.taylor.table import Equations

Coefficient = Vector | None
"""None is a coefficient that is always zero, and costs nothing."""


def emit(
    builder: Builder, exprs: Iterable[sp.Expr], known: Mapping[sp.Symbol, Vector]
) -> list[Vector]:
    """Code for the values of `exprs`, as a kernel computes them."""
    program = lower([stabilise(expr) for expr in exprs], list(known))
    return emit_program(builder, program, list(known.values()))


class Series:
    """`series(expr, k)` is the coefficient of hᵏ in `expr` at time + h, written on first use.

    Those of order 0 come from a kernel of the equations as written, which spares their digits.
    """

    def __init__(
        self,
        builder: Builder,
        equations: Equations,
        recurrences: Recurrences,
        point: Mapping[sp.Symbol, Vector],
    ) -> None:
        self._operations = recurrences.operations
        self._rates = dict(zip(equations.states, recurrences.rates, strict=True))
        values = list(dict.fromkeys(_needed_values(recurrences)))
        keys = [*((expr, 0) for expr in values), *((state, 1) for state in equations.states)]
        self._known: dict[tuple[sp.Expr, int], Coefficient] = dict(
            zip(keys, emit(builder, [*values, *equations.rates], point), strict=True)
        )
        self._known |= {(symbol, 0): value for symbol, value in point.items()}
        self._known[equations.time, 1] = builder.constant(1.0)
        self._zero = builder.constant(0.0)
        self._reciprocal = cache(lambda expr: 1.0 / self.value(expr))
        self._derivative = cache(lambda expr, k: _times(self(expr, k), k))

    def __call__(self, expr: sp.Expr, k: int) -> Coefficient:
        if (expr, k) not in self._known:
            self._known[expr, k] = self._next(expr, k)
        return self._known[expr, k]

    def of_states(self, order: int) -> list[list[Vector]]:
        """The Taylor polynomial of each state."""
        by_order = [[self(x, k) for x in self._rates] for k in range(order + 1)]
        return [[self._zero if c is None else c for c in p] for p in zip(*by_order, strict=True)]

    def value(self, expr: sp.Expr) -> Vector:
        value = self._known[expr, 0]
        assert value is not None
        return value

    def _next(self, expr: sp.Expr, k: int) -> Coefficient:
        if expr in self._rates:
            return _times(self(self._rates[expr], k - 1), 1 / k)
        # The terms with the newest coefficients come last, so the others need not wait for them.
        inward = sorted(range(k + 1), key=lambda j: abs(2 * j - k))
        positive = [j for j in inward if j]
        match self._operations.get(expr):
            case Linear(terms):
                return _dot((self.value(weight), self(part, k)) for weight, part in terms)
            case Product(a, b) if a == b:
                half = _dot((self(a, j), self(a, k - j)) for j in inward if 2 * j < k)
                middle = None if k % 2 else self(a, k // 2)
                return _dot([(middle, middle)], _times(half, 2))
            case Product(a, b):
                return _dot((self(a, j), self(b, k - j)) for j in inward)
            case Quotient(a, b):
                rest = _dot((self(b, j), self(expr, k - j)) for j in positive)
                return _dot([(_minus(self(a, k), rest), self._reciprocal(b))])
            case Power(x, a):  # from x·y′ = a·x′·y
                gain = _dot((self._derivative(x, j), self(expr, k - j)) for j in positive)
                loss = _dot((self(x, j), self._derivative(expr, k - j)) for j in positive if j < k)
                total = _minus(_dot([(gain, self.value(a))]), loss)
                return _dot([(total, _times(self._reciprocal(x), 1 / k))])
            case Chain(u, slope):
                total = _dot((self._derivative(u, j), self(slope, k - j)) for j in positive)
                return _times(total, 1 / k)
        return None


def _needed_values(recurrences: Recurrences) -> Iterable[sp.Expr]:
    """The parts whose value, and not only their higher coefficients, some recurrence reads."""
    for expr, operation in recurrences.operations.items():
        if isinstance(operation, Linear):
            yield from (weight for weight, _ in operation.terms)
        else:
            yield from vars(operation).values()
        if isinstance(operation, Quotient | Power):
            yield expr


def _dot(pairs: Iterable[Sequence[Coefficient]], total: Coefficient = None) -> Coefficient:
    for a, b in pairs:
        if a is not None and b is not None:
            total = a * b if total is None else fma(a, b, total)
    return total


def _times(coefficient: Coefficient, number: float) -> Coefficient:
    return coefficient if coefficient is None or number == 1 else coefficient * float(number)


def _minus(a: Coefficient, b: Coefficient) -> Coefficient:
    return a if b is None else -b if a is None else a - b
