"""Read a claims file. All that is wrong with its text shows here, before any mathematics."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from derivations.errors import InputError, located
from tangency._claims.claim import Claim
from tangency._claims.document import (
    check_keys,
    named_strings,
    read_document,
    string,
    strings,
)
from tangency._claims.entries import Table, choose_model, declared_names, read_claim
from tangency._claims.figures import Figure, read_figure
from tangency._declare import declare
from tangency._model import Model

FORMAT = 1

_FILE_KEYS = ("format", "title", "source", "models", "claims", "figures")
_MODEL_KEYS = ("equations", "let", "assume", "life_table", "matrix")


@dataclass(frozen=True)
class ClaimsFile:
    """A file's models, by name, and its claims. `tangency.check` takes it as it is."""

    path: Path
    title: str
    source: str
    models: Mapping[str, Model]
    claims: tuple[Claim, ...] = field(repr=False)
    figures: tuple[Figure, ...] = field(default=(), repr=False)

    def model(self, name: str | None = None) -> Model:
        """The model of this name, or the only one."""
        with located(str(self.path)):
            return choose_model(self.models, name)


def load(path: str | PathLike[str]) -> ClaimsFile:
    """Read a claims file. `InputError` names the place of anything that is wrong with it."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"expected the path of a claims file, not {type(path).__name__}")
    path = Path(path)
    document = read_document(path)
    tables = document.tables
    with located(str(path)):
        _check_format(tables)
        check_keys(tables, _FILE_KEYS)
        title, source = string(tables, "title"), string(tables, "source")
        written, declared_models = _listed_tables(tables, "claim"), _model_tables(tables)
        drawn = _listed_tables(tables, "figure")
    lines = document.claim_lines if len(document.claim_lines) == len(written) else ()
    places = [_place(path, table, k, lines) for k, table in enumerate(written)]

    declared: list[frozenset[str]] = []
    by_model: dict[str, set[str]] = {}
    for table, place in zip(written, places, strict=True):
        with located(place):
            declared.append(declared_names(table))
            owner = string(table, "model") or next(iter(declared_models), "")
        by_model.setdefault(owner, set()).update(declared[-1])
    models = {}
    for name, table in declared_models.items():
        with located(f"{path}: model '{name}'"):
            models[name] = _model(name, table, path.parent, by_model.get(name, set()))

    claims: dict[str, Claim] = {}
    for table, place, names in zip(written, places, declared, strict=True):
        with located(place):
            claim = read_claim(table, models, names, path.parent.absolute(), place)
            if claims.setdefault(claim.id, claim) is not claim:
                raise InputError("an earlier claim has this id; give each claim its own")
    figures = _figures(drawn, models, path)
    return ClaimsFile(path, title, source, models, tuple(claims.values()), figures)


def _check_format(tables: Table) -> None:
    if "format" not in tables:
        check_keys(tables, _FILE_KEYS)
        raise InputError(
            f"the file does not say its format; put format = {FORMAT} on its first line"
        )
    if tables["format"] != str(FORMAT):
        raise InputError(
            f"format {tables['format']} is unknown to this version, which reads format = {FORMAT}; "
            "correct the number, or upgrade Tangency"
        )


def _listed_tables(tables: Table, what: str) -> list[Table]:
    listed = tables.get(f"{what}s", [])
    if not isinstance(listed, list) or not all(isinstance(table, dict) for table in listed):
        raise InputError(f"{what}s: start each {what} with the line [[{what}s]]")
    return [table for table in listed if isinstance(table, dict)]


def _figures(tables: list[Table], models: Mapping[str, Model], path: Path) -> tuple[Figure, ...]:
    figures: dict[str, Figure] = {}
    for position, table in enumerate(tables):
        with located(place := _place(path, table, position, (), "figure")):
            model = Model() if "law" in table else choose_model(models, string(table, "model"))
            figure = read_figure(table, model, path.parent.absolute(), place)
            if figures.setdefault(figure.id, figure) is not figure:
                raise InputError("an earlier figure has this id; give each figure its own")
    return tuple(figures.values())


def _model_tables(tables: Table) -> dict[str, Table]:
    models = tables.get("models", {})
    if not isinstance(models, dict) or not all(isinstance(m, dict) for m in models.values()):
        raise InputError("models: start each model with a line such as [models.logistic]")
    return {name: model for name, model in models.items() if isinstance(model, dict)}


def _place(
    path: Path, table: Table, position: int, lines: tuple[int, ...], what: str = "claim"
) -> str:
    name = table.get("id")
    which = f"{what} '{name}'" if name and isinstance(name, str) else f"{what} {position + 1}"
    return f"{path}:{lines[position]}: {which}" if lines else f"{path}: {which}"


def _model(name: str, table: Table, folder: Path, declared: set[str]) -> Model:
    check_keys(table, _MODEL_KEYS)
    life_table = table.get("life_table")
    return declare(
        strings(table, "equations"),
        let=named_strings(table, "let"),
        assume=strings(table, "assume"),
        life_table=folder / life_table if isinstance(life_table, str) else life_table,
        matrix=table.get("matrix"),
        name=name,
        declared=declared,
    )
