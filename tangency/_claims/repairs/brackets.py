"""Misplaced brackets: one end of a bracket moves past some terms or factors."""

from collections.abc import Iterator
from itertools import islice, pairwise

from tangency._claims.repairs.shapes import Address, flipped, joined, operator_of, put
from tangency._formulas.tree import Call, Node, Operation, Operator

_LAST, _FIRST = -1, 0


def rebracketed(node: Node) -> Iterator[Node]:
    """Each tree that reads as `node` does, but for one bracket at or near its top."""
    for end in (_LAST, _FIRST):
        if isinstance(node, Operation) and node.operator in ("+", "*"):
            yield from _widened(node, node.operator, end)
        yield from _narrowed(node, end)
    if operator_of(node) == "+":
        yield from _grouped(node.args)
    if operator_of(node) in ("/", "^"):  # f(a)/b to f(a/b), and (a + b)^2 to a + b^2
        for address, inner in islice(_edge(node.args[0], _LAST), 1, None):
            yield put(node.args[0], {address: put(node, {(0,): inner})})
    for address, inner in islice(_edge(node, _LAST), 1, None):
        if operator_of(inner) in ("/", "^"):  # and back
            yield put(inner, {(0,): put(node, {address: inner.args[0]})})


def _grouped(terms: tuple[Node, ...]) -> Iterator[Node]:
    """a b + c d to a (b + c) d: a pair of brackets was lost."""
    for k, (one, other) in enumerate(pairwise(terms)):
        minus = operator_of(other) == "-"
        other = other.args[0] if minus else other
        for here, last in _edge(one, _LAST):
            for there, first in islice(_edge(other, _FIRST), 1, None):
                group = joined("+", [last, flipped(first) if minus else first])
                term = put(one, {here: put(other, {there: group})})
                yield joined("+", [*terms[:k], term, *terms[k + 2 :]])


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
    """a (b + c) to a b + c, and (a b)^2 to a b^2."""
    for address, inner in _edge(node, end):
        if address and isinstance(inner, Operation) and inner.operator in ("+", "*"):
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
