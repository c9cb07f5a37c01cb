"""Tokens to a tree, by recursive descent. One parser serves plain text and LaTeX.

From loose to tight: statements, relations, sums, signs, products and quotients, powers. Where
convention allows two readings, as in `a/b c`, neither is chosen.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from tangency._formulas.cursor import Cursor
from tangency._formulas.functions import arity, builtin
from tangency._formulas.names import STEPS, TIMES, canonical, unprimed
from tangency._formulas.printing import labelled
from tangency._formulas.records import Scope
from tangency._formulas.tokens import Token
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
    Statements,
    operation,
    step_of,
)
from tangency._limits import COMPUTED_DIGITS, DIGITS, NESTING, ORDER

T = TypeVar("T")

_RELATIONS = ("=", "<", "<=", ">", ">=", "!=")
_CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|", "⟨": "⟩", "⌊": "⌋", "⌈": "⌉"}
_FENCES = {"|": "abs", "⟨": "abs", "⌊": "floor", "⌈": "ceil"}
_OPERANDS = frozenset({"number", "name", "function", "d/d", "frac", "sum", "cases", "√", *_CLOSERS})


class Parser(Cursor):
    """`seeking` is for a first look at equations, while their states are not yet known."""

    def __init__(
        self, text: str, tokens: Sequence[Token], scope: Scope, *, latex: bool, seeking: bool
    ) -> None:
        super().__init__(text, tokens)
        self.scope = scope
        self.latex = latex
        self.seeking = seeking
        self.listing = False
        """Whether a comma parts arguments here. Elsewhere `0,5` is a decimal."""
        self.closer = ""
        self.indices: list[str] = []
        self.labels = {name.partition("(")[0] for name in scope.declared if "(" in name}

    def statements(self) -> Node:
        found: list[Node] = []
        while True:
            if words := self.accept("words"):
                found.append(Remark(words.text, span=words.span))
            elif self.next.kind == "end" and found:
                break
            elif not (found and self.accept(";")):
                found.append(self.relation())
                if self.next.kind in _CLOSERS.values():
                    raise self.fault(self.next.span, "this bracket closes nothing; remove it")
                if self.next.kind not in ("end", "words") and not self.accept(",", ";"):
                    raise self.unexpected("an operator")
        whole = Statements(args=tuple(found), span=(found[0].span[0], found[-1].span[1]))
        return found[0] if len(found) == 1 else whole

    def relation(self) -> Node:
        start = self.next
        sides, operators = [self.sum()], []
        while sign := self.accept(*_RELATIONS):
            operators.append(sign.kind)
            sides.append(self.sum())
        if not operators:
            return sides[0]
        return Relation(tuple(operators), args=tuple(sides), span=self.since(start))

    def sum(self) -> Node:
        terms = [self.signed(self.product)]
        while self.next.kind in ("+", "-", "±"):
            terms.append(self.signed(self.product))
        return operation("+", *terms)

    def signed(self, operand: Callable[[], Node]) -> Node:
        signs = []
        while sign := self.accept("+", "-", "±"):
            signs.append(sign)
        if len(signs) > NESTING:
            raise self.too_deep(signs[NESTING].span)
        node = operand()
        for sign in reversed(signs):
            if sign.kind != "+":
                node = Operation(
                    "-" if sign.kind == "-" else "±", args=(node,), span=self.since(sign)
                )
        return node

    def product(self) -> Node:
        factors = [self.power()]
        divisions = 0
        while True:
            if self.accept("*"):
                factors.append(self.signed(self.power))
            elif slash := self.accept("/"):
                if (divisions := divisions + 1) > NESTING:
                    raise self.too_deep(slash.span)
                factors = [self.quotient(operation("*", *factors))]
            elif self.at_operand():
                factors.append(self.juxtaposed(factors[-1]))
            else:
                return operation("*", *factors)

    def at_operand(self) -> bool:
        return self.next.kind in _OPERANDS and self.next.kind != self.closer

    def juxtaposed(self, before: Node) -> Node:
        """The next factor of an implicit product."""
        after_digit = isinstance(before, Number) and self.last.kind == "number"
        kind = self.next.kind
        if kind == "number" and self.last.kind == "number" and (after_digit or self.touching):
            raise self.fault(self.next.span, "two numbers in a row; join them, or put '*' between")
        factor = self.power()
        whole = [n for n in (before, *factor.args) if isinstance(n, Number) and n.unit is None]
        if after_digit and kind == "frac" and len(whole) == 3:
            mixed = operation("+", before, factor)
            raise self.ambiguous(mixed.span, operation("*", before, factor), mixed)
        return factor

    def quotient(self, above: Node) -> Node:
        below = self.signed(self.power)
        node = operation("/", above, below)
        if not self.at_operand():
            return node
        fraction = isinstance(above, Number) and isinstance(below, Number) and not self.latex
        closed = self.last.kind == ")" and self.next.kind != "("
        if (fraction or closed) and not self.touching:
            return node
        factor = self.power()
        under = operation("/", above, operation("*", below, factor))
        raise self.ambiguous(under.span, operation("*", node, factor), under)

    def power(self) -> Node:
        start = self.next
        node = self.atom()
        if self.accept("!"):
            node = Call("factorial", args=(node,), span=self.since(start))
        if self.accept("^"):
            node = Operation("^", args=(node, self.exponent()), span=self.since(start))
        return node

    def exponent(self) -> Node:
        if self.next.kind == "{":
            return self.atom()
        with self.deeper():
            return self.signed(self.power)

    def atom(self) -> Node:
        token = self.next
        match token.kind:
            case "number":
                return self.number()
            case "name":
                return self.named()
            case "function":
                return self.function()
            case "frac":
                self.take()
                return Operation("/", args=(self.group(), self.group()), span=self.since(token))
            case "√" | "d/d" | "sum" | "cases":
                with self.deeper():
                    return replace(self.prefixed(self.take()), span=self.since(token))
            case kind if kind in _FENCES:
                return Call(_FENCES[kind], args=(self.group(),), span=self.since(token))
            case kind if kind in _CLOSERS:
                return self.group()
        raise self.unexpected("a number, a name or a bracket")

    def bracketed(self, inside: Callable[[], T], *, listing: bool = False) -> T:
        if self.next.kind not in _CLOSERS:
            raise self.unexpected("a bracket")
        with self.deeper():
            opener, outer = self.take(), (self.closer, self.listing)
            self.closer, self.listing = _CLOSERS[opener.kind], listing
            found = inside()
            if self.next.kind in ("end", *_RELATIONS):
                raise self.fault(opener.span, "this bracket is never closed; close or remove it")
            if not self.accept(self.closer):
                raise self.unexpected("an operator or the closing bracket")
            self.closer, self.listing = outer
        return found

    def group(self) -> Node:
        return self.bracketed(self.sum)

    def arguments(self, item: Callable[[], Node] | None = None) -> tuple[Node, ...]:
        def items() -> tuple[Node, ...]:
            found, in_number, spaced = [(item or self.sum)()], None, False
            while self.next.kind == ",":
                in_number = self.next if self.at_decimal_comma() else in_number
                self.take()
                spaced |= not self.touching
                found.append((item or self.sum)())
            if in_number and spaced:
                message = "this comma can part two arguments or be a decimal point"
                raise self.fault(in_number.span, f"{message}; write ', ' or '.'")
            return tuple(found)

        return self.bracketed(items, listing=True)

    def at_decimal_comma(self) -> bool:
        before, comma, after = self.last, self.next, self.ahead(1)
        return (
            (before.kind, comma.kind, after.kind) == ("number", ",", "number")
            and (before.span[1], after.span[0]) == comma.span
            and before.text.isdigit()
            and "." not in after.text
        )

    def number(self) -> Node:
        start = self.take()
        digits = start.text
        if not self.listing and self.at_decimal_comma():
            self.take()
            digits += "." + self.take().text
        digits = digits.lower().replace("−", "-")
        mantissa, _, exponent = digits.partition("e")
        if len(mantissa) > DIGITS + ("." in mantissa):
            message = f"the number is past the limit of {DIGITS:,} digits; shorten it"
            raise self.fault(start.span, message)
        if abs(Decimal(exponent[:20] or 0)) + len(mantissa) > COMPUTED_DIGITS or exponent[20:]:
            message = f"written out, the number is past the limit of {COMPUTED_DIGITS:,} digits"
            raise self.fault(start.span, f"{message}; use a smaller exponent")
        return Number(digits, span=self.since(start))

    def prefixed(self, token: Token) -> Node:
        """A root sign, d/dt, Σ or cases, with what it acts on."""
        if token.kind == "cases":
            return Call("piecewise", args=self.arguments(self.relation))
        if token.kind == "sum":
            self.indices.append(token.text)
            low, high, term = self.group(), self.group(), self.product()
            return Series(self.indices.pop(), args=(term, low, high))
        if token.order > ORDER:
            raise self.fault(token.span, f"the order is past the limit of {ORDER}; lower it")
        attached = self.next.span[0] < token.span[1]
        operand = self.atom() if attached else self.power()
        node: Node = Call("sqrt", args=(operand,))
        if token.kind == "d/d":
            node = Derivative(token.order, token.text, args=(operand,))
        if not attached and self.at_operand():
            factor = self.power()
            wider = replace(node, args=(operation("*", operand, factor),))
            raise self.ambiguous(self.since(token), operation("*", node, factor), wider)
        return node

    def function(self) -> Node:
        token = self.take()
        name, (fewest, most) = token.text, arity(token.text)
        base = (self.group(),) if name == "log" and self.accept("_") else ()
        exponent = None
        if self.accept("^"):
            exponent = self.number() if self.next.kind == "number" else self.group()
        if self.next.kind not in ("(", "[", "{"):
            args: tuple[Node, ...] = (self.bare_argument(token),)
        elif name == "sum":
            return self.written_sum(token)
        elif most == 1 or (name == "log" and not self.listed_logarithm()):
            args = (self.group(),)
        else:
            args = self.arguments(self.relation if name == "piecewise" else None)
        args += base
        if not fewest <= len(args) <= most:
            wanted = {fewest: f"{fewest}", 2: f"{fewest} or 2"}.get(most, f"at least {fewest}")
            wanted = str(fewest) if fewest == most else wanted
            raise self.fault(self.since(token), f"{name} takes {wanted} arguments, not {len(args)}")
        node = Call(name, args=args, span=self.since(token))
        if exponent is None:
            return node
        power = Operation("^", args=(node, exponent), span=node.span)
        if not isinstance(exponent, Number):
            raise self.ambiguous(node.span, power, Call(f"the inverse of {name}", args=args))
        return power

    def listed_logarithm(self) -> bool:
        """Whether this is `log(x, 2)`, and not `log(0,5)`. `log(8,2)` could be either."""
        first, comma, second, closer = (self.ahead(count) for count in range(1, 5))
        if (first.kind, comma.kind, second.kind) != ("number", ",", "number"):
            return True
        if first.text != "0" and comma.span[1] == second.span[0] and closer.kind == ")":
            message = "this comma can part the base from the number or be a decimal point"
            raise self.fault(comma.span, f"{message}; write ', ' or '.'")
        return comma.span[1] != second.span[0]

    def bare_argument(self, function: Token) -> Node:
        """`q t` in `\\cos q t`: it runs to the next operator, function or printed space."""
        with self.deeper():
            factors = [self.signed(self.power)]
            while self.next.kind in ("name", "number", "frac") and self.position not in self.gaps:
                factors.append(self.juxtaposed(factors[-1]))
        argument = operation("*", *factors)
        if self.next.kind in ("/", "(", "[") and self.position not in self.gaps:
            divides = self.accept("/")
            rest = self.power()
            call = Call(function.text, args=(argument,))
            narrow, wide = (operation("/" if divides else "*", n, rest) for n in (call, argument))
            raise self.ambiguous(self.since(function), narrow, replace(call, args=(wide,)))
        return argument

    def written_sum(self, token: Token) -> Node:
        match self.arguments():
            case (term, Name() | Constant("i") as index, low, high):
                term = _renamed(term, index, Name(index.name))
                return Series(index.name, args=(term, low, high), span=self.since(token))
        raise self.fault(self.since(token), "write a sum as sum(term, index, first, last)")

    def named(self) -> Node:
        token = self.take()
        name, scope = token.text, self.scope
        if self.accept("_") or self.at_index(name):
            return self.indexed(token, self.arguments())
        if name == "pi":
            return Constant("pi", span=token.span)
        if name == "i" and scope.imaginary and name not in (*scope.declared, *self.indices):
            return Constant("i", span=token.span)
        if self.next.kind == "(" and (applied := self.applied(token)):
            return applied
        if builtin(name) and name not in scope.declared and self.at_operand():
            raise self.fault(token.span, f"'{name}' needs a round bracket: {name}(…)")
        return Name(name, span=token.span)

    def at_index(self, name: str) -> bool:
        """Whether a square bracket follows that holds a subscript, and not a factor."""
        if self.next.kind != "[" or not (self.touching or name in self.scope.states):
            return False
        kinds = " ".join(self.ahead(count).kind for count in range(1, 5))
        if kinds.startswith(("number ]", "- number ]")):
            return True
        index = self.ahead(1).text
        if name in self.scope.states and self.scope.discrete:
            return index == self.scope.time
        steps = ("name ]", "name + number ]", "name - number ]")
        return kinds.startswith(steps) and (self.seeking or index in (*STEPS, *self.indices))

    def indexed(self, token: Token, indices: tuple[Node, ...]) -> Node:
        match indices:
            case (Number(digits),) if digits.isdigit() and "'" not in token.text:
                return Name(canonical(f"{token.text}_{digits}"), span=self.since(token))
        return Indexed(token.text, args=indices, span=self.since(token))

    def applied(self, token: Token) -> Node | None:
        """A name before a round bracket, unless that is a product, as in `x(2 + x)`."""
        name, scope = token.text, self.scope
        stem = unprimed(name)[0]
        if name in scope.functions or (stem in scope.functions and stem in scope.states):
            return Call(name, args=self.arguments(), span=self.since(token))
        words = self.label()
        label = labelled(name, words)
        times = (*STEPS, *TIMES) if self.seeking else (scope.time,)
        varies = self.seeking or stem in scope.states or (stem in scope.defined and scope.states)
        if label in scope.declared:
            self.position += 2 * len(words) + 1
            return Name(label, span=self.since(token))
        if varies and self.ahead(1).text in times and self.ahead(2).kind in (")", "+", "-"):
            return self.at_time(token)
        if self.seeking and words:
            self.position += 2 * len(words) + 1
            return Name(label, span=self.since(token))
        if words and self.looks_applied(name, words):
            span = (token.span[0], self.ahead(2 * len(words)).span[1])
            product = f"the product {name}*{words[0]} or " if len(words) == 1 else ""
            raise self.fault(
                span,
                f"this can mean {product}a value of a function '{name}', which the model lacks; "
                f"write '*' for a product, or define \"{label}\" in 'let'",
            )
        return None

    def label(self) -> list[str]:
        """The lone names or numbers in the bracket ahead, as in `P(1,0)`. Otherwise none."""
        words: list[str] = []
        while (word := self.ahead(2 * len(words) + 1)).kind in ("name", "number"):
            words.append(word.text)
            after = self.ahead(2 * len(words)).kind
            if after != ",":
                return words if after == ")" else []
        return []

    def looks_applied(self, name: str, words: list[str]) -> bool:
        scope = self.scope
        if not (self.touching or self.latex):
            return False
        if len(words) > 1 or self.ahead(1).kind == "number" or name in self.labels:
            return True
        if scope.states and words[0] in (*scope.states, scope.time):
            return True
        return self.latex and name not in scope.declared

    def at_time(self, token: Token) -> Node:
        """`x(t)` or `x(t + 1)`."""
        index = self.group()
        step, span = step_of(index), self.since(token)
        if (self.seeking and step and "'" not in token.text) or (step and self.scope.discrete):
            return Indexed(token.text, args=(index,), span=span)
        if self.seeking or (step and step[1] == 0):
            return Name(token.text, span=span)
        message = f"this can mean a product or '{token.text}' at another time"
        raise self.fault(span, f"{message}; write '*' for a product, as a delay cannot be read")


def _renamed(node: Node, old: Node, new: Node) -> Node:
    if node == old:
        return replace(new, span=node.span)
    return replace(node, args=tuple(_renamed(arg, old, new) for arg in node.args))
