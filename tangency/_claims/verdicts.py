"""The five verdicts, and the records that carry them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from derivations.steps import Step

Printed: TypeAlias = str | list["Printed"] | dict[str, "Printed"]
"""A value of `printed`. A number is the text that spells it."""


class Verdict(StrEnum):
    """From the weakest to the strongest."""

    REFUTED = "refuted"
    UNDECIDED = "undecided"
    ROUNDING = "rounding"
    AGREES = "agrees"
    PROVED = "proved"

    @property
    def strength(self) -> int:
        return list(Verdict).index(self)

    @property
    def holds(self) -> bool:
        return self not in (Verdict.REFUTED, Verdict.UNDECIDED)


@dataclass(frozen=True)
class Finding:
    """What checking a claim, or one part of it, showed."""

    verdict: Verdict
    reason: str
    computed: Mapping[str, str] = field(default_factory=dict)
    """Name → the true value: a decimal with every digit right, or a formula."""
    witness: Mapping[str, str] = field(default_factory=dict)
    """Name → exact value, at a point that refutes the claim."""
    derived: Printed | None = None
    """The engine's own result, as a value for `printed`. A repair offers it only once checked."""
    steps: tuple[Step, ...] = ()


def weakest(parts: Iterable[Finding]) -> Finding:
    """The finding for a claim of several parts: the weakest verdict, with its reasons."""
    parts = list(parts)
    verdict = min((part.verdict for part in parts), key=lambda v: v.strength)
    deciding = [part for part in parts if part.verdict is verdict]
    return Finding(
        verdict,
        "; ".join(dict.fromkeys(part.reason for part in deciding)),
        computed={name: value for part in parts for name, value in part.computed.items()},
        witness=next((part.witness for part in deciding if part.witness), {}),
        derived=next((part.derived for part in deciding if part.derived is not None), None),
        steps=tuple(dict.fromkeys(step for part in parts for step in part.steps)),
    )
