"""Linear algebra on matrices of formulas, done on FLINT's polynomials without fractions."""

from collections.abc import Sequence
from functools import reduce
from math import gcd, lcm

import sympy as sp
from flint import fmpq, fmpq_mat

from derivations.algebra.polynomials import Polynomial
from derivations.algebra.powers import PowerRing
from derivations.errors import UndecidedError

Rows = list[list[Polynomial]]


def common_multiple(polynomials: Sequence[Polynomial]) -> Polynomial:
    return reduce(lambda a, b: a * (b / a.gcd(b)), polynomials)


def cleared(ring: PowerRing, entries: Sequence[sp.Expr]) -> tuple[list[Polynomial], Polynomial]:
    """The numerators of `entries` over their common denominator, and that denominator."""
    fractions = [ring.fraction(entry) for entry in entries]
    common = common_multiple([bottom for _, bottom in fractions])
    return [top * (common / bottom) for top, bottom in fractions], common


def berkowitz(ring: PowerRing, rows: Rows) -> list[Polynomial]:
    """det(xI − A) from the highest power down, with no division (Berkowitz 1984)."""

    def dot(left: Sequence[Polynomial], right: Sequence[Polynomial]) -> Polynomial:
        return sum((a * b for a, b in zip(left, right, strict=False)), ring.zero)

    polynomial = [ring.one]
    for k, row in enumerate(rows):
        toeplitz, column = [ring.one, -row[k]], [above[k] for above in rows[:k]]
        for power in range(k):
            column = [dot(above, column) for above in rows[:k]] if power else column
            toeplitz.append(-dot(row, column))
        polynomial = [dot(toeplitz[i::-1], polynomial) for i in range(k + 2)]
    return polynomial


def characteristic_coefficients(matrix: sp.MatrixBase) -> tuple[sp.Expr, ...]:
    """det(xI − A), from the leading 1 down to the constant term."""
    ring, size = PowerRing.of(matrix), matrix.rows
    entries, common = cleared(ring, list(matrix))
    rows = [entries[i * size : (i + 1) * size] for i in range(size)]
    return tuple(ring.quotient(c, common**k) for k, c in enumerate(berkowitz(ring, rows)))


def determinant(matrix: sp.MatrixBase) -> sp.Expr:
    ring = PowerRing.of(matrix)
    rows, commons = zip(*(cleared(ring, row) for row in matrix.tolist()), strict=True)
    top = berkowitz(ring, list(rows))[-1] * (-1) ** matrix.rows
    return ring.quotient(top, reduce(lambda a, b: a * b, commons))


def echelon(rows: Rows, columns: int) -> dict[int, list[Polynomial]]:
    """The reduced rows by their pivot's column. Each is kept free of common factors."""
    pending, done = list(rows), dict[int, list[Polynomial]]()
    for column in range(columns):
        candidates = [i for i, row in enumerate(pending) if not row[column].is_zero()]
        if not candidates:
            continue
        pivot = pending.pop(min(candidates, key=lambda i: len(pending[i][column])))
        pending = [_eliminated(row, pivot, column) for row in pending]
        done = {k: _eliminated(row, pivot, column) for k, row in done.items()} | {column: pivot}
    return done


def _eliminated(row: list[Polynomial], pivot: list[Polynomial], column: int) -> list[Polynomial]:
    if row[column].is_zero():
        return row
    return _primitive(
        [a * pivot[column] - b * row[column] for a, b in zip(row, pivot, strict=True)]
    )


def _primitive(row: list[Polynomial]) -> list[Polynomial]:
    nonzero = sorted((entry for entry in row if not entry.is_zero()), key=len)
    if not nonzero:
        return row
    shared = reduce(lambda a, b: a.gcd(b), nonzero)
    shared *= nonzero[0].leading_coefficient() / shared.leading_coefficient()
    return [entry / shared for entry in row]


def kernel(ring: PowerRing, rows: Rows, columns: int) -> Rows:
    """A basis of the null space over the field of fractions, as vectors of polynomials."""
    reduced = echelon(rows, columns)
    common = common_multiple([ring.one, *(row[k] for k, row in reduced.items())])
    basis = []
    for free in (k for k in range(columns) if k not in reduced):
        vector = {k: -row[free] * (common / row[k]) for k, row in reduced.items()} | {free: common}
        basis.append(_primitive([vector.get(k, ring.zero) for k in range(columns)]))
    return basis


def null_space(matrix: sp.MatrixBase) -> tuple[tuple[sp.Expr, ...], ...]:
    """A basis of the null space for general values of the symbols, free of denominators."""
    ring = PowerRing.of(matrix)
    rows = [cleared(ring, row)[0] for row in matrix.tolist()]
    return tuple(tuple(map(ring.factored, vector)) for vector in kernel(ring, rows, matrix.cols))


def relations(ring: PowerRing, polynomials: Sequence[Polynomial], variables: Sequence[int]) -> Rows:
    """A basis of the weights, free of `variables`, with which `polynomials` sum to zero."""
    groups: dict[tuple[int, ...], dict[int, dict[tuple[int, ...], fmpq]]] = {}
    for j, polynomial in enumerate(polynomials):
        for powers, coefficient in polynomial.terms():
            rest = tuple(0 if k in variables else n for k, n in enumerate(powers))
            key = tuple(powers[k] for k in variables)
            groups.setdefault(key, {}).setdefault(j, {})[rest] = coefficient
    size = len(polynomials)
    rows = [
        [ring.context.from_dict(group[j]) if j in group else ring.zero for j in range(size)]
        for group in groups.values()
    ]
    # At any one point the null space is no smaller, and shows which columns are likely to matter.
    point = [fmpq(7 * k * k + 1009, 3 * k + 101) for k in range(ring.context.nvars())]
    sample, rank = fmpq_mat(len(rows), size, [e(*point) for row in rows for e in row]).rref()
    reduced = [[k for k, e in enumerate(row) if e] for row in sample.tolist()[:rank]]
    used = [k for k in range(size) if [k] not in reduced]
    basis = kernel(ring, [[row[k] for k in used] for row in rows], len(used))
    if len(basis) < size - rank:
        return kernel(ring, rows, size)
    return [[v[used.index(k)] if k in used else ring.zero for k in range(size)] for v in basis]


def whole_weights(ring: PowerRing, vector: Sequence[Polynomial]) -> list[sp.Expr]:
    """A multiple of `vector` with whole coefficients, and no minus on its first entry."""
    numbers = [c for entry in vector for c in entry.coeffs()]
    scale = fmpq(lcm(*(int(c.q) for c in numbers)), gcd(*(int(c.p) for c in numbers)))
    return [ring.factored(entry * (scale if numbers[0] > 0 else -scale)) for entry in vector]


def solve_linear(matrix: sp.MatrixBase, right: sp.MatrixBase) -> sp.ImmutableMatrix:
    """X with A X = B. Rows beyond those that fix X are not looked at: put X back to check them."""
    whole = matrix.row_join(right)
    ring = PowerRing.of(whole)
    reduced = echelon([cleared(ring, row)[0] for row in whole.tolist()], matrix.cols)
    if len(reduced) < matrix.cols:
        raise UndecidedError("the linear equations are singular")
    return sp.ImmutableMatrix(
        [[ring.quotient(b, row[k]) for b in row[matrix.cols :]] for k, row in reduced.items()]
    )
