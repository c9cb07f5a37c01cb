"""All complex roots of a polynomial with exact real coefficients, with their multiplicities.

Euclid's algorithm splits off the repeated factors, with each zero shown exactly. Arb then isolates
the roots of each square-free factor.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from derivations.algebra.polynomials import lowest_terms
from derivations.errors import UndecidedError
from numerics.balls import PRECISIONS, enclose
from numerics.decide import sign

Polynomial = list[sp.Expr]
"""The coefficients of 1, x, x², …, of which the last is not zero."""

_BITS = 70


@dataclass(frozen=True)
class Root:
    """`value` is a float exactly when the root is real, and is right to a double's precision."""

    value: float | complex
    multiplicity: int


def zeros_of(top: Sequence[sp.Expr], bottom: Sequence[sp.Expr] = (sp.S.One,)) -> tuple[Root, ...]:
    """Of the quotient of two polynomials: the real zeros in order, and then the others."""
    if not (polynomial := _trimmed(top)):
        raise UndecidedError("the polynomial is zero at these values, so every number is a root")
    chain = [_divided(polynomial, _gcd(polynomial, _trimmed(bottom)))[0]]
    while len(last := chain[-1]) > 1:
        chain.append(_gcd(last, [k * c for k, c in enumerate(last)][1:]))
    # The m-th of these has each root of multiplicity m or more, once.
    at_least = [*(_divided(a, b)[0] for a, b in pairwise(chain)), [sp.S.One]]
    roots = [
        Root(value, multiplicity)
        for multiplicity, (a, b) in enumerate(pairwise(at_least), 1)
        for value in _simple_roots(_divided(a, b)[0])
    ]
    return tuple(sorted(roots, key=lambda r: (r.value.imag != 0, r.value.real, r.value.imag)))


def _is_zero(constant: sp.Expr) -> bool:
    if (found := sign(constant)) is None:
        raise UndecidedError("two roots could be neither told apart nor shown to be equal")
    return found == 0


def _trimmed(terms: Sequence[sp.Expr]) -> Polynomial:
    kept = list(terms)
    while kept and _is_zero(kept[-1]):
        kept.pop()
    return kept


def _divided(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial]:
    quotient, rest = [], list(a)
    while len(rest) >= len(b):
        quotient.append(factor := lowest_terms(rest.pop() / b[-1]))
        for k, c in enumerate(b[:-1], len(rest) + 1 - len(b)):
            rest[k] = lowest_terms(rest[k] - factor * c)
    return quotient[::-1], rest


def _gcd(a: Polynomial, b: Polynomial) -> Polynomial:
    while b:
        a, b = b, _trimmed(_divided(a, b)[1])
    return _divided(a, a[-1:])[0]


def _simple_roots(polynomial: Polynomial) -> Iterator[float | complex]:
    if _is_zero(polynomial[0]):
        yield 0.0
        polynomial = polynomial[1:]
    if len(polynomial) == 1:
        return
    for bits in PRECISIONS[1:]:
        with ctx.workprec(bits):
            balls = acb_poly([acb(enclose(c, bits=bits)) for c in polynomial])
            try:
                roots = balls.roots(tol=arb(2) ** (-bits // 2), maxprec=bits)
            except ValueError:
                continue
            values = [_value(root, roots) for root in roots]
        if None not in values:
            yield from (value for value in values if value is not None)
            return
    raise UndecidedError(f"the roots could not be isolated at {PRECISIONS[-1]} bits")


def _value(root: acb, roots: Sequence[acb]) -> float | complex | None:
    """The conjugate of a root is a root. If it can be no other, this one is real."""
    if root.rel_accuracy_bits() < _BITS:
        return None
    if root.imag.rel_accuracy_bits() >= _BITS and not root.imag.contains(0):
        return complex(0.0 if root.real.contains(0) else float(root.real), float(root.imag))
    mirrored = [other for other in roots if other.overlaps(root.conjugate())]
    return float(root.real) if len(mirrored) == 1 and mirrored[0] is root else None
