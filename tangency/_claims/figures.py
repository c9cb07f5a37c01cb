"""A `[[figures]]` table of a claims file. Its keys are the options of `tangency.plot`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from derivations.errors import InputError, located, unknown
from tangency._claims.document import check_keys, named_strings, string, strings
from tangency._claims.verdicts import Printed
from tangency._model import Model

KINDS: Mapping[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "tangency": ((), ("vary", "values", "over", "assume", "printed")),
    "bifurcation": ((), ("vary", "over", "show", "assume", "printed")),
    "cusp": ((), ("vary", "over", "assume", "printed")),
    "phase": ((), ("show", "over", "start", "until", "assume", "printed")),
    "series": (("start", "until"), ("show", "scale", "printed")),
    "curves": (("show", "over"), ("printed",)),
    "life-table": ((), ()),
    "colony": (("until",), ("show", "printed")),
    "fit": (("counts",), ("law", "columns")),
}
"""For each kind, the keys that it needs and those that it may have, beside `at`."""

_LABELS = ("id", "kind", "model", "caption", "where")


@dataclass(frozen=True)
class Figure:
    id: str
    kind: str
    model: Model
    """A model with nothing in it, for the fit of a named law."""
    options: Mapping[str, Printed] = field(default_factory=dict)
    caption: str = ""
    where: str = ""
    folder: Path = field(default_factory=Path)
    place: str = ""


def read_figure(table: Mapping[str, Printed], model: Model, folder: Path, place: str) -> Figure:
    """Check the keys, the shape of each value, and that the model knows each name."""
    for key in ("id", "kind"):
        if not string(table, key):
            raise InputError(f'each figure needs a key {key} = "…"; add it')
    if (kind := string(table, "kind")) not in KINDS:
        raise unknown("kind of figure", kind, KINDS)
    needed, optional = KINDS[kind]
    check_keys(table, (*_LABELS, "at", *needed, *optional))
    for key in needed:
        if key not in table:
            raise InputError(f"a figure of kind '{kind}' needs '{key}'; add it")
    for key in ("until", "scale", "law", "counts"):
        string(table, key)
    for key in ("values", "show"):
        strings(table, key)
    for key in ("columns", "at"):
        named_strings(table, key)
    for key in ("start", "printed"):
        given = table.get(key, [])
        for point in given if isinstance(given, list) else [given]:
            named_strings({key: point}, key)
    over = table.get("over", {})
    if not isinstance(over, dict) or any(len(strings(over, name)) != 2 for name in over):
        raise InputError("over: expected a range for each name, as in over = { x = [0, 1] }")
    if "law" not in table:
        model.values(named_strings(table, "at"))
        for key, names in (("vary", strings(table, "vary")), ("over", over)):
            for name in names:
                with located(key):
                    model.symbol(name)
        with located("assume"):
            model.conditions(strings(table, "assume"))
    options = {key: value for key, value in table.items() if key not in _LABELS}
    caption, where = string(table, "caption"), string(table, "where")
    return Figure(string(table, "id"), kind, model, options, caption, where, folder, place)
