"""The search for the smallest edit with which a refuted claim holds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice

from derivations.errors import InputError, TangencyError
from tangency._claims.claim import Claim
from tangency._claims.judging import judge
from tangency._claims.repairs.edits import Edit, edits, number_edits
from tangency._claims.repairs.marks import DERIVED
from tangency._claims.repairs.rewriting import rewritten, written_like
from tangency._claims.repairs.sampling import Meanings, Meter
from tangency._claims.repairs.screens import failing_parts
from tangency._claims.repairs.screens.part import Part, last_place
from tangency._claims.repairs.shapes import (
    Address,
    Spot,
    flattened,
    flipped,
    items,
    names_of,
    operator_of,
    put,
    spots,
    unordered,
)
from tangency._claims.repairs.texts import Slot, is_latex, texts_in, values_in, with_texts
from tangency._claims.verdicts import Finding, Printed
from tangency._formulas import names_in, parse
from tangency._formulas.tree import Derivative, Indexed, Name, Node, Number, Relation, Statements

MOST_WORK = 100_000
"""Operations in floating point for one search."""
MOST_CHECKS = 4
"""Full checks for one search."""

_ODDS = 10
"""Among enough edits of a key, one fits a few digits by chance. The odds are kept below 1 in 10."""


@dataclass(frozen=True)
class Repair:
    printed: Printed
    edit: str
    """What was done, in words."""


def small_repair(claim: Claim, finding: Finding) -> Repair | None:
    """The first edits, one for each part that fails, that pass the screen and then the check."""
    meter, printed = Meter(), claim.printed or ""
    with suppress(TangencyError):
        parts = failing_parts(Meanings(claim, meter), finding)
        streams = [
            _mended(part, _edits_of(claim, part, _vocabulary(claim, finding, part)), meter)
            for part in parts
        ]
        for choice in islice(_choices(streams), MOST_CHECKS):
            repair = with_texts(printed, {s: t for _, texts in choice for s, t in texts.items()})
            # A key that is edited into another key would drop an entry.
            if len(values_in(repair)) == len(values_in(printed)) and _holds(claim, repair):
                return Repair(repair, _in_words([words for words, _ in choice]))
    return None


def derived_repair(claim: Claim, finding: Finding) -> Repair | None:
    """The derived result in the user's notation, once it is checked as if it had been printed."""
    if not (derived := finding.derived):
        return None
    written = [text for slot, text in texts_in(claim.printed or "") if not slot.in_key]
    forms = [derived]
    if latex := next(filter(is_latex, written), None):
        scope = replace(claim.scope, imaginary=claim.kind == "roots")
        with suppress(InputError):
            texts = {
                slot: written_like(latex, parse(text, scope))
                for slot, text in values_in(derived).items()
                if text not in written
            }
            forms.insert(0, with_texts(derived, texts))
    return next((Repair(form, DERIVED) for form in forms if _holds(claim, form)), None)


def _holds(claim: Claim, printed: Printed) -> bool:
    with suppress(InputError):
        return judge(replace(claim, printed=printed)).verdict.holds
    return False


Mended = tuple[str, dict[Slot, str]]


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


def _mended(part: Part, candidates: Iterator[Edit], meter: Meter) -> Iterator[Mended]:
    seen = set()
    for edit in candidates:
        meter.work += 2 * len(edit.changes)
        if meter.work > MOST_WORK:
            return
        tree = put(part.tree, edit.changes)
        if not part.fits(tree) or _idle(tree) > _idle(part.tree):
            continue
        if (shape := unordered(flattened(tree))) not in seen:
            seen.add(shape)
            rows = zip(part.texts.items(), part.tree.args, tree.args, strict=True)
            yield (
                edit.words,
                {s: rewritten(t, part.scope, new) for (s, t), old, new in rows if new is not old},
            )


def _vocabulary(claim: Claim, finding: Finding, part: Part) -> list[str]:
    """The names that an edit may bring in, the likeliest first."""
    model, own = claim.model, names_of(part.tree)
    texts = values_in([claim.printed or "", finding.derived or []]).values()
    near = sorted(name for text in texts for name in names_in(text, part.scope))
    # A number gains no name that has a value, and a formula in parameters gains no state.
    far = [s for s in model.parameters if own or s not in claim.at]
    far += model.states if any(x.name in own for x in model.states) else ()
    return list(dict.fromkeys([*own, *near, *(s.name for s in (*far, *model.let))]))


def _edits_of(claim: Claim, part: Part, names: Sequence[str]) -> Iterator[Edit]:
    """What gives a value comes before what asks for it. A name that asks is left alone."""
    giving, asking = _sides(part)
    value = part.tree.args[-1]
    if len(part.texts) == 1 + part.keyed and last_place(value):
        number = next(node for node in value.walk() if isinstance(node, Number))
        odds = 1 / claim.tolerance if claim.tolerance else number.value / (number.unit or 1)
        tries = int(min(odds / _ODDS, MOST_WORK)) if odds >= _ODDS**2 else 0
        return chain(number_edits(giving), islice(edits(asking, names), tries))
    return chain(edits(giving, names), edits(asking, names))


def _sides(part: Part) -> tuple[list[Spot], list[Spot]]:
    """The places to try first, those on the right of an equation leading, and those to try last."""
    right: list[Spot] = []
    left: list[Spot] = []
    last: list[Spot] = []

    def visit(node: Node, address: Address) -> None:
        if not isinstance(node, Relation | Statements):
            right.extend(spots(node, address))
        for k, arg in enumerate(node.args) if isinstance(node, Statements) else ():
            visit(arg, (*address, k))
        for k, side in enumerate(node.args) if isinstance(node, Relation) else ():
            if k or not _names(side):
                asks = (k == 0) if part.keyed else _names(side) and not _names(node.args[0])
                here = (*address, k)
                (last if asks else right if k else left).extend(spots(side, here, here))

    visit(part.tree, ())
    return right + left, last


def _names(side: Node) -> bool:
    return isinstance(side, Name | Derivative | Indexed)


def _idle(tree: Node) -> int:
    """How often it has something that says nothing: x − x, −−x, x/x or x = x."""
    count = 0
    for node in unordered(flattened(tree)).walk():
        if isinstance(node, Relation):
            count += sum(one == other for one, other in combinations(node.args, 2))
        elif operator_of(node) == "+":
            count += sum(flipped(term) in node.args for term in node.args)
        elif operator_of(node) == "-":
            count += operator_of(node.args[0]) == "-"
        elif operator_of(node) == "/":
            above, below = (set(items(side, "*")) for side in node.args)
            count += len(above & below)
    return count


def _in_words(edits: Sequence[str]) -> str:
    counts = Counter(edits)
    return "; ".join(words + f" ({n} times)" * (n > 1) for words, n in counts.items())
