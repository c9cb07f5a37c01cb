"""The kernels that SciPy's solvers call, one point at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.system import jacobian
from numerics.kernels.routines import Formulas
from numerics.trajectories.batch import Problem, evaluate
from numerics.trajectories.switching import Switched, switched


class _Kernel:
    """Formulas at one point. Python's floats are quickest, and NumPy serves where they raise."""

    def __init__(self, exprs: Sequence[sp.Expr], args: Sequence[sp.Symbol]) -> None:
        self._exprs, self._args = exprs, args
        self._on_floats = Formulas(tuple(exprs), tuple(args)).on_floats()

    def __call__(self, time: float, states: Array, fixed: Sequence[float]) -> Sequence[float]:
        point = (time, *states.tolist(), *fixed)
        try:
            return self._on_floats(*point)
        except (ArithmeticError, ValueError):
            return list(evaluate(self._exprs, self._args, np.array(point)[:, None])[:, 0])


@dataclass(frozen=True)
class PointKernels:
    """The triggers are integrated beside the states, which makes the steps short enough."""

    problem: Problem
    form: Switched

    @property
    def _held(self) -> tuple[sp.Symbol, ...]:
        return (*self.problem.args, *self.form.modes)

    @cached_property
    def rates(self) -> _Kernel:
        return _Kernel((*self.form.rates, *self.form.triggers), self._held)

    @cached_property
    def jacobian(self) -> _Kernel:
        """Without the triggers, whose integrals feed back into nothing."""
        entries = jacobian(self.form.rates, self.problem.system.states)
        # A function with no known derivative only slows Newton's method down.
        return _Kernel([sp.S.Zero if e.has(sp.Derivative) else e for e in entries], self._held)

    @cached_property
    def signals(self) -> tuple[sp.Expr, ...]:
        """Constant between events: the modes, and last the number of edges overstepped."""
        beyond = (sp.Piecewise((1, m < 0), (0, True)) for m in self.problem.equations.margins)
        return (*self.form.settings, sp.Add(*beyond))

    @cached_property
    def signal(self) -> _Kernel:
        return _Kernel(self.signals, self.problem.args)


@lru_cache(maxsize=64)
def point_kernels(problem: Problem) -> PointKernels:
    system = problem.system
    floored = frozenset(edge.expr for edge in problem.edges)
    return PointKernels(problem, switched(system.rhs, (system.time, *system.states), floored))
