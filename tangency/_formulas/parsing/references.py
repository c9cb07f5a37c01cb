"""A name, and what a bracket after it means: a factor, a subscript, a time or an argument."""

from typing import TYPE_CHECKING

from tangency._formulas.functions import builtin
from tangency._formulas.names import STEPS, TIMES, canonical, labelled, unprimed
from tangency._formulas.tokens import Token
from tangency._formulas.tree import Call, Constant, Indexed, Name, Node, Number, step_of

if TYPE_CHECKING:
    from tangency._formulas.parsing.parser import Parser

_STEP_SHAPES = ("name ]", "name + number ]", "name - number ]")


def named(parser: "Parser") -> Node:
    token = parser.take()
    name, scope = token.text, parser.scope
    if parser.accept("_") or _at_index(parser, name):
        return _indexed(parser, token)
    if name == "pi":
        return Constant("pi", span=token.span)
    if name == "i" and scope.imaginary and name not in scope.declared.union(parser.indices):
        return Constant("i", span=token.span)
    if parser.next.kind == "(" and (applied := _applied(parser, token)):
        return applied
    if builtin(name) and name not in scope.declared and parser.at_operand():
        raise parser.fault(token.span, f"'{name}' needs a round bracket: {name}(…)")
    return Name(name, span=token.span)


def _at_index(parser: "Parser", name: str) -> bool:
    """Whether a square bracket follows that holds a subscript, and not a factor."""
    scope = parser.scope
    if parser.next.kind != "[":
        return False
    index = parser.ahead(1).text
    kinds = " ".join(parser.ahead(count).kind for count in range(1, 5))
    if scope.discrete and name in scope.states and index == scope.time:
        return True
    if parser.seeking and kinds.startswith(_STEP_SHAPES):
        return True
    if kinds.startswith(_STEP_SHAPES) and index in (*STEPS, scope.time, *parser.indices):
        return parser.touching
    return parser.touching and kinds.startswith(("number ]", "- number ]"))


def _indexed(parser: "Parser", token: Token) -> Node:
    """`x[1]` is the name x1, and so `x_{1,t+1}` is x1[t+1]."""
    name, indices = token.text, parser.arguments()
    match indices:
        case (Number(digits), *others) if digits.isdigit() and "'" not in name:
            step = step_of(others[0]) if len(others) == 1 else None
            if not others:
                return Name(canonical(f"{name}_{digits}"), span=parser.since(token))
            if step and step[0] in ("t", "n") and step[0] not in parser.indices:
                name, indices = canonical(f"{name}_{digits}"), indices[1:]
    return Indexed(name, args=indices, span=parser.since(token))


def _applied(parser: "Parser", token: Token) -> Node | None:
    """A name before a round bracket, unless that is a product, as in `x(2 + x)`."""
    name, scope = token.text, parser.scope
    stem = unprimed(name)[0]
    if name in scope.functions or (stem in scope.functions and stem in scope.states):
        return Call(name, args=parser.arguments(), span=parser.since(token))
    words = _lone_words(parser)
    label = labelled(name, words)
    if label not in scope.declared and _at_time(parser, stem):
        return _timed(parser, token)
    if label in scope.declared or (parser.seeking and words):
        parser.position += 2 * len(words) + 1
        return Name(label, span=parser.since(token))
    if _looks_applied(parser, name, words):
        end = parser.ahead(2 * len(words))
        product = "a product or " if len(words) < 2 else ""
        definition = f", or define \"{label}\" in 'let'" if words else ""
        raise parser.fault(
            (token.span[0], end.span[1]),
            f"this can mean {product}a value of a function '{name}', which the model lacks; "
            f"write '*' for a product{definition}",
        )
    return None


def _lone_words(parser: "Parser") -> list[str]:
    """The names or numbers in the bracket ahead, if it holds only a list such as `(1,0)`."""
    words: list[str] = []
    while (word := parser.ahead(2 * len(words) + 1)).kind in ("name", "number"):
        words.append(word.text)
        after = parser.ahead(2 * len(words)).kind
        if after != ",":
            return words if after == ")" else []
    return []


def _looks_applied(parser: "Parser", name: str, words: list[str]) -> bool:
    """Nobody writes a product as `f(0)`, as `p(N)` for a state N, or in print as `f(x)`."""
    scope = parser.scope
    if not (parser.touching or parser.latex):
        return False
    unknown = parser.latex and name not in scope.declared and name not in parser.indices
    if not words:
        inside = (parser.ahead(count).text for count in range(1, 4))
        return unknown and any(word in parser.indices for word in inside)
    if len(words) > 1 or parser.ahead(1).kind == "number":
        return True
    if unknown or (scope.states and (words[0] in scope.states or words[0] == scope.time)):
        return True
    return any(declared.startswith(f"{name}(") for declared in scope.declared)


def _at_time(parser: "Parser", name: str) -> bool:
    """Whether the bracket ahead gives the time at which `name` is taken."""
    scope, sign = parser.scope, parser.ahead(2).kind
    times = (*STEPS, *TIMES) if parser.seeking else (scope.time,)
    if parser.ahead(1).text not in times or sign not in (")", "+", "-"):
        return False
    if parser.seeking or scope.discrete or sign == ")":
        return parser.seeking or name in scope.states or name in scope.defined
    return name in scope.states and (parser.touching or parser.latex)


def _timed(parser: "Parser", token: Token) -> Node:
    """`x(t)` or `x(t + 1)`."""
    index = parser.group()
    step, span = step_of(index), parser.since(token)
    if step and "'" not in token.text and (parser.seeking or parser.scope.discrete):
        return Indexed(token.text, args=(index,), span=span)
    if parser.seeking or (step and step[1] == 0):
        return Name(token.text, span=span)
    message = f"this can mean a product or '{token.text}' at another time"
    raise parser.fault(span, f"{message}; write '*' for a product, as a delay cannot be read")
