"""A jump that is given as formulas in free parameters."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy as sp

from derivations.circuit import ONE, Constraint, circuit, substitute
from derivations.errors import UndecidedError
from numerics.points.branches import Branch
from numerics.solving import Problem, solve
from tangency._claims.points.numeric import judge_point
from tangency._claims.points.parameters import at_values, no_value, parameter_values
from tangency._claims.points.statement import Statement
from tangency._claims.points.symbolic import fitting_branches
from tangency._claims.verdicts import Finding, Verdict

_WITNESSES = 16


def judge_jump_formulas(statement: Statement, judge_at: Callable[[Statement], Finding]) -> Finding:
    """`judge_at` checks the claim where all parameters have values."""
    for part in statement.parts:
        if part.is_decimal:
            raise no_value(statement, part)
    states = statement.system.states
    arrival = [part for part in statement.parts if part.quantity in states]
    departure = [part for part in statement.parts if part not in arrival]
    folds = fitting_branches(statement, departure)
    if len(states) == 1 and len(arrival) == 1 and not statement.system.discrete:
        for branch in folds.found:
            with suppress(UndecidedError):
                if not arrival[0].printed.expr.has(*states) and _lands_on(
                    branch, arrival[0].printed.expr
                ):
                    reason = "on a whole branch of folds, the flow leads to the printed equilibrium"
                    return Finding(Verdict.PROVED, reason)
    # With one branch of folds to choose from, one failure above it settles the matter.
    if not folds.doubts and len(folds.found) <= 1:
        for values in islice(parameter_values(statement), _WITNESSES):
            here = statement.substitute(values)
            leaves = replace(here, parts=tuple(part.substitute(values) for part in departure))
            if not folds.found or not departure or judge_point(leaves).verdict.holds:
                finding = judge_at(here)
                if finding.verdict is Verdict.REFUTED and here.search.survey().found:
                    return replace(at_values(finding, values), derived=None)
    raise UndecidedError(
        "the landing was not shown for all values of the parameters; give them values in `at`"
    )


def _lands_on(branch: Branch, target: sp.Expr) -> bool:
    """Whether, all along the branch, the flow leads to the equilibrium `target` first."""
    local, cell = branch.search.local, branch.cell
    (x,), end = local.states, branch.search.circuit(target)
    side = branch.sign(local.along(local.matrix[0][0], [ONE]))
    if branch.sign(end - circuit(x)) != side:
        return False
    rate, slope = substitute([local.residuals[0], local.matrix[0][0]], {x: end})
    if branch.sign(rate) != 0 or branch.sign(slope) >= 0:
        return False
    for constraint in branch.search.problem.constraints:
        if branch.sign(substitute([constraint.node], {x: end})[0]) not in constraint.signs:
            return False
    y = sp.Dummy("y", real=True)
    between = [Constraint(gap * side, ">") for gap in (circuit(y - x), end - circuit(y))]
    inside = (*map(Constraint.of, branch.conditions), *cell.restricted(between))
    edges = [circuit(c.expr) for c in branch.search.system.domain if c.expr.has(x)]
    for stop in cell.restrict(substitute([local.residuals[0], *edges], {x: circuit(y)})):
        solutions = solve(Problem(((stop,),), (y,), inside, cell.variables))
        if solutions.points or solutions.doubts:
            return False
    return True
