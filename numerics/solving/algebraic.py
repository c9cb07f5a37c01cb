"""Points with algebraic coordinates, all in one number field Q(θ)."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

from flint import arb, arb_poly, ctx, fmpq, fmpq_mat, fmpq_poly

from derivations.algebra.polynomials import Polynomial
from numerics.balls import integer_power, sign_of
from numerics.solving.real_roots import RealRoot, real_roots

THETA = fmpq_poly([0, 1])
_FIRST_BITS = 128


@dataclass(frozen=True)
class Field:
    """Q[θ]/(modulus). An element is a polynomial in θ."""

    modulus: fmpq_poly

    def inverse(self, element: fmpq_poly) -> fmpq_poly:
        return element.xgcd(self.modulus)[1]

    def horner(self, terms: Sequence[fmpq_poly | fmpq], at: fmpq_poly) -> fmpq_poly:
        value = fmpq_poly()
        for term in reversed(terms):
            value = (value * at + term) % self.modulus
        return value

    def divide(
        self, a: Sequence[fmpq_poly], b: Sequence[fmpq_poly]
    ) -> tuple[list[fmpq_poly], list[fmpq_poly]]:
        """Quotient and remainder of polynomials over the field, lowest coefficient first."""
        rest, quotient, scale = list(a), [], self.inverse(b[-1])
        while len(rest) >= len(b):
            quotient.append(rest.pop() * scale % self.modulus)
            for k, term in enumerate(b[:-1], len(rest) - len(b) + 1):
                rest[k] = (rest[k] - quotient[-1] * term) % self.modulus
        return quotient[::-1], trimmed(rest)

    def gcd(self, a: Sequence[fmpq_poly], b: Sequence[fmpq_poly]) -> list[fmpq_poly]:
        a, b = trimmed(a), trimmed(b)
        while b:
            a, b = b, self.divide(a, b)[1]
        return a

    def minimal_polynomial(self, element: fmpq_poly) -> fmpq_poly:
        size = self.modulus.degree()
        images = [element.left_shift(k) % self.modulus for k in range(size)]
        return fmpq_mat([[image[k] for k in range(size)] for image in images]).minpoly()


def trimmed(terms: Sequence[Polynomial]) -> list[Polynomial]:
    """Without zeros at the high end."""
    kept = list(terms)
    while kept and kept[-1].is_zero():
        kept.pop()
    return kept


class AlgebraicPoint:
    """Values for some of a ring's variables, by index.

    A coordinate is an element of Q(θ), or a quotient of polynomials in earlier coordinates. A
    quotient becomes an element only if a sign turns out to need it, which for most never happens.
    """

    def __init__(
        self,
        theta: RealRoot,
        elements: Mapping[int, fmpq_poly],
        quotients: Sequence[tuple[int, Polynomial, Polynomial]] = (),
    ) -> None:
        self.theta, self.field = theta, Field(theta.polynomial)
        self._given, self._elements, self._quotients = elements, dict(elements), quotients
        self.indices = {*elements, *(index for index, _, _ in quotients)}
        self._balls: dict[int, dict[int, arb]] = {}

    @classmethod
    def origin(cls) -> "AlgebraicPoint":
        """The point with no coordinates."""
        return cls(real_roots(THETA)[0], {})

    def with_quotient(self, index: int, top: Polynomial, bottom: Polynomial) -> "AlgebraicPoint":
        return AlgebraicPoint(self.theta, self._given, (*self._quotients, (index, top, bottom)))

    def balls(self, bits: int) -> dict[int, arb]:
        working = bits + 32
        while bits not in self._balls:
            with ctx.workprec(working):
                theta = self.theta.ball(working)
                found = {i: arb_poly(e.coeffs())(theta) for i, e in self._given.items()}
                for index, top, bottom in self._quotients:
                    found[index] = _ball(top, found) / _ball(bottom, found)
            if all(b.is_finite() and b.rel_one_accuracy_bits() >= bits for b in found.values()):
                self._balls[bits] = found
            working *= 2
        return self._balls[bits]

    def coordinate(self, index: int) -> fmpq_poly:
        if index not in self._elements:
            top, bottom = next(pair for i, *pair in self._quotients if i == index)
            inverse = self.field.inverse(self.element(bottom))
            self._elements[index] = self.element(top) * inverse % self.field.modulus
        return self._elements[index]

    def element(self, polynomial: Polynomial) -> fmpq_poly:
        used = [i for i, degree in enumerate(polynomial.degrees()) if degree > 0]
        # The innermost variable of Horner's scheme is best θ itself, which costs nothing.
        used.sort(key=lambda i: self._given.get(i) == THETA)
        terms = [([int(powers[i]) for i in used], c) for powers, c in polynomial.terms()]
        return self._nested(terms, [self.coordinate(i) for i in used])

    def _nested(self, terms: list[tuple[list[int], fmpq]], at: list[fmpq_poly]) -> fmpq_poly:
        if not at or not terms:
            return fmpq_poly([c for _, c in terms])
        groups: list[list[tuple[list[int], fmpq]]] = [[] for _ in range(max(terms)[0][0] + 1)]
        for powers, coefficient in terms:
            groups[powers[0]].append((powers[1:], coefficient))
        if at == [THETA]:
            return fmpq_poly([g[0][1] if g else 0 for g in groups]) % self.field.modulus
        return self.field.horner([self._nested(group, at[1:]) for group in groups], at[0])

    def rough_sign(self, polynomial: Polynomial, bits: int = _FIRST_BITS) -> int | None:
        with ctx.workprec(bits):
            return sign_of(_ball(polynomial, self.balls(bits)))

    def vanishes(self, polynomial: Polynomial) -> bool:
        if any(self.rough_sign(polynomial, bits) for bits in (_FIRST_BITS, 8 * _FIRST_BITS)):
            return False
        return bool(self.element(polynomial).is_zero())

    def root_of(self, element: fmpq_poly) -> RealRoot:
        """An element as a root of its own minimal polynomial."""
        candidates = real_roots(self.field.minimal_polynomial(element))
        bits = _FIRST_BITS
        while len(candidates) > 1:
            with ctx.workprec(bits):
                value = arb_poly(element.coeffs())(self.theta.ball(bits))
            candidates = [root for root in candidates if root.ball(bits).overlaps(value)]
            bits *= 2
        return candidates[0]

    def extensions(self, index: int, terms: Sequence[fmpq_poly]) -> Iterator["AlgebraicPoint"]:
        """The point with each real root of a polynomial over its field as one more coordinate.

        For some whole k, the powers of the root plus kθ are a basis of the larger field.
        """
        field = self.field
        known = {i: self.coordinate(i) for i in self.indices}
        if field.modulus.degree() == 1:
            for root in real_roots(fmpq_poly([term[0] for term in terms])):
                yield AlgebraicPoint(root, known | {index: THETA % root.polynomial})
            return
        repeated = field.gcd(terms, [k * term for k, term in enumerate(terms)][1:])
        terms = field.divide(terms, repeated)[0]
        if len(terms) == 2:
            value = -terms[0] * field.inverse(terms[1]) % field.modulus
            yield AlgebraicPoint(self.theta, known | {index: value})
            return
        size = field.modulus.degree() * (len(terms) - 1)

        def vector(element: Sequence[fmpq_poly]) -> list[fmpq]:
            """In the basis θⁱ·rootʲ."""
            entries = [c[i] for c in element for i in range(field.modulus.degree())]
            return entries + [fmpq(0)] * (size - len(entries))

        monic = [term * field.inverse(terms[-1]) % field.modulus for term in terms]
        for k in count():
            powers, zero = [[THETA**0]], fmpq_poly()
            for _ in range(size):
                pairs = zip([zero, *powers[-1]], [*powers[-1], zero], strict=True)
                product = [(a + k * THETA * b) % field.modulus for a, b in pairs]
                powers.append(field.divide(product, monic)[1])
            wanted = [powers.pop(), [THETA], *([element] for element in known.values())]
            basis, targets = (
                fmpq_mat([*map(vector, rows)]).transpose() for rows in (powers, wanted)
            )
            with suppress(ZeroDivisionError):  # the powers are no basis: try the next k
                top, old, *others = map(fmpq_poly, basis.solve(targets).transpose().tolist())
                break
        elements = dict(zip(known, others, strict=True)) | {index: THETA - k * old}
        for root in real_roots(THETA**size - top):
            point = AlgebraicPoint(root, {i: e % root.polynomial for i, e in elements.items()})
            if point._is(old % root.polynomial, self.theta):
                yield point

    def _is(self, element: fmpq_poly, root: RealRoot) -> bool:
        """Whether an element that is some root of `root`'s polynomial is that one."""
        low, high = root.isolating
        bits = _FIRST_BITS
        while True:
            with ctx.workprec(bits):
                value = arb_poly(element.coeffs())(self.theta.ball(bits))
                if (side := sign_of((value - low) * (high - value))) is not None:
                    return side > 0
            bits *= 2


def _ball(polynomial: Polynomial, values: Mapping[int, arb]) -> arb:
    tables = [
        (i, [integer_power(values[i], k) for k in range(degree + 1)])
        for i, degree in enumerate(polynomial.degrees())
        if degree > 0
    ]
    total = arb(0)
    for powers, coefficient in polynomial.terms():
        term = arb(coefficient)
        for i, table in tables:
            term *= table[powers[i]]
        total += term
    return total
