"""When every mode of a linear system decays, as inequalities in its coefficients.

The tests are those of Routh and Hurwitz, and of Jury for maps.
"""

from collections.abc import Sequence

import sympy as sp

from derivations.algebra.matrices import characteristic_coefficients, determinant
from derivations.algebra.polynomials import lowest_terms
from derivations.algebra.univariate import evaluate
from derivations.conditions import Condition
from derivations.names import fresh_symbol
from derivations.steps import Derivation, Step, equation
from derivations.system import symbols_of


def hurwitz_determinant(coefficients: Sequence[sp.Expr], order: int) -> sp.Expr:
    """Δ(order) of a0 xⁿ + … + an: the leading minor of the matrix with entries a(2j − i)."""
    a = dict(enumerate(coefficients))
    if order == 0:
        return sp.S.One
    return determinant(sp.Matrix(order, order, lambda i, j: a.get(2 * j - i + 1, 0)))


def jury_determinant(coefficients: Sequence[sp.Expr], order: int, sign: int) -> sp.Expr:
    """det(X ± Y), with X Toeplitz in the first coefficients and Y Hankel in the last.

    Of order n − 1 and with the minus sign, it is the product of 1 − μi μj over the pairs of roots.
    """
    a, n = dict(enumerate(coefficients)), len(coefficients) - 1
    if order == 0:
        return sp.S.One
    return determinant(
        sp.Matrix(
            order, order, lambda i, j: a.get(j - i, 0) + sign * a.get(n + order - 1 - i - j, 0)
        )
    )


def stable_polynomial(coefficients: Sequence[sp.Expr], discrete: bool) -> tuple[sp.Expr, ...]:
    """What must be positive for the roots to have Re x < 0 or, where `discrete`, |x| < 1.

    The leading coefficient is positive. The continuous test has Liénard and Chipart's short form.
    """
    n = len(coefficients) - 1
    orders = range(n - 1, 0, -2)[::-1]
    if not discrete:
        return (
            *coefficients[n:0:-2][::-1],
            *(hurwitz_determinant(coefficients, k) for k in orders),
        )
    ends = (sp.Add(*(c * s**k for k, c in enumerate(coefficients))) for s in (1, -1))
    inners = (jury_determinant(coefficients, k, s) for k in orders for s in (-1, 1))
    return (*map(lowest_terms, ends), *inners)


def root_symbol(exprs: Sequence[sp.Basic]) -> sp.Symbol:
    """A name for the variable of a characteristic polynomial that `exprs` do not use."""
    return fresh_symbol(("lambda", "s", "z"), symbols_of(exprs))


def stability_conditions(
    matrix: sp.MatrixBase, discrete: bool = False
) -> Derivation[tuple[Condition, ...]]:
    """The conditions that together hold exactly when every mode of this Jacobian decays."""
    coefficients = characteristic_coefficients(matrix)
    conditions = tuple(Condition(c, ">") for c in stable_polynomial(coefficients, discrete))
    polynomial = evaluate(coefficients, root_symbol([matrix]))
    test = (
        "By Jury's test, all roots lie inside the unit circle exactly when"
        if discrete
        else "By the Routh–Hurwitz test, all roots have negative real parts exactly when"
    )
    steps = (
        Step("The characteristic equation is", (equation(polynomial, sp.S.Zero),)),
        Step(test, tuple(c.as_relational() for c in conditions)),
    )
    return Derivation(conditions, steps)
