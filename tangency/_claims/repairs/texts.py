"""The strings inside a value of `printed`, each with its place."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from tangency._claims.verdicts import Printed

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Slot:
    """The string at `path`, or the key under which that stands."""

    path: Path
    in_key: bool = False


def texts_in(printed: Printed, path: Path = ()) -> Iterator[tuple[Slot, str]]:
    """Every key and string, in reading order."""
    if isinstance(printed, str):
        yield Slot(path), printed
    elif isinstance(printed, list):
        for position, item in enumerate(printed):
            yield from texts_in(item, (*path, position))
    else:
        for key, item in printed.items():
            yield Slot((*path, key), in_key=True), key
            yield from texts_in(item, (*path, key))


def values_in(printed: Printed) -> dict[Slot, str]:
    return {slot: text for slot, text in texts_in(printed) if not slot.in_key}


def with_texts(printed: Printed, texts: Mapping[Slot, str], path: Path = ()) -> Printed:
    if isinstance(printed, str):
        return texts.get(Slot(path), printed)
    if isinstance(printed, list):
        return [with_texts(item, texts, (*path, k)) for k, item in enumerate(printed)]
    return {
        texts.get(Slot((*path, key), in_key=True), key): with_texts(item, texts, (*path, key))
        for key, item in printed.items()
    }


def is_latex(text: str) -> bool:
    return text.lstrip().startswith(("$", r"\[", r"\("))
