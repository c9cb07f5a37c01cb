"""`reproduction-number`: the spectral radius of the next-generation matrix."""

from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from derivations.dynamics.reproduction import later_stages, reproduction_number
from derivations.errors import InputError, located
from tangency._claims.about import About, Rest, judge_about, read_about, state_named
from tangency._claims.claim import Claim
from tangency._claims.comparing import compare, provided
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict
from tangency._formulas import Formula


@dataclass(frozen=True)
class Statement:
    infections: dict[sp.Symbol, sp.Expr]
    about: About
    printed: Formula


def read(claim: Claim) -> Statement:
    system, rates, text = claim.system(), claim.formulas("infections"), claim.text("printed")
    with located("infections"):
        infections = {state_named(system, name): rate.expr for name, rate in rates.items()}
        if not infections or len(infections) < len(rates):
            raise InputError("name each infected state once, with its rate of new infections")
    with located("printed"):
        printed = claim.formula(text)
    return Statement(infections, read_about(claim), printed)


def check(claim: Claim, statement: Statement) -> Finding:
    for state, value in statement.about.items():
        if state in statement.infections and value.expr != 0:
            reason = (
                f"`about` is not free of disease: {state} is infected, and is {value.text} there"
            )
            return Finding(Verdict.REFUTED, reason)
    healthy = dict.fromkeys(statement.infections, Formula("0", sp.S.Zero))
    return judge_about(claim, {**statement.about, **healthy}, partial(_check_at, statement))


def _check_at(statement: Statement, rest: Rest) -> Finding:
    system = rest.system.assuming(rest.inside)
    derivation = reproduction_number(system, statement.infections, rest.point)
    inside = (*rest.inside, *derivation.conditions)
    finding = compare(rest.claim, "R0", statement.printed, derivation.result, inside)
    finding = provided(rest.claim, finding, derivation.conditions, rest.inside)
    later = ", ".join(x.name for x in later_stages(system, statement.infections, rest.point))
    note = f"; {later} counted as infected too, with no new infections" * bool(later)
    return replace(finding, reason=finding.reason + note, steps=derivation.steps)


KINDS = (Kind("reproduction-number", read, check, ("infections", "about")),)
