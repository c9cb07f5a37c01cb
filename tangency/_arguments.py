"""The shapes of the arguments that the public functions share."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy as sp

from derivations.errors import InputError

Name: TypeAlias = str | sp.Symbol
Names: TypeAlias = Name | Iterable[Name]
Value: TypeAlias = str | float | sp.Expr
ByName: TypeAlias = Mapping[Any, Value]
At: TypeAlias = ByName | None
Relations: TypeAlias = str | sp.Rel | Iterable[str | sp.Rel]


def listed(items: Any) -> list[Any]:
    """A list of things, where one thing counts as a list of one."""
    if items is None:
        return []
    return [items] if isinstance(items, str) or not isinstance(items, Iterable) else list(items)


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    if not (isinstance(value, numbers.Integral) and least <= int(value) <= most):
        span = f", {least} or more" if most == math.inf else f" from {least} to {most:,}"
        raise InputError(f"{name} = {value!r}: expected a whole number{span}")
    return int(value)
