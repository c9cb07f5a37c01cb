"""The law of a group's classes as formulas, with its moments, likelihood and score."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import fmpq, fmpq_mat

from derivations.algebra.polynomials import Polynomial, Ring, coefficients, rational
from derivations.conditions import Condition
from derivations.errors import InputError, UndecidedError
from derivations.laws.events import Event, Tally, chain, chances, compose
from derivations.steps import Derivation, Step, equation


@dataclass(frozen=True)
class Law:
    """The law of how many items of a group end in each outcome."""

    outcomes: tuple[str, ...]
    parameters: tuple[sp.Symbol, ...]
    probabilities: Mapping[Tally, sp.Expr]
    """Class → probability. A class gives the number of items for each of `outcomes`."""
    mean: Mapping[str, sp.Expr]
    covariance: Mapping[tuple[str, str], sp.Expr]
    unidentifiable: tuple[sp.Symbol, ...]
    """The parameters that no amount of data on groups of this size can determine."""

    def log_likelihood(self, counts: Mapping[Tally, int | sp.Expr]) -> sp.Expr:
        """Σ count · log(probability), for the number of groups seen in each class."""
        for tally in counts:
            if tally not in self.probabilities:
                raise InputError(
                    f"{tally!r} is no class of this law; give the numbers of "
                    f"({', '.join(self.outcomes)}), as in {next(iter(self.probabilities))}"
                )
        return sp.Add(*(n * sp.log(self.probabilities[tally]) for tally, n in counts.items()))

    def score(self, counts: Mapping[Tally, int | sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """The derivative of the log-likelihood in each parameter."""
        log_likelihood = self.log_likelihood(counts)
        return {parameter: log_likelihood.diff(parameter) for parameter in self.parameters}


def derive_law(root: Event, n: int) -> Derivation[Law]:
    """The law for groups of `n` items. The formulas that it returns are proved to sum to 1."""
    ring, outcomes = Ring(root.parameters), root.outcomes

    probabilities = compose(root, [n], _row)
    expanded = {tally: ring.numerator(p) for tally, p in probabilities.items()}
    if sum(expanded.values()) != ring.one:
        raise UndecidedError("the derived probabilities were not shown to sum to 1")

    first = [sum(tally[i] * p for tally, p in expanded.items()) for i in range(len(outcomes))]
    mean = {outcome: _factored(ring, m) for outcome, m in zip(outcomes, first, strict=True)}
    covariance = {}
    for i, a in enumerate(outcomes):
        for j, b in enumerate(outcomes[: i + 1]):
            second = sum(tally[i] * tally[j] * p for tally, p in expanded.items())
            covariance[a, b] = covariance[b, a] = _factored(ring, second - first[i] * first[j])
    rank, hidden = _identifiability(list(expanded.values()), root.parameters)

    shown = {tally: sp.Function("Pr")(*tally) for tally in probabilities}
    steps = (
        Step(
            f"Compose the stages' chains. A class is the numbers of ({', '.join(outcomes)})",
            tuple(equation(shown[tally], p) for tally, p in probabilities.items()),
        ),
        Step("Their sum expands to 1", (equation(sp.Add(*shown.values()), sp.S.One),)),
        Step(
            "The means follow",
            tuple(equation(sp.Function("E")(sp.Symbol(o)), m) for o, m in mean.items()),
        ),
        Step(
            f"The Jacobian in the {len(root.parameters)} parameters has rank {rank}, so "
            + ("these cannot be identified" if hidden else "each is locally identifiable"),
            hidden,
        ),
    )
    bounds = tuple(Condition(side, ">=") for p in root.parameters for side in (p, 1 - p))
    law = Law(outcomes, root.parameters, probabilities, mean, covariance, hidden)
    return Derivation(law, steps, bounds)


def _row(event: Event, n: int) -> list[sp.Expr]:
    """As polynomials in the chain's `chances`, which keeps them short and each term positive."""
    moves = chances(event.rate, event.coupling or sp.S.Zero)
    ring = Ring([sp.Dummy("z"), *(move for move in dict.fromkeys(moves) if move != 1)])
    z = ring.context.gen(0)
    generating = chain([ring.numerator(move) for move in moves], n, ring.one, lambda g: z * g)[n]
    return [ring.factored(p) for p in coefficients(generating, 0)]


def _identifiability(
    probabilities: Sequence[Polynomial], parameters: Sequence[sp.Symbol]
) -> tuple[int, tuple[sp.Symbol, ...]]:
    """The Jacobian's rank, and the parameters whose columns the others span.

    This is Rothenberg's criterion. Ranks are exact, at one random point of 64 bits, where they are
    the generic ones but for a chance of about degree/2⁶⁴.
    """
    draw, size = random.Random(0), len(parameters)
    point = [fmpq(draw.getrandbits(64)) for _ in range(size)]
    columns = [[p.derivative(j)(*point) for p in probabilities] for j in range(size)]
    rank = fmpq_mat(columns).rank()
    ranks = [fmpq_mat(columns[:j] + columns[j + 1 :]).rank() for j in range(size)]
    return rank, tuple(p for p, without in zip(parameters, ranks, strict=True) if without == rank)


def _factored(ring: Ring, polynomial: Polynomial) -> sp.Expr:
    """In factors that are positive at the centre of the unit cube: 1 − b, and not −(b − 1)."""
    content, factors = polynomial.factor()
    centre = [fmpq(1, 2)] * len(ring.generators)
    parts = []
    for factor, power in factors:
        sign = -1 if factor(*centre) < 0 else 1
        content *= sign ** int(power)
        parts.append(ring.expression(sign * factor) ** int(power))
    return sp.Mul(rational(content), *parts)
