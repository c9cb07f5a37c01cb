"""Let products share their divisions, each of which costs as much as ten multiplications.

With u/q at hand, ρu/q is ρ·(u/q), and S²/D² and St/D can both be had from S/D. Nothing is ever
multiplied by a reciprocal, so x/x stays 1.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypeAlias

import sympy as sp

Monomial: TypeAlias = tuple[tuple[sp.Expr, float], ...]
"""Bases and their exponents, which are whole numbers or halves."""

Plan: TypeAlias = tuple[list[Monomial], Monomial]
"""Quotients, and what is left to multiply them by."""

_MOST_TRIED = 12


def shared_quotients(products: Sequence[Monomial]) -> dict[Monomial, Plan]:
    """A plan for each of `products` that gains by one."""
    symbols = cache(lambda base: base.free_symbols)

    def covered(product: Monomial, pool: Sequence[Monomial]) -> Plan | None:
        quotients, left = [], product
        for quotient in pool:
            while _below(left) and (rest := _without(left, quotient)) is not None:
                quotients.append(quotient)
                left = rest
        # If 1 + u² overflows, u·(u/(1 + u²)) is quietly 0, where u²/(1 + u²) is NaN.
        entangled = (symbols(a) & symbols(b) for a, _ in left for b in _below(product))
        return None if _below(left) or any(entangled) else (quotients, left)

    divided = sorted(filter(_below, products), key=lambda p: sum(abs(k) for _, k in p))
    options = {p: [p, *(pair for pair in _pairs(p) if covered(p, [pair]))] for p in divided}
    demand = Counter(option for choices in options.values() for option in set(choices))
    pools: dict[sp.Expr, list[Monomial]] = defaultdict(list)
    plans = {}
    for product, choices in options.items():
        pool = [q for base in _below(product) for q in pools[base]][:_MOST_TRIED]
        tries = (covered(product, pool[k:][::step]) for k in range(len(pool)) for step in (1, -1))
        if (plan := next(filter(None, tries), None)) is None:
            quotient = max(choices, key=demand.__getitem__)
            plan = covered(product, [quotient]) or ([product], ())
            if len(_below(quotient)) < len(quotient):
                pools[_below(quotient)[0]].append(quotient)
        plans[product] = plan
    uses = Counter(quotient for product in divided for quotient in set(plans[product][0]))
    return {p: plan for p, plan in plans.items() if all(uses[q] > 1 for q in plan[0])}


def _below(monomial: Monomial) -> list[sp.Expr]:
    return [base for base, exponent in monomial if exponent < 0]


def _pairs(product: Monomial) -> Iterator[Monomial]:
    """Each base above the line over the one base below it."""
    if len(_below(product)) == 1:
        for top in (base for base, exponent in product if exponent >= 1):
            yield tuple((b, 1.0 if k > 0 else -1.0) for b, k in product if b is top or k < 0)


def _without(product: Monomial, part: Monomial) -> Monomial | None:
    """product/part, if `part` is in it. x is not taken for √x·√x."""
    powers = dict(product)
    for base, exponent in part:
        have = powers.get(base, 0.0)
        if have / exponent < 1 or (exponent % 1 and have != exponent):
            return None
        powers[base] = have - exponent
    return tuple((base, exponent) for base, exponent in powers.items() if exponent)
