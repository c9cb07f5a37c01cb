"""Equations of any order, solved for their highest derivatives or latest values."""

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from derivations.conditions import Condition, requirements
from derivations.errors import InputError
from derivations.system import System
from tangency._formulas.definitions import uses
from tangency._formulas.domains import UNDEFINED, substituted, with_zero_bases
from tangency._formulas.names import shifted, symbol, unprimed, unshifted
from tangency._formulas.records import Formula, Scope
from tangency._limits import COUPLED, ORDER, substitute

Equation = tuple[Formula, Formula]


def first_order(equations: Sequence[Equation], names: Sequence[str], scope: Scope) -> System:
    """The system for `equations`, in which x′ is the symbol `x'` and x₊₁ is `x[t+1]`."""
    if len(equations) != len(names):
        raise InputError(
            f"equations: there are {len(equations)}, for the states {', '.join(names)}; "
            "give one for each state"
        )
    if scope.discrete:
        equations = [_advanced(equation, scope) for equation in equations]
    levels: defaultdict[str, set[int]] = defaultdict(set)
    for used in (s.name for equation in equations for side in equation for s in uses(side)):
        stem, level = unshifted(used, scope.time) if scope.discrete else unprimed(used)
        levels[stem].add(level)
    ladders = [_ladder(name, levels[name], scope) for name in names]
    solved, pivots = _solve(equations, [ladder[-1] for ladder in ladders])
    states: list[sp.Symbol] = []
    rhs: list[sp.Expr] = []
    for *rungs, top in ladders:
        pairs = list(zip(rungs, [*rungs[1:], solved[top]], strict=True))
        for state, value in reversed(pairs) if scope.discrete else pairs:
            states.append(state)
            rhs.append(value)
    written = [c for equation in equations for side in equation for c in side.domain]
    domain = (Condition(substitute(c.expr, solved), c.relation) for c in (*written, *pivots))
    if any(f.has(*UNDEFINED) for f in rhs):
        raise InputError("equations: they have no finite value; look for a division by zero")
    return System(
        tuple(states),
        tuple(rhs),
        symbol(scope.time),
        scope.discrete,
        domain=with_zero_bases(domain, rhs),
        auxiliary=tuple(state for state in states if state.name not in scope.states),
    )


def _advanced(equation: Equation, scope: Scope) -> Equation:
    """The equation moved in time so that its latest step is t + 1."""
    steps = {s: unshifted(s.name, scope.time) for side in equation for s in uses(side)}
    steps = {s: step for s, step in steps.items() if step[0] in scope.states}
    by = 1 - max((offset for _, offset in steps.values()), default=1)
    moved = {s: symbol(shifted(name, scope.time, at + by)) for s, (name, at) in steps.items()}
    moved[symbol(scope.time)] = symbol(scope.time) + by
    return substituted(equation[0], moved), substituted(equation[1], moved)


def _ladder(name: str, levels: set[int], scope: Scope) -> list[sp.Symbol]:
    """x, x′, x″ up to the highest derivative, or the earliest step up to x[t+1]."""
    if scope.discrete:
        rungs = [shifted(name, scope.time, at) for at in range(min({0, *levels}), 2)]
    else:
        rungs = [name + "'" * order for order in range(max({1, *levels}) + 1)]
    if len(rungs) > ORDER + 2:
        raise InputError(f"equations: the order is past the limit of {ORDER}; lower it")
    return [symbol(rung) for rung in rungs]


def _solve(
    equations: Sequence[Equation], unknowns: Sequence[sp.Symbol]
) -> tuple[dict[sp.Symbol, sp.Expr], list[Condition]]:
    """Each unknown's formula, and what was divided by. One at a time, while that is possible."""
    solved: dict[sp.Symbol, sp.Expr] = {}
    pivots: list[Condition] = []
    pending = [(left.expr, right.expr) for left, right in equations]
    unsolved = set(unknowns)
    while pending:
        waiting = []
        for left, right in pending:
            here = left.free_symbols | right.free_symbols
            if len(open_ := here & unsolved) != 1:
                waiting.append((left, right))
                continue
            known = {s: solved[s] for s in here if s in solved}
            left, right = substitute(left, known), substitute(right, known)
            (unknown,) = open_
            if left == unknown and not right.has(unknown):
                solved[unknown] = right
            else:
                solved |= _linear([left - right], [unknown], pivots)
            unsolved.remove(unknown)
        if len(waiting) == len(pending):
            residuals = [substitute(left - right, solved) for left, right in waiting]
            return solved | _linear(
                residuals, [u for u in unknowns if u in unsolved], pivots
            ), pivots
        pending = waiting
    return solved, pivots


def _linear(
    residuals: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], pivots: list[Condition]
) -> dict[sp.Symbol, sp.Expr]:
    """Cramer's rule, so that the one thing divided by is the determinant."""
    names = ", ".join(unknown.name for unknown in unknowns)
    if len(unknowns) > COUPLED:
        raise InputError(
            f"equations: more than {COUPLED} must be solved together; solve them for {names}"
        )
    matrix = sp.Matrix(residuals).jacobian(unknowns)
    calls = (call for residual in residuals for call in residual.atoms(sp.Function))
    if any(part.has(*unknowns) for part in (matrix, *calls)):
        raise InputError(f"equations: they are not linear in {names}; solve them for that first")
    determinant = matrix.det(method="berkowitz")
    if determinant == 0:
        raise InputError(f"equations: they do not determine {names}; give one for each state")
    rest = sp.Matrix([-substitute(r, dict.fromkeys(unknowns, sp.S.Zero)) for r in residuals])
    pivots += requirements(sp.Pow, (determinant, sp.S.NegativeOne))
    above = matrix.adjugate(method="berkowitz") * rest if len(unknowns) > 1 else rest
    return {unknown: above[row] / determinant for row, unknown in enumerate(unknowns)}
