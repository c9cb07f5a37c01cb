"""Screens for the kinds whose printed formulas must equal something."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from tangency._claims.claim import Claim
from tangency._claims.repairs.sampling import Meanings, Sample, close, samples
from tangency._claims.repairs.screens.part import Part, last_place, leaves, part
from tangency._claims.repairs.shapes import operator_of, other_sign, spots
from tangency._claims.repairs.texts import Slot, values_in
from tangency._claims.verdicts import Finding
from tangency._formulas import parse
from tangency._formulas.systems import find_states
from tangency._formulas.tree import Node


def agrees(claim: Claim, sample: Sample, printed: Node, true: complex, unit: float = 0) -> bool:
    """`unit` is the uncertainty of `true`."""
    value, slack = sample(printed), float(claim.tolerance or 0) + 1e-9
    return close(value, true, slack) or abs(value - true) < max(last_place(printed), unit, 1e-40)


def balanced(sample: Sample, equation: Node) -> bool:
    """Whether all sides are equal, on the scale of their terms."""
    terms = (t for s in equation.args for t in (s.args if operator_of(s) == "+" else (s,)))
    scale = sum(abs(sample(term)) for term in terms) + 1e-300
    return all(abs(sample(a) - sample(b)) / scale < 1e-9 for a, b in pairwise(equation.args))


def holding(points: Sequence[Sample], tree: Node) -> bool:
    return all(balanced(sample, equation) for sample in points for equation in leaves(tree))


def identities(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    """An edit must not escape a counterexample by having no real value there."""
    claim, points = meanings.claim, samples(meanings, finding)

    def real_at(sample: Sample, tree: Node) -> bool:
        return all(close(z := sample(spot.node), z.real) for spot in spots(tree, ()))

    def fits(printed: Node, tree: Node) -> bool:
        kept = (real_at(s, tree) for s in points if real_at(s, printed))
        return holding(points, tree) and all(kept)

    for slot, text in values_in(claim.printed or "").items():
        yield part(claim, slot, fits=partial(fits, parse(text, claim.scope)))


def values(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    """Each entry against its own key."""
    claim, points = meanings.claim, samples(meanings, finding)

    def fits(entry: Node) -> bool:
        return all(agrees(claim, s, entry.args[1], s(entry.args[0])) for s in points)

    for slot, text in values_in(claim.printed or "").items():
        if not (isinstance(finding.derived, dict) and finding.derived[str(slot.path[0])] == text):
            yield part(claim, Slot(slot.path, in_key=True), slot, fits=fits)


def against_derived(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    """Each string against the one in its place in the derived result."""
    claim, derived = meanings.claim, values_in(finding.derived or [])
    printed = values_in(claim.printed or "")
    if printed.keys() != derived.keys():
        return
    points = samples(meanings, finding)

    def fits(true: Node, tree: Node) -> bool:
        return all(agrees(claim, s, tree.args[0], s(true), last_place(true) / 2) for s in points)

    for slot, text in printed.items():
        if text != derived[slot]:
            yield part(claim, slot, fits=partial(fits, parse(derived[slot], claim.scope)))


def roots(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    """All printed roots against all true ones, in any order."""
    claim, points = meanings.claim, samples(meanings, finding)
    named = "i" in {s.name for s in claim.model.parameters}
    scope = replace(claim.scope, imaginary=not named)
    true = [parse(text, scope) for text in finding.computed.values()]

    def fits_at(sample: Sample, tree: Node) -> bool:
        left = [sample(root) for root in true]
        for root in leaves(tree):
            double = any(operator_of(node) == "±" for node in root.walk())
            for signed in (root, other_sign(root)) if double else (root,):
                value, unit = sample(signed), 1.5 * max(map(last_place, signed.walk()))
                match = min(left, key=lambda z: abs(z - value), default=None)
                if match is None or not agrees(claim, sample, signed, match, unit):
                    return False
                left.remove(match)
        return not left

    slots = values_in(claim.printed or "")
    yield part(claim, *slots, fits=lambda tree: all(fits_at(s, tree) for s in points), scope=scope)


def new_equations(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    """Each printed equation, where the rates of the new states are those that were derived."""
    claim, texts = meanings.claim, values_in(meanings.claim.printed or "")
    names, scope = find_states(list(texts.values()), replace(claim.scope, defined=frozenset()))
    kept = tuple(item for item in claim.model.definitions if item[0].name not in names)
    model = replace(claim.model, system=None, definitions=kept, scope=scope)
    meanings = Meanings(replace(claim, scope=scope, model=model), meanings.meter)
    rates = [parse(text, scope) for text in values_in(finding.derived or []).values()]
    points = [
        sample.moved({str(meanings(rate.args[0])): sample(rate.args[1]) for rate in rates})
        for sample in samples(meanings, finding)
    ]
    for slot in texts if rates else ():
        yield part(claim, slot, fits=partial(holding, points), scope=scope)
