"""The report in GitHub's Markdown, with its mathematics in LaTeX."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from urllib.parse import quote

from tangency._claims.results import Report
from tangency._claims.verdicts import Verdict
from tangency._formulas import to_latex
from tangency._formulas.printing import ATOM, PRODUCT, SIGN, binding
from tangency._formulas.tree import Node, Number, Operation
from tangency._report.content import MEANINGS, Entry, Grid, Item, Math, Matrix, Paper, Row

_MARKUP = re.compile(r"[\\`*_\[\]<>|~&$#!@]|:(?=\S)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?= |$)", re.I)
_OWN_SIGN = "\1"
"""Before a boxed term that holds its sign, and so needs no plus."""


def page(papers: Sequence[Paper], report: Report, figure_folder: str) -> str:
    return "\n\n".join(_blocks(papers, report, figure_folder)) + "\n"


def _text(words: str) -> str:
    line = "".join(c if c.isprintable() else " " for c in words).strip()
    return _MARKUP.sub(lambda found: f"\\{found[0]}", line)


def _table(rows: Sequence[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([head, "|---" * len(rows[0]) + "|", *body])


def _blocks(papers: Sequence[Paper], report: Report, figure_folder: str) -> Iterator[str]:
    if len(papers) != 1:
        yield f"# {len(papers)} files of claims\n\n{report.summary()}."
    for paper in papers:
        results = [entry.result for entry in paper.entries]
        yield f"# {_text(paper.title)}"
        if about := [
            words for words in (paper.source, paper.file) if words not in ("", paper.title)
        ]:
            yield " · ".join(map(_text, about))
        yield f"## Summary\n\n{Report(tuple(results)).summary()}."
        if results:
            index = [[_verdict(r.verdict), _text(r.id), _text(r.where)] for r in results]
            yield _table([["Verdict", "Claim", "Where"], *index])
            met = [v for v in reversed(Verdict) if any(r.verdict is v for r in results)]
            yield "\n".join(f"- `{verdict}`: {MEANINGS[verdict]}" for verdict in met)
        if paper.pictures:
            yield "## Figures"
        for picture in paper.pictures:
            if picture.svg is None:
                yield f"This figure was not drawn: {_text(picture.failure)}"
            else:
                yield f"![{_text(picture.caption)}]({quote(figure_folder)}/{picture.name})"
            yield _text(picture.caption)
        if results:
            yield "## Claims"
        for entry in paper.entries:
            yield from _entry(entry)
        if paper.models:
            yield "## Models"
        for name, rows in paper.models.items():
            yield f"### {_text(name)}"
            yield from map(_row, rows)


def _verdict(verdict: Verdict) -> str:
    return verdict if verdict.holds else f"**{verdict}**"


def _entry(entry: Entry) -> Iterator[str]:
    result = entry.result
    yield f"### {_text(result.id)}: {result.verdict}"
    about = (result.where, result.kind, entry.model and f"model {entry.model}", entry.remark)
    yield " · ".join(_text(words) for words in about if words)
    yield from map(_row, entry.rows)
    if entry.steps:
        yield "<details><summary>Steps</summary>"
        yield "\n".join(
            f"{number}. {_text(words)} {', '.join(map(_item, items))}".rstrip()
            for number, (words, items) in enumerate(entry.steps, 1)
        )
        yield "</details>"


def _row(row: Row) -> str:
    label, items = row
    gap = "\n\n" if any(isinstance(item, Grid) for item in items) else " "
    return f"**{label}:**{gap}" + ("; " if gap == " " else gap).join(map(_item, items))


def _item(item: Item) -> str:
    if isinstance(item, str):
        return _text(item)
    if isinstance(item, Math):
        # GitHub refuses \operatorname, and a backtick would end the formula.
        shown = _latex(item).replace(r"\operatorname", r"\mathrm").replace("`", "'")
        return f"$`{' '.join(shown.split())}`$"
    columns = [
        [
            _text(header),
            *(
                f"**{_text(c)}**" if (header, k) in item.marked else _text(c)
                for k, c in enumerate(cells)
            ),
        ]
        for header, cells in item.columns.items()
    ]
    return _table(list(zip(*columns, strict=False)))


def _latex(math: Math) -> str:
    """What `to_latex` does not know stands in the tree as a number, and is put in afterwards."""
    parts: list[str] = []

    def stand_in(node: Node, needed: int = 0) -> Node:
        inner = replace(
            node, args=tuple(stand_in(arg, _needs(node, k)) for k, arg in enumerate(node.args))
        )
        if isinstance(inner, Matrix):
            cells, width = list(map(to_latex, inner.args)), inner.columns
            rows = (" & ".join(cells[k : k + width]) for k in range(0, len(cells), width))
            parts.append(r"\begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}")
        elif any(node is marked for marked in math.marked):
            boxed = rf"\boxed{{{to_latex(inner)}}}"
            if binding(node) == needed == SIGN:
                boxed = _OWN_SIGN + boxed
            parts.append(boxed if binding(node) >= needed else rf"\left({boxed}\right)")
        else:
            return inner
        return Number(f"0\0{len(parts) - 1}\0")

    shown = to_latex(stand_in(math.tree))
    for index in reversed(range(len(parts))):
        shown = shown.replace(f"0\0{index}\0", parts[index])
    return shown.replace(f" + {_OWN_SIGN}", " ").replace(_OWN_SIGN, "")


def _needs(parent: Node, position: int) -> int:
    """How tightly an argument must hold together to go without brackets."""
    if not isinstance(parent, Operation) or parent.operator == "/":
        return 0
    return {"+": SIGN, "^": 0 if position else ATOM}.get(parent.operator, PRODUCT)
