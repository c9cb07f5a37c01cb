"""`oscillation`: the decay, frequency, period and amplitude of a complex pair of roots."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from derivations.conditions import Condition
from derivations.dynamics.changes import Pair
from derivations.dynamics.flows import Root, polar
from derivations.dynamics.oscillations import Oscillation, fitted
from derivations.errors import InputError, UndecidedError, located, unknown
from derivations.solving.evident import square_root
from derivations.steps import Step, equation
from numerics.balls import Implicit
from numerics.complex_roots import RootPair
from numerics.decide import exists, holds
from numerics.decide.boxes import holds_on, range_over
from tangency._claims.about import About, Rest, judge_about, read_about
from tangency._claims.claim import Claim
from tangency._claims.comparing import compare, nominal, provided, together
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict
from tangency._claims.wording import at_point, conditions_text, formula_text, point_text
from tangency._formulas import Formula, separate

_QUANTITIES = ("decay", "frequency", "period", "amplitude")

Spectrum = Counter[RootPair]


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
    scope = claim.scope.with_state_values()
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
    spectrum = Counter(rest.roots(polynomial))
    findings = [_check_pair(statement, rest, p, spectrum) for p in spectrum if p.square != 0]
    finding = max(findings or [_all_real(rest, spectrum)], key=lambda f: f.verdict.strength)
    return replace(finding, steps=(*steps, *finding.steps))


def _all_real(rest: Rest, spectrum: Spectrum) -> Finding:
    if rest.system.discrete:
        but = "a map can alternate with a negative multiplier; state that with kind = 'roots'"
    elif not all(_stays_real(rest.claim, pair.real) for pair in spectrum):
        but = "other values of the rounded inputs may make them complex"
    else:
        return Finding(Verdict.REFUTED, "all characteristic roots are real, so nothing oscillates")
    return Finding(Verdict.UNDECIDED, f"the characteristic roots are real, but {but}")


def _stays_real(claim: Claim, root: sp.Expr) -> bool:
    """For all values of the rounded inputs."""
    if not root.has(*claim.rounded):
        return True
    numeric = root.free_symbols <= claim.rounded.keys()
    return numeric and all(end.is_finite() for end in range_over(root, claim.intervals))


def _check_pair(statement: Statement, rest: Rest, pair: RootPair, spectrum: Spectrum) -> Finding:
    claim, complex_ = rest.claim, Condition(pair.square, ">")
    always = holds(complex_.substitute(claim.nominal), nominal(claim, rest.inside))
    if always.truth is False:
        way_out = f"; they are where {conditions_text([complex_])}" * bool(always.witness)
        reason = f"the roots are not complex{at_point(always.witness)}{way_out}"
        if pair.square.has(*claim.rounded):
            throughout = Condition(-pair.square, ">=").substitute(always.witness)
            if not holds_on(throughout, claim.intervals):
                return Finding(Verdict.UNDECIDED, f"{reason}, which rounded inputs may allow")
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
        findings["amplitude"] = _amplitude(statement, replace(rest, inside=inside), spectrum)
    return provided(claim, together(claim, findings, steps), [complex_], rest.inside)


def _amplitude(statement: Statement, rest: Rest, spectrum: Spectrum) -> Finding:
    claim, printed = rest.claim, statement.printed["amplitude"]
    if sum(count for pair, count in spectrum.items() if pair.square != 0) > 1:
        return Finding(Verdict.UNDECIDED, "several pairs of roots are complex: no one amplitude")
    # The algebra is far quicker on names than on roots that have no formula.
    names: dict[sp.Expr, sp.Symbol] = {}

    def short(part: sp.Expr) -> sp.Expr:
        return names.setdefault(part, sp.Dummy(real=True)) if part.has(Implicit) else part

    roots = [
        Root(short(pair.real), short(square_root(pair.square, rest.inside)), count)
        for pair, count in spectrum.items()
    ]
    system, wave = rest.system.assuming(rest.inside), Oscillation(*[sp.S.One] * 3)
    try:
        wave, needs = fitted(system, rest.point, roots, wave, statement.conditions)
    except UndecidedError as error:
        return Finding(Verdict.UNDECIDED, str(error))
    assert wave.amplitude is not None
    back = {name: part for part, name in names.items()}
    true, needs = wave.amplitude.xreplace(back), [need.substitute(back) for need in needs]
    inside = (*rest.inside, *needs)
    # A formula whose sign follows the parameters' is right too: the phase moves by half a turn.
    if printed.expr.free_symbols and exists((*inside, Condition(printed.expr, ">"))).truth:
        printed = replace(printed, expr=sp.Abs(printed.expr))
    finding = provided(
        claim, compare(claim, "amplitude", printed, true, inside), needs, rest.inside
    )
    steps = (
        Step("The conditions are", tuple(equation(*pair) for pair in statement.conditions)),
        Step("They give the amplitude", (true,)),
    )
    return replace(finding, steps=() if names else steps)


KINDS = (Kind("oscillation", read, check, ("about", "conditions")),)
