"""A draft as the text of a claims file."""

import json
from collections import Counter
from collections.abc import Iterator

from tangency._draft.displays import Display
from tangency._draft.sorting import Draft, FoundClaim, FoundModel
from tangency._files.writing import printable
from tangency._formulas import to_plain
from tangency._formulas.tree import Name, Number, Operation, Relation

_INTRODUCTION = """\
## A draft. Each formula stands as it was printed (after ##), and as it was understood.
## Keep the models that you need, and give each its assumptions.
## To check a claim, take the '# ' from its lines, and set its kind and model."""


def written(draft: Draft, title: str, source: str) -> str:
    blocks = [
        [_INTRODUCTION, "format = 1", f"title = {_string(title)}", f"source = {_string(source)}"]
    ]
    names: Counter[str] = Counter()
    blocks += [list(_model(m, _fresh("models", m.displays[0], names))) for m in draft.models]
    blocks += [list(_claim(c, _fresh("claims", c.display, names))) for c in draft.claims]
    if draft.unread:
        blocks.append(["## Could not read:"])
    for display in draft.unread:
        blocks.append([_quoted(display), *(_note(f"  {t}") for t in display.trouble.split("\n"))])
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _fresh(table: str, display: Display, names: Counter[str]) -> str:
    names[key := f"{table} {display.line}"] += 1
    return f"line-{display.line}" + (f"-{names[key]}" if names[key] > 1 else "")


def _model(found: FoundModel, name: str) -> Iterator[str]:
    yield from map(_quoted, found.displays)
    yield f"[models.{name}]"
    if len(found.equations) == 1:
        yield f"equations = [{_string(found.equations[0])}]"
    else:
        yield from ("equations = [", *(f"    {_string(text)}," for text in found.equations), "]")
    if found.let:
        pairs = (f"{_string(key)} = {_string(text)}" for key, text in found.let.items())
        yield f"let = {{ {', '.join(pairs)} }}"


def _claim(found: FoundClaim, name: str) -> Iterator[str]:
    kind, printed = "identity", _string(to_plain(found.formula))
    match found.formula:
        case Relation(("=", *_), args=(*_, before, last)):
            number = last.args[0] if isinstance(last, Operation) and last.operator == "-" else last
            if isinstance(number, Number) and (number.unit or isinstance(before, Name)):
                kind = "value"
                printed = f"{{ {_string(to_plain(before))} = {_string(to_plain(last))} }}"
    yield _quoted(found.display)
    yield "# [[claims]]"
    yield f'# id = "{name}"'
    yield f'# kind = "{kind}"'
    yield f'# where = "line {found.display.line}"'
    yield f"# printed = {printed}"


def _quoted(display: Display) -> str:
    cut = "…" if len(display.latex) > 1_000 else ""
    return _note(f"line {display.line}: {display.latex[:1_000]}{cut}")


def _note(text: str) -> str:
    return f"## {printable(text)}"


def _string(text: str) -> str:
    return json.dumps(printable(text), ensure_ascii=False)
