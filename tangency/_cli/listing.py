"""Results as text for a terminal."""

from collections.abc import Iterator, Mapping

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from tangency._claims.results import Report, Result
from tangency._claims.verdicts import Printed, Verdict
from tangency._formulas import plain

STYLES = {
    Verdict.PROVED: "green",
    Verdict.AGREES: "green",
    Verdict.ROUNDING: "yellow",
    Verdict.UNDECIDED: "magenta",
    Verdict.REFUTED: "bold red",
}
_INDENT = 13


def printable(text: str) -> str:
    """Users' text, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)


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
        console.print(Padding(Text(detail), (0, 0, 0, _INDENT), expand=False))


def _details(result: Result, *, verbose: bool) -> Iterator[str]:
    if verbose and result.printed is not None:
        yield f"printed: {spelt(result.printed)}"
    if verbose or result.verdict.strength < Verdict.AGREES.strength:
        yield printable(result.reason)
    if result.computed and (verbose or result.verdict is Verdict.AGREES):
        yield spelt(result.computed)
    if result.repair is not None:
        yield f"repair: {spelt(result.repair)}"
    for step in result.steps if verbose else ():
        yield f"· {printable(step.text)}"
        yield from (f"    {plain(item)}" for item in step.math)
