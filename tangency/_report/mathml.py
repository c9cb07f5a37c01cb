"""A formula's tree as MathML Core, which browsers set with no script and no network."""

import re
import unicodedata
from html import escape

from tangency._formulas.names import ACCENTS, GREEK, unprimed
from tangency._formulas.printing import ATOM, POWER, PRODUCT, SIGN, binding
from tangency._formulas.tex.printing import NAME_PARTS, typeset_binding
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
)
from tangency._report.content import Math, Matrix

_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}
_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_ACCENTS = {name: mark for mark, name in ACCENTS.items()} | {"bar": "‾", "hat": "^", "tilde": "~"}
_THIN = '<mspace width="0.17em"></mspace>'
_LONGEST_STEM = 5
"""A longer stem before an underscore is a word, as in `birth_rate`, and has no subscript."""


def mathml(math: Math) -> str:
    """One `math` element for each term, because browsers break lines only between elements."""
    pieces = _Writer(math).pieces(math.tree)
    return "<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces)


def _tag(name: str, *parts: str) -> str:
    return f"<{name}>{''.join(parts)}</{name}>"


def _sign(sign: str, form: str = "infix") -> str:
    return f'<mo form="{form}">{escape(_SIGNS.get(sign, sign))}</mo>'


def _upright(word: str) -> str:
    return f'<mi mathvariant="normal">{escape(word)}</mi>'


def _fenced(inside: str, fences: str = "()") -> str:
    tall = "true" if re.search("<m(frac|table|underover)", inside) else "false"
    left, right = (f'<mo stretchy="{tall}" lspace="0" rspace="0">{f}</mo>' for f in fences)
    return _tag("mrow", left, inside, right)


def _word(word: str) -> str:
    if word in GREEK:
        case = "SMALL" if word.islower() else "CAPITAL"
        word = unicodedata.lookup(f"GREEK {case} LETTER {word.upper().replace('MBD', 'MD')}")
    return _tag("mn" if word.isdigit() else "mi", escape("∞" if word == "inf" else word))


def _name(name: str) -> str:
    stem, primes = unprimed(name)
    if stepped := re.fullmatch(r"(\w+)\[([-+\w]+)\]", stem):
        index = (_sign(t) if t in "+-" else _word(t) for t in re.findall(r"\w+|.", stepped[2]))
        shown = _tag("msub", _name(stepped[1]), _tag("mrow", *index))
    elif (parts := NAME_PARTS.fullmatch(stem)) and not (
        "_" in stem and len(parts[1]) >= _LONGEST_STEM and parts[1] not in GREEK
    ):
        letters, subscript, marks = parts.groups()
        if subscript in (*_ACCENTS, "star") and not marks:
            subscript, marks = "", f"_{subscript}"
        shown = _word(letters)
        for mark in marks.split("_"):
            if mark in _ACCENTS:
                shown = f'<mover accent="true">{shown}<mo>{_ACCENTS[mark]}</mo></mover>'
        shown = _tag("msub", shown, _word(subscript)) if subscript else shown
        shown = _tag("msup", shown, "<mo>∗</mo>") if "star" in marks else shown
    else:
        shown = _tag("mi", escape(stem))
    return _tag("mrow", shown, _upright("′" * primes)) if primes else shown


