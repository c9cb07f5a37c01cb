"""The polynomials behind a projection matrix's growth rate, eigenvectors and sensitivities.

Where λ has one eigenvector, adj(λI − A) is a multiple of w vᵀ. So its row sums give the stable
structure, its column sums the reproductive values, and its entries over p′(λ) the sensitivities.
That holds for reducible and periodic matrices too, and divides by nothing that can vanish
unless the quantity is undefined.
"""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from derivations.algebra.univariate import Coefficients


@dataclass(frozen=True)
class Projection:
    """A square matrix of numbers or formulas, none of them negative."""

    matrix: sp.ImmutableMatrix

    @cached_property
    def _exact(self) -> DomainMatrix:
        """Over the rationals, or over polynomials in all else that the entries hold."""
        entries = self.matrix.todok()
        if all(entry.is_Rational for entry in entries.values()):
            domain, elements = sp.QQ, [sp.QQ.from_sympy(entry) for entry in entries.values()]
        else:
            ring, elements = sp.sring(list(entries.values()), domain=sp.QQ)
            domain = ring.to_domain()
        nonzero = {place: e for place, e in zip(entries, elements, strict=True) if e}
        return DomainMatrix.from_dok(nonzero, self.matrix.shape, domain)

    @cached_property
    def blocks(self) -> dict[tuple[int, ...], Coefficients]:
        """Each group of stages that all lead to each other, with its characteristic polynomial."""
        return {
            tuple(sorted(stages)): self._formulas(self._exact.extract(stages, stages).charpoly())
            for stages in self._exact.scc()
        }

    @cached_property
    def _characteristic(self) -> list[object]:
        return list(self._exact.charpoly())

    @cached_property
    def characteristic(self) -> Coefficients:
        """p(x) = det(xI − A)."""
        return self._formulas(self._characteristic)

    def adjugate_times(self, vector: list[int], *, left: bool = False) -> list[Coefficients]:
        """adj(xI − A) times `vector`, from the right or the left.

        The coefficients of the adjugate obey B(k) = A B(k − 1) + p(k) I (Faddeev and LeVerrier).
        """
        matrix = self._exact.transpose() if left else self._exact
        start = DomainMatrix.from_list([[e] for e in vector], matrix.domain).to_sparse()
        terms = [start]
        for coefficient in self._characteristic[1:-1]:
            terms.append(matrix.matmul(terms[-1]) + start.scalarmul(coefficient))
        return [self._formulas(row) for row in start.hstack(*terms[1:]).to_list()]

    def _formulas(self, elements: list[object]) -> Coefficients:
        return tuple(map(self._exact.domain.to_sympy, elements))
