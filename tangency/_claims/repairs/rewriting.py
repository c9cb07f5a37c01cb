"""An edited tree as text, with as much of the user's own spelling as can stay."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from derivations.errors import InputError
from tangency._claims.repairs.marks import changed
from tangency._claims.repairs.shapes import flattened, operator_of
from tangency._claims.repairs.texts import is_latex
from tangency._formulas import Scope, parse, to_latex, to_plain
from tangency._formulas.functions import builtin
from tangency._formulas.tree import Name, Node

_BRACKET = re.compile(r"(?:\\left)?\(|(?:\\right)?\)")
_LAST_WORD = re.compile(r"\\([a-z]+)\s*$|([\w}])$")
_OPENER = re.compile(r"(?:\\left)?[(\[{]\s*$")
_CLOSER = re.compile(r"\s*(?:\\right)?[)\]}]")
_STAND_IN = "Q9{:04}"


def rewritten(text: str, scope: Scope, edited: Node) -> str:
    """`text`, changed so that it reads as `edited`."""
    tree, wanted = parse(text, scope), flattened(edited)

    def reads_right(attempt: str) -> bool:
        with suppress(InputError):
            return flattened(parse(attempt, scope)) == wanted
        return False

    result = next(filter(reads_right, _attempts(text, tree, edited)), None)
    if result is None:
        return written_like(text, edited)
    while shorter := next(filter(reads_right, _less_a_bracket(result, text)), None):
        result = shorter
    if "*" not in text and any(operator_of(node) == "*" for node in tree.walk()):
        own = result.replace("*", next((sign for sign in "·×⋅" if sign in text), " "))
        return own if reads_right(own) else result
    return result


def written_like(text: str, tree: Node) -> str:
    """`tree` in the notation of `text`."""
    return f"${to_latex(tree)}$" if is_latex(text) else to_plain(tree)


def _attempts(text: str, tree: Node, edited: Node) -> Iterator[str]:
    """The changed parts alone, then with brackets, then ever more of what is around them."""
    pairs = list(zip(*changed(tree, edited), strict=True))
    above = {id(arg): node for root in (tree, edited) for node in root.walk() for arg in node.args}
    while pairs:
        fences = ("{}", "{{{}}}", "({})") if is_latex(text) else ("{}", "({})")
        for fence in fences:
            result = text
            for old, new in reversed(pairs):
                result = _spliced(result, old, fence.format(_spelt(text, tree, new)))
            yield result
        if any(id(node) not in above for pair in pairs for node in pair):
            return
        wider = {id(above[id(old)]): (above[id(old)], above[id(new)]) for old, new in pairs}
        inner = {id(node) for old, _ in wider.values() for arg in old.args for node in arg.walk()}
        pairs = [pair for key, pair in wider.items() if key not in inner]


def _less_a_bracket(result: str, text: str) -> Iterator[str]:
    """`result` without one of the pairs of brackets that are not in `text` as they stand."""
    opened = []
    for mark in _BRACKET.finditer(result):
        if mark[0].endswith("("):
            opened.append(mark)
        elif opened:
            start = opened.pop()
            head, inside = result[: start.start()], result[start.end() : mark.start()]
            tail, word = result[mark.end() :], _LAST_WORD.search(head)
            customary = tail.startswith("^") or (word and (word[2] or builtin(word[1])))
            if not customary and head[-1:] + result[start.start() : mark.end()] not in text:
                yield head + inside.strip() + tail


def _spliced(text: str, old: Node, new: str) -> str:
    """A term's sign is a part of it if that is minus, and stands before it if it is plus."""
    span = _closed(text, old)
    head, tail = text[: span.start], text[span.stop :]
    lead = head.rstrip()
    if new.startswith("-") and lead.endswith("+"):
        return f"{lead[:-1]}-{head[len(lead) :]}{new[1:]}{tail}"
    if operator_of(old) == "-" and lead and lead[-1] not in "$([{=^*/,;&":
        sign, rest = ("-", new[1:]) if new.startswith("-") else ("+", new)
        return f"{head}{sign}{' ' * (head != lead)}{rest}{tail}"
    apart = is_latex(text) and head[-1:].isalpha() and new[0].isalpha()
    return f"{head}{' ' * apart}{new}{tail}"


def _spelt(text: str, tree: Node, new: Node) -> str:
    """`new`, with each part that `text` has already spelt as it is there."""
    show = to_latex if is_latex(text) else to_plain
    known = {node: text[_closed(text, node)] for node in tree.walk()}
    spellings: dict[str, str] = {}

    def masked(node: Node) -> Node:
        # A sign may have to join the term before.
        if node not in known or operator_of(node) in ("+", "-", "±"):
            return replace(node, args=tuple(map(masked, node.args)))
        stand_in: Node = Name(_STAND_IN.format(len(spellings)))
        if operator_of(node):  # it must get the same brackets
            stand_in = replace(node, args=(stand_in, stand_in))
        spellings[show(stand_in).replace(r"\, ", " ")] = known[node]
        return stand_in

    shown = show(masked(new)).replace(r"\, ", " ")
    for stand_in, spelling in spellings.items():
        shown = shown.replace(stand_in, spelling)
    return shown


def _closed(text: str, node: Node) -> slice:
    """The span of `node`, widened to the brackets that it cuts through."""
    (start, end), depth, unopened = node.span, 0, 0
    for letter in text[start:end]:
        depth += (letter in "([{") - (letter in ")]}")
        unopened = max(unopened, -depth)
    for _ in range(unopened):
        start = opener.start() if (opener := _OPENER.search(text, 0, start)) else start
    for _ in range(depth + unopened):
        end = closer.end() if (closer := _CLOSER.match(text, end)) else end
    return slice(start, end)
