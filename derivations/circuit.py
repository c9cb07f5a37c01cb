"""Arithmetic circuits: formulas as graphs in which each part stands once.

A Lyapunov coefficient of four states has a few thousand nodes as a circuit, and does not fit in
memory as a SymPy tree. The same circuit is evaluated in polynomials, balls and intervals.
"""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import count
from operator import add, mul
from typing import Any, Literal, Protocol, TypeAlias, TypeVar
from weakref import WeakValueDictionary

import sympy as sp

from derivations.conditions import SIGNS, Condition, Relation
from derivations.errors import UndecidedError

T = TypeVar("T")
Operation = Literal["symbol", "number", "add", "mul", "power", "call", "select"]
Operand: TypeAlias = "Node | int"

_serial = count()
_nodes: "WeakValueDictionary[tuple[Any, ...], Node]" = WeakValueDictionary()


class Node:
    """One operation on earlier nodes. Equal nodes are the same object.

    `data` is the symbol, the constant, the integer exponent or the SymPy function. A `select` has
    the arguments (switch, value below zero, value at zero, value above zero).
    """

    __slots__ = ("__weakref__", "args", "data", "operation", "serial")
    operation: Operation
    data: Any
    args: tuple["Node", ...]
    serial: int

    def __new__(cls, operation: Operation, data: Any, *args: "Node") -> "Node":
        key = (operation, data, *(arg.serial for arg in args))
        if (node := _nodes.get(key)) is None:
            node = _nodes[key] = super().__new__(cls)
            node.operation, node.data, node.args, node.serial = operation, data, args, next(_serial)
        return node

    @property
    def is_rational(self) -> bool:
        return self.operation == "number" and bool(self.data.is_Rational)

    def __add__(self, other: Operand) -> "Node":
        other = _operand(other)
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        return self._commuting("add", add, other)

    def __mul__(self, other: Operand) -> "Node":
        other = _operand(other)
        if UNDEFINED in (self, other):
            return UNDEFINED
        if self is ZERO or other is ZERO:
            return ZERO
        if self is ONE or other is ONE:
            return other if self is ONE else self
        return self**2 if self is other else self._commuting("mul", mul, other)

    def __pow__(self, exponent: int) -> "Node":
        if exponent in (0, 1):
            return self if exponent else ONE
        if self.is_rational:
            return UNDEFINED if self is ZERO and exponent < 0 else number(self.data**exponent)
        return Node("power", exponent, self)

    def __neg__(self) -> "Node":
        return self * -1

    def __sub__(self, other: Operand) -> "Node":
        return self + -_operand(other)

    def __rsub__(self, other: int) -> "Node":
        return -self + other

    def __truediv__(self, other: Operand) -> "Node":
        return self * _operand(other) ** -1

    __radd__ = __add__
    __rmul__ = __mul__

    def _commuting(self, name: Operation, fold: Callable[..., Any], other: "Node") -> "Node":
        if self.is_rational and other.is_rational:
            return number(fold(self.data, other.data))
        first, second = (self, other) if self.serial < other.serial else (other, self)
        return Node(name, None, first, second)


def number(value: sp.Expr) -> Node:
    return Node("number", value)


def _operand(value: Operand) -> Node:
    return value if isinstance(value, Node) else number(sp.Integer(value))


ZERO, ONE, UNDEFINED = number(sp.S.Zero), number(sp.S.One), number(sp.nan)


@dataclass(frozen=True)
class Constraint:
    """A `Condition` on a circuit."""

    node: Node
    relation: Relation

    @classmethod
    def of(cls, condition: Condition) -> "Constraint":
        return cls(circuit(condition.expr), condition.relation)

    @property
    def signs(self) -> frozenset[int]:
        return SIGNS[self.relation]

    def negated(self) -> "Constraint":
        place = sp.Dummy()
        opposite = Condition(place, self.relation).negated()
        return Constraint(circuit(opposite.expr, {place: self.node}), opposite.relation)

    def as_condition(self) -> Condition:
        return Condition(expression(self.node), self.relation)


