"""`let`: named formulas that may use each other."""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from derivations.errors import InputError, located
from derivations.system import symbols_of
from tangency._formulas.domains import substituted, unsettled
from tangency._formulas.records import Formula


def uses(formula: Formula) -> tuple[sp.Symbol, ...]:
    """The symbols in `formula` as written: `x/x` uses x."""
    return symbols_of([formula.expr, *(condition.expr for condition in formula.domain)])


def expanded(formula: Formula, let: Mapping[sp.Symbol, Formula]) -> Formula:
    """`formula` with the definitions put in, and their domains added to its own."""
    used = {name: let[name] for name in uses(formula) if name in let} if let else {}
    if not used:
        return formula
    formula = substituted(formula, {name: value.expr for name, value in used.items()})
    inherited = [condition for value in used.values() for condition in value.domain]
    return replace(formula, domain=unsettled([*inherited, *formula.domain]))


def in_full(let: Mapping[sp.Symbol, Formula], key: str) -> dict[sp.Symbol, Formula]:
    """The definitions, each in terms of names that have none. `key` is for errors."""
    needs = {name: [s for s in uses(value) if s in let] for name, value in let.items()}
    done: dict[sp.Symbol, Formula] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            with located(f"{key}.{name}"):
                done[name] = expanded(let[name], done)
    except CycleError as error:
        names = [str(name) for name in reversed(error.args[1])]
        path = " → ".join(names if len(names) < 9 else [*names[:4], "…", *names[-2:]])
        raise InputError(
            f"{key}: '{names[0]}' refers to itself ({path}); break the circle"
        ) from None
    return {name: done[name] for name in let}
