"""Misplaced brackets: one end of a bracket moves past some terms or factors."""

from collections.abc import Iterator

from tangency._claims.repairs.shapes import Address, items, joined, operator_of, put
from tangency._formulas.tree import Call, Node, Operation, Operator, operation

_LAST, _FIRST = -1, 0


def rebracketed(node: Node) -> Iterator[Node]:
    """Each tree that reads as `node` does, but for one bracket at or near its top."""
    for end in (_LAST, _FIRST):
        if isinstance(node, Operation) and node.operator in ("+", "*"):
            yield from _widened(node, node.operator, end)
        yield from _narrowed(node, end)
    match node:
        case Operation("/", args=(above, below)):
            for address, inner in _edge(above, _LAST):  # f(a)/b to f(a/b)
                if address:
                    yield put(above, {address: operation("/", inner, below)})


def _widened(node: Node, operator: Operator, end: int) -> Iterator[Node]:
    """a (b + c) + d to a (b + c + d), and sin(a) + b to sin(a + b)."""
    args = node.args
    for k, item in enumerate(args):
        for address, inner in _edge(item, end):
            if not address:
                continue
            for j in range(k + 2, len(args) + 1) if end == _LAST else range(k):
                low, high = (k, j) if end == _LAST else (j, k + 1)
                wider = joined(operator, [*args[low:k], inner, *args[k + 1 : high]])
                yield joined(operator, [*args[:low], put(item, {address: wider}), *args[high:]])


def _narrowed(node: Node, end: int) -> Iterator[Node]:
    """a (b + c) to a b + c, (a b)^2 to a b^2, and f(a/b) to f(a)/b."""
    for address, inner in _edge(node, end):
        if not address or not isinstance(inner, Operation):
            continue
        if inner.operator == "/" and end == _LAST:
            yield operation("/", put(node, {address: inner.args[0]}), inner.args[1])
        elif inner.operator in ("+", "*"):
            operator = inner.operator
            for k in range(1, len(inner.args)):
                head, tail = joined(operator, inner.args[:k]), joined(operator, inner.args[k:])
                kept = put(node, {address: head if end == _LAST else tail})
                yield joined(operator, [kept, tail] if end == _LAST else [head, kept])


def _edge(node: Node, end: int, address: Address = ()) -> Iterator[tuple[Address, Node]]:
    """`node` and its parts that end where it ends, or that start where it starts."""
    yield address, node
    if isinstance(node, Operation) or (isinstance(node, Call) and len(node.args) == 1):
        position = end % len(node.args)
        yield from _edge(node.args[position], end, (*address, position))
        if operator_of(node) == "^" and end == _LAST and items(node.args[0], "+")[1:]:
            yield (*address, 0), node.args[0]  # (a + b)^2 to a^2 + b
