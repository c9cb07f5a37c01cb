"""Claims about a point whose inputs the source had rounded."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from derivations.bifurcations.minors import hurwitz_minors
from derivations.circuit import Constraint, circuit
from derivations.system import symbols_of
from numerics.balls import decimal
from numerics.points.search import Special
from numerics.solving import EFFORTS, solve
from numerics.solving.intervals import Floats
from tangency._claims.points.fitting import focus_of, quantity_of, window_of
from tangency._claims.points.numeric import judge_point, nearest
from tangency._claims.points.statement import Statement
from tangency._claims.verdicts import Finding, Verdict

Intervals = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]

_ROUNDS = 4
_GRID = 10**6
"""Trial inputs lie on this many steps either side of the printed value."""


def within_rounding(statement: Statement, intervals: Intervals, refuted: Finding) -> Finding:
    """For a claim that `refuted` refutes as it stands: whether other inputs would explain it."""
    for values in _trials(statement, intervals):
        if judge_point(statement.substitute(values)).verdict.holds:
            inputs = ", ".join(f"{name} = {decimal(value, 12)}" for name, value in values.items())
            true = ", ".join(
                f"{name} = {decimal(sp.Rational(x), 10)}" for name, x in refuted.computed.items()
            )
            reason = f"the printed value follows from the rounded input {inputs}"
            reason += f"; without rounding, {true}" if true else ""
            return replace(refuted, verdict=Verdict.ROUNDING, reason=reason, derived=None)
    if _is_excluded(statement, intervals):
        return replace(refuted, reason=f"{refuted.reason}; no rounding of the inputs explains that")
    reason = f"{refuted.reason}, but whether the inputs' rounding explains that stayed open"
    return replace(refuted, verdict=Verdict.UNDECIDED, reason=reason, derived=None)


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
    # The point itself may exist only for some of the inputs.
    for side in (1, -1):
        yield from map(values_at, (*(side * np.eye(len(shift))), side * np.ones(len(shift))))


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
    box = [
        Constraint(circuit(gap), ">=")
        for name, (low, high) in intervals.items()
        for gap in (name - low, high - name)
    ]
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

    return all(map(has_none, _ways_to_have_stability(statement)))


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
