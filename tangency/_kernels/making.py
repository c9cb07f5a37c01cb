"""The functions that make kernels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from codegen.roots.families import real_roots
from codegen.roots.folds import folds
from derivations.errors import InputError, located
from numerics.kernels.roots import Folds, Roots
from numerics.kernels.routines import Formulas
from tangency._arguments import listed
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._kernels.arrays import Shape
from tangency._kernels.calling import Backend, Kernel
from tangency._kernels.reading import (
    Argument,
    arguments,
    conditions,
    entries,
    expression,
    listed_arguments,
)
from tangency._model import Model


def kernel(expr: Any, args: Sequence[Argument], *, backend: Backend = "auto") -> Kernel:
    """`expr` as a fast and accurate function of arrays, one for each of `args`.

    An expression, or its text, gives an array of the broadcast shape. A matrix adds its two axes
    at the end, and a list gives a tuple with a result for each item.
    """
    named = listed_arguments(args)
    several = isinstance(expr, list | tuple | sp.Tuple)
    exprs: list[sp.Expr] = []
    shapes: list[Shape] = []
    for item in expr if several else [expr]:
        found, shape = entries(item, named)
        exprs += found
        shapes.append(shape)
    routine = Formulas(tuple(exprs), arguments(named, exprs))
    return Kernel(routine, shapes if several else shapes[0], backend)


def roots_kernel(
    polynomial: Any,
    variable: Argument,
    args: Sequence[Argument],
    *,
    assume: Any = (),
    backend: Backend = "auto",
) -> Kernel:
    """All real roots in `variable`, each within 1 ulp, as a function of arrays for `args`.

    The result has one more axis, as long as the degree. Along it the roots ascend, each as often
    as its multiplicity, and NaN fills the rest. Roots outside `assume` are left out.
    """
    named = listed_arguments([variable, *listed_arguments(args)])
    if isinstance(polynomial, sp.Eq):
        polynomial = polynomial.lhs - polynomial.rhs
    expr = expression(polynomial, named)
    if not isinstance(expr, sp.Expr):
        raise InputError(f"{expr} is not a polynomial; pass an expression or an equation")
    known = arguments(named, [expr])
    with located("assume"):
        inside = [condition for item in listed(assume) for condition in conditions(item, known)]
    unknown, *parameters = arguments(named, [expr, *(condition.expr for condition in inside)])
    solutions = real_roots(expr, unknown, inside)
    return Kernel(Roots(solutions, tuple(parameters)), (solutions.most,), backend)


def fold_kernel(
    model: Model,
    *,
    vary: Argument,
    args: Sequence[Argument] | None = None,
    at: Mapping[Any, Any] | None = None,
    backend: Backend = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Kernel:
    """The folds in the parameter `vary`, as a function of arrays for the other parameters.

    A call gives a tuple: the parameter's values, and then each state's. Each has one more axis,
    along which the parameter ascends and NaN fills the rest. The arguments are `args`, or else
    all the parameters that have no value in `at`, in order of name.
    """
    if not isinstance(model, Model):
        raise InputError(f"model: expected a Model, not {type(model).__name__}; see tangency.model")
    with located("vary"):
        if len(names := listed(vary)) != 1:
            raise InputError("a fold is found in one parameter; name one")
        if (varied := model.symbol(names[0])) not in model.require_system().parameters:
            raise InputError(f"'{varied}' is no parameter of the equations; name one that is")
    with located("args"):
        chosen = None if args is None else [model.symbol(arg) for arg in listed(args)]
    free = model.system_at(at).parameters if chosen is None else chosen
    others = arguments([p for p in free if chosen or p != varied], [])
    system = model.system_at(at, free=[varied, *others])
    if clash := [p for p in others if p in (varied, *system.states)]:
        raise InputError(f"args: '{clash[0]}' is a result of this kernel; leave it out")
    if not system.autonomous:
        raise InputError("the equations depend on time, so they have no folds; hold it fixed")
    known = {varied, *system.states, *others}
    # aⁿ is real at a < 0 for a whole n, and where it is not real it is NaN and so is the result.
    powers = (power for f in system.rhs for power in f.atoms(sp.Pow) if power.exp.free_symbols)
    bases = {power.base for power in powers}
    domain = (c for c in system.domain if c.expr not in bases or c.relation == "!=")
    system = replace(
        system,
        assume=tuple(c for c in system.assume if c.expr.free_symbols <= known),
        domain=tuple(c for c in domain if c.expr.free_symbols <= known),
    )
    solutions = within_budget(folds, system, varied, timeout=timeout)
    routine = Folds(solutions, others, system, varied)
    return Kernel(routine, [(solutions.most,)] * solutions.shown, backend)
