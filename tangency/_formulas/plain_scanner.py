"""Plain text to tokens."""

import re
import unicodedata

from tangency._formulas.functions import builtin
from tangency._formulas.names import ACCENTS, GREEK, TIMES, canonical, is_variable, unprimed
from tangency._formulas.records import Scope
from tangency._formulas.tokens import (
    NUMBER,
    PRIMES,
    RAISED,
    SIGN,
    SIGNS,
    SUPERSCRIPT,
    Token,
    fault,
    raised,
    stray,
)

_NOT_LETTERS = r"\W\d_⁰¹²³⁴-⁹¼-¾⅐-↋①-⓿"
_WORD = (
    rf"(?:[^{_NOT_LETTERS}₀-₉]|∆)"
    rf"(?:[^{_NOT_LETTERS}]|[0-9\u0300-\u0306\u0309-\u036f]|_\{{\w+\}}|_∞|_(?![{{(]))*+"
)
_NAME = re.compile(rf"({_WORD})([\u0307\u0308]?)([{''.join(PRIMES)}]*)")
_ORDER = r"(?:\^|\*\*)[0-9]{1,3}|[²³⁴-⁹]"
_LEIBNIZ = re.compile(
    rf"d(?P<order>{_ORDER}|[2-9])?\s*(?:(?P<of>{_WORD})(?:\((?P<at>{_WORD})\))?\s*)?"
    rf"/\s*d ?(?P<by>{_WORD})(?P<again>{_ORDER})?"
)
_SILENT = re.compile(
    r"\.\s*$|" r"(?:\t|\s{3})\s*+\([0-9]+(?:\.[0-9]+)?[a-z]?\)\s*$|[\s\u200b\u2061\ufeff]+"
)
"""A full stop, white space, or an equation's number set well apart at the end."""
_TIMES_TEN = re.compile(r"\s*([xX])\s*10(?:\^|\*\*|[⁻⁰¹²³⁴-⁹])")
_REMARK = re.compile("“([^”]*)”")
_BRACKET = re.compile(r"\s*(?:\(|(?:\^[0-9]+|[²³])\s*\()")


def scan_plain(text: str, scope: Scope, *, seeking: bool = False) -> list[Token]:
    """`seeking` says that the states are still to be found: a leading `dx/ds` is a derivative."""
    tokens: list[Token] = []
    at, leads = 0, seeking
    while at < len(text):
        if tokens and tokens[-1].kind in ("=", ";"):
            leads = seeking and tokens[-1].kind == ";"
        if match := _SILENT.match(text, at):
            pass
        elif match := _REMARK.match(text, at):
            tokens.append(Token("words", match.span(), match[1]))
        elif (match := _LEIBNIZ.match(text, at)) and (found := _derivative(match, scope, leads)):
            tokens += found
        elif match := NUMBER.match(text, at):
            if "." in match[0] and (times := _TIMES_TEN.match(text, match.end())):
                message = "this x can be a name or a sign for times; write 1.5e-3 or 1.5*10^-3"
                raise fault(text, times.span(1), message)
            tokens.append(Token("number", match.span(), match[0]))
        elif match := SUPERSCRIPT.match(text, at):
            tokens += raised(match)
        elif match := _NAME.match(text, at):
            tokens += _name(match, scope, leads)
        elif match := SIGN.match(text, at):
            tokens.append(Token(SIGNS[match[0]], match.span()))
        elif text[at] in "_{}":
            tokens.append(Token(text[at], (at, at + 1)))
        else:
            raise stray(text, at)
        at = match.end() if match else at + 1
    return [*tokens, Token("end", (at, at))]


def _name(match: re.Match[str], scope: Scope, leads: bool) -> list[Token]:
    word, dots, primes = match.groups()
    parts = unicodedata.normalize("NFD", word + dots)
    order = {"\u0307": 1, "\u0308": 2}.get(parts[-1], 0)
    if order and (dots or order == 1 or leads or parts[:-1] in scope.states) and len(parts) == 2:
        state = Token("name", match.span(), canonical(parts[0]))
        return [Token("d/d", match.span(), scope.time, order), state]
    if len(parts) == 2 and parts[1] in ACCENTS:
        word = f"{parts[0]}_{ACCENTS[parts[1]]}"
    name = canonical(re.sub("[{}]", "", word) + dots) + "'" * sum(PRIMES[p] for p in primes)
    function = builtin(name)
    own = name in scope.functions or (name in scope.declared and not name.islower())
    if function and not own and _BRACKET.match(match.string, match.end()):
        return [Token("function", match.span(), function)]
    return [Token("name", match.span(), name)]


def _derivative(match: re.Match[str], scope: Scope, leads: bool) -> list[Token]:
    """The tokens of `dx/dt`, or none where this is a quotient of names, as `dose/day` is."""
    order, again = (
        int((match[key] or "1").translate(RAISED).lstrip("^*")) for key in ("order", "again")
    )
    of, by = canonical(match["of"] or ""), canonical(match["by"])
    if match["order"] in tuple("23456789"):  # d2x/dt2, as copied from a PDF
        if not (of and by.endswith(match["order"])):
            return []
        by, again = by[:-1], order
    if not _is_derivative(of, by, scope, leads, bool(_BRACKET.match(match.string, match.end()))):
        return []
    if order != again or order == 0 or canonical(match["at"] or by) != by:
        message = "the two halves of this derivative do not match; write it as in d^2x/dt^2"
        raise fault(match.string, match.span(), message)
    operator = Token("d/d", match.span(), by, order)
    return [operator, Token("name", match.span(), of)] if of else [operator]


def _is_derivative(of: str, by: str, scope: Scope, leads: bool, bracket: bool) -> bool:
    above, below = f"d{of}", f"d{by}"
    if above in GREEK or below in GREEK:
        return False
    in_time = by in (scope.time, *TIMES)
    if not of:
        return below not in scope.declared and (in_time or (bracket and len(by) == 1))
    if (leads and is_variable(by)) or (unprimed(of)[0] in scope.states and by == scope.time):
        return True
    return in_time and scope.declared.isdisjoint((above, below))
