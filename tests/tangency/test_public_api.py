"""The public API is a promise. `public_api.txt` lists it, and a line there may only ever grow."""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import matplotlib.axes
import pytest

import tangency

HERE = Path(__file__).parent
ENGINE = ("derivations", "codegen", "numerics", "tangency")
MODULES = [tangency, *filter(inspect.ismodule, (getattr(tangency, n) for n in tangency.__all__))]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in sorted(module.__all__)
    if not inspect.ismodule(getattr(module, name))
}
PROMISED_OF = {
    tangency.ClaimsFile: "path title source models model",
    tangency.Condition: "expr relation as_relational",
    tangency.Line: "text math conditions",
    tangency.Model: "name states rhs parameters let assume matrix symbol expression",
    tangency.Verdict: "PROVED AGREES ROUNDING REFUTED UNDECIDED holds",
}
"""These have further members, which are for the engine."""


def members(record):
    if record in PROMISED_OF:
        return sorted(PROMISED_OF[record].split())
    ours = [base for base in record.__mro__ if base.__module__.startswith(ENGINE)]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def functions_of(item):
    parts = [getattr(item, name, None) for name in members(item)] if inspect.isclass(item) else []
    parts = (getattr(part, "fget", getattr(part, "func", part)) for part in (item, *parts))
    return list(filter(inspect.isfunction, parts))


def spelt(name, item):
    if inspect.isclass(item):
        assert all(hasattr(item, n) or n in item.__dataclass_fields__ for n in members(item))
        return " ".join([f"{name}:", *(spelt(n, getattr(item, n, None)) for n in members(item))])
    if not inspect.isfunction(item):
        return name
    given = inspect.signature(item).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def classes_in(hint):
    origin = typing.get_origin(hint) or hint
    if inspect.isclass(origin) and origin.__module__.startswith(ENGINE):
        yield origin
    for argument in typing.get_args(hint):
        yield from classes_in(argument)


def test_names_and_signatures_are_as_promised():
    promised = (HERE / "public_api.txt").read_text(encoding="utf-8").splitlines()
    assert [spelt(name, item) for name, item in PUBLIC.items()] == promised


@pytest.mark.parametrize("module", MODULES[1:], ids=lambda module: module.__name__)
def test_a_public_module_shows_nothing_else(module):
    assert [name for name in dir(module) if name[0].isalpha()] == sorted(module.__all__)


def test_each_function_is_typed_and_gives_records_that_have_a_public_name():
    later = {
        "Axes": matplotlib.axes.Axes,
        "matplotlib": matplotlib,
        "Fit": tangency.laws.Fit,
        "LifeTable": object,
    }
    for name, item in PUBLIC.items():
        assert item.__doc__, name
        results = []
        for function in functions_of(item):
            hints = typing.get_type_hints(function, localns=later)
            assert {*inspect.signature(function).parameters, "return"} - {"self"} == {*hints}, name
            results.append(hints["return"])
        if dataclasses.is_dataclass(item):
            hints = typing.get_type_hints(item, localns=later)
            results += [hints[member] for member in members(item) if member in hints]
        hidden = {c for hint in results for c in classes_in(hint)} - set(PUBLIC.values())
        assert not hidden, name


def test_the_index_names_it_all():
    page = (HERE.parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`(\w+)", page))
    assert [name for name in PUBLIC if name.rpartition(".")[2] not in named] == []
