"""A part of `printed` that can be mended on its own, with a quick test of whether it is."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from tangency._claims.claim import Claim
from tangency._claims.repairs.texts import Slot, texts_in
from tangency._formulas import Scope, parse
from tangency._formulas.tree import Node, Number, Operation, Relation, Statements


@dataclass(frozen=True)
class Part:
    texts: Mapping[Slot, str]
    scope: Scope
    tree: Node
    """Its `args` are the trees of `texts`."""
    test: Callable[[Node], bool]
    """Whether such a tree may hold. It need be right only as a rule."""
    keyed: bool = False
    """Whether the first text is a key that may be edited too."""

    def fits(self, tree: Node) -> bool:
        with suppress(ArithmeticError):  # an edit may overflow
            return self.test(tree)
        return False


def part(
    claim: Claim, *slots: Slot, fits: Callable[[Node], bool], scope: Scope | None = None
) -> Part:
    scope, written = scope or claim.scope, dict(texts_in(claim.printed or ""))
    texts = {slot: written[slot] for slot in slots}
    trees = tuple(parse(text, scope) for text in texts.values())
    keyed = slots[0].in_key
    tree = Relation(("=",), args=trees) if keyed else Statements(args=trees)
    return Part(texts, scope, tree, fits, keyed)


def leaves(node: Node) -> list[Node]:
    """The formulas and equations of a part, one by one."""
    if isinstance(node, Statements):
        return [leaf for arg in node.args for leaf in leaves(arg)]
    return [node]


def last_place(node: Node) -> float:
    """One unit in the last place of a decimal such as -0.3840 or 1.5*10^-3; 0 for a formula."""
    match node:
        case Number(digits) if not digits.isdigit():
            return float(node.unit or 0)
        case Operation("-", args=(operand,)):
            return last_place(operand)
        case Operation("*", args=(Number() as number, Operation("^", args=(Number("10"), power)))):
            match power:
                case Number(digits) | Operation("-", args=(Number(digits),)) if len(digits) < 3:
                    sign = 1 if isinstance(power, Number) else -1
                    return last_place(number) * float(10 ** (sign * float(digits)))
    return 0.0
