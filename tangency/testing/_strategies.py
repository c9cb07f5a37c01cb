"""Strategies that need only the assumptions and the shape of a formula."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations
from typing import Any

import sympy as sp

from numerics.sampling.interval import Choose
from numerics.sampling.line import Doubles
from tangency._arguments import At, Relations
from tangency._model import Model
from tangency.testing._space import Points, Space

_STEPS = (sp.Abs, sp.sign, sp.Heaviside)


def points(model: Model | None = None, *, at: At = None, assume: Relations = ()) -> Points:
    """Values for the states and parameters, inside the assumptions. None is filtered out."""
    space = Space(model, at, assume)
    return space.strategy(space.region.draw)


def near_edge(model: Model | None = None, *, at: At = None, assume: Relations = ()) -> Points:
    """Points next to the edge of an assumption or of the equations' domain, and on a closed one."""
    space = Space(model, at, assume)
    edges = [condition.expr for condition in space.region.conditions]
    return space.strategy(partial(space.region.near, edges))


def near_zero(
    formula: Any, model: Model | None = None, *, at: At = None, assume: Relations = ()
) -> Points:
    """Points at which `formula` is zero or nearly so, on either side: a threshold, say."""
    space = Space(model, at, assume, [formula])
    return space.strategy(partial(space.region.near, [space.formulas[0].expr]))


def searching(
    space: Space, exprs: Iterable[sp.Expr] = (), *, aims: Iterable[sp.Expr] = ()
) -> Points:
    """Points anywhere, at corners and edges, at `aims`, and where `exprs` switch or cancel."""
    nodes = dict.fromkeys(node for expr in exprs for node in _nodes(expr))
    region = space.region
    edges = [condition.expr for condition in region.conditions]
    switches = [*aims, *(switch for node in nodes for switch in _switches(node))]
    sums = [node for node in nodes if node.is_Add]
    coupled = [edge for edge in edges if len(edge.free_symbols) > 1]
    aimed = (partial(region.near, f) for f in (edges, coupled, sums, switches, switches) if f)
    draws: list[Callable[[Choose], Doubles]] = [region.draw, region.corner, *aimed]
    return space.strategy(lambda choose: draws[choose(len(draws))](choose))


def _nodes(expr: sp.Basic) -> Iterable[sp.Basic]:
    found, pending = {expr: None}, [expr]
    while pending:
        fresh = [arg for arg in pending.pop().args if arg not in found]
        found.update(dict.fromkeys(fresh))
        pending += fresh
    return found


def _switches(node: sp.Basic) -> Iterator[sp.Expr]:
    """What changes sign where `node` goes from one branch to another."""
    if isinstance(node, sp.Rel):
        yield node.lhs - node.rhs
    elif isinstance(node, sp.Max | sp.Min):
        yield from (a - b for a, b in combinations(node.args, 2))
    elif isinstance(node, _STEPS):
        yield node.args[0]
