"""Claims about a point whose inputs the source had rounded."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from derivations.bifurcations.minors import hurwitz_minors
from derivations.circuit import Constraint, Node, circuit
from derivations.conditions import Intervals, box_of
from derivations.system import symbols_of
from numerics.balls import decimal
from numerics.points.search import Special
from numerics.solving import EFFORTS, Problem, solve
from numerics.solving.intervals import Floats
from tangency._claims.points.fitting import difference, focus_of, quantity_of, window_of
from tangency._claims.points.numeric import judge_point, nearest
from tangency._claims.points.parameters import parameter_values
from tangency._claims.points.statement import Statement
from tangency._claims.points.symbolic import judge_branch
from tangency._claims.verdicts import Finding, Verdict

_ROUNDS = 4
_GRID = 10**6
"""Trial inputs lie on this many steps either side of the printed value."""


def within_rounding(statement: Statement, intervals: Intervals, refuted: Finding) -> Finding:
    """For a claim that `refuted` refutes as it stands: whether other inputs would explain it."""
    for inputs in _trials(statement, intervals):
        if judge_point(statement.substitute(inputs)).verdict.holds:
            return _explained(refuted, inputs)
    return _unexplained(refuted) if _is_excluded(statement, intervals) else _left_open(refuted)


def within_rounding_everywhere(
    statement: Statement, intervals: Intervals, refuted: Finding
) -> Finding:
    """Likewise with further parameters left free: one choice of inputs must do for all of them."""
    nominal = statement.substitute({name: sum(ends) / 2 for name, ends in intervals.items()})
    for values in islice(parameter_values(nominal), _ROUNDS):
        here = statement.substitute(values)
        if judge_point(nominal.substitute(values)).verdict is not Verdict.REFUTED:
            continue
        for inputs in _trials(here, intervals):
            if judge_point(here.substitute(inputs)).verdict.holds:
                if judge_branch(statement.substitute(inputs)).verdict.holds:
                    return _explained(refuted, inputs)
                break
        else:
            if _is_excluded(here, intervals):
                return _unexplained(refuted)
    return _left_open(refuted)


def _explained(refuted: Finding, inputs: Mapping[sp.Symbol, sp.Expr]) -> Finding:
    values = ", ".join(f"{name} = {decimal(value, 12)}" for name, value in inputs.items())
    reason = f"the printed value follows from {values}, inside that input's rounding"
    return replace(refuted, verdict=Verdict.ROUNDING, reason=reason, witness={}, derived=None)


def _unexplained(refuted: Finding) -> Finding:
    return replace(refuted, reason=f"{refuted.reason}; no rounding of the inputs explains that")


def _left_open(refuted: Finding) -> Finding:
    reason = f"{refuted.reason}, but whether the inputs' rounding explains that stayed open"
    return replace(refuted, verdict=Verdict.UNDECIDED, reason=reason, witness={}, derived=None)


def _trials(statement: Statement, intervals: Intervals) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """The printed inputs, then those that bring the point nearest to the printed values."""

    def values_at(shift: Floats) -> dict[sp.Symbol, sp.Expr]:
        steps = (sp.Rational(round(float(s) * _GRID), _GRID) for s in shift)
        return {
            name: (low + high + step * (high - low)) / 2
            for (name, (low, high)), step in zip(intervals.items(), steps, strict=True)
        }

    def misfit(shift: Floats) -> Floats | None:
        trial = statement.substitute(values_at(shift))
        return _misfit(trial, special) if (special := nearest(trial)) else None

    shift = np.zeros(len(intervals))
    yield values_at(shift)
    for _ in range(_ROUNDS):
        steps = np.diag(np.where(shift > 0, -0.01, 0.01))
        here, *near = (misfit(shift + step) for step in (0 * shift, *steps))
        moved = [row for row in near if row is not None]
        if here is None or len(moved) < len(near) or not np.isfinite([here, *moved]).all():
            break
        slopes = ((np.array(moved) - here) / steps.sum(axis=1, keepdims=True)).T
        best = _minimax(slopes, here - slopes @ shift)
        if np.abs(best - shift).max() < 1 / _GRID:
            break
        yield values_at(shift := best)
    yield from _hitting_exact_values(statement, intervals, values_at(shift))
    # The point itself may exist only for some of the inputs.
    for side in (1, -1):
        yield from map(values_at, (*(side * np.eye(len(shift))), side * np.ones(len(shift))))


def _hitting_exact_values(
    statement: Statement, intervals: Intervals, start: Mapping[sp.Symbol, sp.Expr]
) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """A value that was printed as exact has no window to aim at, so solve for one input."""
    for name, ends in intervals.items() if not statement.tolerance else ():
        others = {other: value for other, value in start.items() if other != name}
        rest = statement.substitute(others)
        search, base = rest.search, rest.search.problem
        exact = tuple(difference(p, p.printed.expr, search) for p in rest.parts if not p.is_decimal)
        box = map(Constraint.of, box_of({name: ends}))
        problem = Problem((exact, *base.stages), (*base.unknowns, name), (*base.constraints, *box))
        for point in solve(problem, focus=focus_of(rest)).points if exact else ():
            yield others | {name: point.constant(circuit(name))}


def _misfit(statement: Statement, special: Special) -> Floats:
    """For each printed number, its distance from the point's, in half widths of its window."""
    misfits = []
    for part in statement.parts:
        window = window_of(part, statement.tolerance)
        if (half := (window.high - window.low) / 2) != 0:
            node = quantity_of(part, statement.search, special.type.square)
            misfits.append(
                special.point.estimate((node - circuit(window.low + half)) / circuit(half))
            )
    return np.array(misfits or [0.0])


