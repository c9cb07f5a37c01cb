"""A tree as plain text that reads back as the same tree."""

import re

from tangency._formulas.names import STEPS, is_variable
from tangency._formulas.tree import (
    Call,
    Constant,
    Derivative,
    Indexed,
    Name,
    Node,
    Number,
    Operation,
    Relation,
    Remark,
    Series,
    step_of,
)

SUM, SIGN, PRODUCT, POWER, ATOM = range(5)
_BINDING = {"+": SUM, "-": SIGN, "±": SIGN, "*": PRODUCT, "/": PRODUCT, "^": POWER}
_DIFFERENTIAL = re.compile(r"\bd[\w^]*$")
"""The end of a numerator that would make a derivative of the quotient."""


def binding(node: Node) -> int:
    """How tightly `node` holds together. It needs brackets in a place that asks for more."""
    if isinstance(node, Derivative):
        return PRODUCT
    return _BINDING[node.operator] if isinstance(node, Operation) else ATOM


def to_plain(node: Node) -> str:
    match node:
        case Number(text) | Name(text) | Constant(text):
            return text
        case Operation():
            return _operation(node)
        case Call(function):
            return f"{function}({', '.join(map(to_plain, node.args))})"
        case Indexed(name):
            inside = ",".join(to_plain(index).replace(" ", "") for index in node.args)
            step = step_of(node.args[0]) if len(node.args) == 1 else None
            return f"{name}[{inside}]" if step and step[0] in STEPS else f"{name}_{{{inside}}}"
        case Derivative(order, variable, args=(operand,)):
            power = f"^{order}" if order > 1 else ""
            if isinstance(operand, Name):
                return f"d{power}{operand.name}/d{variable}{power}"
            return f"d{power}/d{variable}{power}({to_plain(operand)})"
        case Series(index, args=(term, low, high)):
            return f"sum({to_plain(term)}, {index}, {to_plain(low)}, {to_plain(high)})"
        case Relation(operators, args=(first, *others)):
            rest = (f" {sign} {to_plain(n)}" for sign, n in zip(operators, others, strict=True))
            return to_plain(first) + "".join(rest)
        case Remark(words):
            return f"“{words}”"
    return "; ".join(map(to_plain, node.args))


def _operation(node: Operation) -> str:
    first, *others = node.args
    match node.operator:
        case "+":
            return _within(first, SIGN) + "".join(map(_term, others))
        case "*":
            nested = isinstance(first, Operation) and first.operator == "*"
            head = _within(first, POWER if nested else PRODUCT)
            return "*".join([head, *(_within(factor, POWER) for factor in others)])
        case "/":
            above = _within(first, POWER if isinstance(first, Derivative) else PRODUCT)
            below = _within(others[0], POWER)
            clash = _DIFFERENTIAL.search(above) and below[0] == "d" and is_variable(below[1:])
            return f"{above}/({below})" if clash else f"{above}/{below}"
        case "^":
            return f"{_within(first, ATOM)}^{_within(others[0], ATOM)}"
    return node.operator + _within(first, PRODUCT)


def _term(node: Node) -> str:
    if isinstance(node, Operation) and binding(node) == SIGN:
        return f" {node.operator} {_within(node.args[0], PRODUCT)}"
    return f" + {_within(node, PRODUCT)}"


def _within(node: Node, needed: int) -> str:
    return to_plain(node) if binding(node) >= needed else f"({to_plain(node)})"
