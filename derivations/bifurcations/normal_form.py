"""Normal forms on the centre manifold, by the homological equation.

The manifold is x = x₀ + q w + q̄ w̄ + Σ h_jk wʲ w̄ᵏ, and on it w' = λw + c₁ w²w̄ + c₂ w³w̄² + …,
where w' is the derivative or the next value. At a real λ (0, 1 or −1), w is real and c₁ is the
coefficient of w³.
The method is that of Kuznetsov, Elements of Applied Bifurcation Theory.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count

import sympy as sp

from derivations.bifurcations.minors import Minors
from derivations.circuit import ONE, ZERO, Node, total
from derivations.slopes import derivatives


@dataclass(frozen=True)
class Complex:
    """re + im·ι with ι² = −`square`. With ι = iω, no square root of ω² is ever taken."""

    re: Node
    im: Node
    square: Node

    def real(self, value: Node) -> "Complex":
        return Complex(value, ZERO, self.square)

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.re + other.re, self.im + other.im, self.square)

    def __neg__(self) -> "Complex":
        return self.scaled(-ONE)

    def __mul__(self, other: "Complex") -> "Complex":
        re = self.re * other.re - self.im * other.im * self.square
        return Complex(re, self.re * other.im + self.im * other.re, self.square)

    def scaled(self, factor: Node) -> "Complex":
        return Complex(self.re * factor, self.im * factor, self.square)

    def conjugate(self) -> "Complex":
        return Complex(self.re, -self.im, self.square)

    def norm(self) -> Node:
        """The squared modulus."""
        return self.re**2 + self.im**2 * self.square

    def inverse(self) -> "Complex":
        if self.im is ZERO:
            return self.real(self.re**-1)
        return self.conjugate().scaled(self.norm() ** -1)


_Series = dict[tuple[int, int], Complex]
"""(j, k) → the coefficient of wʲ w̄ᵏ."""


class NormalForm:
    """The normal form of `rhs` at a simple critical `eigenvalue` of its Jacobian `matrix`."""

    def __init__(
        self,
        rhs: Sequence[Node],
        states: Sequence[sp.Symbol],
        matrix: Sequence[Sequence[Node]],
        eigenvalue: Complex,
        *,
        discrete: bool,
    ) -> None:
        self.states, self.matrix, self.eigenvalue = states, matrix, eigenvalue
        self.discrete = discrete
        self.zero, self.one = eigenvalue.real(ZERO), eigenvalue.real(ONE)
        self.is_real = eigenvalue.im is ZERO
        self.critical = self._shifted(eigenvalue)
        self._partials: dict[tuple[int, ...], list[Node]] = {(): list(rhs)}

    def eigenvectors(self, weights: Sequence[Node]) -> tuple[list[Complex], list[Complex]]:
        """q and p with A q = λ q and p A = λ p, as weighted columns and rows of the adjugate."""
        size = range(len(self.states))
        used = [(i, weight) for i, weight in enumerate(weights) if weight is not ZERO]
        adjugate = self.critical.adjugate
        q = [sum((adjugate(i, j).scaled(w) for j, w in used), self.zero) for i in size]
        p = [sum((adjugate(i, j).scaled(w) for i, w in used), self.zero) for j in size]
        return q, p

    def overlap(self, weights: Sequence[Node]) -> Node:
        """|p·q|². The coefficients for these weights are defined where it is not zero."""
        return self._dot(*self.eigenvectors(weights)).norm()

    def coefficients(self, weights: Sequence[Node]) -> Iterator[Node]:
        """Re c₁, Re c₂, … for |q| = 1; for a map, Re(c/λ). Negative means supercritical."""
        q, p = self.eigenvectors(weights)
        scale = self._dot(p, q).inverse()
        p = [entry * scale for entry in p]
        length = total(entry.norm() for entry in q)
        manifold: list[_Series] = [self._with_conjugates({(1, 0): entry}) for entry in q]
        dynamics: _Series = {(1, 0): self.eigenvalue}
        for order in count(2):
            for k in sorted(range(1 if self.is_real else order // 2 + 1), reverse=True):
                key = (order - k, k)
                forcing = self._forcing(manifold, dynamics, key)
                if self._rate(key) == self.eigenvalue or key[0] == k + 1:
                    c = dynamics[key] = self._dot(p, forcing)
                    growth = c * self.eigenvalue.conjugate() if self.discrete else c
                    if order % 2:
                        yield growth.re / length ** (order // 2)
                    forcing = [f + -(c * entry) for f, entry in zip(forcing, q, strict=True)]
                    shifted = self._shifted(self.eigenvalue, [[a * b for b in p] for a in q])
                else:
                    shifted = self._shifted(self._rate(key))
                inverse = shifted.determinant().inverse()
                for series, entry in zip(manifold, shifted.adjugate_times(forcing), strict=True):
                    series.update(self._with_conjugates({key: entry * inverse}))

    def _forcing(self, manifold: list[_Series], g: _Series, key: tuple[int, int]) -> list[Complex]:
        """The coefficient at `key` of F(H) − H', from the terms of lower order."""
        forcing = [self.zero] * len(self.states)
        pending: list[tuple[tuple[int, ...], _Series]] = [((), {(0, 0): self.one})]
        while pending:
            index, monomial = pending.pop()
            if len(index) >= 2 and key in monomial:
                terms = zip(forcing, self._taylor(index), strict=True)
                forcing = [f + monomial[key].scaled(partial) for f, partial in terms]
            for i in range(index[-1] if index else 0, len(self.states)):
                if len(index) < sum(key) and any(d is not ZERO for d in self._taylor((*index, i))):
                    pending.append(((*index, i), self._product(monomial, manifold[i], key)))
        moved = cache(lambda j, k: self._moved(j, k, g, key))
        return [
            sum((-(h * moved(*at)) for at, h in series.items() if sum(at) > 1), f)
            for f, series in zip(forcing, manifold, strict=True)
        ]

    def _moved(self, j: int, k: int, g: _Series, key: tuple[int, int]) -> Complex:
        """The coefficient at `key` of (wʲ w̄ᵏ)'."""
        mirrored = {(b, a): c.conjugate() for (a, b), c in g.items()}
        if not self.discrete:
            first = g.get((key[0] - j + 1, key[1] - k), self.zero).scaled(ONE * j)
            return first + mirrored.get((key[0] - j, key[1] - k + 1), self.zero).scaled(ONE * k)
        image: _Series = {(0, 0): self.one}
        for factor in [g] * j + [mirrored] * k:
            image = self._product(image, factor, key)
        return image.get(key, self.zero)

    def _rate(self, key: tuple[int, int]) -> Complex:
        j, k = key
        if self.discrete:  # λ λ̄ = 1
            return self._moved(j - k, 0, {(1, 0): self.eigenvalue}, (j - k, 0))
        return self.eigenvalue.scaled(ONE * (j - k))

    def _taylor(self, index: tuple[int, ...]) -> list[Node]:
        """∂ᵅF/α!, for the states listed in rising order in `index`."""
        if index not in self._partials:
            direction = {self.states[index[-1]]: ONE / index.count(index[-1])}
            self._partials[index] = derivatives(self._taylor(index[:-1]), direction)
        return self._partials[index]

    def _product(self, left: _Series, right: _Series, limit: tuple[int, int]) -> _Series:
        product: _Series = {}
        for (a, b), x in left.items():
            for (c, d), y in right.items():
                if a + c <= limit[0] and b + d <= limit[1]:
                    product[a + c, b + d] = product.get((a + c, b + d), self.zero) + x * y
        return product

    def _with_conjugates(self, series: _Series) -> _Series:
        if self.is_real:
            return series
        # The coefficient of (w w̄)ʲ is real.
        return {(k, j): c.conjugate() for (j, k), c in series.items()} | {
            (j, k): c.real(c.re) if j == k else c for (j, k), c in series.items()
        }

    def _shifted(self, rate: Complex, extra: list[list[Complex]] | None = None) -> Minors[Complex]:
        """rate − A + extra."""
        rows = [
            [rate.real(-entry) + (extra[i][j] if extra else self.zero) for j, entry in enumerate(r)]
            for i, r in enumerate(self.matrix)
        ]
        for i, row in enumerate(rows):
            row[i] = row[i] + rate
        return Minors(rows, self.zero, self.one)

    def _dot(self, left: Sequence[Complex], right: Sequence[Complex]) -> Complex:
        return sum((a * b for a, b in zip(left, right, strict=True)), self.zero)
