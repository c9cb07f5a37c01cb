"""From a·f(g) + b = 0 to g = f⁻¹(−b/a), where that frees an unknown from the function f."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derivations.algebra.polynomials import Polynomial, coefficients
from derivations.circuit import Constraint
from derivations.conditions import Condition, domain_of
from numerics.solving.algebra import Algebra
from numerics.solving.problem import UndefinedError

_INVERSES = {sp.exp: sp.log, sp.log: sp.exp, sp.tanh: sp.atanh, sp.sinh: sp.asinh}


@dataclass(frozen=True)
class Inversion:
    pivot: Polynomial
    rest: Polynomial
    equation: Polynomial | None
    """What holds in its place where `pivot` is not zero. None if f never has that value."""
    needs: tuple[Constraint, ...]
    """That −b/a lies in the range of f."""


def inversion(
    algebra: Algebra, equation: Polynomial, index: int, unknowns: Sequence[sp.Symbol]
) -> Inversion | None:
    """For the generator of that index, or None where it is not possible or would not help."""
    function, place = algebra.generators[index], sp.Dummy(real=True)
    if equation.degrees()[index] != 1 or (inverse := _inverse(function, place)) is None:
        return None
    rest, pivot = coefficients(equation, index)
    outside = algebra.variables_in(rest) | algebra.variables_in(pivot)
    argument = function.args[0]
    freed = (argument.free_symbols - outside) & set(unknowns)
    if not any(not outside or _can_be_solved_for(algebra, argument, x) for x in freed):
        return None
    value = -algebra.factored(rest) / algebra.factored(pivot)
    needs = (*domain_of(inverse), *([Condition(place, ">=")] if function.is_Pow else []))
    try:
        freed_equation = algebra.of_expression(argument - inverse.subs(place, value)).top
    except UndefinedError:
        return Inversion(pivot, rest, None, ())
    constraints = tuple(Constraint.of(need.substitute({place: value})) for need in needs)
    return Inversion(pivot, rest, freed_equation, constraints)


def _inverse(function: sp.Expr, place: sp.Dummy) -> sp.Expr | None:
    if function.is_Pow and function.exp.is_Rational:
        return sp.Pow(place, 1 / function.exp, evaluate=False)
    return _INVERSES[function.func](place) if function.func in _INVERSES else None


def _can_be_solved_for(algebra: Algebra, expr: sp.Expr, x: sp.Symbol) -> bool:
    """Whether x stands in just one generator, linearly, and can be freed from that in turn."""
    fraction = algebra.of_expression(expr)
    both = (fraction.top, fraction.bottom)
    holding = [*{i for p in both for i in algebra.used(p) if algebra.generators[i].has(x)}]
    if len(holding) != 1:
        return False
    generator = algebra.generators[holding[0]]
    return all(p.degrees()[holding[0]] <= 1 for p in both) and (
        generator == x
        or (generator.func in _INVERSES and _can_be_solved_for(algebra, generator.args[0], x))
    )
