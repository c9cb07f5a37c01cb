"""Linear algebra without division or pivoting, so that it holds at every point at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Generic, Protocol, Self, TypeVar

from derivations.circuit import ONE, ZERO, Node, total


class _RingElement(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


Entry = TypeVar("Entry", bound=_RingElement)


class Minors(Generic[Entry]):
    """The minors of one matrix, by Laplace's expansion. They share their parts and skip zeros."""

    def __init__(self, rows: Sequence[Sequence[Entry]], zero: Entry, one: Entry) -> None:
        self.rows = rows
        self.zero = zero
        self._known: dict[tuple[tuple[int, ...], tuple[int, ...]], Entry] = {((), ()): one}

    def minor(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> Entry:
        if (rows, columns) not in self._known:
            value = self.zero
            for k, column in enumerate(columns):
                if (entry := self.rows[rows[0]][column]) != self.zero:
                    term = entry * self.minor(rows[1:], columns[:k] + columns[k + 1 :])
                    value = value + (-term if k % 2 else term)
            self._known[rows, columns] = value
        return self._known[rows, columns]

    def leading(self, size: int) -> Entry:
        return self.minor(tuple(range(size)), tuple(range(size)))

    def determinant(self) -> Entry:
        return self.leading(len(self.rows))

    def kernel(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> list[Entry]:
        """By Cramer's rule, a vector on one more column than `rows`, which those rows kill."""
        vector = [self.zero] * len(self.rows[0])
        for k, column in enumerate(columns):
            minor = self.minor(rows, columns[:k] + columns[k + 1 :])
            vector[column] = -minor if k % 2 else minor
        return vector

    def adjugate(self, i: int, j: int) -> Entry:
        """Entry (i, j) of det(A)·A⁻¹."""
        minor = self.minor(without(j, len(self.rows)), without(i, len(self.rows)))
        return -minor if (i + j) % 2 else minor

    def adjugate_times(self, vector: Sequence[Entry]) -> list[Entry]:
        used = [j for j, entry in enumerate(vector) if entry != self.zero]
        return [
            sum((self.adjugate(i, j) * vector[j] for j in used), self.zero)
            for i in range(len(self.rows))
        ]


def minors_of(rows: Sequence[Sequence[Node]]) -> Minors[Node]:
    return Minors(rows, ZERO, ONE)


def without(index: int, size: int) -> tuple[int, ...]:
    return tuple(i for i in range(size) if i != index)


@dataclass(frozen=True)
class _Polynomial:
    coefficients: tuple[Node, ...]

    def __add__(self, other: "_Polynomial") -> "_Polynomial":
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=ZERO)
        return _Polynomial(tuple(a + b for a, b in pairs))

    def __mul__(self, other: "_Polynomial") -> "_Polynomial":
        a, b = self.coefficients, other.coefficients
        return _Polynomial(
            tuple(
                total(a[i] * b[k - i] for i in range(len(a)) if 0 <= k - i < len(b))
                for k in range(len(a) + len(b) - 1 if a and b else 0)
            )
        )

    def __neg__(self) -> "_Polynomial":
        return _Polynomial(tuple(-c for c in self.coefficients))


def characteristic_coefficients(matrix: Sequence[Sequence[Node]]) -> list[Node]:
    """det(λ − A), from the highest power down."""
    rows = [
        [
            _Polynomial((-entry, ONE) if i == j else () if entry is ZERO else (-entry,))
            for j, entry in enumerate(row)
        ]
        for i, row in enumerate(matrix)
    ]
    determinant = Minors(rows, _Polynomial(()), _Polynomial((ONE,))).determinant()
    return list(reversed(determinant.coefficients))


def to_half_plane(coefficients: Sequence[Node]) -> list[Node]:
    """(1 − w)ⁿ p((1 + w)/(1 − w)), whose roots lie to the left where p's lie in the unit disc."""
    plus, minus = _Polynomial((ONE, ONE)), _Polynomial((ONE, -ONE))
    result, power = _Polynomial((coefficients[0],)), _Polynomial((ONE,))
    for coefficient in coefficients[1:]:
        power = power * minus
        result = result * plus + power * _Polynomial((coefficient,))
    return list(reversed(result.coefficients))


def hurwitz_minors(coefficients: Sequence[Node]) -> Minors[Node]:
    """`leading(k)` of the result is Δk. Δ(n−1) vanishes exactly where two roots sum to zero."""
    n = len(coefficients) - 1
    entry = dict(enumerate(coefficients))
    return minors_of([[entry.get(2 * j - i + 1, ZERO) for j in range(n)] for i in range(n)])
