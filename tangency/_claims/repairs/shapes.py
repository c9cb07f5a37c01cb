"""Surgery on a formula's tree. Each result has the shape that a person would write."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from tangency._formulas.tree import (
    Constant,
    Derivative,
    Indexed,
    Name,
    Node,
    Number,
    Operation,
    Operator,
    Relation,
    Statements,
    operation,
)

Address = tuple[int, ...]

ONE, TWO = Number("1"), Number("2")


@dataclass(frozen=True)
class Spot:
    address: Address
    node: Node
    under: str
    """The operator right above it, if there is one."""
    side: Address = ()
    """The side of an equation on which it stands."""


def spots(node: Node, address: Address, side: Address = (), under: str = "") -> Iterator[Spot]:
    """The parts of `node` that are formulas. A derivative or a subscripted name stays whole."""
    if not isinstance(node, Relation | Statements):
        yield Spot(address, node, under, side)
    if not isinstance(node, Derivative | Indexed):
        for position, arg in enumerate(node.args):
            yield from spots(arg, (*address, position), side, operator_of(node))


def put(tree: Node, changes: Mapping[Address, Node]) -> Node:
    """`tree` with new nodes at some addresses. All other parts keep their identity."""
    for address, new in changes.items():
        tree = _put(tree, address, new)
    return tree


def _put(tree: Node, address: Address, new: Node) -> Node:
    if not address:
        return new
    args = list(tree.args)
    args[address[0]] = _put(args[address[0]], address[1:], new)
    return replace(tree, args=tuple(args))


def operator_of(node: Node) -> str:
    return node.operator if isinstance(node, Operation) else ""


def items(node: Node, operator: str) -> tuple[Node, ...]:
    """Its terms, or its factors."""
    return node.args if operator_of(node) == operator else (node,)


def joined(operator: Operator, nodes: Sequence[Node]) -> Node:
    """One flat sum or product."""
    return operation(operator, *(item for node in nodes for item in items(node, operator)))


def whole_number(node: Node) -> int | None:
    return int(node.digits) if isinstance(node, Number) and node.digits.isdigit() else None


def integer(value: int) -> Node:
    return Number(str(value)) if value >= 0 else operation("-", Number(str(-value)))


def flipped(term: Node) -> Node:
    return term.args[0] if operator_of(term) == "-" else operation("-", term)


def negated(node: Node) -> Node:
    """−node, with no new minus sign if one can go or a difference can be turned round."""
    return _absorbing_a_sign(node) or operation("-", node)


def _absorbing_a_sign(node: Node) -> Node | None:
    match node:
        case Operation("-", args=(operand,)):
            return operand
        case Operation("+", args=(first, Operation("-", args=(second,)))):
            return joined("+", [second, flipped(first)])
        case Operation("*" | "/"):
            for position, arg in enumerate(node.args):
                if new := _absorbing_a_sign(arg):
                    return _put(node, (position,), new)
    return None


def times(node: Node, factor: Node) -> Node:
    if operator_of(node) in ("-", "/"):
        return _put(node, (0,), times(node.args[0], factor))
    first, *others = items(node, "*")
    if (one := whole_number(first)) and (other := whole_number(factor)):
        return joined("*", [integer(one * other), *others])
    factors = others if first == ONE else [first, *others]
    before = Number | Constant | Name if isinstance(factor, Name) else Number
    k = next((k for k, item in enumerate(factors) if not isinstance(item, before)), len(factors))
    return joined("*", [*factors[:k], factor, *factors[k:]])


def over(node: Node, divisor: Node) -> Node:
    match node:
        case Operation("-", args=(operand,)):
            return _put(node, (0,), over(operand, divisor))
        case Operation("/", args=(_, below)):
            return _put(node, (1,), times(below, divisor))
    return operation("/", node, divisor)


def flattened(node: Node) -> Node:
    """The same for trees that differ only in brackets that change nothing."""
    args = [flattened(arg) for arg in node.args]
    match node:
        case Operation("*" | "/") if operator_of(args[0]) == "-":
            return operation("-", flattened(replace(node, args=(args[0].args[0], *args[1:]))))
        case Operation("+" | "*" as operator):
            return joined(operator, args)
    return replace(node, args=tuple(args))


def unordered(node: Node) -> Node:
    """The same for trees that differ only in the order of terms and factors."""
    args = [unordered(arg) for arg in node.args]
    return replace(node, args=tuple(sorted(args, key=repr) if is_list(node) else args))


def is_list(node: Node) -> bool:
    return operator_of(node) in ("+", "*")


def names_of(node: Node) -> list[str]:
    return list(dict.fromkeys(part.name for part in node.walk() if isinstance(part, Name)))


def other_sign(node: Node) -> Node:
    """`node` with − for each ±."""
    args = tuple(map(other_sign, node.args))
    return operation("-", *args) if operator_of(node) == "±" else replace(node, args=args)
