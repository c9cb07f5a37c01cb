"""Which edits of a part are worth trying, and in what order."""

import sys
from collections.abc import Iterator
from itertools import chain, combinations, islice

from tangency._claims.claim import Claim
from tangency._claims.repairs.edits import Edit, edits, number_edits
from tangency._claims.repairs.screens.part import Part, last_place
from tangency._claims.repairs.shapes import (
    Address,
    Spot,
    flattened,
    flipped,
    items,
    names_of,
    operator_of,
    spots,
    unordered,
)
from tangency._claims.repairs.texts import values_in
from tangency._claims.verdicts import Finding
from tangency._formulas import names_in, parse
from tangency._formulas.tree import Derivative, Indexed, Name, Node, Number, Relation, Statements

_ODDS = 10
"""Among enough edits of a key, one fits a few digits by chance. The odds are kept below 1 in 10."""


def candidates(claim: Claim, finding: Finding, part: Part) -> Iterator[Edit]:
    """What gives a value comes before what asks for it. A name that asks is left alone."""
    (giving, asking), names = _sides(part), _vocabulary(claim, finding, part)
    value = part.tree.args[-1]
    if len(part.texts) == 1 + part.keyed and last_place(value):
        number = next(node for node in value.walk() if isinstance(node, Number))
        odds = 1 / claim.tolerance if claim.tolerance else number.value / (number.unit or 1)
        tries = int(min(odds / _ODDS, sys.maxsize)) if odds >= _ODDS**2 else 0
        return chain(number_edits(giving), islice(edits(asking, names), tries))
    return chain(edits(giving, names), edits(asking, names))


def _vocabulary(claim: Claim, finding: Finding, part: Part) -> list[str]:
    """The names that an edit may bring in, the likeliest first."""
    model, own = claim.model, names_of(part.tree)
    texts = values_in([claim.printed or "", finding.derived or []]).values()
    near = sorted(name for text in texts for name in names_in(text, part.scope))
    # A number gains no name that has a value, and a formula in parameters gains no state.
    far = [s for s in model.parameters if own or s not in claim.at]
    far += model.states if any(x.name in own for x in model.states) else ()
    others = [*near, *(s.name for s in (*far, *model.let))]
    keys = claim.printed if isinstance(claim.printed, dict) else ()
    asked = {key.name for text in keys if isinstance(key := parse(text, claim.scope), Name)}
    return list(dict.fromkeys([*own, *(name for name in others if name not in asked)]))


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


def idleness(tree: Node) -> int:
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
