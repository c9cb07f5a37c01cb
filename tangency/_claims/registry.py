"""The kinds of claim. A kind is one module under `kinds/`; nothing else names it."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

from tangency._claims import kinds
from tangency._claims.claim import Claim
from tangency._claims.verdicts import Finding

Statement = TypeVar("Statement")


@dataclass(frozen=True)
class Kind(Generic[Statement]):
    """How to read and check one kind of claim.

    `read` is quick: it turns the claim's text into a statement, and raises `InputError` on all
    that is wrong with it. `check` does the mathematics, under the time budget. It may raise
    `UndecidedError`.
    """

    name: str
    read: Callable[[Claim], Statement]
    check: Callable[[Claim, Statement], Finding]
    keys: tuple[str, ...] = ()
    """Its own keys, beside those of every claim."""


@cache
def registry() -> Mapping[str, Kind[Any]]:
    modules = (
        importlib.import_module(f"{kinds.__name__}.{module.name}")
        for module in pkgutil.iter_modules(kinds.__path__)
    )
    return {kind.name: kind for module in modules for kind in module.KINDS}
