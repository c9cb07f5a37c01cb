"""Formulas along the orbits of a system, for the kinds that check a rate."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from derivations.conditions import Condition
from derivations.system import System, jacobian
from numerics.decide import Decision, holds, vanishes
from tangency._claims.claim import Claim
from tangency._claims.comparing import beyond, nominal
from tangency._claims.verdicts import Finding, Verdict

_FIRST_STEPS = 6


def rate_along(expr: sp.Expr, system: System) -> sp.Expr:
    """The derivative of `expr` along the orbits, off its corners. For a map, its next value."""
    names, rates = (*system.states, system.time), system.rhs
    if system.discrete:
        return expr.xreplace(dict(zip(names, (*rates, system.time + 1), strict=True)))
    slopes = jacobian([expr], names).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return sp.Add(*(slope * rate for slope, rate in zip(slopes, (*rates, 1), strict=True)))


def off_corners(exprs: Iterable[sp.Expr], system: System) -> list[Condition]:
    """Where `exprs` are smooth along the orbits. Only there does a derivative mean anything."""
    edges: list[sp.Expr] = []
    for expr in () if system.discrete else exprs:
        edges += [*_jumps(expr), *(corner.args[0] for corner in expr.atoms(sp.Abs))]
        extremes = expr.atoms(sp.Max, sp.Min)
        edges += [a - b for e in extremes for k, a in enumerate(e.args) for b in e.args[:k]]
    moving = (edge for edge in sp.ordered(edges) if edge.has(*system.states, system.time))
    return [Condition(edge, "!=") for edge in moving]


def without_jumps(
    claim: Claim,
    finding: Finding,
    exprs: Iterable[sp.Expr],
    system: System,
    inside: Sequence[Condition],
) -> Finding:
    """A derivative does not see a jump, so it proves nothing of a formula that may have one."""
    edges = [e for expr in exprs for e in _jumps(expr) if e.has(*system.states, system.time)]
    clear = [] if system.discrete else [Condition(edge, "!=") for edge in edges]
    if finding.verdict.holds and beyond(claim, clear, inside):
        reason = "it holds between the places where the formula may jump; `assume` one stretch"
        return replace(finding, verdict=Verdict.UNDECIDED, reason=reason)
    return finding


def at_whole_steps(
    claim: Claim, gap: sp.Expr, time: sp.Symbol, inside: Sequence[Condition]
) -> Decision:
    """Whether `gap` is 0 at each step of a map. Between the steps it may be anything."""
    gap, inside = gap.xreplace(claim.nominal), nominal(claim, inside)
    if not gap.has(time):
        return holds(Condition(gap, "=="), inside)
    for step in map(sp.Integer, range(_FIRST_STEPS)):
        then = [c.substitute({time: step}) for c in inside]
        decision = holds(Condition(gap.xreplace({time: step}), "=="), then)
        if decision.truth is False:
            return replace(decision, witness={**decision.witness, time: step})
        if step == 1 and (always := _at_all_steps(gap, time, inside)).truth:
            return always
    return Decision(None, f"no proof was found, and none of the first {_FIRST_STEPS} steps fails")


def at_steps_only(
    domain: Iterable[Condition], exprs: Iterable[sp.Expr], time: sp.Symbol
) -> list[Condition]:
    """`domain` for whole values of `time`, at which a power such as (−1)^t is real."""
    powers = (p for expr in exprs for p in expr.atoms(sp.Pow))
    free = {
        Condition(p.base, ">")
        for p in powers
        if p.exp.has(time) and p.exp.xreplace({time: sp.Dummy(integer=True)}).is_integer
    }
    return [c for c in domain if c not in free]


def _at_all_steps(gap: sp.Expr, time: sp.Symbol, inside: Sequence[Condition]) -> Decision:
    real = [c for c in inside if not any(p.exp.has(time) for p in c.expr.atoms(sp.Pow))]
    if (decision := vanishes(gap, real)).truth:
        return decision
    # Even and odd steps apart, so that SymPy itself settles (−1)^t and cos(πt).
    half = sp.Dummy("k", integer=True)
    parities = (
        gap.xreplace({time: 2 * half + odd}).expand(trig=False, multinomial=False) for odd in (0, 1)
    )
    proved = all(vanishes(part, real).truth for part in parities)
    return replace(decision, truth=proved or None)


def _jumps(expr: sp.Expr) -> list[sp.Expr]:
    """Formulas that are zero wherever `expr` can jump."""
    edges = [step.args[0] for step in expr.atoms(sp.sign, sp.Heaviside)]
    edges += [sp.sin(sp.pi * step.args[0]) for step in expr.atoms(sp.floor, sp.ceiling)]
    return edges + [r.lhs - r.rhs for p in expr.atoms(sp.Piecewise) for r in p.atoms(sp.Rel)]