def _minimax(slopes: Floats, offsets: Floats) -> Floats:
    """The s in [−1, 1]ⁿ with the least largest |slopes·s + offsets|."""
    from scipy.optimize import linprog

    rows, size = slopes.shape
    bound = np.hstack([np.vstack([slopes, -slopes]), -np.ones((2 * rows, 1))])
    limits = [(-1, 1)] * size + [(0, None)]
    best = linprog([0] * size + [1], bound, np.concatenate([-offsets, offsets]), bounds=limits)
    return np.clip(best.x[:size], -1, 1) if best.success else np.zeros(size)


def _is_excluded(statement: Statement, intervals: Intervals) -> bool:
    """Whether no input in the box gives a point that fits."""
    search = statement.search
    box = map(Constraint.of, box_of(intervals))
    base = search.problem
    problem = replace(
        base,
        constraints=(*base.constraints, *box),
        parameters=symbols_of([*base.parameters, *intervals]),
    )
    focus = (*focus_of(statement), *_frequency_window(statement), *search.definition.necessary)

    def has_none(extra: tuple[Constraint, ...]) -> bool:
        outcomes = (solve(problem, effort, focus=(*focus, *extra)) for effort in EFFORTS)
        return any(not outcome.points and not outcome.doubts for outcome in outcomes)

    if statement.criticality and (growth := _growth(statement)):
        focus += (Constraint(growth * (1 if statement.criticality == "subcritical" else -1), ">"),)
    return all(map(has_none, _ways_to_have_stability(statement)))


def _growth(statement: Statement) -> Node | None:
    """The normal-form coefficient of a complex pair, as one circuit for all the inputs."""
    local, square = statement.search.local, statement.search.definition.square
    return square and next(local.oscillatory_form(square).coefficients(local.oblique))


def _frequency_window(statement: Statement) -> Iterator[Constraint]:
    for part in statement.parts:
        if isinstance(part.quantity, str):
            window, node = window_of(part, statement.tolerance), quantity_of(part, statement.search)
            yield Constraint(node - statement.search.circuit(window.low), ">=")
            yield Constraint(statement.search.circuit(window.high) - node, ">=")


def _ways_to_have_stability(statement: Statement) -> list[tuple[Constraint, ...]]:
    """Sets of constraints, one of which a point with the claimed stability meets."""
    if statement.stability is None:
        return [()]
    spectrum = statement.search.local.spectrum
    minors = hurwitz_minors(spectrum)
    tests = [*spectrum, *(minors.leading(k) for k in range(2, len(spectrum) - 1))]
    if statement.stability == "stable":
        return [tuple(Constraint(test, ">") for test in tests)]
    calm = tuple(Constraint(test, ">=") for test in tests if statement.stability == "neutral")
    return [(*calm, Constraint(-test, ">=")) for test in tests]
