"""Where a system lands when its equilibrium vanishes in a fold."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import sympy as sp
from flint import arb, ctx

from derivations.bifurcations.spectrum import stability
from derivations.circuit import ONE, Constraint, Program, circuit
from derivations.conditions import Condition
from derivations.errors import UndecidedError
from numerics.balls import exact, sign_of
from numerics.points.search import Search, Special, search_for
from numerics.solving import EFFORTS, Problem, solve
from numerics.solving.intervals import Floats
from numerics.solving.newton import BallArithmetic

_OVERSHOOTS = (1e-4, 1e-6)
"""How far past the fold the trial runs start, relative to the parameter."""
_MAP_STEPS = 200_000


@dataclass(frozen=True)
class Landing:
    equilibrium: Special | None
    """None if the system comes to rest nowhere inside the assumptions."""
    how: str
    """How it was singled out."""
    at: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """The parameter at the fold."""
    certain: bool = True
    """False if a trajectory in floating point chose it."""


def landing(fold: Special) -> Landing:
    """The equilibrium, at the fold's own parameter value, that the system goes to."""
    search = fold.search
    if stability(search.local.spectrum[:-1], fold.point.sign) == "unstable":
        return Landing(None, "both branches at this fold are unstable, so no system rests there")
    there = {search.vary[0]: fold.point.constant(circuit(search.vary[0]))}
    if len(search.system.states) == 1:
        try:
            return _along_the_line(fold, there)
        except UndecidedError:
            if not search.system.discrete:
                raise
    return _by_trajectory(fold, there)


def _others(fold: Special, there: dict[sp.Symbol, sp.Expr], *away: Condition) -> Search:
    whole = fold.search.whole
    return search_for(whole.substitute(there).assuming(away), "equilibrium")


def _along_the_line(fold: Special, there: dict[sp.Symbol, sp.Expr]) -> Landing:
    """With one state the flow has the sign of f'' all the way to the next equilibrium.

    So have the steps of a map, as long as the map rises.
    """
    system, (x,) = fold.search.system, fold.search.system.states
    side, start, radius = _departure(fold)
    beyond = _others(fold, there, Condition(side * (x - start) - radius, ">"))
    survey, first = beyond.complete_survey(), 0 if side > 0 else -1
    if survey.found and survey.doubts:  # only those on the way matter
        end = exact(survey.found[first].point.ball(circuit(x))) + side * radius
        survey = beyond.survey(EFFORTS[-1], focus=[Constraint(circuit(side * (end - x)), ">")])
    if survey.doubts:
        raise UndecidedError(survey.doubts[0].why)
    if not survey.found:
        if system.discrete:
            raise UndecidedError("the map may turn back")
        return Landing(None, "no equilibrium lies in the direction of the flow")
    nearest = survey.found[first]
    end = nearest.point.constant(circuit(x))
    path = tuple(Constraint(circuit(side * gap), ">") for gap in (x - start, end - x))
    stops = [circuit(edge.expr) for edge in beyond.system.domain if edge.relation != ">="]
    for stop in [*stops, *beyond.local.matrix[0]] if system.discrete else stops:
        solutions = solve(Problem(((stop,),), (x,), path))
        if solutions.points or solutions.doubts:
            raise UndecidedError("the equation has a pole on the way to the next equilibrium")
    if nearest.stability() != "stable":
        raise UndecidedError("the next equilibrium in the direction of the flow is degenerate")
    return Landing(nearest, "it is the next equilibrium in the direction of the flow", there)


def _departure(fold: Special) -> tuple[int, sp.Rational, sp.Rational]:
    """The sign of f'', and the centre and radius of a stretch with no root but the fold."""
    local, (x,) = fold.search.local, fold.search.system.states
    curvature = local.along(local.matrix[0][0], [ONE])
    program, balls = Program([local.residuals[0], curvature]), fold.point.balls(256)
    for radius in (sp.Rational(1, 2**k) for k in range(100)):
        with ctx.workprec(256):
            around = balls[x] + arb(0, 2 / arb(radius.q))
            value, bend = program(BallArithmetic({**balls, x: around}))
        if value.is_finite() and (side := sign_of(bend)):
            return side, sp.floor(2 * exact(balls[x]) / radius) * radius / 2, radius
    raise UndecidedError("the fold could not be told apart from the equilibria beside it")


def _by_trajectory(fold: Special, there: dict[sp.Symbol, sp.Expr]) -> Landing:
    """No sign gives a basin in several dimensions, so trial runs pick among certified points."""
    search, point = fold.search, fold.point
    states = search.system.states
    start = np.array([point.estimate(circuit(x)) for x in states])
    centre = [sp.Rational(f"{value:.6e}") for value in start]
    distance = sp.Add(*((x - c) ** 2 for x, c in zip(states, centre, strict=True)))
    radius = sp.Rational(f"{1e-3 * (np.abs(start).max() or 1):.0e}")
    survey = _others(fold, there, Condition(distance - radius**2, ">")).complete_survey()
    stable = [special for special in survey.found if special.stability() == "stable"]
    if not stable and not survey.doubts:
        return Landing(None, "there is no stable equilibrium at the fold's parameter value")
    places = np.array([[s.point.estimate(circuit(x)) for x in states] for s in stable])
    value = point.estimate(circuit(search.vary[0]))
    past = -point.sign(search.local.along(search.local.tangent[-1], search.local.tangent))
    chosen = set()
    for overshoot in _OVERSHOOTS if stable else ():
        end = _run(search, start, value + past * overshoot * (abs(value) or 1))
        gaps = np.linalg.norm(places - end, axis=1) / np.linalg.norm(places - start, axis=1)
        chosen.add(int(gaps.argmin()) if gaps.min() < 100 * overshoot else None)
    if len(chosen) != 1 or (index := chosen.pop()) is None:
        raise UndecidedError(
            "trajectories from just past the fold did not settle on an equilibrium"
        )
    how = "trajectories from just past the fold end there (by numerical integration, not by proof)"
    return Landing(stable[index], how, there, certain=False)


def _run(search: Search, start: Floats, value: float) -> Floats:
    """The state at which a trajectory comes to rest, or NaN."""
    from scipy.integrate import solve_ivp

    system = search.system
    arguments = (system.states, search.vary[0])
    rhs = sp.lambdify(arguments, list(system.rhs), ["scipy", "numpy"], dummify=True)
    slopes = sp.lambdify(arguments, system.jacobian(), ["scipy", "numpy"], dummify=True)
    state, size = start, np.abs(start).max() or 1.0
    with np.errstate(all="ignore"):
        span = 1 / (np.abs(slopes(start, value)).max() or 1.0)
        for leg in range(48):
            before = state
            if system.discrete:
                for _ in range(2**leg if 2**leg < _MAP_STEPS else 0):
                    state = np.array(rhs(state, value), dtype=float)
                before = np.array(rhs(state, value), dtype=float)
            else:
                run = solve_ivp(
                    lambda _, x: rhs(x, value),
                    (0, span * 2**leg),
                    state,
                    "LSODA",
                    rtol=1e-10,
                    atol=1e-13 * size,
                )
                state = run.y[:, -1]
                if not run.success or run.nfev > _MAP_STEPS:
                    break
            if np.abs(state - before).max() < 1e-9 * size < 1e-6 * np.abs(state - start).max():
                return state
    return np.full_like(start, np.nan)
