"""First integrals: polynomial ones, and those of Darboux with exponential factors.

If each f divides its own rate of change, the rates of log f and g/f are fractions like those of
monomials, and an integral is a linear relation among them.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, product

import sympy as sp

from derivations.algebra.matrices import berkowitz, cleared, echelon, relations, whole_weights
from derivations.algebra.polynomials import Polynomial, irreducible_factors
from derivations.algebra.powers import PowerRing, parts_of
from derivations.conditions import Condition
from derivations.dynamics.rates import change_along
from derivations.errors import InputError, UndecidedError
from derivations.proof.zero import is_zero
from derivations.solving.evident import defined, tidy
from derivations.solving.sign_rules import signs_of
from derivations.steps import Derivation, Step, equation
from derivations.system import System, jacobian

_EXTACTIC_WORK = 150
"""The terms of the equations times the entries of a determinant, up to which it is cheap."""


@lru_cache(maxsize=64)
def first_integrals(system: System, degree: int | None = None) -> Derivation[tuple[sp.Expr, ...]]:
    """Independent conserved quantities, for general values of the parameters.

    Their polynomial part has at most this `degree`. Finding none does not show that there is none.
    """
    states = system.states
    degree = max(2, 6 - len(states)) if degree is None else degree
    if not isinstance(degree, int) or degree < 1:
        raise InputError(f"degree = {degree!r}: expected a whole number, 1 or more")
    darboux = [] if system.discrete else darboux_polynomials(system)
    special = [*map(sp.log, darboux), *(g / f for f in darboux for g in (1, *states) if g != f)]
    special += [] if system.discrete else _potentials(system)
    found: list[sp.Expr] = []
    # Polynomials come first, so that none is given as its logarithm.
    for extra, bound in product([[], special][: 1 + bool(special)], range(1, degree + 1)):
        monomials = _monomials(states, bound)[1:]
        basis = [*monomials[: len(states)], *extra, *monomials[len(states) :]]
        for integral in _combinations(system, basis):
            if _rank([*found, integral], states) > len(found):
                found.append(integral)
        if len(found) >= len(states) - (not system.discrete):
            break
    if not all(is_zero(change_along(integral, system), system.conditions) for integral in found):
        raise UndecidedError("a first integral was found, but could not be proved")
    real = {sp.log(f): sp.log(_magnitude(f, system.conditions)) for f in darboux}
    integrals = tuple(integral.xreplace(real) for integral in found)
    cofactors = (equation(f, tidy(change_along(f, system) / f)) for f in darboux)
    steps = [
        Step(
            "These divide their own rates, with the cofactors",
            tuple(sp.Tuple(*c.args) for c in cofactors),
        )
    ] * bool(darboux)
    tried = f"polynomials up to degree {degree}" + (
        ", and their logarithms and inverses" * bool(darboux)
    )
    outcome = "these are conserved" if found else "no combination is conserved"
    steps.append(Step(f"Among {tried}, {outcome}" + "." * (not found), integrals))
    return Derivation(integrals, tuple(steps), defined(integrals, system.conditions))


def darboux_polynomials(system: System) -> list[sp.Expr]:
    """Irreducible polynomials whose zeros are invariant, and the equations' denominators.

    The candidates are the factors of the rates and of the extactic determinants, which every
    invariant curve of their degree divides (Pereira).
    """
    states = system.states
    ring = PowerRing.of(system.rhs, first=states)
    field, denominator = cleared(ring, system.rhs)
    variables = [ring.numerator(x) for x in states]

    def rate(polynomial: Polynomial) -> Polynomial:
        return sum((f * polynomial.derivative(k) for k, f in enumerate(field)), ring.zero)

    sources = [*variables, *field, sum(field, ring.zero)]
    rational = not any(g.args and g.has(*states) for g in ring.generators)
    for bound in (1, 2) if rational else ():
        rows = [[ring.numerator(m) for m in _monomials(states, bound)[1:]]]
        if sum(map(len, field)) * len(rows[0]) ** 2 <= _EXTACTIC_WORK:
            for _ in rows[0]:
                rows.append([rate(entry) for entry in rows[-1]])
            sources.append(berkowitz(ring, rows[1:])[-1])
    factors = [f for source in sources for f in irreducible_factors(source)]
    kept = [f for f in factors if (rate(f) % f).is_zero()] + irreducible_factors(denominator)
    return [
        f
        for f in dict.fromkeys(map(ring.expression, kept))
        if f.has(*states) and f.is_polynomial(*states) and not f.has(system.time)
    ]


def _monomials(states: Sequence[sp.Symbol], degree: int) -> list[sp.Expr]:
    return [sp.Mul(*m) for k in range(degree + 1) for m in combinations_with_replacement(states, k)]


def _potentials(system: System) -> list[sp.Expr]:
    """Integrals of the equations' simplest functions, such as the −cos x of a pendulum."""
    found = []
    for part in parts_of(system.rhs):
        inside = [x for x in system.states if part.has(x)]
        if part.args and len(inside) == 1 and not part.has(system.time):
            x, argument = inside[0], part.args[0]
            if part.is_Pow and argument == x and not part.exp.has(x):
                found += [part, x * part]
            elif isinstance(part, sp.sin | sp.cos | sp.exp) and not argument.diff(x).has(x):
                found.append(part.diff(x).as_independent(x)[1])
    return found


def _combinations(system: System, basis: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The combinations of `basis` that do not change."""
    changes = [change_along(function, system) for function in basis]
    ring = PowerRing.of(changes)
    moving = [k for k, g in enumerate(ring.generators) if g.has(*system.states, system.time)]
    vectors = relations(ring, cleared(ring, changes)[0], moving)
    return [sp.Add(*map(sp.Mul, whole_weights(ring, vector), basis)) for vector in vectors]


def _rank(functions: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> int:
    gradients = jacobian(functions, states)
    ring = PowerRing.of(gradients)
    return len(echelon([cleared(ring, row)[0] for row in gradients.tolist()], len(states)))


def _magnitude(polynomial: sp.Expr, assume: Sequence[Condition]) -> sp.Expr:
    signs = signs_of(polynomial, assume)
    return polynomial if -1 not in signs else -polynomial if 1 not in signs else sp.Abs(polynomial)
