"""What a rate does not see: the jumps of a formula, and the whole steps of a map."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from derivations.conditions import Condition
from derivations.dynamics.corners import switches
from derivations.system import System
from numerics.decide import Decision, holds, vanishes
from tangency._claims.claim import Claim
from tangency._claims.comparing import beyond, nominal
from tangency._claims.verdicts import Finding, Verdict

_FIRST_STEPS = 6


def without_jumps(
    claim: Claim,
    finding: Finding,
    exprs: Iterable[sp.Expr],
    system: System,
    inside: Sequence[Condition],
) -> Finding:
    """A derivative does not see a jump, so it proves nothing of a formula that may have one."""
    edges = [e for expr in exprs for e in switches(expr) if e.has(*system.states, system.time)]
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
