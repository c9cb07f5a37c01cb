"""Equations as text to a `System`. A first look finds the states, a second reads with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class _Change:
    """A derivative or next value of `state`. A prime does not name the `time`."""

    state: str
    span: Span
    time: str = ""
    discrete: bool = False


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
                found = _changing(_sides(equation, text))
                if not found and Constant("pi") in equation.args[0].walk():
                    raise fault(text, equation.args[0].span, PI_IS_TAKEN)
                if not found:
                    message = f"expected a derivative or a next value, {_EXAMPLES}"
                    raise fault(text, equation.span, f"{message}; a definition goes in 'let'")
                for change in found:
                    states[change.state] = None
                    clocks |= {(change.time, change.discrete): None} if change.time else {}
                    _one_clock(list(clocks), text, change.span)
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


def _changing(sides: Sequence[Node]) -> list[_Change]:
    """The states that an equation moves. Beside dx/dt, a prime is a part of a parameter's name."""
    left = [step for node in sides[0].walk() if (step := _step(node))]
    steps_first = any(offset for _, _, offset in left)
    return _leibniz(sides) or ([] if steps_first else _primed(sides)) or _latest(sides)


def _leibniz(sides: Sequence[Node]) -> list[_Change]:
    return [
        _Change(unprimed(node.args[0].name)[0], node.span, node.variable)
        for side in sides
        for node in side.walk()
        if isinstance(node, Derivative) and isinstance(node.args[0], Name | Indexed)
    ]


def _primed(sides: Sequence[Node]) -> list[_Change]:
    for side in sides:
        if primed := [n for n in side.walk() if isinstance(n, Name) and n.name.endswith("'")]:
            return [_Change(unprimed(node.name)[0], node.span) for node in primed]
    return []


def _latest(sides: Sequence[Node]) -> list[_Change]:
    """The names at the latest step, on the first side that has one."""
    found = [
        (number, node.span, *step)
        for number, side in enumerate(sides)
        for node in side.walk()
        if (step := _step(node))
    ]
    time = next((time for *_, time, offset in found if offset), None)
    ranked = [((at, -side), name, span) for side, span, name, by, at in found if by == time]
    best = max((rank for rank, _, _ in ranked), default=None)
    return [_Change(name, span, time or "", True) for rank, name, span in ranked if rank == best]


def _step(node: Node) -> tuple[str, str, int] | None:
    """`("x", "t", 1)` for `x[t+1]`, and `("x", "t", 0)` for `x_t`."""
    match node:
        case Indexed(name, args=(index,)) if step := step_of(index):
            return name, *step
        case Name(name) if "_" in name:
            stem, _, subscript = name.rpartition("_")
            return stem, subscript, 0
    return None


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
