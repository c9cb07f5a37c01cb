"""Where a formula is real and finite, and how that changes as values are put in."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derivations.conditions import Condition, requirements
from derivations.errors import InputError
from derivations.system import System
from tangency._formulas.records import Formula
from tangency._limits import substitute

UNDEFINED = (sp.zoo, sp.nan, sp.oo, -sp.oo)

Values = Mapping[sp.Symbol, sp.Expr]


def unsettled(conditions: Iterable[Condition]) -> tuple[Condition, ...]:
    """Each condition once, and none on a rational number that plainly holds."""
    return tuple(
        c
        for c in dict.fromkeys(conditions)
        if not (c.expr.is_Rational and int(sp.sign(c.expr)) in c.signs)
    )


def substituted(formula: Formula, values: Values) -> Formula:
    """`formula` with `values` put into it and into its domain, within the limits."""
    expr = substitute(formula.expr, values)
    return replace(formula, expr=expr, domain=_carried(formula.domain, [formula.expr], values))


def with_values(system: System, values: Values) -> System:
    """`system.substitute(values)` within the limits, unless that leaves it undefined everywhere."""
    rhs = tuple(substitute(f, values) for f in system.rhs)
    if any(f.has(*UNDEFINED, sp.I) for f in rhs):
        raise InputError("the equations are not real and finite at these values; give others")
    assume = unsettled(replace(c, expr=substitute(c.expr, values)) for c in system.assume)
    domain = with_zero_bases(_carried(system.domain, system.rhs, values), rhs)
    return replace(system, rhs=rhs, assume=assume, domain=domain)


def with_zero_bases(domain: Iterable[Condition], exprs: Sequence[sp.Expr]) -> tuple[Condition, ...]:
    """`domain` with x ≥ 0 for xⁿ, in place of x > 0. An equilibrium at 0 is one for all n > 0."""
    strict: set[Condition] = set()
    closed: set[Condition] = set()
    for node, condition in _needs(exprs):
        free = node.is_Pow and node.exp.free_symbols and not node.exp.could_extract_minus_sign()
        (closed if free else strict).add(condition)
    closed -= strict
    return unsettled(Condition(c.expr, ">=") if c in closed else c for c in domain)


def _carried(
    domain: Sequence[Condition], exprs: Sequence[sp.Expr], values: Values
) -> tuple[Condition, ...]:
    """xⁿ needs x > 0 until n is known. At n = 2 it needs nothing, so such needs are taken anew."""
    needs = list(_needs(exprs)) if domain and values else []
    bases = {c.expr for node, c in needs if node.is_Pow and node.exp.free_symbols & values.keys()}
    kept = (c for c in domain if c.expr not in bases or c.relation == "!=")
    anew = (
        condition
        for node in dict.fromkeys(node for node, c in needs if c.expr in bases)
        for condition in requirements(node.func, tuple(substitute(a, values) for a in node.args))
    )
    return unsettled([*(replace(c, expr=substitute(c.expr, values)) for c in kept), *anew])


def _needs(exprs: Sequence[sp.Expr]) -> Iterator[tuple[sp.Expr, Condition]]:
    """Each operation outside a `Piecewise`, with what it needs of its arguments."""
    seen: set[sp.Basic] = set()
    pending = list(exprs)
    while pending:
        node = pending.pop()
        if node not in seen and not isinstance(node, sp.Piecewise):
            seen.add(node)
            pending += node.args
            yield from ((node, condition) for condition in requirements(node.func, node.args))
