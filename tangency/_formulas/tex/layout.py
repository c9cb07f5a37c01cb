"""Rows, columns and wide gaps: where one formula ends and the next begins."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tangency._formulas.tex.source import Source
from tangency._formulas.tex.vocabulary import IF, OTHERWISE
from tangency._formulas.tokens import RELATIONS, Token

OPERATORS = ("+", "-", "±", "*", "/")
BREAKS = ("row", "gap", "&")
ENDS = (";", "words")

_DEPTH = dict.fromkeys("([{⟨⌊⌈", 1) | dict.fromkeys(")]}⟩⌋⌉", -1)


def outermost(tokens: Sequence[Token]) -> Iterator[Token]:
    """The tokens that no bracket holds."""
    depth = 0
    for token in tokens:
        depth += _DEPTH.get(token.kind, 0)
        if depth == 0 and token.kind not in _DEPTH:
            yield token


def laid_out(tokens: Sequence[Token]) -> list[Token]:
    """`tokens` with each break made a separator, or a mere space where the formula goes on."""
    pieces: list[tuple[list[Token], list[Token]]] = [([], [])]
    for token in tokens:
        body = pieces[-1][1]
        if token.kind in BREAKS:
            pieces += [([], [])] if body else []
            pieces[-1][0].append(token)
        elif body or token.kind != "space":
            body.append(token)
    related = _related_ahead(pieces)
    done: list[Token] = []
    depth, complete = 0, False
    for (breaks, body), another in zip(pieces, related, strict=True):
        while body and body[-1].kind == "space":
            body.pop()
        if done and body:
            parts = depth == 0 and _parts(done[-1], breaks, body[0], complete, another)
            done.append(Token(";" if parts else "space", breaks[0].span))
            complete &= not parts
        for token in body:
            depth += _DEPTH.get(token.kind, 0)
            ends = token.kind in ENDS or (token is body[-1] and token.kind == ",")
            complete = not ends and (complete or (depth == 0 and token.kind in RELATIONS))
        done += body
    return done


def _related_ahead(pieces: Sequence[tuple[list[Token], list[Token]]]) -> list[bool]:
    """For each piece, whether a relation comes in what is left of its row."""
    found, ahead = [], False
    for breaks, body in reversed(pieces):
        for token in reversed(body):
            ahead = token.kind in RELATIONS or (ahead and token.kind not in ENDS)
        found.append(ahead)
        ahead &= not any(token.kind == "row" for token in breaks)
    return found[::-1]


def _parts(last: Token, breaks: list[Token], first: Token, complete: bool, another: bool) -> bool:
    """Whether a new formula starts at `first`.

    `complete` says that the one so far has its relation, and `another` that a second one follows.
    """
    if last.kind in OPERATORS or {last.kind, first.kind} & {*RELATIONS, *ENDS, ","}:
        return False
    new_row = any(token.kind == "row" for token in breaks)
    if first.kind in OPERATORS:
        indented = new_row and breaks[-1].kind != "row"
        return first.kind == "-" and complete and another and not indented
    return new_row or (complete and (another or first.kind == "("))


def is_piecewise(tokens: Sequence[Token]) -> bool:
    """Whether these cases are values with their conditions, and not equations."""
    body = [token for token in _trimmed(tokens) if token.kind != "space"]
    cut = next((t for t in outermost(body) if t.kind in (*RELATIONS, "&", "words")), None)
    if cut is None or cut.kind in RELATIONS:
        return False
    return next(iter(_trimmed(body[body.index(cut) :])), cut).kind not in RELATIONS


def piecewise(tokens: Sequence[Token], source: Source) -> list[Token]:
    """The rows `value & if condition` as one list: value, condition, value, …"""
    rows: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "row":
            rows.append([])
        else:
            rows[-1].append(token)
    rows = [row for row in rows if _trimmed(row)]
    listed: list[Token] = []
    for row in rows:
        span = row[0].span[0], row[-1].span[1]
        cut = next((at for at, t in enumerate(row) if t.kind in ("&", "words")), len(row))
        value, condition = _trimmed(row[:cut]), _trimmed(row[cut:])
        words = condition[0].text if condition and condition[0].kind == "words" else None
        last = words is not None and OTHERWISE.fullmatch(words) and row is rows[-1]
        if last or (words is not None and IF.fullmatch(words)):
            condition = _trimmed(condition[1:])
        if not value or bool(condition) == bool(last):
            message = "write each case as 'value & condition', and the last may say 'otherwise'"
            raise source.fault(span, message)
        comma = Token(",", (span[0], span[0]))
        listed += [Token("{", span), *value, Token("}", span), comma]
        listed += [*map(_spaced, condition), comma] if condition else []
    return listed[:-1]


def _trimmed(tokens: Sequence[Token]) -> list[Token]:
    filled = [at for at, t in enumerate(tokens) if t.kind not in (*BREAKS, "space", ",", ";")]
    return list(tokens[filled[0] : filled[-1] + 1]) if filled else []


def _spaced(token: Token) -> Token:
    return replace(token, kind="space") if token.kind in BREAKS else token
