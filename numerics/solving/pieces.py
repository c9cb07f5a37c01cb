"""Cut a problem into smooth pieces, and turn its radicals into further unknowns."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from derivations.circuit import (
    ONE,
    UNDEFINED,
    ZERO,
    Constraint,
    Node,
    Program,
    Rebuild,
    circuit,
    ordered,
    select,
    symbols_in,
)
from numerics.solving.problem import Problem
from numerics.solving.real_roots import IsolatedRoot

_HIGHEST_RADICAL = 6
"""Beyond this index a radical raises the degree too far, and is treated like exp or log."""
_HIGHEST_RADICAL_OF_A_NAME = 100


@dataclass(frozen=True)
class Piece:
    """One choice of sign for each switch, and the unknown that stands for each radical."""

    switches: Mapping[Node, int] = field(default_factory=dict)
    radicals: Mapping[Node, tuple[int, Node]] = field(default_factory=dict)
    """Base → (index, unknown). An algebraic constant is its own base, with index 1."""

    def rewrite(self, roots: Sequence[Node]) -> list[Node]:
        return Program(roots)(_Rewrite(self)) if self.switches or self.radicals else list(roots)

    def apply(self, problem: Problem) -> Problem:
        nodes = self.rewrite([constraint.node for constraint in problem.constraints])
        return replace(
            problem,
            stages=tuple(tuple(self.rewrite(stage)) for stage in problem.stages),
            constraints=tuple(
                replace(c, node=node) for c, node in zip(problem.constraints, nodes, strict=True)
            ),
        )


class _Rewrite(Rebuild):
    def __init__(self, piece: Piece) -> None:
        super().__init__({})
        self.piece = piece

    def number(self, value: sp.Expr) -> Node:
        node = super().number(value)
        index, unknown = self.piece.radicals.get(node, (0, node))
        return unknown if index == 1 else node

    def call(self, function: type, *args: Node) -> Node:
        if function is sp.Pow and self.piece.switches.get(args[0]) == 0:
            return select(args[1], UNDEFINED, ONE, ZERO)
        if function is sp.Pow and args[1].is_rational and args[0] in self.piece.radicals:
            index, unknown = self.piece.radicals[args[0]]
            if (power := args[1].data * index).is_Integer:
                return unknown ** int(power)
        return super().call(function, *args)

    def select(self, switch: Node, below: Node, at: Node, above: Node) -> Node:
        if switch in self.piece.switches:
            return (below, at, above)[self.piece.switches[switch] + 1]
        return super().select(switch, below, at, above)


def smoothed(node: Node, sign: Callable[[Node], int]) -> Node:
    """`node` with each `select` replaced by the branch that `sign` picks."""
    while choice := next((n for n in ordered([node]) if n.operation == "select"), None):
        node = Piece({choice.args[0]: sign(choice.args[0])}).rewrite([node])[0]
    return node


def smooth_pieces(problem: Problem, piece: Piece | None = None) -> Iterator[tuple[Problem, Piece]]:
    """Disjoint problems without a `select`, whose solutions together are those of `problem`."""
    piece = piece or Piece()
    nodes = ordered((*problem.equations, *(c.node for c in problem.constraints)))
    switch = next((node.args[0] for node in nodes if node.operation == "select"), None)
    signs: tuple[int, ...] = (1, -1, 0)
    if switch is None:
        # xⁿ is smooth where x > 0, and has a value of its own at x = 0.
        bases = (n.args[0] for n in nodes if n.data is sp.Pow and not n.args[1].is_rational)
        moving = (base for base in bases if symbols_in([base]) & set(problem.unknowns))
        switch, signs = next((base for base in moving if base not in piece.switches), None), (1, 0)
    if switch is None:
        yield _lift_radicals(problem, piece)
        return
    for sign in signs:
        chosen = replace(piece, switches={**piece.switches, switch: sign})
        part = chosen.apply(problem)
        if sign:
            part = replace(part, constraints=(*part.constraints, Constraint(switch * sign, ">")))
        else:
            part = replace(part, stages=((switch,), *part.stages))
        yield from smooth_pieces(part, chosen)


def _lift_radicals(problem: Problem, piece: Piece) -> tuple[Problem, Piece]:
    nodes = ordered(problem.equations)
    indices: dict[Node, int] = {}
    transcendental = False
    for node in nodes:
        if node.operation == "call" and node.data is sp.Pow and node.args[1].is_rational:
            indices[node.args[0]] = math.lcm(indices.get(node.args[0], 1), node.args[1].data.q)
        elif node.operation == "number" and isinstance(node.data, IsolatedRoot | sp.CRootOf):
            indices[node] = 1
        elif node.operation == "call" or (node.operation == "number" and not node.is_rational):
            transcendental = True
    # Interval methods take a constant as it is, and pay dearly for each further unknown.
    liftable = (
        (base, index)
        for base, index in indices.items()
        if index <= (_HIGHEST_RADICAL_OF_A_NAME if base.operation == "symbol" else _HIGHEST_RADICAL)
        and base not in piece.radicals
        and (symbols_in([base]) or not transcendental)
    )
    base, index = next(liftable, (None, 0))
    if base is None:
        return problem, piece
    symbol = sp.Dummy("s", real=True)
    unknown = circuit(symbol)
    piece = replace(piece, radicals={**piece.radicals, base: (index, unknown)})
    if isinstance(base.data, IsolatedRoot | sp.CRootOf) and index == 1:
        root = base.data if isinstance(base.data, IsolatedRoot) else IsolatedRoot.of(base.data)
        relation = circuit(root.defining(symbol))
        bounds = [unknown - circuit(root.args[0]), circuit(root.args[1]) - unknown]
    else:
        relation, bounds = unknown**index - base, [unknown] * (index > 1)
    lifted = piece.apply(problem)
    lifted = replace(
        lifted,
        stages=((relation,), *lifted.stages),
        unknowns=(*lifted.unknowns, symbol),
        constraints=(*lifted.constraints, *(Constraint(bound, ">=") for bound in bounds)),
    )
    return _lift_radicals(lifted, piece)
