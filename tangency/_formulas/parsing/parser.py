"""Recursive descent, from loose to tight: statements, relations, sums, products and powers.

Where convention allows two readings, as in `1/2x`, neither is chosen.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from tangency._formulas.parsing import calls, references
from tangency._formulas.parsing.cursor import Cursor
from tangency._formulas.records import Scope
from tangency._formulas.tokens import RELATIONS, Token
from tangency._formulas.tree import (
    Call,
    Derivative,
    Name,
    Node,
    Number,
    Operation,
    Relation,
    Remark,
    Span,
    Statements,
    operation,
)
from tangency._limits import COMPUTED_DIGITS, DIGITS, NESTING

T = TypeVar("T")

_SIGNED_EXPONENT = re.compile(r"([0-9.]+)([eE])([-+−])([1-9][0-9]*)")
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
        self.names = {token.text for token in tokens if token.kind == "name"}

    def statements(self) -> Node:
        found: list[Node] = []
        while not found or self.next.kind != "end":
            if words := self.accept("words"):
                found.append(Remark(words.text, span=words.span))
            elif not (found and self.accept(";")):
                found.append(self.relation())
                if self.next.kind in _CLOSERS.values():
                    raise self.fault(self.next.span, "this bracket closes nothing; remove it")
                if self.at_numbers_comma():
                    message = "this comma is no decimal point; write no mark between thousands"
                    raise self.fault(self.next.span, message)
                if self.next.kind not in ("end", "words") and not self.accept(",", ";"):
                    raise self.unexpected("an operator")
        whole = Statements(args=tuple(found), span=(found[0].span[0], found[-1].span[1]))
        return found[0] if len(found) == 1 else whole

    def relation(self) -> Node:
        start = self.next
        sides, operators = [self.sum()], []
        while sign := self.accept(*RELATIONS):
            operators.append(sign.kind)
            sides.append(self.sum())
        if not operators:
            return sides[0]
        return Relation(tuple(operators), args=tuple(sides), span=self.since(start))

    def conditions(self) -> Node:
        """A value, or relations that must all hold."""
        start, found = self.next, [self.relation()]
        while self.accept(";"):
            found.append(self.relation())
        return Statements(args=tuple(found), span=self.since(start)) if found[1:] else found[0]

    def sum(self) -> Node:
        terms = [self.signed(self.product)]
        while self.next.kind in ("+", "-", "±"):
            terms.append(self.signed(self.product))
        node = operation("+", *terms)
        if len(terms) > 1 and self.latex and all(map(self.ends_in_differential, terms)):
            message = "these can be differentials or products with d; divide by dt, or declare d"
            raise self.fault(node.span, message)
        return node

    def ends_in_differential(self, term: Node) -> bool:
        match term:
            case Operation("-", args=(operand,)):
                return self.ends_in_differential(operand)
            case Operation("*", args=(_, *_, Name("d") as d, Name() as name)):
                return "d" not in self.scope.declared and d.span[1] == name.span[0]
        return False

    def signed(self, operand: Callable[[], Node]) -> Node:
        signs = []
        while sign := self.accept("+", "-", "±"):
            signs.append(sign)
        if len(signs) > NESTING:
            raise self.too_deep(signs[NESTING].span)
        node = operand()
        for sign in reversed(signs):
            if sign.kind != "+":
                span = self.since(sign)
                node = Operation("-" if sign.kind == "-" else "±", args=(node,), span=span)
        return node

    def product(self) -> Node:
        start, factors, divisions = self.next, [self.power()], 0
        while True:
            glued = self.touching and self.last.kind == "name"
            if star := self.accept("*"):
                if glued and not self.touching and self.next.kind in ("+", "-", "end", *RELATIONS):
                    message = "this star can be a product or a part of the name"
                    raise self.fault(star.span, f"{message}; write a name such as N_star")
                factors.append(self.signed(self.power))
                continue
            node = factors[0]
            if self.at_operand():
                factors.append(self.juxtaposed(factors[-1]))
                continue
            if len(factors) > 1:
                node = Operation("*", args=tuple(factors), span=self.since(start))
            if not (slash := self.accept("/")):
                return node
            if (divisions := divisions + 1) > NESTING:
                raise self.too_deep(slash.span)
            factors = [self.quotient(node, start)]

    def at_operand(self) -> bool:
        return self.next.kind in _OPERANDS and self.next.kind != self.closer

    def juxtaposed(self, before: Node) -> Node:
        """The next factor of an implicit product."""
        after_number = isinstance(before, Number) and self.last.kind == "number"
        start, apart = self.next, not self.touching
        if start.kind == "number" == self.last.kind and (after_number or not apart):
            raise self.two_numbers()
        factor = self.power()
        if after_number and start.kind == "frac" and all(map(_is_integer, (before, *factor.args))):
            mixed = operation("+", before, factor)
            raise self.ambiguous(mixed.span, operation("*", before, factor), mixed)
        if start.kind == "(" and _is_integer(factor):
            if isinstance(before, Derivative):
                message = "this can be a factor or a time; write '*', or a prime as in x'(0)"
                raise self.fault(self.since(start), message)
            if apart and self.next.kind in ("end", ";"):
                message = "this can be a factor or the equation's number; write '*', or remove it"
                raise self.fault(self.since(start), message)
        return factor

    def quotient(self, above: Node, start: Token) -> Node:
        """After a space, plain text goes on as after `*`. LaTeX prints no space to go by."""
        below = self.signed(self.power)
        node = Operation("/", args=(above, below), span=self.since(start))
        if not self.at_operand():
            return node
        if self.last.kind == self.next.kind == "number" and isinstance(below, Number):
            raise self.two_numbers()
        closed = self.last.kind == ")" and self.next.kind != "("
        if (closed or not self.latex) and not self.touching:
            return node
        factor = self.power()
        under = operation("/", above, operation("*", below, factor))
        raise self.ambiguous(self.since(start), operation("*", node, factor), under)

    def power(self) -> Node:
        start = self.next
        node = self.atom()
        if self.accept("!"):
            node = Call("factorial", args=(node,), span=self.since(start))
        if not self.accept("^"):
            return node
        if self.next.kind == "{":
            exponent = self.group()
        else:
            with self.deeper():
                exponent = self.signed(self.power)
        return Operation("^", args=(node, exponent), span=self.since(start))

    def atom(self) -> Node:
        token = self.next
        match token.kind:
            case "number":
                return self.number()
            case "name":
                return references.named(self)
            case "function":
                return calls.function(self)
            case "frac":
                self.take()
                return Operation("/", args=(self.group(), self.group()), span=self.since(token))
            case "√" | "d/d" | "sum" | "cases":
                with self.deeper():
                    return replace(calls.prefixed(self), span=self.since(token))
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
            if self.next.kind in ("end", *RELATIONS):
                raise self.fault(opener.span, "this bracket is never closed; close or remove it")
            if self.next.kind == ",":
                message = "only a known function takes a list; check the name before the bracket"
                raise self.fault(self.next.span, message)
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

    def at_numbers_comma(self) -> bool:
        """Whether a comma comes next that touches a number on each side."""
        before, comma, after = self.last, self.next, self.ahead(1)
        kinds = before.kind, comma.kind, after.kind
        return kinds == ("number", ",", "number") and (before.span[1], after.span[0]) == comma.span

    def at_decimal_comma(self) -> bool:
        whole = self.last.text.isdigit() and "." not in self.ahead(1).text
        return whole and self.at_numbers_comma()

    def number(self) -> Node:
        start = self.take()
        digits = start.text
        if not self.listing and self.at_decimal_comma():
            self.take()
            digits += "." + self.take().text
        self.refuse_hidden_name(digits, self.since(start))
        digits = digits.lower().replace("−", "-")
        mantissa, _, exponent = digits.partition("e")
        if len(mantissa.replace(".", "")) > DIGITS:
            message = f"the number is past the limit of {DIGITS:,} digits; shorten it"
            raise self.fault(start.span, message)
        if len(exponent) > 10 or abs(int(exponent or 0)) + len(mantissa) > COMPUTED_DIGITS:
            message = f"written out, the number is past the limit of {COMPUTED_DIGITS:,} digits"
            raise self.fault(start.span, f"{message}; use a smaller exponent")
        return Number(digits, span=self.since(start))

    def refuse_hidden_name(self, digits: str, span: Span) -> None:
        """In `E^2-2E+1`, the end is not 20."""
        parts = _SIGNED_EXPONENT.fullmatch(digits)
        if parts and parts[1] != "1" and self.names:
            mantissa, letter, sign, exponent = parts.groups()
            if letter in self.names or letter in self.scope.declared:
                readings = (
                    f"{mantissa}*{letter} {sign} {exponent} or {mantissa}*10^{sign}{exponent}"
                )
                raise self.fault(span, f"this can mean {readings}; write the one that you mean")


def _is_integer(node: Node) -> bool:
    return isinstance(node, Number) and node.digits.isdigit()
