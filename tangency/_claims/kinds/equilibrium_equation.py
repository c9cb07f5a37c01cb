"""`equilibrium-equation`: its solutions are exactly one state's equilibrium values."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import sympy as sp

from derivations.conditions import Condition
from derivations.dynamics.equilibria import equilibrium_polynomial
from derivations.errors import InputError, UndecidedError, located
from derivations.steps import Step
from derivations.system import System, symbols_of
from numerics.decide import exists
from numerics.points.counting import parameters_at
from numerics.points.explaining import steps_of
from numerics.points.projection import Projection
from numerics.points.search import search_for
from numerics.solving.samples import Values, is_inside, points_on, values_inside
from tangency._claims.claim import Claim
from tangency._claims.points.parameters import at_values
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict
from tangency._formulas import plain
from tangency._formulas.domains import with_zero_bases

_WITNESSES = 12


@dataclass(frozen=True)
class Statement:
    system: System
    state: sp.Symbol
    difference: sp.Expr
    """The left side less the right."""
    domain: tuple[Condition, ...]

    def substitute(self, values: Values) -> "Statement":
        return Statement(
            self.system.substitute(values),
            self.state,
            self.difference.xreplace(values),
            tuple(condition.substitute(values) for condition in self.domain),
        )

    def projection(self) -> Projection:
        search = search_for(self.system, "equilibrium")
        return Projection(search, self.state, self.difference, self.domain)


def read(claim: Claim) -> Statement:
    system, text = claim.system(), claim.text("printed")
    with located("printed"):
        chain = claim.chain(text)
        if chain.operators != ("=",):
            raise InputError('expected one equation, such as "x^2 - a = 0"')
        left, right = chain.sides
        written = [left.expr, right.expr, *(c.expr for c in (*left.domain, *right.domain))]
        states = [x for x in system.states if x in symbols_of(written)]
        if len(states) != 1:
            names = ", ".join(x.name for x in system.states)
            raise InputError(f"the equation must hold exactly one of the states: {names}")
    domain = with_zero_bases((*left.domain, *right.domain), [left.expr, right.expr])
    return Statement(system, states[0], left.expr - right.expr, domain)


def check(claim: Claim, statement: Statement) -> Finding:
    finding = _compare(statement.substitute(claim.nominal))
    if finding.verdict is Verdict.REFUTED and claim.rounded:
        raise UndecidedError(
            f"{finding.reason}, but the inputs' rounding may explain that; put them in `at`"
        )
    return finding


def _compare(statement: Statement) -> Finding:
    projection = statement.projection()
    free, steps = projection.parameters, steps_of(projection.search)
    own = [c for c in projection.search.conditions if c.expr.free_symbols <= set(free)]
    if not exists(projection.search.conditions).truth:
        raise UndecidedError("no point was found inside the assumptions; they may be contradictory")
    reason = f"its solutions are exactly the equilibrium values of {statement.state}"

    def first_mismatch(trials: Iterable[Values]) -> Finding | None:
        for values in trials:
            with suppress(UndecidedError):
                inside = is_inside(values, own)
                if inside and (why := statement.substitute(values).projection().mismatch()):
                    finding = Finding(
                        Verdict.REFUTED, why, derived=_derived(statement), steps=steps
                    )
                    return at_values(finding, values) if free else finding
        return None

    # Nearly every slip shows at the first values, and a proof of a false thing is slow to fail.
    trials = values_inside(free, own)
    if refuted := first_mismatch(islice(trials, 2)):
        return refuted
    leftovers = projection.differences()
    if not leftovers or (not free and projection.mismatch() is None):
        last = Step("Each of the two sets, less the other, is empty.")
        return Finding(Verdict.PROVED, reason, steps=(*steps, last))
    points = (point for cell in leftovers for point in islice(points_on(cell, slices=8), 2))
    suspects = (values for point in points for values in parameters_at(point, free))
    if refuted := first_mismatch(islice(chain(suspects, trials), _WITNESSES)):
        return refuted
    raise UndecidedError("the two sets of values were neither shown equal nor found to differ")


def _derived(statement: Statement) -> str | None:
    with suppress(UndecidedError):
        found = equilibrium_polynomial(statement.system, statement.state).result
        return f"{plain(found.polynomial)} = 0"
    return None


KINDS = [Kind("equilibrium-equation", read, check)]
