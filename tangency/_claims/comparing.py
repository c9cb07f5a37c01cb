"""The verdict on a printed number or formula, given the true one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import sympy as sp
from flint import arb

from derivations.conditions import Condition, domain_of
from derivations.errors import InputError, UndecidedError
from derivations.steps import Step
from derivations.system import symbols_of
from numerics.balls import enclose
from numerics.decide import Decision, exists, holds, sign
from numerics.decide.boxes import JUMPING, Box, holds_on, range_over
from numerics.decide.witnesses import meets
from tangency._claims.claim import Claim
from tangency._claims.digits import Window, agreement_window, judge_number, truncation_window
from tangency._claims.inputs import Inputs, Reach, reach
from tangency._claims.verdicts import Finding, Verdict, weakest
from tangency._claims.wording import (
    at_point,
    brief,
    conditions_text,
    digits_right,
    formula_text,
    number,
    point_text,
    rounded_like,
    shown,
    significant,
)
from tangency._formulas import Formula

Conditions = Sequence[Condition]


def compare(
    claim: Claim, name: str, printed: Formula, true: sp.Expr, assume: Conditions = ()
) -> Finding:
    """`printed` against `true`, under the claim's assumptions and those in `assume`.

    `rounded` parameters stay symbolic in both. `derived` is the text that `printed` should be.
    """
    inside = (*claim.assume, *assume, *domain_of(true))
    point = some_point(claim, inside, f"{name} is nowhere real and finite inside the assumptions")
    exactly = printed.unit is None and claim.tolerance is None
    if (unreal := nowhere_real(claim, printed.text, printed.domain, inside)) is not None:
        finding = unreal
    elif printed.expr.free_symbols or (exactly and true.free_symbols - claim.rounded.keys()):
        finding = _compare_formulas(claim, name, printed, true, inside)
    else:
        true = _constant(claim, name, true, inside, point)
        finding = _compare_numbers(claim, name, printed, true, inside)
    value = true.xreplace(claim.nominal)
    if printed.unit is not None or (sign(value) is not None and formula_text(value) is None):
        derived = rounded_like(value, printed) if sign(value) is not None else None
    else:
        derived = formula_text(true)
    computed = {name: shown(value, max(15, significant(printed) + 2))}
    return replace(finding, computed=computed, derived=derived)


def together(claim: Claim, findings: Mapping[str, Finding], steps: Iterable[Step] = ()) -> Finding:
    """The finding for a table in `printed`, from that for each of its keys."""
    derived = {
        key: text if findings[key].verdict.holds else findings[key].derived
        for key, text in claim.table("printed").items()
    }
    whole = weakest(findings.values())
    mended = None if None in derived.values() else {k: v for k, v in derived.items() if v}
    return replace(whole, derived=mended, steps=(*steps, *whole.steps))


def nominal(claim: Claim, conditions: Iterable[Condition]) -> tuple[Condition, ...]:
    return tuple(dict.fromkeys(c.substitute(claim.nominal) for c in conditions))


def some_point(claim: Claim, conditions: Conditions, otherwise: str) -> Inputs:
    """A point that meets `conditions`. With none, any proof would be vacuous."""
    if (found := exists(nominal(claim, conditions))).truth:
        return found.witness
    if exists(nominal(claim, claim.assume)).truth is False:
        raise UndecidedError("the assumptions contradict each other, so nothing can be checked")
    if found.truth is False:
        raise UndecidedError(otherwise)
    raise UndecidedError("no point was found inside the assumptions; they may allow none")


def nowhere_real(claim: Claim, what: str, domain: Conditions, inside: Conditions) -> Finding | None:
    """The refutation of a printed formula that has no value anywhere `inside`."""
    reason = f"{what} is nowhere real and finite inside the assumptions"
    if domain and exists((*inside, *domain)).truth is False:
        return Finding(Verdict.REFUTED, reason)
    some_point(claim, (*inside, *domain), reason)
    return None


def beyond(claim: Claim, domain: Conditions, inside: Conditions) -> list[Condition]:
    """The conditions of `domain` that the assumptions do not make sure of."""
    return [c for c in nominal(claim, domain) if not holds(c, nominal(claim, inside)).truth]


def provided(claim: Claim, finding: Finding, needs: Conditions, inside: Conditions) -> Finding:
    """`finding`, which was reached under `needs`, for all points `inside`.

    Where a divisor vanishes there is no value to be wrong about. Any other need must be shown.
    """
    if finding.verdict.holds:
        generic = [c for c in needs if c.relation == "!="]
        if open_ := beyond(claim, [c for c in needs if c not in generic], (*inside, *generic)):
            reason = f"it holds where {conditions_text(open_)}; add that to `assume`"
            return replace(finding, verdict=Verdict.UNDECIDED, reason=reason)
    return finding


def judge_zero(
    claim: Claim,
    gap: sp.Expr,
    inside: Conditions,
    right: str,
    wrong: Callable[[Inputs], str],
    *,
    decision: Decision | None = None,
) -> Finding:
    """Whether `gap` is zero throughout. `wrong` words its failure at a point."""
    if decision is None:
        decision = holds(Condition(gap.xreplace(claim.nominal), "=="), nominal(claim, inside))
    if decision.truth:
        return Finding(Verdict.PROVED, right)
    if decision.truth is None:
        return Finding(Verdict.UNDECIDED, f"not shown that {right}: {decision.why}")
    point = {s: v for s, v in decision.witness.items() if gap.has(s)}
    if gap.has(*claim.rounded):
        fixed = [c.substitute(decision.witness) for c in inside]
        found = _reach(claim, gap.xreplace(point), Window(sp.S.Zero, sp.S.Zero), fixed).truth
        if found and not point:
            return Finding(Verdict.ROUNDING, f"for some inputs inside their rounding, {right}")
        if found is not False:
            reason = f"{wrong(point)}, but the rounding of the inputs may explain that"
            return Finding(Verdict.UNDECIDED, reason)
    return Finding(Verdict.REFUTED, wrong(point), witness=point_text(decision.witness))


def value_at(claim: Claim, expr: sp.Expr, point: Inputs) -> str:
    return brief(expr.xreplace({**claim.nominal, **point}))


def _compare_formulas(
    claim: Claim, name: str, printed: Formula, true: sp.Expr, inside: Conditions
) -> Finding:
    def wrong(point: Inputs) -> str:
        values = [value_at(claim, side, point) for side in (true, printed.expr)]
        contrast = f":{at_point(point)} these are {values[0]} and {values[1]}"
        return f"{name} is {brief(true)}, not {printed.text}" + contrast * complete(point)

    def complete(point: Inputs) -> bool:
        return bool(point) and set(symbols_of([true, printed.expr])) <= {*point, *claim.rounded}

    right, both = f"{name} = {printed.text}", (*inside, *printed.domain)
    finding = judge_zero(claim, printed.expr - true, both, right, wrong)
    if finding.verdict is Verdict.PROVED and (gaps := beyond(claim, printed.domain, inside)):
        return replace(finding, reason=f"{right}, wherever {conditions_text(gaps)}")
    return finding


def _constant(claim: Claim, name: str, true: sp.Expr, inside: Conditions, point: Inputs) -> sp.Expr:
    """`true` without the names on which it only seems to depend."""
    free = [s for s in symbols_of([true]) if s not in claim.rounded]
    fixed = true.xreplace({s: point.get(s, sp.S.One) for s in free})
    constant = holds(Condition(true - fixed, "=="), inside).truth if free else True
    if constant is None:
        raise UndecidedError(f"{name} may depend on {free[0]}; give that a value in 'at'")
    if not constant:
        names = ", ".join(f"'{s}'" for s in free)
        raise InputError(
            f"{name} is printed as a number, but there is no value for the parameter {names}; "
            "give one in 'at' or 'rounded'"
        )
    return fixed


def _compare_numbers(
    claim: Claim, name: str, printed: Formula, true: sp.Expr, inside: Conditions
) -> Finding:
    value = true.xreplace(claim.nominal)
    verdict = judge_number(printed, lambda c: sign(value - c), claim.tolerance)
    digits = max(significant(printed) + 3, 10)
    it_is = f"{name} is {shown(value, digits)}"
    if verdict is Verdict.REFUTED and true.has(*claim.rounded):
        return _over_inputs(claim, it_is, printed, true, inside)
    fits = "is within the tolerance of" if claim.tolerance else "rounds to"
    reason = {
        Verdict.PROVED: f"{name} is exactly {printed.text}",
        Verdict.AGREES: f"{it_is}, which {fits} {printed.text}",
        Verdict.ROUNDING: f"{it_is}: {printed.text} has its digits cut off, not rounded",
        Verdict.UNDECIDED: f"{it_is}, too near {printed.text}, or an edge of its rounding, to tell",
    }.get(verdict) or _not(it_is, value, printed)
    return Finding(verdict, reason)


def _not(it_is: str, value: sp.Expr, printed: Formula) -> str:
    count = digits_right(value, printed) if printed.unit else ""
    if (
        printed.unit is None
        and printed.expr.is_Integer
        and sign((value - printed.expr) ** 2 * 4 - 1) == -1
    ):
        count = f'an integer is exact, so write "{printed.expr}." for a rounded one'
    return f"{it_is}, not {printed.text}" + (f"; {count}" if count else "")


def _over_inputs(
    claim: Claim, it_is: str, printed: Formula, true: sp.Expr, inside: Conditions
) -> Finding:
    found = _reach(claim, true, agreement_window(printed, claim.tolerance), inside)
    cut, how = truncation_window(printed, claim.tolerance), ""
    if cut and found.truth is False:
        found, how = _reach(claim, true, cut, inside), ", with its digits cut off"
    digits = max(significant(printed) + 2, 6)
    span = " to ".join(number(end, digits) for end in found.seen or ())
    allow = f"; the rounding of the inputs allows {span}" if span else ""
    if found.truth:
        reason = f"{it_is}, but {printed.text} follows from inputs inside their rounding{how}"
        return Finding(Verdict.ROUNDING, reason + (f": they allow {span}" if span else ""))
    if found.truth is None:
        reason = f"{it_is}, and it is open whether rounded inputs can give {printed.text}{allow}"
        return Finding(Verdict.UNDECIDED, reason)
    return Finding(Verdict.REFUTED, _not(it_is, true.xreplace(claim.nominal), printed) + allow)


def _reach(claim: Claim, expr: sp.Expr, window: Window, inside: Conditions) -> Reach:
    """Only the inputs at which the assumptions can hold count."""
    binding = [c for c in inside if c.expr.has(*claim.rounded)]
    own = [c for c in binding if c.expr.free_symbols <= claim.rounded.keys()]
    used = symbols_of([expr, *(c.expr for c in own)])

    def value(inputs: Inputs) -> arb:
        return enclose(expr, inputs, bits=256) if meets(own, dict(inputs)) else arb.nan()

    def continuous(box: Box) -> bool:
        finite = all(end.is_finite() for end in range_over(expr, box))
        return finite and not expr.has(*JUMPING) and all(holds_on(c, box) for c in own)

    def bounds(box: Box) -> tuple[arb, arb]:
        least, most = range_over(expr, box)
        if least.is_finite():
            return least, most
        # Across a pole there are no bounds, but the values can still miss the window.
        top, bottom = expr.as_numer_denom()
        outside = Condition((top - window.low * bottom) * (top - window.high * bottom), ">")
        return (arb.pos_inf(), arb.pos_inf()) if holds_on(outside, box) else (least, most)

    box = {s: claim.intervals[s] for s in used}
    found = reach(window, box, value, bounds, continuous=continuous)
    return found if range_over(expr, box)[0].is_finite() else replace(found, seen=None)
