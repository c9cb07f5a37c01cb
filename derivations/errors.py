"""The one exception tree."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class TangencyError(Exception):
    """Base of every error that Tangency raises on purpose."""


class InputError(TangencyError, ValueError):
    """The input is at fault. The message gives the place, the cause and the way out."""


class UndecidedError(TangencyError):
    """The question is sound, but no answer was shown. The message says why."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the likely one suggested."""
    choices = {choice.lower(): choice for choice in known}
    if close := get_close_matches(name.lower(), choices, n=1, cutoff=0.7):
        way_out = f"did you mean '{choices[close[0]]}'?"
    elif choices:
        way_out = f"use one of: {', '.join(choices.values())}"
    else:
        way_out = "there is none to choose from"
    return InputError(f"unknown {what} '{name}'; {way_out}")
