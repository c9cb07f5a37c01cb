"""Leibniz's notation, told apart from a fraction that has a parameter `d` in both halves."""

import re
from dataclasses import dataclass

from tangency._formulas.names import TIMES
from tangency._formulas.tex.layout import OPERATORS, outermost
from tangency._formulas.tex.naming import Namer
from tangency._formulas.tokens import RAISED, Token
from tangency._formulas.tree import Span

_ORDER = r"(?:\s*\^\s*(?P<order>[0-9]|\{\s*[0-9]{1,3}\s*\})|(?P<raised>[²³⁴-⁹]))?"
_UPRIGHT = r"\\(?:mathrm|text|textrm|operatorname)\s*(?:\{\s*d\s*\}|d)|\{\s*\\rm\s+d\s*\}|∂"
_D = re.compile(
    rf"(?P<brace>\{{\s*)?(?:(?P<sure>{_UPRIGHT}|\\(?:partial|dd)(?![A-Za-z]))|d){_ORDER}"
    r"(?(brace)\s*\})(?:\s*\\[,!])?"
)
_POWER = re.compile(_ORDER)
_SLASH = re.compile("/")


@dataclass(frozen=True)
class _Below:
    """`dt^2`: the variable, the order, and the position after it."""

    variable: str
    order: int
    end: int


def fraction_derivative(namer: Namer, above: Span, below: Span, span: Span) -> list[Token]:
    """The tokens of a fraction that is a derivative. Of any other, none."""
    source, scope = namer.source, namer.scope
    above, below = source.unwrapped(above), source.unwrapped(below)
    top, bottom = source.match(_D, *above), _below(namer, *below)
    if not top or not bottom or source.skip(bottom.end, below[1]) < below[1]:
        return []
    rest = source.unwrapped((top.end(), above[1]))
    if source[rest][:1] in ("_", "^", "'") or source[rest][:1].isdigit():
        return []
    operand = namer.braced(rest) if source[rest] else []
    if any(token.kind in OPERATORS for token in outermost(operand[1:-1])):
        return []
    if not top["sure"] and bottom.variable not in (scope.time, *TIMES):
        if "d" in scope.declared:
            return []
        if operand and not namer.speller.whole(rest):
            message = r"this can be a derivative or a fraction; write \mathrm{d}, or declare d"
            raise source.fault(span, message)
    return [_operator(namer, top, bottom, span), *operand]


def slash_derivative(namer: Namer, at: int, end: int) -> tuple[list[Token], int] | None:
    """The tokens of `db/dt` at `at`, and the position after it."""
    source, scope = namer.source, namer.scope
    if not (top := _D.match(source.text, at, end)):
        return None
    name = namer.speller.name_at(top.end(), end)
    slash = source.match(_SLASH, name.end if name else top.end(), end)
    bottom = slash and _below(namer, slash.end(), end)
    if not bottom:
        return None
    if "d" in scope.declared and not top["sure"] and bottom.variable not in (scope.time, *TIMES):
        return None
    span = at, bottom.end
    operand = namer.tokens(name, span) if name else []
    return [_operator(namer, top, bottom, span), *operand], bottom.end


def _below(namer: Namer, at: int, end: int) -> _Below | None:
    source = namer.source
    mark = source.match(_D, at, end)
    if not mark or _order(mark) != 1:
        return None
    at = source.skip(mark.end(), end)
    if source.closers.get(at) == end - 1:  # d{t^2}
        inside = source.unwrapped((at, end))
        variable = _variable(namer, *inside)
        return (
            _Below(variable.variable, variable.order, end)
            if variable and variable.end == inside[1]
            else None
        )
    return _variable(namer, at, end)


def _variable(namer: Namer, at: int, end: int) -> _Below | None:
    name = namer.speller.name_at(at, end)
    power = name and _POWER.match(namer.source.text, name.end, end)
    if not name or not power or name.indices or name.exponent or name.dots:
        return None
    return _Below(name.name, _order(power), power.end())


def _order(match: re.Match[str]) -> int:
    return int((match["order"] or match["raised"] or "1").translate(RAISED).strip("{}"))


def _operator(namer: Namer, top: re.Match[str], bottom: _Below, span: Span) -> Token:
    if _order(top) != bottom.order or not bottom.order:
        message = r"the two halves of this derivative do not match; write \frac{d^2x}{dt^2}"
        raise namer.source.fault(span, message)
    return Token("d/d", span, bottom.variable, bottom.order)
