"""`value`: the number or formula to which a formula comes."""

from derivations.errors import InputError, located
from derivations.steps import Step
from derivations.system import symbols_of
from tangency._claims.claim import Claim
from tangency._claims.comparing import compare, together
from tangency._claims.population import population_conditions, with_population
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding
from tangency._claims.wording import formula_text
from tangency._formulas import Formula

Statement = dict[str, tuple[Formula, Formula]]
"""Each key as it is spelt → what it asks for, and what is printed."""


def read(claim: Claim) -> Statement:
    statement = {}
    for key, printed in claim.formulas("printed").items():
        with located(f"printed.{key}"):
            statement[key] = claim.formula(key), printed
    if not statement:
        raise InputError('printed: it is empty; give a value, as in printed = { r = "0.438" }')
    return statement


def check(claim: Claim, statement: Statement) -> Finding:
    assume = population_conditions(claim)
    findings, steps = {}, []
    for key, sides in statement.items():
        with located(f"printed.{key}"):
            asked, printed = (with_population(claim, side) for side in sides)
            findings[key] = compare(claim, key, printed, asked.expr, (*assume, *asked.domain))
        if formula_text(asked.expr) and (symbols_of([asked.expr]) or not asked.expr.is_Atom):
            steps.append(Step(f"{key} is", (asked.expr,)))
    return together(claim, findings, steps)


KINDS = (Kind("value", read, check),)
