"""The roots of a matrix, and exp(At) or Aᵗ from them, in real terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derivations.algebra.matrices import solve_linear
from derivations.algebra.univariate import Coefficients, factors_of
from derivations.conditions import Condition
from derivations.errors import UndecidedError
from derivations.solving.evident import square_root, tidy
from derivations.solving.provisos import shortest
from derivations.solving.sign_rules import signs_of


@dataclass(frozen=True)
class Root:
    """A real root, or with `imaginary` > 0 the pair real ± i·imaginary."""

    real: sp.Expr
    imaginary: sp.Expr = sp.S.Zero
    multiplicity: int = 1


def quadratic_parts(factor: Coefficients, assume: Sequence[Condition]) -> tuple[sp.Expr, sp.Expr]:
    """m and d, for the roots m ± √d."""
    return tidy(-factor[1] / 2, assume), tidy(factor[1] ** 2 / 4 - factor[2], assume)


def roots_of(factor: Coefficients, assume: Sequence[Condition]) -> list[sp.Expr]:
    """All complex roots of a monic irreducible polynomial."""
    if len(factor) == 2:
        return [tidy(-factor[1], assume)]
    if len(factor) == 3:
        middle, gap = quadratic_parts(factor, assume)
        complex_pair = 1 not in signs_of(gap, assume)
        half = sp.I * square_root(-gap, assume) if complex_pair else square_root(gap, assume)
        return [middle + half, middle - half]
    if all(c.is_Rational for c in factor):
        polynomial = sp.Poly(factor, sp.Symbol("x"))
        return [sp.CRootOf(polynomial, k) for k in range(len(factor) - 1)]
    if len(factor) == 5 and not any(factor[1::2]):
        return [s * sp.sqrt(root) for root in roots_of(factor[::2], assume) for s in (1, -1)]
    raise UndecidedError(
        f"the characteristic polynomial has a factor of degree {len(factor) - 1}, "
        "whose roots have no short formula; give the parameters values with `at`"
    )


def real_form(
    polynomial: Coefficients, assume: Sequence[Condition], *, signed: bool = True
) -> tuple[list[Root], list[Condition]]:
    """The roots, and what they need. A pair that may be real or complex is taken as complex.

    Unless `signed`, an imaginary part may be negative: w serves for |w|.
    """
    roots, needs = [], []
    for factor, power in factors_of(polynomial):
        if len(factor) == 3:
            middle, gap = quadratic_parts(factor, assume)
            if signs_of(gap, assume) == {0}:
                roots.append(Root(middle, multiplicity=2 * power))
                continue
            if shortest([Condition(-gap, ">")], assume) is not None:
                roots.append(Root(middle, square_root(-gap, assume, signed=signed), power))
                needs.append(Condition(-gap, ">"))
                continue
        values = roots_of(factor, assume)
        if len(factor) > 3 and not isinstance(values[0], sp.CRootOf):
            raise UndecidedError("which roots are real depends on the parameters; give them values")
        real = [v for v in values if not isinstance(v, sp.CRootOf) or v.is_real]
        roots += [Root(value, multiplicity=power) for value in real]
        # SymPy lists each pair together, with the upper root second.
        upper = values[len(real) + 1 :: 2]
        roots += [Root(sp.re(v, evaluate=False), sp.im(v, evaluate=False), power) for v in upper]
    return roots, needs


def polar(root: Root, assume: Sequence[Condition]) -> tuple[sp.Expr, sp.Expr]:
    """Modulus and argument of a complex root."""
    modulus = square_root(root.real**2 + root.imaginary**2, assume)
    return modulus, sp.acos(tidy(root.real / modulus, assume))


@dataclass(frozen=True)
class Mode:
    """One term of the flow: `matrix` times `function` of the time."""

    root: Root
    function: sp.Expr
    matrix: sp.ImmutableMatrix


def modes(
    matrix: sp.MatrixBase,
    roots: Sequence[Root],
    time: sp.Symbol,
    discrete: bool,
    assume: Sequence[Condition],
) -> list[Mode]:
    """exp(At), or Aᵗ, as a sum. A complex pair gives its cosine and then its sine.

    The k-th derivative at 0, or the value at step k, is Aᵏ. That is a linear system for the
    matrices (Leonard's method).
    """
    size, names = matrix.rows, dict[sp.Symbol, sp.Expr]()
    functions, columns = [], []
    for root in roots:
        a, b = sp.Dummy(real=True), sp.Dummy(real=True) if root.imaginary else sp.S.Zero
        names |= {a: root.real} | ({b: root.imaginary} if b else {})
        rate, angle = root.real, root.imaginary
        if discrete and b:
            rate, angle = polar(root, assume)
        for k in range(root.multiplicity):
            if not discrete:
                envelope = time**k * sp.exp(rate * time)
            else:
                envelope = time**k * rate**time if rate else sp.KroneckerDelta(time, k)
            if not discrete:
                starts = [sp.ff(i, k) * (a + sp.I * b) ** max(i - k, 0) for i in range(size)]
            else:
                starts = [
                    i**k * (a + sp.I * b) ** i if rate else sp.Integer(i == k) for i in range(size)
                ]
            for part, wave in enumerate((sp.cos, sp.sin) if b else (sp.cos,)):
                functions.append((root, envelope * wave(angle * time)))
                columns.append([sp.expand(start).as_real_imag()[part] for start in starts])
    weights = solve_linear(sp.Matrix(columns).T, sp.eye(size)).xreplace(names)
    powers = [matrix**k for k in range(size)]
    found = []
    for (root, function), row in zip(functions, weights.tolist(), strict=True):
        total = sum((w * power for w, power in zip(row, powers, strict=True)), sp.zeros(size))
        found.append(
            Mode(root, function, sp.ImmutableMatrix(total.applyfunc(lambda e: tidy(e, assume))))
        )
    return found
