"""Names for what a derivation brings in, and the parts of a state's name."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, count

import sympy as sp

_ORDER = re.compile(r"(.*?)('*|\[.*\])")


def fresh_symbol(wishes: Sequence[str], taken: Iterable[sp.Symbol]) -> sp.Symbol:
    """The first of `wishes` that is not taken, or else the first wish with a number."""
    names = {symbol.name for symbol in taken}
    choices = chain(wishes, (f"{wishes[0]}{k}" for k in count(1)))
    return sp.Symbol(next(name for name in choices if name not in names), real=True)


def split_order(state: sp.Symbol) -> tuple[sp.Symbol, str]:
    """`b''` as `b` and `''`; `x[t-1]` as `x` and `[t-1]`."""
    match = _ORDER.fullmatch(state.name)
    assert match is not None
    return (sp.Symbol(match[1], real=True) if match[2] else state), match[2]


def steps_back(order: str) -> int:
    """3 for `[t-3]`."""
    return int(order[1:-1].rpartition("-")[2])


def with_order(state: sp.Symbol, order: str) -> sp.Symbol:
    return sp.Symbol(state.name + order, real=True) if order else state
