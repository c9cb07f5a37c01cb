"""The demo: the bundled papers' verdicts, beside the formulas and kernels derived from them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count

from rich.console import Console
from rich.text import Text

from tangency._claims.checking import check
from tangency._claims.loading import ClaimsFile, load
from tangency._claims.results import Report, Result, as_json
from tangency._claims.verdicts import Verdict
from tangency._cli.listing import STYLES, show_report, spelt
from tangency._cli.terminal import console, progress
from tangency._examples import examples
from tangency._formulas import plain
from tangency.papers.tour import Chapter, chapters

_LABEL = 24
_LONG = 2


@dataclass(frozen=True)
class _Row:
    label: str
    printed: str
    certified: str
    kernel: float
    result: Result


def tell(*, in_json: bool, verbose: bool) -> int:
    """Print the demo, and return its exit status."""
    papers = {name: load(path) for name, path in examples().items()}
    story, report = _work(papers)
    rows = list(_rows(story, report))
    if in_json:
        print(json.dumps(_as_json(story, rows, report), indent=2))
        return report.exit_status
    out = console()
    _show(out, story, rows, report)
    out.print()
    if verbose:
        show_report(out, report, verbose=True)
    else:
        note = "all as on record" if report.exit_status == 0 else "NOT all as on record"
        out.print(f"{len(papers)} papers, {report.summary()}; {note}.")
        out.print("--verbose shows each one. 'tangency examples DIR' copies the papers.")
    return report.exit_status


def _work(papers: Mapping[str, ClaimsFile]) -> tuple[Sequence[Chapter], Report]:
    """A worker checks the longest papers. The others are known to be quick, and run right here."""
    by_length = sorted(papers.values(), key=lambda paper: len(paper.claims))
    total, done = sum(len(paper.claims) for paper in by_length), count(1)
    with progress("checking the papers") as update, ThreadPoolExecutor(1) as pool:

        def tick(*_: int) -> None:
            update(next(done), total)

        def quick_part() -> tuple[Sequence[Chapter], Report]:
            return chapters(papers), check(by_length[:-_LONG], timeout=None, progress=tick)

        here = pool.submit(quick_part)
        long = check(by_length[-_LONG:], progress=tick)
        story, quick = here.result()
    return story, Report(tuple(sorted((*quick, *long), key=lambda result: result.file)))


def _rows(story: Sequence[Chapter], report: Report) -> Iterator[_Row]:
    results = {(result.file, result.id): result for result in report}
    for chapter in story:
        for figure in chapter.figures:
            result = results[str(chapter.paper.path), figure.claim]
            assert isinstance(result.printed, dict)
            printed, certified = (
                spelt(result.printed[figure.key]),
                result.computed.get(figure.key, ""),
            )
            yield _Row(figure.label, printed, certified, float(figure.kernel), result)


def _as_json(story: Sequence[Chapter], rows: Sequence[_Row], report: Report) -> dict[str, object]:
    return {
        "derived": [
            {"title": chapter.title, "name": step.text, "formulas": [*map(plain, step.math)]}
            for chapter in story
            for step in chapter.derived
        ],
        "table": [
            {
                "quantity": row.label,
                "printed": row.printed,
                "certified": row.certified,
                "kernel": row.kernel,
                "verdict": row.result.verdict,
            }
            for row in rows
        ],
        "claims": [as_json(result) for result in report],
    }


def _show(out: Console, story: Sequence[Chapter], rows: Sequence[_Row], report: Report) -> None:
    for chapter in story:
        out.print(
            Text.assemble((f"{chapter.title:<{_LABEL}}", "bold"), ",  ".join(chapter.equations))
        )
        for step in chapter.derived:
            _labelled(out, Text(f"  {step.text}"), [plain(item) for item in step.math])

    cells = [("", "printed", "certified", "kernel")]
    cells += [(row.label, row.printed, row.certified, f"{row.kernel:#.15g}") for row in rows]
    header, *lines = (f"{a:<{_LABEL}}{b:<19}{c:<19}{d:<19}" for a, b, c, d in cells)
    out.print(Text(f"\n{header}verdict", style="bold"))
    for line, row in zip(lines, rows, strict=True):
        out.print(Text.assemble(line, (row.result.verdict, STYLES[row.result.verdict])))
    for row in rows:
        if row.result.verdict is Verdict.ROUNDING:
            out.print(f"  {row.printed}: {row.result.reason}", soft_wrap=True)

    out.print(Text(f"\n{'refuted':<{_LABEL}}what holds in its place", style="bold"))
    slips = {claim for chapter in story for claim in chapter.slips}
    for result in report:
        if result.id in slips and result.verdict is Verdict.REFUTED:
            _labelled(out, Text(f"  {result.id}", style=STYLES[result.verdict]), [_mended(result)])


def _labelled(out: Console, label: Text, formulas: Sequence[str]) -> None:
    """The formulas on one line if they fit, else each on its own."""
    joined = ",  ".join(formulas)
    label.pad_right(_LABEL - len(label))
    for line in [joined] if _LABEL + len(joined) <= out.width else formulas:
        out.print(label + Text(line), soft_wrap=True)
        label = Text(" " * _LABEL)


def _mended(result: Result) -> str:
    """The parts of the repair that differ from what was printed."""
    printed, repair = result.printed, result.repair
    if isinstance(printed, list) and isinstance(repair, list):
        repair = [item for item in repair if item not in printed]
    return result.reason if repair is None else spelt(repair)
