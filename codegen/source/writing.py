"""Routines become one file of source, in any language of the registry."""

import importlib
import pkgutil
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from codegen.ir import Instruction
from codegen.lowering import lower
from codegen.rewrites import stabilise
from codegen.source import languages
from codegen.source.expressions import idioms, spell
from codegen.source.names import Namer, comment
from codegen.source.records import Function, Input, Language, Routine
from derivations.errors import InputError, located, unknown

_stabilised = lru_cache(maxsize=1024)(stabilise)
"""Each routine of a model meets all of its labels."""


def language_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(languages.__path__)]


def language_named(name: str) -> Language:
    if name.lower() not in language_names():
        raise unknown("language", name, language_names())
    language: Language = importlib.import_module(f"{languages.__name__}.{name.lower()}").LANGUAGE
    return language


@dataclass(frozen=True)
class _Lowered:
    routine: Routine
    code: Mapping[int, Instruction]
    outputs: tuple[int, ...]
    labels: Mapping[int, str]


def write(routines: Sequence[Routine], language: Language, name: str, notes: Iterable[str]) -> str:
    """A file called `name` that defines `routines`, with `notes` in a comment at the top."""
    notes = list(notes)
    lowered = []
    for routine in routines:
        try:
            with located(routine.name):
                lowered.append(_lower(routine, language))
        except InputError as error:
            if not routine.optional:
                raise
            notes.append(f"Left out: {error}")
    ops = sorted({i.op for each in lowered for i in each.code.values()})
    helpers = list(dict.fromkeys(text for op in ops for text in language.helpers.get(op, ())))
    called = _words(language.calls.get(op, "") for op in ops)
    namer = Namer(language, called | _words(helpers, called_only=True), functions=True)
    *names, name = namer.all([*(each.routine.name for each in lowered), name])
    functions = [
        _function(each, own, language, {*called, own, name})
        for each, own in zip(lowered, names, strict=True)
    ]
    texts = ["\n".join((*f.comment, *language.function(f))) for f in functions]
    # Python would take an encoding from either of the first two lines.
    heading = comment(language, ["Written by Tangency.", *(["", *notes] if notes else [])])
    return "\n".join((*heading, "", *language.file(name, functions, texts, helpers))) + "\n"


def _words(texts: Iterable[str], *, called_only: bool = False) -> set[str]:
    pattern = r"(?<![\w.])[A-Za-z]\w*" + (r"(?=\()" if called_only else "")
    return {word for text in texts for word in re.findall(pattern, text)}


def _inputs(routine: Routine) -> list[sp.Symbol]:
    return [*routine.states, *routine.parameters, *([routine.time] if routine.time else [])]


def _lower(routine: Routine, language: Language) -> _Lowered:
    inputs = _inputs(routine)
    exprs = [*routine.exprs, *(routine.drift if language.wants_drift else ())]
    labels = {
        symbol.name: expr
        for symbol, expr in routine.labels.items()
        if expr.free_symbols and expr.free_symbols <= set(inputs) and expr not in exprs
    }
    program = lower([_stabilised(expr) for expr in (*exprs, *labels.values())], inputs)
    outputs = program.outputs[: len(exprs)]
    code = idioms(replace(program, outputs=outputs))
    for instruction in code.values():
        if isinstance(instruction.literal, sp.Lambda):
            raise InputError(
                f"{instruction.literal.expr.func.__name__} cannot be written in {language.title}; "
                "tangency.kernel evaluates it in Python"
            )
    named = dict(zip(program.outputs[len(exprs) :], labels, strict=True))
    return _Lowered(
        routine, code, outputs, {k: named[k] for k in code if k in named and code[k].operands}
    )


def _function(lowered: _Lowered, name: str, language: Language, taken: set[str]) -> Function:
    routine = lowered.routine
    namer = Namer(language, taken, functions=False)
    keys = [symbol.name for symbol in _inputs(routine)]
    safe = namer.all(keys)
    inputs = [Input(safe[k], key, k in lowered.code) for k, key in enumerate(keys)]
    names = dict(enumerate(safe)) | {k: namer(label) for k, label in lowered.labels.items()}
    statements, results = spell(lowered.code, lowered.outputs, language, names, namer.numbered("s"))
    states = inputs[: len(routine.states)]
    parameters = inputs[len(states) :][: len(routine.parameters)]
    summary = list(routine.summary)
    if states:
        summary.append(f"States: {', '.join(state.key for state in states)}.")
    if states and parameters:
        summary.append(f"Parameters: {', '.join(parameter.key for parameter in parameters)}.")
    if renamed := [f"{i.name} is {i.key}" for i in inputs if i.name != i.key]:
        summary.append(f"Here {', '.join(renamed)}.")
    return Function(
        name=name,
        comment=tuple(comment(language, summary)),
        role=routine.role,
        shape=routine.shape,
        time=safe[-1] if routine.time else "",
        time_used=bool(routine.time) and inputs[-1].used,
        states=tuple(states),
        parameters=tuple(parameters),
        statements=tuple(statements),
        results=tuple(results[: len(routine.exprs)]),
        drift=tuple(results[len(routine.exprs) :]),
    )
