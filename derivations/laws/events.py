"""Coupled events in stages, and the probabilities that they give to a group of n items.

An event happens to the first item at its rate b. Each later item copies the one before it with
probability r, the coupling, and is otherwise drawn afresh. That is the stationary two-state Markov
chain with lag-one correlation r (Klotz's model). The items to which the event
happened, and the others, each go on in their order to a further event or end in an outcome.

The recursions use only + − ×, so they run alike on polynomials and on arrays of numbers.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, TypeAlias

import sympy as sp

Tally: TypeAlias = tuple[int, ...]
"""A class: how many items of a group end in each outcome."""


@dataclass(frozen=True)
class Event:
    """A branch is a further event or the name of an outcome. No coupling means independence."""

    rate: sp.Symbol
    coupling: sp.Symbol | None
    then: "Event | str"
    otherwise: "Event | str"

    def walk(self) -> Iterator["Event | str"]:
        yield self
        for branch in (self.then, self.otherwise):
            yield from [branch] if isinstance(branch, str) else branch.walk()

    @property
    def stages(self) -> tuple["Event", ...]:
        return tuple(node for node in self.walk() if isinstance(node, Event))

    @property
    def outcomes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node for node in self.walk() if isinstance(node, str)))

    @property
    def couplings(self) -> tuple[sp.Symbol, ...]:
        return tuple(dict.fromkeys(e.coupling for e in self.stages if e.coupling is not None))

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(dict.fromkeys((*(e.rate for e in self.stages), *self.couplings)))


def chances(b: Any, r: Any) -> tuple[Any, ...]:
    """Of the event, of none, of a fresh draw, and of repeating the event or its absence."""
    return b, 1 - b, 1 - r, r + (1 - r) * b, r + (1 - r) * (1 - b)


def chain(moves: Sequence[Any], n: int, one: Any, times_z: Callable[[Any], Any]) -> list[Any]:
    """Σ P(k events) zᵏ among 0, 1 … n items, from the `chances`. `one` is the polynomial 1."""
    b, not_b, fresh, stay_in, stay_out = moves
    enter, leave = fresh * b, fresh * not_b
    # The parts in which the last item had the event, and had not.
    hit, miss = times_z(one * b), one * not_b
    sums = [one]
    for _ in range(n):
        sums.append(hit + miss)
        hit, miss = times_z(hit * stay_in + miss * enter), hit * leave + miss * stay_out
    return sums


def compose(
    root: Event, sizes: Sequence[int], row: Callable[[Event, int], Iterable[Any]]
) -> dict[Tally, Any]:
    """The probability of each class at each size. `row(event, m)` gives those of 0 … m events."""
    outcomes = root.outcomes

    @cache
    def law(node: Event | str, n: int) -> dict[Tally, Any]:
        if isinstance(node, str):
            return {tuple(n * (outcome == node) for outcome in outcomes): 1}
        total: dict[Tally, Any] = {}
        for k, weight in enumerate(row(node, n)):
            sides = law(node.then, k).items(), law(node.otherwise, n - k).items()
            for (left, p), (right, q) in product(*sides):
                tally = tuple(i + j for i, j in zip(left, right, strict=True))
                total[tally] = total.get(tally, 0) + weight * p * q
        return total

    return {tally: p for n in sizes for tally, p in sorted(law(root, n).items())}
