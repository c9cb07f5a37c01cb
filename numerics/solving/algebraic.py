"""Points with algebraic coordinates, all in one number field Q(θ)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from flint import arb, arb_poly, ctx, fmpq, fmpq_mat, fmpq_mpoly_ctx, fmpq_poly

from derivations.polynomials import Polynomial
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

        Trager's method: for some whole k, the root plus kθ generates the larger field.
        """
        field = self.field
        known = {i: self.coordinate(i) for i in self.indices}
        if field.modulus.degree() == 1:
            for root in real_roots(fmpq_poly([term[0] for term in terms])):
                yield AlgebraicPoint(root, known | {index: THETA})
            return
        repeated = field.gcd(terms, [k * term for k, term in enumerate(terms)][1:])
        terms = field.divide(terms, repeated)[0]
        if len(terms) == 2:
            value = -terms[0] * field.inverse(terms[1]) % field.modulus
            yield AlgebraicPoint(self.theta, known | {index: value})
            return
        theta, t = fmpq_mpoly_ctx.get(("theta", "t"), "lex").gens()
        modulus = _in_variable(field.modulus, theta)
        for k in count():
            shifted = sum(
                _in_variable(c, theta) * (t - k * theta) ** j for j, c in enumerate(terms)
            )
            norm = _by_power(modulus.resultant(shifted, 0))[0]
            if norm.gcd(norm.derivative()).degree() == 0:
                break
        for root in real_roots(norm):
            larger = Field(root.polynomial)
            common = larger.gcd(
                _by_power(modulus), [c % larger.modulus for c in _by_power(shifted)]
            )
            old = -common[0] * larger.inverse(common[1]) % larger.modulus
            elements = {i: larger.horner(e.coeffs(), old) for i, e in known.items()}
            point = AlgebraicPoint(root, elements | {index: (THETA - k * old) % larger.modulus})
            if point._is(old, self.theta):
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


def _in_variable(polynomial: fmpq_poly, variable: Polynomial) -> Polynomial:
    return sum((c * variable**k for k, c in enumerate(polynomial.coeffs())), 0 * variable)


def _by_power(polynomial: Polynomial) -> list[fmpq_poly]:
    """A polynomial in (θ, t) as the coefficients of 1, θ, θ², …."""
    rows, columns = polynomial.degrees()
    return [fmpq_poly([polynomial[i, j] for j in range(columns + 1)]) for i in range(rows + 1)]
