"""Derivatives of circuits, in forward mode."""

from collections.abc import Mapping, Sequence
from functools import cache

import sympy as sp

from derivations.circuit import ONE, UNDEFINED, ZERO, Node, circuit, ordered, select, total


def derivatives(roots: Sequence[Node], direction: Mapping[sp.Symbol, Node]) -> list[Node]:
    """Σ direction[x] ∂/∂x of each root. At the switch of a `select` it is undefined."""
    slope: dict[Node, Node] = {}
    corner: dict[Node, Node] = {}  # |g|, or a multiple of it → g
    for node in ordered(roots):
        slopes = [slope[arg] for arg in node.args]
        if node.operation == "symbol":
            slope[node] = direction.get(node.data, ZERO)
        elif all(s is ZERO for s in slopes):
            slope[node] = ZERO
        elif node.operation == "select":
            switch, below, at, above = node.args
            if (below, at, above) == (-switch, ZERO, switch):
                corner[node] = switch
            on_switch = slopes[2] if slopes[0] is ZERO else UNDEFINED
            slope[node] = select(switch, slopes[1], on_switch, slopes[3])
        else:
            terms = [ZERO if s is ZERO else _partial(node, i) * s for i, s in enumerate(slopes)]
            for i, arg in enumerate(node.args if node.operation == "mul" else ()):
                if arg in corner:
                    # x·|x| has a derivative at 0: a factor that vanishes there hides the corner.
                    hidden = select(node.args[1 - i], UNDEFINED, ZERO, UNDEFINED)
                    terms[i] = select(corner[arg], terms[i], hidden, terms[i])
                    if slopes[1 - i] is ZERO:
                        corner[node] = corner[arg]
            slope[node] = total(terms)
    return [slope[root] for root in roots]


def jacobian(roots: Sequence[Node], variables: Sequence[sp.Symbol]) -> list[list[Node]]:
    """One row for each root, one column for each variable."""
    columns = [derivatives(roots, {variable: ONE}) for variable in variables]
    return [[column[i] for column in columns] for i in range(len(roots))]


def _partial(node: Node, position: int) -> Node:
    args = node.args
    if node.operation == "add":
        return ONE
    if node.operation == "mul":
        return args[1 - position]
    if node.operation == "power":
        return args[0] ** int(node.data - 1) * int(node.data)
    if node.data is sp.Pow:
        if position:
            return node * Node("call", sp.log, args[0])
        return args[1] * Node("call", sp.Pow, args[0], args[1] - 1)
    places, formula = _derivative_rule(node.data, len(args), position)
    return circuit(formula, dict(zip(places, args, strict=True)))


@cache
def _derivative_rule(function: type, arity: int, position: int) -> tuple[list[sp.Dummy], sp.Expr]:
    places = [sp.Dummy(real=True) for _ in range(arity)]
    return places, function(*places).diff(places[position])
