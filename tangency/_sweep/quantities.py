"""What a sweep of a model evaluates: formulas, equilibria or folds, as a function of the axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.dynamics.equilibria import equilibrium_formulas
from derivations.errors import InputError, UndecidedError, located
from derivations.solving.closed_forms import ClosedForm
from derivations.system import symbols_of
from tangency._arguments import At
from tangency._budget import within_budget
from tangency._demography.quantities import put_in
from tangency._kernels import Kernel, fold_kernel, kernel, roots_kernel
from tangency._limits import substitute
from tangency._model import Model

Swept = tuple[Callable[..., Any], list[str]]
"""The function, and a name for each group of its results."""


def axes_of(model: Model, names: Sequence[Any], at: At) -> list[sp.Symbol]:
    values = model.values(at)
    with located("over"):
        axes = [model.symbol(name) for name in names]
        for axis in axes:
            if axis in model.let:
                raise InputError(f"'{axis}' is defined in 'let'; sweep the names in it")
            if axis in values or axes.count(axis) > 1:
                raise InputError(f"'{axis}' is given twice; keep one")
    return axes


def require_all(needed: Sequence[sp.Expr], given: Sequence[sp.Expr]) -> None:
    if missing := ", ".join(f"'{name}'" for name in needed if name not in given):
        raise InputError(f"no value for {missing}; give one with 'at', or a range with 'over'")


def formulas(model: Model, quantity: Any, axes: Sequence[sp.Symbol], at: At) -> Swept:
    values = model.values(at)
    several = isinstance(quantity, list | tuple)
    items = list(quantity) if several else [quantity]

    def exact(item: Any) -> sp.Expr:
        if isinstance(item, sp.MatrixBase):
            return item.applyfunc(exact)
        return put_in(model, substitute(model.expression(item), values), values)

    with located("the quantity"):
        if not items:
            raise InputError("the list is empty; give a formula in the model's names")
        exprs = [exact(item) for item in items]
    require_all(symbols_of(exprs), axes)
    matrices = any(isinstance(item, sp.MatrixBase) for item in items)
    names = ["value"] if matrices else [str(item) for item in items]
    return kernel(exprs if several else exprs[0], axes), names


def folds(
    model: Model, vary: Any, axes: Sequence[sp.Symbol], at: At, timeout: float | None
) -> Swept:
    function = fold_kernel(model, vary=vary, args=axes, at=at, timeout=timeout)
    return function, [symbol.name for symbol in (model.symbol(vary), *model.states)]


def equilibria(model: Model, axes: Sequence[sp.Symbol], at: At, timeout: float | None) -> Swept:
    system = model.system_at(at)
    if clash := [axis for axis in axes if axis in system.states]:
        raise InputError(f"over: '{clash[0]}' is a state, which the equilibria fix; leave it out")
    require_all(system.parameters, axes)
    found = within_budget(equilibrium_formulas, system, timeout=timeout).result
    if not found.complete or any(len(b.free) > 1 or b.dimension for b in found.branches):
        raise UndecidedError(
            "the equilibria are not separate points that formulas and one polynomial give; "
            "tangency.equilibria finds them at one set of values"
        )
    branches = tuple(_branch(branch, system.states, axes) for branch in found.branches)
    return _Equilibria(branches, len(system.states)), [x.name for x in system.states]


def _branch(
    branch: ClosedForm, states: Sequence[sp.Symbol], axes: Sequence[sp.Symbol]
) -> tuple[Kernel | None, Kernel]:
    """The roots that the branch's formulas need, if any, and those formulas."""
    known = {*axes, *branch.free}
    inside = [c.as_relational() for c in branch.conditions if c.expr.free_symbols <= known]
    point = [branch.values.get(x, x) for x in states]
    if not branch.free:
        guarded = [sp.Piecewise((x, sp.And(*inside)), (sp.nan, True)) for x in point]
        return None, kernel(guarded, [sp.Dummy(), *axes])
    (x,), (equation,) = branch.free, branch.equations
    if not equation.is_polynomial(x):
        raise UndecidedError(
            f"the equation for {x.name} is no polynomial; "
            "tangency.equilibria finds its roots at one set of values"
        )
    return roots_kernel(equation, x, axes, assume=inside), kernel(point, [x, *axes])


@dataclass(frozen=True)
class _Equilibria:
    """Gives an array (point, state, equilibrium), ordered by the states, with NaN for the rest."""

    branches: tuple[tuple[Kernel | None, Kernel], ...]
    size: int

    def __call__(self, *axes: Array) -> Array:
        parts = [
            np.stack(point(roots(*axes) if roots else 0.0, *(a[:, None] for a in axes)), axis=1)
            for roots, point in self.branches
        ]
        found = np.concatenate(parts or [np.full((len(axes[0]), self.size, 1), np.nan)], axis=2)
        found = np.where(np.isfinite(found).all(axis=1, keepdims=True), found, np.nan)
        order = np.lexsort(found.transpose(1, 0, 2)[::-1])
        return np.take_along_axis(found, order[:, None, :], axis=2)
