"""The report as one page. Its policy forbids scripts and the network, whatever a file holds."""

from base64 import b64encode
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path

from tangency._claims.results import Report
from tangency._claims.verdicts import Verdict
from tangency._report.content import MEANINGS, Entry, Grid, Item, Math, Paper, Picture, Row
from tangency._report.mathml import mathml

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_SYMBOLS = dict(zip(Verdict, "✗?≈✓✓", strict=True))


def page(papers: Sequence[Paper], report: Report) -> str:
    return "\n".join(_page(papers, report))


def _text(words: str) -> str:
    return escape("".join(c if c.isprintable() else " " for c in words))


def _page(papers: Sequence[Paper], report: Report) -> Iterator[str]:
    title = _text(papers[0].title if len(papers) == 1 else f"{len(papers)} files of claims")
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    yield '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>"
    yield f"<h1>{title}</h1>"
    if len(papers) == 1:
        yield _source(papers[0])
    yield f'<h2>Summary</h2>\n<p>{report.summary()}.</p>\n<table class="verdicts">'
    counts = Counter(result.verdict for result in report)
    for verdict in (verdict for verdict in reversed(Verdict) if counts[verdict]):
        yield f"<tr><td>{counts[verdict]}<td>{_badge(verdict)}<td>{MEANINGS[verdict]}"
    yield "</table>"
    for number, paper in enumerate(papers, 1):
        if len(papers) > 1:
            yield f'<h3><a href="#file-{number}">{_text(paper.title)}</a></h3>'
        yield from _index(paper, number)
    for number, paper in enumerate(papers, 1):
        if len(papers) > 1:
            yield f'<h1 id="file-{number}">{_text(paper.title)}</h1>\n{_source(paper)}'
        yield from _paper(paper, number)
    yield f"</main>\n<footer>Checked by Tangency {version('tangency')}. "
    yield "Each formula is shown as it was understood.</footer>\n</body>\n</html>"


def _source(paper: Paper) -> str:
    source = f"{_text(paper.source)}<br>" if paper.source else ""
    return f'<p class="aside">{source}<code>{_text(paper.file)}</code></p>'


def _badge(verdict: Verdict) -> str:
    symbol = f'<span aria-hidden="true">{_SYMBOLS[verdict]}</span>'
    return f'<span class="badge {verdict}">{symbol} {verdict}</span>'


def _index(paper: Paper, number: int) -> Iterator[str]:
    if not paper.entries:
        return
    yield '<table class="index"><tr><th>Verdict<th>Claim<th>Where'
    for k, entry in enumerate(paper.entries, 1):
        link = f'<a href="#claim-{number}-{k}">{_text(entry.result.id)}</a>'
        yield f"<tr><td>{_badge(entry.result.verdict)}<td>{link}<td>{_text(entry.result.where)}"
    yield "</table>"


def _paper(paper: Paper, number: int) -> Iterator[str]:
    if paper.pictures:
        yield '<h2>Figures</h2>\n<div class="figures">'
        yield from map(_figure, paper.pictures)
        yield "</div>"
    anchors = {name: f"model-{number}-{k}" for k, name in enumerate(paper.models, 1)}
    if paper.entries:
        yield "<h2>Claims</h2>"
    for k, entry in enumerate(paper.entries, 1):
        yield from _entry(entry, f"claim-{number}-{k}", anchors.get(entry.model))
    if paper.models:
        yield "<h2>Models</h2>"
    for name, rows in paper.models.items():
        yield f'<section id="{anchors[name]}"><h3>{_text(name)}</h3>\n{_rows(rows)}</section>'


def _figure(picture: Picture) -> str:
    caption = _text(picture.caption)
    if picture.svg is None:
        image = f'<p class="missing">This figure was not drawn: {_text(picture.failure)}</p>'
    else:
        data = b64encode(picture.svg.encode()).decode()
        image = f'<img alt="{caption}" src="data:image/svg+xml;base64,{data}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"


def _entry(entry: Entry, anchor: str, model_anchor: str | None) -> Iterator[str]:
    result = entry.result
    model = model_anchor and f'model <a href="#{model_anchor}">{_text(entry.model)}</a>'
    about = filter(None, (_text(result.where), result.kind, model, entry.remark))
    yield f'<section id="{anchor}" class="claim {result.verdict}">'
    yield f"<h3>{_badge(result.verdict)} {_text(result.id)}</h3>"
    yield f'<p class="aside">{" · ".join(about)}</p>\n{_rows(entry.rows)}'
    if entry.steps:
        yield f"<details{'' if result.verdict.holds else ' open'}><summary>Steps</summary><ol>"
        yield from (f"<li>{_text(words)}{_items(items)}" for words, items in entry.steps)
        yield "</ol></details>"
    yield "</section>"


def _rows(rows: Sequence[Row]) -> str:
    listed = (f"<dt>{_text(label)}</dt><dd>{_items(items)}</dd>" for label, items in rows)
    return "<dl>" + "\n".join(listed) + "</dl>"


def _items(items: Sequence[Item]) -> str:
    return f'<div class="items">{"".join(map(_item, items))}</div>'


def _item(item: Item) -> str:
    if isinstance(item, Math):
        return f'<div class="math">{mathml(item)}</div>'
    return _grid(item) if isinstance(item, Grid) else f"<p>{_text(item)}</p>"


def _grid(grid: Grid) -> str:
    lines = ["<tr>" + "".join(f"<th>{_text(header)}" for header in grid.columns)]
    for row, cells in enumerate(zip(*grid.columns.values(), strict=False)):
        marks = (' class="changed"' * ((header, row) in grid.marked) for header in grid.columns)
        shown = (f"<td{mark}>{_text(cell)}" for mark, cell in zip(marks, cells, strict=True))
        lines.append("<tr>" + "".join(shown))
    return f'<div class="grid"><table>{"".join(lines)}</table></div>'
