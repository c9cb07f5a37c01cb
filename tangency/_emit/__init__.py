"""A model, or any expression, as standalone source in another language."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from codegen.source.records import Routine
from codegen.source.writing import language_named, write
from derivations.errors import InputError, located
from tangency._arguments import At
from tangency._emit.routines import routines_of
from tangency._kernels.reading import arguments, entries, listed_arguments
from tangency._model import Model

EMIT_TIMEOUT = 10.0
"""Seconds for each derived formula. The equations themselves never wait for one."""


def emit(
    source: Any,
    args: Sequence[sp.Expr | str] | None = None,
    *,
    to: str,
    name: str | None = None,
    title: str = "",
    at: At = None,
    derived: bool = True,
    timeout: float | None = EMIT_TIMEOUT,
) -> str:
    """The text of a file in the language `to`: python, c, fortran, r or matlab.

    A `Model`, or a list of them, gives the right-hand side and the Jacobian as that language's ODE
    solver calls them, a function for each `let` and, if `derived`, for each derived formula. `at`
    fixes parameters. An expression, a list or a matrix gives one function of `args`.

    `name` is that of the one function, or of the file. `title` goes in a comment at the top.
    """
    language = language_named(str(to))
    notes = [title] if title else []
    models = list(source) if isinstance(source, list | tuple) else [source]
    if not (models and all(isinstance(model, Model) for model in models)):
        if args is None or at is not None:
            raise InputError("an expression takes `args`, its arguments in order, and no `at`")
        routine = _function(source, args, name or "f")
        return write([routine], language, f"{routine.name}_module", notes)
    if args is not None:
        raise InputError("a model takes no `args`; fix parameters with `at`")
    routines: list[Routine] = []
    for model in models:
        prefix = f"{model.name}_" if model.name else ""
        with located(f"model '{model.name}'" if model.name else "the model"):
            own, left_out = routines_of(model, at, derived=derived, timeout=timeout)
        routines += (replace(routine, name=prefix + routine.name) for routine in own)
        notes += (f"Left out: {prefix}{note}" for note in left_out)
    if not routines:
        raise InputError("there is nothing to write; give a model equations, a matrix or `let`")
    fallback = models[0].name if len(models) == 1 else "models"
    return write(routines, language, name or fallback or "model", notes)


def _function(source: Any, args: Sequence[sp.Expr | str], name: str) -> Routine:
    shape: tuple[int, ...]
    args = listed_arguments(args)
    if isinstance(source, list | tuple):
        items = [entries(item, args) for item in source]
        if any(shape for _, shape in items):
            raise InputError("a list may hold only expressions; write each matrix by itself")
        exprs, shape = [found[0] for found, _ in items], (len(items),)
    else:
        exprs, shape = entries(source, args)
    if not exprs or len(shape) > 2:
        raise InputError("expected an expression, or a list or a matrix with at least one entry")
    return Routine(name, (), tuple(exprs), shape, arguments(args, exprs))