class _Writer:
    def __init__(self, math: Math) -> None:
        self.marked = {id(node) for node in math.marked}

    def pieces(self, node: Node) -> list[str]:
        """The sides of a chain and the terms of a sum, each with the sign before it."""
        if isinstance(node, Relation):
            pieces = self.pieces(node.args[0])
            for operator, side in zip(node.operators, node.args[1:], strict=True):
                first, *rest = self.pieces(side)
                pieces += [_sign(operator) + _tag("mrow", first), *rest]
        elif isinstance(node, Operation) and node.operator == "+":
            pieces = [self._within(node.args[0], SIGN), *map(self._term, node.args[1:])]
        else:
            return [self.write(node)]
        return [self._mark(node, piece) for piece in pieces]

    def write(self, node: Node) -> str:
        """As one element."""
        if isinstance(node, Relation) or (isinstance(node, Operation) and node.operator == "+"):
            return _tag("mrow", *self.pieces(node))
        return self._mark(node, self._unmarked(node))

    def _mark(self, node: Node, shown: str) -> str:
        return f'<mrow class="changed">{shown}</mrow>' if id(node) in self.marked else shown

    def _unmarked(self, node: Node) -> str:
        match node:
            case Number(digits) if "e" in digits:
                mantissa, _, exponent = digits.partition("e")
                power = _tag(
                    "msup", "<mn>10</mn>", _tag("mn", str(int(exponent)).replace("-", "−"))
                )
                return _tag("mrow", _tag("mn", mantissa), _sign("×"), power)
            case Number(digits):
                return _tag("mn", escape(digits))
            case Name(name):
                return _name(name)
            case Constant(name):
                return _word(name) if name == "pi" else _upright(name)
            case Operation():
                return self._operation(node)
            case Call():
                return self._call(node)
            case Indexed(name):
                return _tag("msub", _name(name), self._list(node.args))
            case Derivative(order, variable, args=(operand,)):
                d, x = _upright("d"), _name(variable)
                top, x = (_tag("msup", p, f"<mn>{order}</mn>") if order > 1 else p for p in (d, x))
                return _tag(
                    "mfrac", _tag("mrow", top, self._within(operand, ATOM)), _tag("mrow", d, x)
                )
            case Series(index, args=(term, low, high)):
                start = _tag("mrow", _name(index), _sign("="), self.write(low))
                sigma = _tag("munderover", "<mo>∑</mo>", start, self.write(high))
                return _tag("mrow", sigma, self._within(term, PRODUCT))
            case Matrix(columns):
                cells = list(map(self.write, node.args))
                return _fenced(_table(cells, columns))
            case Remark(words):
                return _tag("mtext", escape(words))
        return self._list(node.args)

    def _operation(self, node: Operation) -> str:
        first, *others = node.args
        match node.operator:
            case "*":
                parts = [self._within(first, POWER)]
                for before, factor in zip(node.args, others, strict=False):
                    parts += [_sign("⋅") if _needs_dot(before, factor) else _THIN]
                    parts += [self._within(factor, POWER)]
                return _tag("mrow", *parts)
            case "/":
                return _tag("mfrac", self.write(first), self.write(others[0]))
            case "^":
                return _tag("msup", self._within(first, ATOM), self.write(others[0]))
        return _tag("mrow", _sign(node.operator, "prefix"), self._within(first, PRODUCT))

    def _term(self, node: Node) -> str:
        if isinstance(node, Operation) and binding(node) == SIGN:
            return self._mark(node, _sign(node.operator) + self._within(node.args[0], PRODUCT))
        return _sign("+") + self._within(node, PRODUCT)

    def _call(self, node: Call) -> str:
        name, shown = node.function, list(map(self.write, node.args))
        if name in _FENCES:
            return _fenced(shown[0], _FENCES[name])
        match name:
            case "exp":
                return _tag("msup", _upright("e"), shown[0])
            case "sqrt":
                return _tag("msqrt", shown[0])
            case "root":
                return _tag("mroot", *shown)
            case "binomial":
                return _fenced(f'<mfrac linethickness="0">{"".join(shown)}</mfrac>')
            case "piecewise":
                cases = [*shown, "<mtext>otherwise</mtext>"] if len(shown) % 2 else shown
                return _fenced(_table(cases, 2), "{ ")
            case "log" if len(shown) == 2:
                return _tag("mrow", _tag("msub", "<mi>log</mi>", shown[1]), _fenced(shown[0]))
        head = _name(name) if len(name.rstrip("'")) == 1 else _tag("mi", escape(name))
        return _tag("mrow", head, _fenced(self._list(node.args)))

    def _list(self, nodes: tuple[Node, ...]) -> str:
        return _tag("mrow", "<mo>,</mo>".join(map(self.write, nodes)))

    def _within(self, node: Node, needed: int) -> str:
        return self.write(node) if typeset_binding(node) >= needed else _fenced(self.write(node))


def _needs_dot(before: Node, factor: Node) -> bool:
    """Digits side by side would read as one number, or as a mixed fraction."""
    if isinstance(factor, Operation) and factor.operator == "/":
        return isinstance(before, Number)
    if isinstance(factor, Operation) and factor.operator == "^":
        factor = factor.args[0]
    return isinstance(factor, Number)


def _table(cells: list[str], columns: int) -> str:
    rows = (cells[start : start + columns] for start in range(0, len(cells), columns))
    return _tag("mtable", *(_tag("mtr", *(_tag("mtd", cell) for cell in row)) for row in rows))
