"""A report that a reviewer can send on: one HTML page, or Markdown for a pull request."""

from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path

from derivations.errors import InputError, TangencyError
from tangency._arguments import listed
from tangency._budget import DEFAULT_TIMEOUT
from tangency._claims.checking import Source, check
from tangency._claims.figures import Figure
from tangency._claims.loading import ClaimsFile, load
from tangency._claims.results import Report
from tangency._plot.planning import figures_of
from tangency._plot.rendering import file_names, render
from tangency._report import html, markdown
from tangency._report.content import Paper, Picture, entry_of, model_rows
from tangency._report.saving import refuse_foreign, save

_SUGGESTED_TIMEOUT = 20.0
"""The most seconds for a figure that nobody asked for."""


def write_report(
    files: Source | Iterable[Source],
    output: str | PathLike[str],
    *,
    timeout: float | None = DEFAULT_TIMEOUT,
    jobs: int = 1,
) -> Report:
    """`check` the files, and write the outcome to `output`, which ends in `.html` or `.md`.

    It replaces an earlier report that nobody has edited, and no other file. `timeout` holds for
    each claim and each figure. Where a figure cannot be drawn, the report says why in its place.
    """
    refuse_path(path := Path(output))
    loaded = [file if isinstance(file, ClaimsFile) else load(file) for file in listed(files)]
    report = check(loaded, timeout=timeout, jobs=jobs)
    publish(loaded, report, path, timeout)
    return report


def refuse_path(path: Path) -> None:
    """Raise unless a report can be written there."""
    if path.suffix.lower() not in (".html", ".htm", ".md"):
        raise InputError(f"{path}: a report is HTML or Markdown; end its name in .html or .md")
    refuse_foreign(path)
    if path.suffix.lower() == ".md" and (folder := _figure_folder(path)).exists():
        if not folder.is_dir():
            raise InputError(f"{folder}: the report's figures go in a folder of this name; move it")
        for image in folder.glob("*.svg"):
            refuse_foreign(image)


def publish(
    files: Sequence[ClaimsFile],
    report: Report,
    path: Path,
    timeout: float | None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[str]:
    """Write the report on files that have been checked. Returns why any figure is missing."""
    planned = [figures_of(file) for file in files]
    ids = [f"{f.path.stem}-{x.id}" for f, plan in zip(files, planned, strict=True) for x in plan]
    names, results = iter(file_names(ids, "svg")), iter(report)
    papers: list[Paper] = []
    drawn: list[Picture] = []
    for file, plan in zip(files, planned, strict=True):
        budget = timeout if file.figures else timeout and min(timeout, _SUGGESTED_TIMEOUT)
        first = len(drawn)
        for figure in plan:
            drawn.append(_picture(figure, next(names), budget, asked=bool(file.figures)))
            progress(len(drawn), len(ids))
        papers.append(
            Paper(
                file.title or file.path.name,
                file.path.name,
                file.source,
                {name: model_rows(model) for name, model in file.models.items()},
                [entry_of(claim, next(results)) for claim in file.claims],
                drawn[first:],
            )
        )
    if path.suffix.lower() == ".md":
        folder = _figure_folder(path)
        for picture in drawn:
            if picture.svg is not None:
                save(folder / picture.name, picture.svg)
        save(path, markdown.page(papers, report, folder.name))
    else:
        save(path, html.page(papers, report))
    return [f"{picture.name}: {picture.failure}" for picture in drawn if picture.failure]


def _figure_folder(path: Path) -> Path:
    return path.with_name(f"{path.stem}-figures")


def _picture(figure: Figure, name: str, timeout: float | None, *, asked: bool) -> Picture:
    caption = figure.caption or figure.id
    if not asked:
        given = figure.options["at"]
        values = [f"{k} = {v}" for k, v in given.items()] if isinstance(given, dict) else []
        caption += f" of the model {', '.join([figure.model.name, *values])}"
    caption += f" ({figure.where})" if figure.where else ""
    try:
        return Picture(name, caption, render(figure, "svg", timeout).decode())
    except TangencyError as error:
        # A report is sent on, so it names no folder of its author's.
        why = str(error).removeprefix(f"{figure.place}: ")
        folder = f"{figure.folder / '_'}"[:-1]
        return Picture(name, caption, failure=why.replace(folder, ""))