def total(terms: Iterable[Node]) -> Node:
    return reduce(add, terms, ZERO)


def dot(left: Iterable[Node], right: Iterable[Node]) -> Node:
    return total(a * b for a, b in zip(left, right, strict=True))


def select(switch: Node, below: Node, at: Node, above: Node) -> Node:
    if switch.is_rational:
        return (below, at, above)[int(sp.sign(switch.data)) + 1]
    return at if below is at is above else Node("select", None, switch, below, at, above)


def circuit(expr: sp.Expr, given: Mapping[sp.Basic, Node] | None = None) -> Node:
    """A SymPy expression as a circuit, with the nodes `given` in place of some of its parts."""
    known: dict[sp.Basic, Node] = dict(given or {})

    def convert(part: sp.Expr) -> Node:
        if part not in known:
            known[part] = _convert(part, convert)
        return known[part]

    return convert(expr)


def _convert(expr: sp.Expr, convert: Callable[[sp.Expr], Node]) -> Node:
    if expr.is_Symbol:
        return Node("symbol", expr)
    if expr is sp.E:
        return Node("call", sp.exp, ONE)
    if expr.is_Atom or (expr.is_number and (hasattr(expr, "ball") or isinstance(expr, sp.CRootOf))):
        return UNDEFINED if expr.is_infinite or expr is sp.I else number(expr)
    if expr.is_Pow and expr.exp.is_Integer:
        return convert(expr.base) ** int(expr.exp)
    if isinstance(expr, sp.Piecewise):
        rest = UNDEFINED
        for value, condition in reversed(expr.args):
            rest = _choose(condition.to_nnf(), convert(value), rest, convert)
        return rest
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function):
        raise UndecidedError(f"the solver does not cover {type(expr).__name__}")
    args = [convert(arg) for arg in expr.args]
    if expr.is_Add:
        return total(args)
    if expr.is_Mul:
        return reduce(Node.__mul__, args)
    if isinstance(expr, sp.tan):  # so that clearing denominators clears its poles
        return Node("call", sp.sin, *args) / Node("call", sp.cos, *args)
    if isinstance(expr, sp.Abs):
        return select(args[0], -args[0], ZERO, args[0])
    if isinstance(expr, sp.sign):
        return select(args[0], -ONE, ZERO, ONE)
    if isinstance(expr, sp.Heaviside):
        return select(args[0], ZERO, args[1], ONE)
    if isinstance(expr, sp.Max):
        return reduce(lambda a, b: select(a - b, b, a, a), args)
    if isinstance(expr, sp.Min):
        return reduce(lambda a, b: select(a - b, a, a, b), args)
    if isinstance(expr, sp.floor | sp.ceiling | sp.Mod | sp.atan2):
        raise UndecidedError(f"the solver does not cover {expr.func.__name__}, which jumps")
    return Node("call", expr.func, *args)


def _choose(condition: sp.Basic, yes: Node, no: Node, convert: Callable[[sp.Expr], Node]) -> Node:
    if condition in (sp.true, sp.false):
        return yes if condition else no
    if isinstance(condition, sp.And):
        return reduce(lambda inner, c: _choose(c, inner, no, convert), condition.args, yes)
    if isinstance(condition, sp.Or):
        return reduce(lambda inner, c: _choose(c, yes, inner, convert), condition.args, no)
    below, at, above = (yes if condition.func(sign, 0) else no for sign in (-1, 0, 1))
    return select(convert(condition.lhs - condition.rhs), below, at, above)


def ordered(roots: Iterable[Node], *, stop: Container[Node] = ()) -> list[Node]:
    """All the nodes under `roots` down to those in `stop`, each after its arguments."""
    seen = {root for root in roots if root not in stop}
    pending = list(seen)
    while pending:
        for arg in pending.pop().args:
            if arg not in seen and arg not in stop:
                seen.add(arg)
                pending.append(arg)
    return sorted(seen, key=lambda node: node.serial)


