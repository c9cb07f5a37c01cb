"""The search for the smallest edit with which a refuted claim holds."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice

from derivations.errors import InputError, TangencyError
from tangency._claims.claim import Claim
from tangency._claims.judging import judge
from tangency._claims.repairs.candidates import candidates, idleness
from tangency._claims.repairs.edits import Edit
from tangency._claims.repairs.marks import DERIVED
from tangency._claims.repairs.rewriting import rewritten, written_like
from tangency._claims.repairs.sampling import Meanings, Meter
from tangency._claims.repairs.screens import failing_parts
from tangency._claims.repairs.screens.part import Part
from tangency._claims.repairs.shapes import (
    flattened,
    put,
    unordered,
)
from tangency._claims.repairs.texts import Slot, is_latex, values_in, with_texts
from tangency._claims.verdicts import Finding, Printed
from tangency._formulas import parse

MOST_WORK = 100_000
"""Operations in floating point for one search."""
MOST_CHECKS = 4
"""Full checks for one search."""

_SURVIVOR = 200
"""The work that is counted for an edit that passes the screen."""

Mended = tuple[str, dict[Slot, str]]
"""An edit of one part: its words, and the new texts."""


@dataclass(frozen=True)
class Repair:
    printed: Printed
    edit: str
    """What was done, in words."""


def small_repair(claim: Claim, finding: Finding) -> Repair | None:
    """The first edits, one for each part that fails, that pass the screen and then the check.

    A part that no edit mends takes its text from the derived result. The others stay as printed.
    """
    meter, printed = Meter(), claim.printed or ""
    derived = values_in(_in_own_notation(claim, finding.derived or []))
    with suppress(TangencyError):
        streams = [
            chain(_edited(part, candidates(claim, finding, part), meter), _replaced(part, derived))
            for part in failing_parts(Meanings(claim, meter), finding)
        ]
        for choice in islice(_choices(streams), MOST_CHECKS):
            repair = with_texts(printed, {s: t for _, texts in choice for s, t in texts.items()})
            # A key that is edited into another key would drop an entry.
            if len(values_in(repair)) == len(values_in(printed)) and _holds(claim, repair):
                return Repair(repair, _in_words([words for words, _ in choice]))
    return None


def derived_repair(claim: Claim, finding: Finding) -> Repair | None:
    """The derived result as a whole, once it is checked as if it had been printed."""
    if derived := finding.derived:
        own = _in_own_notation(claim, derived)
        for form in (own, derived) if own != derived else (own,):
            if _holds(claim, form):
                return Repair(form, DERIVED)
    return None


def _in_own_notation(claim: Claim, derived: Printed) -> Printed:
    written = values_in(claim.printed or "").values()
    if latex := next(filter(is_latex, written), None):
        scope = replace(claim.scope, imaginary=claim.kind == "roots")
        new = {slot: text for slot, text in values_in(derived).items() if text not in written}
        with suppress(InputError):
            texts = {slot: written_like(latex, parse(text, scope)) for slot, text in new.items()}
            return with_texts(derived, texts)
    return derived


def _holds(claim: Claim, printed: Printed) -> bool:
    with suppress(InputError):
        return judge(replace(claim, printed=printed)).verdict.holds
    return False


def _choices(streams: Sequence[Iterator[Mended]]) -> Iterator[list[Mended]]:
    """The first of each stream, then further ones in each by turns."""
    first = []
    for stream in streams:
        if (item := next(stream, None)) is None:
            return
        first.append(item)
    if first:
        yield first
    for _ in range(MOST_CHECKS):
        for k, stream in enumerate(streams):
            if item := next(stream, None):
                yield [*first[:k], item, *first[k + 1 :]]


def _edited(part: Part, edits: Iterator[Edit], meter: Meter) -> Iterator[Mended]:
    seen = set()
    for edit in edits:
        meter.work += 2 * len(edit.changes)
        if meter.work > MOST_WORK:
            return
        if not part.fits(tree := put(part.tree, edit.changes)):
            continue
        meter.work += _SURVIVOR
        shape = unordered(flattened(tree))
        if shape not in seen and idleness(tree) <= idleness(part.tree):
            seen.add(shape)
            rows = zip(part.texts.items(), part.tree.args, tree.args, strict=True)
            texts = {s: rewritten(t, part.scope, new) for (s, t), old, new in rows if new != old}
            yield edit.words, texts


def _replaced(part: Part, derived: Mapping[Slot, str]) -> Iterator[Mended]:
    """Only an entry of a table is sure to have its own place in the derived result."""
    slots = [slot for slot in part.texts if not slot.in_key]
    if all(slot in derived and slot.path and isinstance(slot.path[0], str) for slot in slots):
        yield DERIVED, {slot: derived[slot] for slot in slots}


def _in_words(edits: Sequence[str]) -> str:
    counts = Counter(edits).items()
    return "; ".join(
        words + f", in {n} places" * (n > 1 and words != DERIVED) for words, n in counts
    )
