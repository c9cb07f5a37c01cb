"""What `check` returns."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from derivations.errors import unknown
from derivations.steps import Step
from tangency._claims.repairs import marked
from tangency._claims.verdicts import Printed, Verdict


@dataclass(frozen=True)
class Result:
    """The verdict on one claim, and its grounds."""

    file: str
    id: str
    kind: str
    verdict: Verdict
    reason: str
    computed: Mapping[str, str] = field(default_factory=dict)
    """Name → the true value: a decimal with every digit right, or a formula."""
    witness: Mapping[str, str] = field(default_factory=dict)
    """Name → exact value, at a point that refutes the claim."""
    repair: Printed | None = None
    """A value for `printed` with which the claim holds."""
    edit: str = ""
    """How the repair differs from what was printed, in words."""
    printed: Printed | None = None
    where: str = ""
    expect: Verdict | None = None
    steps: tuple[Step, ...] = field(default=(), repr=False)

    @property
    def passed(self) -> bool:
        """Whether the verdict is the one on record or, with none on record, the claim holds."""
        return self.verdict.holds if self.expect is None else self.verdict is self.expect


@dataclass(frozen=True)
class Report:
    """The results, in the order of the files and their claims. `report[id]` gives one."""

    results: tuple[Result, ...]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, claim_id: str) -> Result:
        for result in self.results:
            if result.id == claim_id:
                return result
        raise unknown("claim", str(claim_id), (result.id for result in self.results))

    @property
    def exit_status(self) -> int:
        """0 if all passed; 1 if a claim is refuted or differs from its `expect`; else 3."""
        failed = [result for result in self.results if not result.passed]
        if any(result.expect or result.verdict is Verdict.REFUTED for result in failed):
            return 1
        return 3 if failed else 0

    def summary(self) -> str:
        """One line, such as `3 claims: 2 proved, 1 refuted`."""
        counts = Counter(result.verdict for result in self.results)
        parts = [f"{counts[verdict]} {verdict}" for verdict in reversed(Verdict) if counts[verdict]]
        total = f"{len(self)} claim{'' if len(self) == 1 else 's'}"
        return f"{total}: {', '.join(parts)}" if parts else total

    def to_json(self) -> str:
        """What `tangency check --json` prints."""
        return json.dumps({"claims": [as_json(result) for result in self.results]}, indent=2)


def as_json(result: Result) -> dict[str, Any]:
    return {
        "file": result.file,
        "id": result.id,
        "kind": result.kind,
        "verdict": result.verdict,
        "computed": dict(result.computed),
        "reason": result.reason,
        "repair": result.repair,
        "edit": result.edit,
        "changes": [asdict(change) for change in marked(result.printed, result.repair)],
        "witness": dict(result.witness),
        "where": result.where,
        "expect": result.expect,
    }
