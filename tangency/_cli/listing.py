"""Results as text for a terminal."""

from collections.abc import Iterator, Mapping

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from tangency._claims.repairs import marked
from tangency._claims.repairs.texts import texts_in
from tangency._claims.results import Report, Result
from tangency._claims.verdicts import Printed, Verdict
from tangency._files.writing import printable
from tangency._formulas import plain

STYLES = {
    Verdict.PROVED: "green",
    Verdict.AGREES: "green",
    Verdict.ROUNDING: "yellow",
    Verdict.UNDECIDED: "magenta",
    Verdict.REFUTED: "bold red",
}
CHANGED = "bold underline green"
_INDENT = 13
_NARROWEST = 20


def spelt(printed: Printed | Mapping[str, str]) -> str:
    """A value of `printed`, on one line."""
    if isinstance(printed, str):
        return printable(printed)
    if isinstance(printed, list):
        return "; ".join(map(spelt, printed))
    return ", ".join(f"{printable(name)} = {spelt(value)}" for name, value in printed.items())


def show_report(console: Console, report: Report, *, verbose: bool) -> None:
    file = None
    for result in report:
        if result.file != file:
            console.print(Text(("\n" if file else "") + printable(result.file), style="bold"))
            file = result.file
        show_result(console, result, verbose=verbose)
    surprises = sum(result.expect is not None and not result.passed for result in report)
    note = f"; {surprises} not as expected" if surprises else ""
    console.print(f"\n{report.summary()}{note}")


def show_result(console: Console, result: Result, *, verbose: bool) -> None:
    line = Text.assemble("  ", (f"{result.verdict:<11}", STYLES[result.verdict]))
    line.append(printable(result.id))
    if result.where:
        line.append(f"  ({printable(result.where)})", style="dim")
    if result.expect is not None and not result.passed:
        line.append(f"  expected {result.expect}", style="bold red")
    elif result.expect in (Verdict.REFUTED, Verdict.UNDECIDED):
        line.append("  as expected", style="dim")
    console.print(line)
    for detail in _details(result, verbose=verbose):
        for row in Text.assemble(detail).wrap(console, max(console.width - _INDENT, _NARROWEST)):
            row.rstrip()
            console.print(Text.assemble(" " * _INDENT, row), soft_wrap=True)
            if row.spans and (console.no_color or not console.color_system):
                console.print(" " * _INDENT + _carets(row), soft_wrap=True)


def _details(result: Result, *, verbose: bool) -> Iterator[str | Text]:
    if verbose and result.printed is not None:
        yield f"printed: {spelt(result.printed)}"
    if verbose or result.verdict.strength < Verdict.AGREES.strength:
        yield printable(result.reason)
    if result.computed and (verbose or result.verdict is Verdict.AGREES):
        yield spelt(result.computed)
    if result.repair is not None:
        yield Text.assemble("repair: ", _with_marks(result.printed, result.repair))
        yield f"        ({printable(result.edit)})"
    for step in result.steps if verbose else ():
        yield f"· {printable(step.text)}"
        yield from (f"    {plain(item)}" for item in step.math)


def _with_marks(printed: Printed | None, repair: Printed) -> Text:
    """`spelt(repair)`, with what has changed in colour."""
    line, changes, start = Text(spelt(repair)), marked(printed, repair), 0
    for slot, text in texts_in(repair):
        start = line.plain.index(printable(text), start)
        for change in changes:
            if (change.path, change.in_key) == (slot.path, slot.in_key):
                # What was taken out shows on the character that now stands in its place.
                first = min(change.start, len(text) - 1)
                line.stylize(CHANGED, start + first, start + max(change.end, first + 1))
        start += len(text)
    return line


def _carets(line: Text) -> str:
    """The marks of `line`, for where there is no colour."""
    cells = (
        ("^" if any(span.start <= k < span.end for span in line.spans) else " ") * cell_len(letter)
        for k, letter in enumerate(line.plain)
    )
    return "".join(cells).rstrip()
