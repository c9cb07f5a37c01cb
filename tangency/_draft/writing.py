"""A draft as the text of a claims file."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping

from tangency._draft.displays import Display
from tangency._draft.kinds import guess
from tangency._draft.sorting import Draft, FoundClaim, FoundModel
from tangency._files.writing import printable
from tangency._formulas import to_plain

_MOST_MODELS = 20
_INTRODUCTION = """\
## A draft. Each formula stands as it was printed (after ##), and as it was understood.
## Keep the models that you need, and give each its assumptions.
## To check a claim, take the '# ' from its lines, and see that its kind and model are right."""


def written(draft: Draft, title: str, source: str) -> str:
    blocks = [
        [_INTRODUCTION, "format = 1", f"title = {_string(title)}", f"source = {_string(source)}"]
    ]
    names: Counter[str] = Counter()
    models = {_fresh("models", found.displays[0], names): found for found in draft.models}
    blocks += [list(_model(found, name)) for name, found in models.items()]
    blocks += [list(_claim(c, _fresh("claims", c.display, names), models)) for c in draft.claims]
    if draft.others:
        blocks.append(["## No equations. An inequality may belong in `assume`:"])
    blocks += [[_quoted(c.display), _note(f"  {to_plain(c.formula)}")] for c in draft.others]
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
        yield f"let = {_table(found.let)}"


def _claim(found: FoundClaim, name: str, models: Mapping[str, FoundModel]) -> Iterator[str]:
    """Its model is sought upwards from its line, and then downwards."""
    gaps = {key: found.display.line - m.displays[0].line for key, m in models.items()}
    nearest = sorted(gaps, key=lambda key: (gaps[key] < 0, abs(gaps[key])))[:_MOST_MODELS]
    likely = guess(found.formula, [models[key].model for key in nearest])
    yield _quoted(found.display)
    yield "# [[claims]]"
    yield f'# id = "{name}"'
    yield f'# kind = "{likely.kind}"'
    if len(models) > 1:
        yield from (f'# model = "{key}"' for key in nearest if models[key].model is likely.model)
    yield f'# where = "line {found.display.line}"'
    printed = likely.printed
    yield f"# printed = {_string(printed) if isinstance(printed, str) else _table(printed)}"


def _table(texts: Mapping[str, str]) -> str:
    return f"{{ {', '.join(f'{_string(key)} = {_string(text)}' for key, text in texts.items())} }}"


def _quoted(display: Display) -> str:
    cut = "…" if len(display.latex) > 1_000 else ""
    return _note(f"line {display.line}: {display.latex[:1_000]}{cut}")


def _note(text: str) -> str:
    return f"## {printable(text)}"


def _string(text: str) -> str:
    return json.dumps(printable(text), ensure_ascii=False)
