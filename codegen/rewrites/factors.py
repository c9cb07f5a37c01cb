"""A product as its irreducible factors. SymPy's own would multiply 2·(x + 1) out again."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from codegen.rewrites.guards import is_small
from derivations.algebra.polynomials import Ring, rational
from derivations.errors import UndecidedError

_PARTS = 80
_HIGHEST_POWER = 12


@dataclass(frozen=True)
class Factors:
    powers: Mapping[sp.Expr, sp.Expr]

    def __mul__(self, other: "Factors") -> "Factors":
        powers = dict(self.powers)
        for base, exponent in other.powers.items():
            powers[base] = powers.get(base, 0) + exponent
        return Factors(powers)

    def __pow__(self, exponent: int | sp.Integer) -> "Factors":
        return Factors({base: own * exponent for base, own in self.powers.items()})

    @property
    def expr(self) -> sp.Expr:
        return sp.Mul(*(base**exponent for base, exponent in self.powers.items()))

    @property
    def above(self) -> set[sp.Expr]:
        """The factors of the numerator that are not constant."""
        return {base for base, power in self.powers.items() if power > 0 and not base.is_number}

    @property
    def below(self) -> set[sp.Expr]:
        return (self**-1).above


ONE = Factors({})


@lru_cache(maxsize=4096)
def factors_of(expr: sp.Expr) -> Factors:
    """Sums that are large stay whole."""
    result = ONE
    if expr.is_Mul:
        for factor in expr.args:
            result *= factors_of(factor)
        return result
    if expr.is_Pow and expr.exp.is_Rational:
        whole = expr.exp.is_Integer
        return factors_of(expr.base) ** expr.exp if whole else Factors({expr.base: expr.exp})
    if expr.is_Add and is_light(expr):
        with suppress(UndecidedError):
            ring = Ring.of([expr := as_typed(expr)])
            for polynomial, sign in zip(ring.fraction(expr), (1, -1), strict=True):
                content, factors = polynomial.factor()
                parts = {ring.expression(f): sp.Integer(k) for f, k in factors}
                result *= Factors({rational(content): sp.S.One, **parts}) ** sign
            return result
    return Factors({as_typed(expr) if expr.is_Float else expr: sp.S.One})


def is_light(expr: sp.Expr) -> bool:
    """Whether `expr` can be multiplied out at little cost."""
    if not is_small(expr, _PARTS) or expr.has(sp.oo, -sp.oo, sp.nan, sp.zoo):
        return False
    powers = [power for power in expr.atoms(sp.Pow) if power.exp.is_Rational]
    of_sums = sum(abs(power.exp) for power in powers if power.base.is_Add)
    return bool(max([of_sums, *(abs(power.exp) for power in powers)]) <= _HIGHEST_POWER)


def as_typed(expr: sp.Expr) -> sp.Expr:
    """`expr` with the short decimals that were most likely typed, in place of its floats.

    SymPy makes 0.01·(V + 55) into 0.01·V + 0.55…04, and exp(−0.1·V − 5.5) into 0.004…·exp(−0.1·V).
    Zeros that were meant to be one then miss each other by a rounding error.
    """
    restored = {}
    for product in expr.atoms(sp.Mul):
        number, rest = product.as_coeff_Mul()
        if number.is_Float and rest.func is sp.exp and _decimal(number, 1) is None:
            logarithm = sp.log(abs(number))
            if (shift := _decimal(logarithm, 1 + 1 / abs(logarithm))) is not None:
                restored[product] = sp.sign(number) * sp.exp(as_typed(rest.args[0]) + shift)
    expr = expr.xreplace(restored)
    decimals = {number: _decimal(number, 1) for number in expr.atoms(sp.Float)}
    return exact(expr.xreplace({old: new for old, new in decimals.items() if new is not None}))


def _decimal(number: sp.Float, slack: float) -> sp.Rational | None:
    """The decimal of ten digits that is within a few roundings of `number`, times `slack`."""
    binary, decimal = sp.Rational(number), sp.Rational(Fraction(f"{number:.9e}"))
    return decimal if abs(decimal - binary) * 2**51 <= abs(binary) * slack else None


def exact(expr: sp.Expr) -> sp.Expr:
    """With each float as the rational that it is."""
    return expr.xreplace({number: sp.Rational(number) for number in expr.atoms(sp.Float)})
