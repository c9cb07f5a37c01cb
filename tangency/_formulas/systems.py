"""Equations as text to a `System`. A first look finds the states, a second reads with them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derivations.errors import InputError, located
from derivations.system import System, symbols_of
from numerics.balls import enclose
from tangency._formulas.definitions import expanded
from tangency._formulas.first_order import first_order
from tangency._formulas.lowering import lower
from tangency._formulas.names import PI_IS_TAKEN, TIMES, unprimed
from tangency._formulas.reading import parse, statements
from tangency._formulas.records import NO_NAMES, Formula, Scope
from tangency._formulas.tokens import fault
from tangency._formulas.tree import (
    Constant,
    Derivative,
    Indexed,
    Name,
    Node,
    Relation,
    Span,
    step_of,
)

_EXAMPLES = "such as dx/dt = …, x' = … or x[t+1] = …"


def read_system(
    texts: Sequence[str],
    scope: Scope = NO_NAMES,
    *,
    let: Mapping[sp.Symbol, sp.Expr | Formula] | None = None,
) -> System:
    """The first-order system for ODEs or a map. `let` holds definitions that are in full."""
    definitions = {
        name: value if isinstance(value, Formula) else Formula("", value)
        for name, value in (let or {}).items()
    }
    scope = replace(scope, defined=frozenset(name.name for name in definitions))
    states, scope = find_states(texts, scope)
    return first_order(read_equations(texts, scope, definitions), states, scope)


def find_states(texts: Sequence[str], scope: Scope) -> tuple[tuple[str, ...], Scope]:
    """The states in order of appearance, and `scope` with them and their time."""
    # `e` may turn out to be a state, and then e^2 beside e is no contradiction.
    blank = replace(scope, declared=scope.declared | {"e"}, states=frozenset(), discrete=False)
    states: dict[str, None] = {}
    clocks: dict[tuple[str, bool], None] = {}
    for number, text in enumerate(texts, 1):
        with located(_place(number, texts)):
            for equation in statements(parse(text, blank, seeking=True)):
                found = list(_changing(_sides(equation, text)))
                if not found and Constant("pi") in equation.args[0].walk():
                    raise fault(text, equation.args[0].span, PI_IS_TAKEN)
                if not found:
                    message = f"expected a derivative or a next value, {_EXAMPLES}"
                    raise fault(text, equation.span, f"{message}; a definition goes in 'let'")
                for name, time, discrete, span in found:
                    states[name] = None
                    clocks |= {(time, discrete): None} if time else {}
                    _one_clock(list(clocks), text, span)
    if not states:
        raise InputError(f"equations: there is none; give one, {_EXAMPLES}")
    time, discrete = next(iter(clocks), ("", False))
    return tuple(states), with_states(scope, tuple(states), time, discrete=discrete)


def with_states(scope: Scope, states: Sequence[str], time: str, *, discrete: bool) -> Scope:
    """`scope` for a model with these states. Where no `time` is named, one that is free serves."""
    free = (t for t in (scope.time, *TIMES, "time") if t not in (*states, *scope.defined))
    time = time or next(free, "time_")
    for name in (*states, time):
        if name in scope.defined or (name == time and time in states):
            role = "the time" if name == time else "a state"
            raise InputError(f"'{name}' is {role} and is defined too; rename one of the two")
    return replace(
        scope,
        declared=scope.declared.union(states),
        states=frozenset(states),
        time=time,
        discrete=discrete,
    )


def read_equations(
    texts: Sequence[str], scope: Scope, let: Mapping[sp.Symbol, Formula]
) -> list[tuple[Formula, Formula]]:
    """The two sides of each equation. In `x' = a x - b x = (a - b) x` the third only restates."""
    equations = []
    for number, text in enumerate(texts, 1):
        with located(_place(number, texts)):
            for tree in statements(parse(text, scope)):
                _refuse_strangers(tree, scope, text)
                sides = _sides(tree, text)
                left, right, *others = (expanded(lower(side, scope, text), let) for side in sides)
                if others and left.expr == right.expr:
                    right = others[0]
                for side, other in zip(sides[2:], others, strict=True):
                    if _differ(right.expr, other.expr):
                        message = "this side differs from the one before; keep one, or use 'let'"
                        raise fault(text, side.span, message)
                equations.append((left, right))
    return equations


def _differ(one: sp.Expr, other: sp.Expr) -> bool:
    """Whether they are certainly unequal at a point that is in no way special."""
    names = symbols_of([one, other])
    point = {name: sp.Rational(31 + 7 * k * k, 97 + 11 * k**3) for k, name in enumerate(names)}
    return bool(enclose(one - other, point) != 0)


def _place(number: int, texts: Sequence[str]) -> str:
    return f"equation {number}" if len(texts) > 1 else "equation"


def _sides(tree: Node, text: str) -> tuple[Node, ...]:
    if not isinstance(tree, Relation) or set(tree.operators) != {"="}:
        raise fault(text, tree.span, f"expected an equation, {_EXAMPLES}")
    return tree.args


def _changing(sides: Sequence[Node]) -> Iterator[tuple[str, str, bool, Span]]:
    """Each state that the equation moves: name, time (if it says), whether by steps, and place."""
    nodes = [list(side.walk()) for side in sides]
    derivatives = [n for side in nodes for n in side if isinstance(n, Derivative)]
    for node in derivatives:
        if isinstance(operand := node.args[0], Name | Indexed):
            yield unprimed(operand.name)[0], node.variable, False, node.span
    steps = [
        (n, step)
        for side in nodes
        for n in side
        if isinstance(n, Indexed) and len(n.args) == 1 and (step := step_of(n.args[0]))
    ]
    if derivatives:
        return
    if not any(node in nodes[0] and offset for node, (_, offset) in steps):
        for side in nodes:
            if primed := [n for n in side if isinstance(n, Name) and n.name.endswith("'")]:
                yield from ((unprimed(n.name)[0], "", False, n.span) for n in primed)
                return
    if not any(offset for _, (_, offset) in steps):
        return
    time = next(time for _, (time, offset) in steps if offset)
    for side in nodes:
        present = [n for n in side if isinstance(n, Name) and n.name.endswith(f"_{time}")]
        here = [(offset, n.name, n.span) for n, (_, offset) in steps if any(n is m for m in side)]
        here += [(0, n.name.rpartition("_")[0], n.span) for n in present]
        latest = max(max(offset for _, (_, offset) in steps), 0 if present else -(10**9))
        if leading := [(name, span) for offset, name, span in here if offset == latest]:
            yield from ((name, time, True, span) for name, span in leading)
            return


def _one_clock(clocks: Sequence[tuple[str, bool]], text: str, span: Span) -> None:
    if len(clocks) > 1:
        (first, by_steps), (second, also) = clocks[:2]
        if by_steps != also:
            raise fault(text, span, "derivatives and steps are mixed; a model has one or the other")
        raise fault(text, span, f"the time is '{second}' here but '{first}' before; use one name")


def _refuse_strangers(tree: Node, scope: Scope, text: str) -> None:
    """Refuse what changes with time and has no equation, which would pass for a parameter."""
    for node in tree.walk():
        if isinstance(node, Indexed) and Name(scope.time) in node.walk():
            name = node.name
        elif isinstance(node, Name) and scope.discrete and node.name.endswith(f"_{scope.time}"):
            name = node.name.rpartition("_")[0]
        else:
            continue
        if not scope.discrete:
            raise fault(text, node.span, "derivatives and steps are mixed; a delay cannot be read")
        if name not in scope.states | scope.defined:
            message = f"'{name}' changes with {scope.time} but has no equation"
            raise fault(text, node.span, f"{message}; add one, or define it in 'let'")
