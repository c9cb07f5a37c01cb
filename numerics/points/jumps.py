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


def landing(fold: Special) -> Landing:
    """The equilibrium, at the fold's own parameter value, that the system goes to."""
    search = fold.search
    if stability(search.local.spectrum[:-1], fold.point.sign) == "unstable":
        return Landing(None, "both branches at this fold are unstable, so no system rests there")
    there = {search.vary[0]: fold.point.constant(circuit(search.vary[0]))}
    if len(search.system.states) == 1 and not search.system.discrete:
        return _along_the_line(fold, there)
    return _by_trajectory(fold, there)


def _others(fold: Special, there: dict[sp.Symbol, sp.Expr], *away: Condition) -> Search:
    whole = fold.search.whole
    return search_for(whole.substitute(there).assuming(away), "equilibrium")


def _along_the_line(fold: Special, there: dict[sp.Symbol, sp.Expr]) -> Landing:
    """With one state the flow has the sign of f'' all the way to the next equilibrium."""
    local, (x,) = fold.search.local, fold.search.system.states
    curvature = local.along(local.matrix[0][0], [ONE])
    side = fold.point.sign(curvature)
    # Where f'' keeps its sign, the double root is the only root.
    program, balls = Program([local.residuals[0], curvature]), fold.point.balls(256)
    for radius in (sp.Rational(1, 2**k) for k in range(100)):
        with ctx.workprec(256):
            around = balls[x] + arb(0, 2 / arb(radius.q))
            value, bend = program(BallArithmetic({**balls, x: around}))
        if value.is_finite() and sign_of(bend):
            break
    else:
        raise UndecidedError("the fold could not be told apart from the equilibria beside it")
    start = sp.floor(2 * exact(balls[x]) / radius) * radius / 2
    beyond = _others(fold, there, Condition(side * (x - start) - radius, ">"))
    survey = beyond.complete_survey()
    if not survey.found and not survey.doubts:
        return Landing(None, "no equilibrium lies in the direction of the flow")
    if survey.found:
        nearest = survey.found[0 if side > 0 else -1]
        end = exact(nearest.point.ball(circuit(x))) + side * radius / 4
        path = (
            Constraint(circuit(side * (x - start)), ">"),
            Constraint(circuit(side * (end - x)), ">"),
        )
        survey = beyond.survey(EFFORTS[-1], focus=path) if survey.doubts else survey
    if survey.doubts:
        raise UndecidedError(survey.doubts[0].why)
    nearest = survey.found[0 if side > 0 else -1]
    for edge in beyond.system.domain:
        poles = solve(Problem(((circuit(edge.expr),),), (x,), path))
        if edge.relation != ">=" and (poles.points or poles.doubts):
            raise UndecidedError(
                "the equation is undefined between the fold and the next equilibrium"
            )
    if nearest.stability() != "stable":
        raise UndecidedError("the next equilibrium in the direction of the flow is degenerate")
    return Landing(nearest, "it is the next equilibrium in the direction of the flow", there)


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
    return Landing(stable[index], how, there)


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
