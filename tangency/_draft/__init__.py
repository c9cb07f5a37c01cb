"""A first claims file from a paper in LaTeX or Markdown."""

from os import PathLike
from pathlib import Path

from derivations.errors import InputError, located
from tangency._draft.displays import displays, title_of
from tangency._draft.sorting import Draft, sort
from tangency._draft.writing import written
from tangency._files.text import read_text
from tangency._files.writing import new_file, refuse_existing

_SUFFIXES = (".tex", ".ltx", ".md", ".markdown", ".qmd", ".rmd", ".txt")


def draft(paper: str | PathLike[str], *, output: str | PathLike[str] | None = None) -> str:
    """The text of a starting claims file for a `.tex` or `.md` paper.

    Systems of equations become models, and the other displayed formulas commented claims with
    their line numbers. What cannot be read is listed. The text is also saved as `output`, if that
    is given, which must not exist yet.
    """
    return drafted(Path(paper), None if output is None else Path(output))[1]


def drafted(paper: Path, output: Path | None) -> tuple[Draft, str]:
    if paper.suffix.lower() not in _SUFFIXES and paper.is_file():
        raise InputError(f"{paper}: expected a .tex or .md file; give the paper's source")
    text, tex = read_text(paper), paper.suffix.lower() in _SUFFIXES[:2]
    if output:
        refuse_existing(output, overwrite=False)
    with located(str(paper)):
        found = sort(list(displays(text, tex=tex)))
        if not (found.models or found.claims or found.others or found.unread):
            raise InputError(r"there is no displayed formula; set each in $$…$$ or \[…\]")
    toml = written(found, title_of(text, tex=tex) or paper.stem, paper.name)
    if output:
        with new_file(output) as scratch:
            scratch.write_text(toml, encoding="utf-8")
    return found, toml
