"""`change-of-variables` and `linearisation`: what the equations become in new names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from derivations.dynamics.changes import Changed, Pair, change_variables, linearise
from derivations.dynamics.rates import rate_along
from derivations.errors import InputError, UndecidedError, located
from derivations.names import split_order, with_order
from derivations.steps import Derivation
from derivations.system import System, symbols_of
from tangency._claims.claim import Claim
from tangency._claims.comparing import judge_zero, nowhere_real, provided, some_point
from tangency._claims.inputs import Inputs
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Printed, Verdict, weakest
from tangency._claims.wording import brief, formula_text, shown
from tangency._formulas import names_in, read_system, separate
from tangency._formulas.systems import find_states


@dataclass(frozen=True)
class Statement:
    change: tuple[Pair, ...]
    printed: System
    timed: bool
    """Whether the printed equations name their time, as primes and dots do not."""


def read(claim: Claim) -> Statement:
    system, texts = claim.system(), claim.texts("printed")
    with located("printed"):
        states, _ = find_states(texts, replace(claim.scope, defined=frozenset()))
    # A name in `let` that has an equation of its own is a new state, tied by its definition.
    promoted = {s: f for s, f in claim.model.definitions if s.name in states}
    kept = tuple(item for item in claim.model.definitions if item[0] not in promoted)
    scope = replace(
        claim.scope,
        declared=claim.scope.declared.union(states),
        defined=claim.scope.defined.difference(states),
    )
    claim = replace(claim, scope=scope, model=replace(claim.model, definitions=kept, scope=scope))
    change = _equations(claim)
    tied = symbols_of(side for pair in change for side in pair)
    change += [(s, claim.resolve(f).expr) for s, f in promoted.items() if s not in tied]
    with located("printed"):
        printed = read_system(texts, scope, let=dict(kept)).substitute(claim.at)
        if printed.discrete != system.discrete:
            raise InputError("one of these and the model is a map, and one is not; make them alike")
    timed = any(printed.time.name in names_in(text, scope) for text in texts)
    return Statement(tuple(change), printed, timed)


def check(
    derive: Callable[..., Derivation[Changed]], claim: Claim, statement: Statement
) -> Finding:
    system, printed = claim.system(), statement.printed
    time = printed.time if statement.timed else None
    derivation = derive(system, statement.change, _new_states(system, statement), time)
    new, old = derivation.result.system, dict(derivation.result.old)
    some_point(claim, system.conditions, "the equations are nowhere real and finite")
    inside = (*new.conditions, *derivation.conditions)
    some_point(claim, inside, "the change is nowhere defined inside the assumptions")

    values = _values(printed, new)
    if printed.discrete:
        old[printed.time] = new.time
    old = {name: value for name, value in old.items() if name not in values} | values
    domain = [c.substitute(old) for c in printed.domain]
    rows = [
        (_left_side(x, printed), rate.xreplace(old), rate_along(values[x], new))
        for x, rate in zip(printed.states, printed.rhs, strict=True)
        if not (split_order(x)[1] if printed.discrete else with_order(x, "'") in printed.states)
    ]
    finding = nowhere_real(claim, "a printed equation", domain, inside) or weakest(
        judge_zero(
            claim,
            given - true,
            (*inside, *domain),
            "the printed equations follow from the model's",
            partial(_wrong, left, given, true),
        )
        for left, given, true in rows
    )
    if not finding.verdict.holds and old.keys() & claim.rounded.keys():
        raise UndecidedError("the change removes a rounded parameter; give it in 'at' instead")
    texts = [formula_text(true) for _, _, true in rows]
    derived: Printed = [f"{left} = {text}" for (left, _, _), text in zip(rows, texts, strict=True)]
    return replace(
        provided(claim, finding, derivation.conditions, system.conditions + new.assume),
        computed={left: shown(true) for left, _, true in rows},
        derived=derived if all(texts) and finding.verdict is Verdict.REFUTED else None,
        steps=derivation.steps,
    )


def _equations(claim: Claim) -> list[Pair]:
    texts = claim.texts("change") if claim.has("change") else []
    with located("change"):
        chains = [claim.chain(row) for text in texts for row in separate(text, claim.scope)]
        if any(chain.operators != ("=",) for chain in chains):
            raise InputError("expected equations with two sides each, such as u = P/A")
    return [(chain.sides[0].expr, chain.sides[1].expr) for chain in chains]


def _new_states(system: System, statement: Statement) -> list[sp.Symbol]:
    """Those that have a printed equation, and any that the change brings without one."""
    printed, gaps = statement.printed, [left - right for left, right in statement.change]
    states = [x for x in printed.states if printed.discrete or x not in printed.auxiliary]
    ties = [gap for gap in gaps if gap.has(*system.states)]
    known = {*system.states, *system.parameters, system.time, printed.time}
    known.update(symbols_of(gap for gap in gaps if gap not in ties))
    fresh = [x for x in symbols_of(ties) if x not in known]
    return list(dict.fromkeys(states + fresh)) if len(fresh) <= len(ties) else states


def _values(printed: System, new: System) -> dict[sp.Symbol, sp.Expr]:
    """Each printed state in the new states. A printed y′ is the rate of y, state or not."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for x in printed.states:
        base, order = split_order(x)
        if order and not new.discrete:
            values[x] = rate_along(values[with_order(base, order[:-1])], new)
        elif x in new.states:
            values[x] = x
        else:
            raise UndecidedError(f"the change leads to no state {x}; tie it to the old states")
    return values


def _left_side(state: sp.Symbol, system: System) -> str:
    base, order = split_order(state)
    if system.discrete:
        return f"{state}[{system.time}+1]"
    return f"{state}'" if order else f"d{base}/d{system.time}"


def _wrong(left: str, given: sp.Expr, true: sp.Expr, point: Inputs) -> str:
    return f"{left} is {brief(true)}, not {brief(given)}"


KINDS = (
    Kind("change-of-variables", read, partial(check, change_variables), ("change",)),
    Kind("linearisation", read, partial(check, linearise), ("change",)),
)
