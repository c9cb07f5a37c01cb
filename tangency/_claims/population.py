"""A claim's formulas in the terms of its life table or projection matrix, if it has one."""

from dataclasses import replace

import sympy as sp

from derivations.conditions import Condition
from tangency._claims.claim import Claim
from tangency._demography.quantities import conditions_of, put_in
from tangency._formulas import Formula


def with_population(claim: Claim, formula: Formula) -> Formula:
    """`formula` with the exact values of r, lambda, m(6) and their kin."""
    at = _given(claim)
    domain = tuple(replace(c, expr=put_in(claim.model, c.expr, at)) for c in formula.domain)
    return replace(formula, expr=put_in(claim.model, formula.expr, at), domain=domain)


def population_conditions(claim: Claim) -> tuple[Condition, ...]:
    """What symbols among the entries must meet, and the assumptions in the same terms."""
    at = _given(claim)
    assumed = (replace(c, expr=put_in(claim.model, c.expr, at)) for c in claim.assume)
    return (*conditions_of(claim.model, at), *assumed)


def _given(claim: Claim) -> dict[sp.Symbol, sp.Expr]:
    return {**claim.at, **{symbol: symbol for symbol in claim.rounded}}
