"""`tangency demo`: check the bundled papers, beside the formulas and kernels derived from them."""

import argparse
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from rich.console import Console
from rich.table import Table
from rich.text import Text

from tangency._claims.checking import check
from tangency._claims.loading import load
from tangency._claims.results import Report, Result, as_json
from tangency._claims.verdicts import Verdict
from tangency._cli.listing import STYLES, show_report, spelt
from tangency._cli.terminal import console, progress
from tangency._examples import examples
from tangency._formulas import plain
from tangency.papers.tour import Chapter, chapters


@dataclass(frozen=True)
class _Row:
    label: str
    printed: str
    certified: str
    kernel: float
    result: Result


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("-v", "--verbose", action="store_true", help="show every claim and step")


def run(arguments: argparse.Namespace) -> int:
    papers = {name: load(path) for name, path in examples().items()}
    with progress("checking the papers") as update, ThreadPoolExecutor(1) as pool:
        deriving = pool.submit(chapters, papers)
        report = check(papers.values(), jobs=2, progress=update)
        story = deriving.result()
    rows = list(_rows(story, report))
    if arguments.json:
        print(json.dumps(_as_json(story, rows, report), indent=2))
    else:
        _show(console(), story, rows, report, verbose=arguments.verbose)
    return report.exit_status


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


def _show(
    out: Console, story: Sequence[Chapter], rows: Sequence[_Row], report: Report, *, verbose: bool
) -> None:
    derived = _table()
    for chapter in story:
        derived.add_row(Text(chapter.title, style="bold"), Text(",  ".join(chapter.equations)))
        for step in chapter.derived:
            derived.add_row(f"  {step.text}", ",  ".join(map(plain, step.math)))
    out.print(derived)

    numbers = _table("", "printed", "certified", "kernel", "verdict")
    for row in rows:
        verdict = Text(row.result.verdict, style=STYLES[row.result.verdict])
        numbers.add_row(row.label, row.printed, row.certified, f"{row.kernel:#.15g}", verdict)
    out.print("", numbers, sep="\n")
    for row in rows:
        if row.result.verdict is Verdict.ROUNDING:
            out.print(f"  {row.printed}: {row.result.reason}")

    slips = _table("refuted", "what holds in its place")
    shown = [
        r for r in report if r.verdict is Verdict.REFUTED and r not in (row.result for row in rows)
    ]
    for result in shown:
        true = result.repair if result.repair is not None else result.computed
        slips.add_row(Text(result.id, style=STYLES[result.verdict]), spelt(true or result.reason))
    out.print("", slips, sep="\n")
    if verbose:
        out.print()
        show_report(out, report, verbose=True)
        return
    note = "all as on record" if report.exit_status == 0 else "NOT all as on record"
    files = len({result.file for result in report})
    out.print(f"\n{files} papers, {report.summary()}; {note}.")
    out.print("--verbose shows each one. 'tangency examples DIR' copies the papers, to start from.")


def _table(*headers: str) -> Table:
    table = Table(box=None, show_header=bool(headers), pad_edge=False)
    for header in headers or ("", ""):
        table.add_column(header, overflow="fold")
    return table
