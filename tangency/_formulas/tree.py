"""A formula as written. Both grammars give this tree, and nothing in it is simplified.

Brackets leave no node: the shape holds them. Every node keeps its children in `args`, so
`dataclasses.replace(node, args=…)` edits any of them. Spans take no part in equality.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

import sympy as sp

Span = tuple[int, int]
Operator = Literal["+", "-", "±", "*", "/", "^"]


@dataclass(frozen=True)
class Node:
    args: tuple["Node", ...] = field(default=(), kw_only=True)
    span: Span = field(default=(0, 0), kw_only=True, compare=False, repr=False)
    """Where it stands in the text that was read."""

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, from left to right."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.args))


@dataclass(frozen=True)
class Number(Node):
    """A number without a sign, in the digits that were printed: `7`, `0.3840`, `32.`, `3.8e-1`."""

    digits: str

    @property
    def value(self) -> sp.Rational:
        return sp.Rational(*Decimal(self.digits).as_integer_ratio())

    @property
    def unit(self) -> sp.Rational | None:
        """One unit in the last place. An integer is exact, and has none."""
        if self.digits.isdigit():
            return None
        return sp.Integer(10) ** int(Decimal(self.digits).as_tuple().exponent)


@dataclass(frozen=True)
class Name(Node):
    """A canonical name, primes included."""

    name: str


@dataclass(frozen=True)
class Constant(Node):
    name: Literal["pi", "i"]


@dataclass(frozen=True)
class Operation(Node):
    """`+` and `*` join two or more `args`, `/` and `^` two. `-` and `±` are signs, on one.

    So `a - b` is the sum of `a` and `-b`.
    """

    operator: Operator


@dataclass(frozen=True)
class Call(Node):
    """A built-in function, or one of the model's."""

    function: str


@dataclass(frozen=True)
class Indexed(Node):
    """A name with formulas for subscripts: `x[t+1]`, `F_{x-1,t}`."""

    name: str


@dataclass(frozen=True)
class Derivative(Node):
    """The derivative of its one argument."""

    order: int
    variable: str


@dataclass(frozen=True)
class Series(Node):
    """A sum over `index`. The `args` are the term, the lower bound and the upper bound."""

    index: str


@dataclass(frozen=True)
class Relation(Node):
    """A chain, with one of `= < <= > >= !=` between each of the `args` and the next."""

    operators: tuple[str, ...]


@dataclass(frozen=True)
class Statements(Node):
    """Several formulas: the rows of a system, or a list."""


@dataclass(frozen=True)
class Remark(Node):
    """Words among `Statements`."""

    words: str


def operation(operator: Operator, *args: Node) -> Node:
    """The operation, spanning its arguments. A sum or product of one is that one."""
    if len(args) == 1 and operator in "+*":
        return args[0]
    return Operation(operator, args=args, span=(args[0].span[0], args[-1].span[1]))


def step_of(index: Node) -> tuple[str, int] | None:
    """`("t", -1)` for `t - 1`, and likewise for `t` and `t + 2`. Otherwise None."""
    match index:
        case Name(name):
            return name, 0
        case Operation("+", args=(Name(name), Number(digits))) if digits.isdigit():
            return name, int(digits)
        case Operation("+", args=(Name(name), Operation("-", args=(Number(digits),)))):
            return (name, -int(digits)) if digits.isdigit() else None
    return None