def symbols_in(roots: Iterable[Node]) -> set[sp.Symbol]:
    return {node.data for node in ordered(roots) if node.operation == "symbol"}


class Arithmetic(Protocol[T]):
    """A number system. Its values add and multiply with `+` and `*`."""

    def symbol(self, symbol: sp.Symbol) -> T: ...
    def number(self, value: sp.Expr) -> T: ...
    def power(self, exponent: int, base: T) -> T: ...
    def call(self, function: type, *args: T) -> T: ...
    def select(self, switch: T, below: T, at: T, above: T) -> T: ...


class Program:
    """Some circuits, laid out to be evaluated many times."""

    def __init__(self, roots: Iterable[Node]) -> None:
        roots = list(roots)
        self.nodes = ordered(roots)
        place = {node: i for i, node in enumerate(self.nodes)}
        self._outputs = [place[root] for root in roots]
        last_use = {place[arg]: i for i, node in enumerate(self.nodes) for arg in node.args}
        last_use.update(dict.fromkeys(self._outputs, -1))
        self._steps = [
            (node.operation, node.data, args, [a for a in args if last_use[a] == i])
            for i, node in enumerate(self.nodes)
            for args in [[place[arg] for arg in node.args]]
        ]

    def __call__(self, arithmetic: Arithmetic[T]) -> list[T]:
        values: list[Any] = []
        for operation, data, args, spent in self._steps:
            if operation == "mul":
                values.append(values[args[0]] * values[args[1]])
            elif operation == "add":
                values.append(values[args[0]] + values[args[1]])
            elif operation == "select":
                values.append(arithmetic.select(*(values[a] for a in args)))
            else:
                values.append(getattr(arithmetic, operation)(data, *(values[a] for a in args)))
            for place in spent:
                values[place] = None
        return [values[place] for place in self._outputs]


class Rebuild:
    """The arithmetic of circuits themselves: evaluating in it substitutes for symbols."""

    def __init__(self, values: Mapping[sp.Symbol, Node]) -> None:
        self.values = values

    def symbol(self, symbol: sp.Symbol) -> Node:
        return self.values.get(symbol) or Node("symbol", symbol)

    def number(self, value: sp.Expr) -> Node:
        return number(value)

    def power(self, exponent: int, base: Node) -> Node:
        return base**exponent

    def call(self, function: type, *args: Node) -> Node:
        return Node("call", function, *args)

    def select(self, switch: Node, below: Node, at: Node, above: Node) -> Node:
        return select(switch, below, at, above)


def needs_of(root: Node) -> list[tuple[Node, Node | None]]:
    """What `root` divides by, and each real power's base and exponent, innermost first."""
    needs: list[tuple[Node, Node | None]] = []
    for node in ordered([root]):
        if node is UNDEFINED:
            needs.append((ZERO, None))
        elif (node.operation == "power" and node.data < 0) or node.data is sp.log:
            needs.append((node.args[0], None))
        elif node.operation == "call" and node.data is sp.Pow:
            needs.append((node.args[0], node.args[1]))
    return needs


def substitute(roots: Iterable[Node], values: Mapping[sp.Symbol, Node]) -> list[Node]:
    return Program(roots)(Rebuild(values))


def expression(root: Node, given: Mapping[Node, sp.Expr] | None = None) -> sp.Expr:
    """A small circuit as a SymPy expression, with the formulas `given` for some of its nodes."""
    known = dict(given or {})
    for node in ordered([root], stop=known):
        args = [known[arg] for arg in node.args]
        match node.operation:
            case "symbol" | "number":
                known[node] = node.data
            case "add":
                known[node] = args[0] + args[1]
            case "mul":
                known[node] = args[0] * args[1]
            case "power":
                known[node] = args[0] ** node.data
            case "call":
                known[node] = node.data(*args)
            case "select":
                below, above = (sp.Rel(args[0], 0, op, evaluate=False) for op in "<>")
                cases = ((args[1], below), (args[3], above), (args[2], True))
                known[node] = sp.Piecewise(*cases, evaluate=False)
    return known[root]
