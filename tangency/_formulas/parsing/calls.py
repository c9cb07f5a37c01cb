"""Functions and prefix operators, and how far each one reaches."""

from dataclasses import replace
from typing import TYPE_CHECKING

from tangency._formulas.functions import arity, builtin
from tangency._formulas.printing import to_plain
from tangency._formulas.tokens import Token
from tangency._formulas.tree import (
    Call,
    Constant,
    Derivative,
    Name,
    Node,
    Number,
    Operation,
    Series,
    operation,
)
from tangency._limits import ORDER

if TYPE_CHECKING:
    from tangency._formulas.parsing.parser import Parser


def function(parser: "Parser") -> Node:
    """`log(x, 2)`, `\\log_2 x`, `sin^2(x)`, `\\tan^{-1} x` or `\\cos q t`."""
    token = parser.take()
    name, (fewest, most) = token.text, arity(token.text)
    base = (parser.group(),) if name == "log" and parser.accept("_") else ()
    exponent = None
    if parser.accept("^"):
        exponent = parser.number() if parser.next.kind == "number" else parser.group()
    if parser.next.kind not in ("(", "[", "{"):
        args: tuple[Node, ...] = (_bare_argument(parser, token),)
    elif name == "sum" and exponent is None:
        return _written_sum(parser, token)
    elif most == 1 or (name == "log" and not _has_base(parser)):
        args = (parser.group(),)
    else:
        args = parser.arguments(parser.conditions if name == "piecewise" else None)
    node = Call(name, args=args + base, span=parser.since(token))
    if name == "sum" or not fewest <= len(node.args) <= most:
        wanted = {fewest: str(fewest), fewest + 1: f"{fewest} or {most}"}.get(most, "2 or more")
        raise parser.fault(node.span, f"{name} takes {wanted} arguments, parted by ', '")
    if exponent is None:
        return node
    power = Operation("^", args=(node, exponent), span=node.span)
    if exponent == operation("-", Number("1")):
        if inverse := builtin(f"a{name}"):
            return replace(node, function=inverse)
        readings = f"{to_plain(power)[:200]} or the inverse function"
        raise parser.fault(node.span, f"this can mean {readings}; write the one that you mean")
    return power


def prefixed(parser: "Parser") -> Node:
    """A root sign, d/dt, Σ or cases, with what it acts on."""
    token = parser.take()
    if token.kind == "cases":
        return Call("piecewise", args=parser.arguments(parser.conditions))
    if token.kind == "sum":
        low, high = parser.group(), parser.group()
        parser.indices.append(token.text)
        term = parser.product()
        return Series(parser.indices.pop(), args=(term, low, high))
    if token.order > ORDER:
        raise parser.fault(token.span, f"the order is past the limit of {ORDER}; lower it")
    attached = parser.next.span[0] < token.span[1]
    closed = parser.next.kind in ("(", "[")
    operand = parser.atom() if attached else parser.power()
    node: Node = Call("sqrt", args=(operand,))
    if token.kind == "d/d":
        node = Derivative(token.order, token.text, args=(operand,))
    if not attached and parser.at_operand() and not (closed and token.kind == "√"):
        factor = parser.power()
        wider = replace(node, args=(operation("*", operand, factor),))
        raise parser.ambiguous(parser.since(token), operation("*", node, factor), wider)
    return node


def _has_base(parser: "Parser") -> bool:
    """Whether a comma in this logarithm parts off its base: `log(x,2)`, but not `log(0,5)`."""
    first, comma, second = (parser.ahead(count) for count in (1, 2, 3))
    if (first.kind, comma.kind, second.kind) != ("number", ",", "number"):
        return True
    if comma.span[1] != second.span[0] or "." in first.text + second.text:
        return True
    if first.text == "0":
        return False
    message = "this comma can part the base from the number or be a decimal point"
    raise parser.fault(comma.span, f"{message}; write ', ' or '.'")


def _bare_argument(parser: "Parser", name: Token) -> Node:
    """`q t` in `\\cos q t`: the names and numbers up to the next sign or named function.

    A phase such as `q t` ends with the time. Any other factor that follows leaves the end in doubt.
    """
    with parser.deeper():
        factors = [parser.signed(parser.power)]
        while parser.next.kind in ("name", "number") and parser.position not in parser.gaps:
            factors.append(parser.juxtaposed(factors[-1]))
    argument, following = operation("*", *factors), parser.next
    named = following.kind == "function" and following.text not in ("exp", "sqrt", "root")
    phase = len(factors) > 1 and factors[-1] == Name(parser.scope.time)
    if following.kind != "/" and (named or phase or not parser.at_operand()):
        return argument
    divides, rest = parser.accept("/"), parser.power()
    call = Call(name.text, args=(argument,))
    wide = operation("/", argument, rest) if divides else operation("*", *factors, rest)
    narrow = operation("/" if divides else "*", call, rest)
    raise parser.ambiguous(parser.since(name), narrow, replace(call, args=(wide,)))


def _written_sum(parser: "Parser", token: Token) -> Node:
    match parser.arguments():
        case (term, Name() | Constant("i") as index, low, high):
            term = _replaced(term, index, Name(index.name))
            return Series(index.name, args=(term, low, high), span=parser.since(token))
    raise parser.fault(parser.since(token), "write a sum as sum(term, index, first, last)")


def _replaced(node: Node, old: Node, new: Node) -> Node:
    if node == old:
        return replace(new, span=node.span)
    return replace(node, args=tuple(_replaced(arg, old, new) for arg in node.args))
