"""Which equation to solve for which variable first. This changes the work, never the answer."""

from collections.abc import Sequence

import sympy as sp

from derivations.algebra.polynomials import Polynomial, irreducible_factors
from numerics.solving.algebra import Algebra
from numerics.solving.facts import Facts

_MOST_TRIALS = 10
_SMALL = 150
"""The terms up to which a choice is tried out to its end."""

Choice = tuple[Polynomial, sp.Symbol]


def in_order_of_merit(
    algebra: Algebra, primes: Sequence[Polynomial], variables: Sequence[sp.Symbol], facts: Facts
) -> list[Choice]:
    """The equations with the variables in which they are linear.

    The cheapest step may spoil the linearity of the rest, and each equation that is left costs a
    dimension of the search. So the first few are played out, and the one that leaves least wins.
    """
    choices = _choices(algebra, primes, variables)
    choices.sort(
        key=lambda c: (
            *_cost(algebra, primes, c),
            not facts.is_nonzero(_pivot(algebra, c)),
            len(c[0]),
        )
    )
    best, fewest = 0, len(primes)
    for k, choice in enumerate(choices[:_MOST_TRIALS] if len(primes) > 1 else ()):
        if (left := _play_out(algebra, primes, variables, choice)) < fewest:
            best, fewest = k, left
        if not fewest:
            break
    return [*choices[best : best + 1], *choices[:best], *choices[best + 1 :]]


def _choices(
    algebra: Algebra, primes: Sequence[Polynomial], variables: Sequence[sp.Symbol]
) -> list[Choice]:
    return [
        (prime, variable)
        for prime in primes
        for variable in variables
        if prime.degrees()[algebra.index(variable)] == 1
        and not algebra.is_inside_function(variable, prime)
    ]


def _pivot(algebra: Algebra, choice: Choice) -> Polynomial:
    return choice[0].derivative(algebra.index(choice[1]))


def _cost(algebra: Algebra, primes: Sequence[Polynomial], choice: Choice) -> tuple[bool, int]:
    """Whether the step puts a formula inside a function, and how far it raises the degrees."""
    prime, variable = choice
    others = [p for p in primes if p is not prime]
    inside = any(algebra.is_inside_function(variable, p) for p in others)
    growth = sum(p.degrees()[algebra.index(variable)] for p in others) * (prime.total_degree() - 1)
    return inside and len(algebra.variables_in(prime)) > 1, int(growth)


def _play_out(
    algebra: Algebra, primes: Sequence[Polynomial], variables: Sequence[sp.Symbol], choice: Choice
) -> int:
    """How many equations are left if the cheapest step follows each time. An estimate."""
    while sum(map(len, primes)) <= _SMALL and not _cost(algebra, primes, choice)[0]:
        prime, i = choice[0], algebra.index(choice[1])
        others = (p.resultant(prime, i) if p.degrees()[i] else p for p in primes if p is not prime)
        primes = [max(factors, key=len) for p in others if (factors := irreducible_factors(p))]
        if not (choices := _choices(algebra, primes, variables)):
            break
        choice = min(choices, key=lambda c: (*_cost(algebra, primes, c), len(c[0])))
    return len(primes)
