"""`oscillation`: the decay, frequency, period and amplitude of a complex pair of roots."""

from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from derivations.changes import Pair
from derivations.conditions import Condition
from derivations.errors import InputError, UndecidedError, located, unknown
from derivations.evident import square_root
from derivations.flows import Root, polar
from derivations.linear import oscillation
from derivations.steps import Step
from numerics.complex_roots import RootPair
from numerics.decide import exists, holds
from tangency._claims.about import About, Rest, judge_about, read_about
from tangency._claims.claim import Claim
from tangency._claims.comparing import compare, nominal, provided, together
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict
from tangency._claims.wording import at_point, conditions_text, formula_text, point_text
from tangency._formulas import Formula, separate

_QUANTITIES = ("decay", "frequency", "period", "amplitude")


@dataclass(frozen=True)
class Statement:
    about: About
    conditions: tuple[Pair, ...]
    printed: dict[str, Formula]


def read(claim: Claim) -> Statement:
    about, printed = read_about(claim), claim.formulas("printed")
    with located("printed"):
        for name in printed or ("",):
            if name not in _QUANTITIES:
                raise unknown("quantity", name, _QUANTITIES)
    if "amplitude" in printed and not claim.has("conditions"):
        raise InputError(
            'an amplitude needs conditions, such as ["b(0) = 1", "b\'(0) = 0"]; add them'
        )
    scope = replace(claim.scope, functions=claim.scope.functions | claim.scope.states)
    texts = claim.texts("conditions") if claim.has("conditions") else []
    with located("conditions"):
        chains = [claim.chain(row, scope) for text in texts for row in separate(text, scope)]
        if any(set(chain.operators) != {"="} for chain in chains):
            raise InputError("expected equations, such as b(0) = 0.461")
    pairs = ((side.expr, chain.sides[-1].expr) for chain in chains for side in chain.sides[:-1])
    return Statement(about, tuple(pairs), printed)


def check(claim: Claim, statement: Statement) -> Finding:
    return judge_about(claim, statement.about, partial(_check_at, statement))


def _check_at(statement: Statement, rest: Rest) -> Finding:
    """Where there are several pairs, the claim holds if one of them fits."""
    polynomial, steps = rest.polynomial()
    pairs = [pair for pair in dict.fromkeys(rest.roots(polynomial)) if pair.square != 0]
    findings = [_check_pair(statement, rest, pair) for pair in pairs]
    none = Finding(Verdict.REFUTED, "all characteristic roots are real, so nothing oscillates")
    finding = max(findings, key=lambda f: f.verdict.strength, default=none)
    if finding.verdict is Verdict.REFUTED:
        finding = _unless_excused(rest, pairs, finding)
    return replace(finding, steps=(*steps, *finding.steps))


def _unless_excused(rest: Rest, pairs: list[RootPair], refuted: Finding) -> Finding:
    """What a refutation of each complex pair does not rule out."""
    claim = rest.claim
    if rest.system.discrete and not pairs:
        why = "a map can alternate with a negative multiplier; state that with kind = 'roots'"
    elif not pairs and any(f.has(*claim.rounded) for f in rest.system.rhs):
        why = "other values of the rounded inputs may make them complex"
    else:
        return refuted
    return Finding(Verdict.UNDECIDED, f"the characteristic roots are real, but {why}")


def _check_pair(statement: Statement, rest: Rest, pair: RootPair) -> Finding:
    claim, complex_ = rest.claim, Condition(pair.square, ">")
    always = holds(complex_.substitute(claim.nominal), nominal(claim, rest.inside))
    if always.truth is False:
        way_out = f"; they are where {conditions_text([complex_])}" * bool(always.witness)
        reason = f"the roots are not complex{at_point(always.witness)}{way_out}"
        return Finding(Verdict.REFUTED, reason, witness=point_text(always.witness))
    inside = (*rest.inside, complex_)
    decay, frequency = pair.real, square_root(pair.square, inside)
    if rest.system.discrete:
        modulus, frequency = polar(Root(decay, frequency), inside)
        decay = sp.log(modulus)
    true = {"decay": decay, "frequency": frequency, "period": 2 * sp.pi / frequency}
    steps = [
        Step(f"The {name} is", (value,)) for name, value in true.items() if formula_text(value)
    ]
    findings = {
        name: compare(claim, name, printed, true[name], inside)
        for name, printed in statement.printed.items()
        if name in true
    }
    if "amplitude" in statement.printed:
        findings["amplitude"] = _amplitude(statement, replace(rest, inside=inside))
    return provided(claim, together(claim, findings, steps), [complex_], rest.inside)


def _amplitude(statement: Statement, rest: Rest) -> Finding:
    claim, printed = rest.claim, statement.printed["amplitude"]
    try:
        fitted = oscillation(rest.system.assuming(rest.inside), rest.point, statement.conditions)
    except UndecidedError as error:
        return Finding(Verdict.UNDECIDED, str(error))
    true, inside = fitted.result.amplitude, (*rest.inside, *fitted.conditions)
    # A formula whose sign follows the parameters' is right too: the phase moves by half a turn.
    if printed.expr.free_symbols and exists((*inside, Condition(printed.expr, ">"))).truth:
        printed = replace(printed, expr=sp.Abs(printed.expr))
    finding = compare(claim, "amplitude", printed, true, inside)
    return replace(
        provided(claim, finding, fitted.conditions, rest.inside), steps=fitted.steps[-3:]
    )


KINDS = (Kind("oscillation", read, check, ("about", "conditions")),)
