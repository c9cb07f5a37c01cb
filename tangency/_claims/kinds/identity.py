"""`identity`: an equation that is true wherever both sides are real and finite."""

import re
from dataclasses import replace
from itertools import islice, pairwise, product

import sympy as sp

from derivations.algebra.polynomials import Ring
from derivations.conditions import Condition, domain_of
from derivations.errors import InputError, located
from derivations.steps import Step, equation
from derivations.system import symbols_of
from numerics.decide import exists, holds, sign
from tangency._claims.claim import Claim
from tangency._claims.comparing import Conditions, beyond, judge_zero, nominal, some_point, value_at
from tangency._claims.inputs import Inputs
from tangency._claims.population import population_conditions, with_population
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict, weakest
from tangency._claims.wording import at_point, conditions_text, formula_text, point_text, shown
from tangency._formulas import Chain, Formula, read_formula, separate

_MOST_TERMS = 40
_MOST_TRIALS = 20
_EXPONENTS = (sp.S.One, sp.Integer(2), sp.S.Half, sp.Integer(3))
_LOGARITHM = re.compile("log|ln", re.IGNORECASE)


def read(claim: Claim) -> tuple[Chain, ...]:
    texts = claim.texts("printed")
    with located("printed"):
        chains = tuple(claim.chain(row) for text in texts for row in separate(text, claim.scope))
        if not chains or any(set(chain.operators) != {"="} for chain in chains):
            raise InputError("expected an equation, such as (a + b)^2 = a^2 + 2 a b + b^2")
    return chains


def check(claim: Claim, chains: tuple[Chain, ...]) -> Finding:
    inside = (*claim.assume, *population_conditions(claim))
    pairs = [
        (with_population(claim, left), with_population(claim, right))
        for chain in chains
        for left, right in pairwise(chain.sides)
    ]
    if len(pairs) == 1:
        return _check_pair(claim, *pairs[0], inside)
    findings = [_check_pair(claim, *pair, inside) for pair in pairs]
    return weakest(
        replace(finding, reason=f"{left.text} = {right.text}: {finding.reason}", derived=None)
        for finding, (left, right) in zip(findings, pairs, strict=True)
    )


def _check_pair(
    claim: Claim, left: Formula, right: Formula, assume: tuple[Condition, ...]
) -> Finding:
    gap = left.expr - right.expr
    domain = (*left.domain, *right.domain, *domain_of(gap))
    inside = (*assume, *domain)
    nowhere = "the two sides are nowhere both real and finite inside the assumptions"
    somewhere = some_point(claim, inside, nowhere)

    def wrong(point: Inputs) -> str:
        if not (left.expr.free_symbols | right.expr.free_symbols) <= {*point, *claim.rounded}:
            return f"the sides differ by {value_at(claim, gap, point)}{at_point(point)}"
        values = [value_at(claim, side.expr, point) for side in (left, right)]
        if sign((gap**2 * 10**12 - left.expr**2).xreplace({**claim.nominal, **point})) == -1:
            return f"the sides differ by {value_at(claim, gap, point)}{at_point(point)}"
        return f"the left side is {values[0]} and the right {values[1]}{at_point(point)}"

    finding = judge_zero(claim, gap, inside, "the sides are equal", wrong)
    if finding.verdict is Verdict.PROVED:
        gaps = beyond(claim, domain, assume)
        if refuted := _at_whole_exponents(claim, left, right, assume, gaps):
            return refuted
        where = f" wherever both are real and finite, that is where {conditions_text(gaps)}"
        step = Step("This reduces exactly to zero", (gap,))
        return replace(finding, reason=finding.reason + where * bool(gaps), steps=(step,))
    if claim.tolerance is not None:
        slack = (claim.tolerance * left.expr) ** 2 - gap**2
        within = holds(Condition(slack.xreplace(claim.nominal), ">="), nominal(claim, inside))
        if within.truth:
            return Finding(Verdict.AGREES, "the sides agree to within the tolerance")
        if within.truth is None:
            return Finding(Verdict.UNDECIDED, f"the sides may be within tolerance: {within.why}")
    if finding.verdict is not Verdict.REFUTED:
        return finding
    if not somewhere and (left.unit or right.unit):
        hint = "; in an identity a decimal is exact, so check a rounded one with kind = 'value'"
        finding = replace(finding, reason=finding.reason + hint)
    rest = _short(gap)
    forms = (_short(left.expr), right.expr + rest)
    written = read_formula(left.text, claim.scope).expr
    text = next((formula_text(f) for f in sorted(forms, key=sp.count_ops) if f != written), None)
    return replace(
        finding,
        computed={"left - right": shown(rest.xreplace(claim.nominal))},
        derived=text and f"{left.text} = {text}",
        steps=(Step("The left side less the right is", (equation(gap, rest),)),),
    )


def _at_whole_exponents(
    claim: Claim, left: Formula, right: Formula, assume: Conditions, domain: Conditions
) -> Finding | None:
    """The proof takes xⁿ to need x > 0, but it is real for x < 0 too where n is whole."""
    sides = (left.expr, right.expr)
    powers = [p for side in sides for p in side.atoms(sp.Pow) if p.exp.free_symbols]
    lifted = {Condition(power.base, ">") for power in powers}
    # A logarithm asks the same of its argument, and may have cancelled since it was read.
    if not lifted & set(domain) or _LOGARITHM.search(left.text + right.text):
        return None
    kept = [c for c in domain if c not in lifted]
    kept += [Condition(log.args[0], ">") for side in sides for log in side.atoms(sp.log)]
    names = symbols_of(power.exp for power in powers)
    for values in islice(product(_EXPONENTS, repeat=len(names)), _MOST_TRIALS):
        point = {**dict(zip(names, values, strict=True)), **claim.nominal}
        one, other = (side.xreplace(point) for side in sides)
        inside = [c.substitute(point) for c in (*assume, *kept)]
        found = exists((*inside, *domain_of(one), *domain_of(other), Condition(one - other, "!=")))
        if found.truth:
            point |= found.witness
            reason = f"the sides differ by {value_at(claim, one - other, point)}{at_point(point)}"
            return Finding(Verdict.REFUTED, reason, witness=point_text(point))
    return None


def _short(expr: sp.Expr) -> sp.Expr:
    """Factored, where that is cheap and no longer."""
    if any(p.exp.is_Integer and abs(p.exp) > _MOST_TERMS for p in expr.atoms(sp.Pow)):
        return expr
    ring = Ring.of([expr])
    top, bottom = ring.fraction(expr)
    if len(top) + len(bottom) > _MOST_TERMS**2:
        return expr
    return min(ring.factored(top) / ring.factored(bottom), expr, key=sp.count_ops)


KINDS = (Kind("identity", read, check),)
