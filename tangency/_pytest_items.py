"""A claims file as pytest sees it: one test for each claim."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from derivations.errors import InputError
from tangency._budget import DEFAULT_TIMEOUT
from tangency._claims.checking import check_claim
from tangency._claims.claim import Claim
from tangency._claims.loading import ClaimsFile, load
from tangency._claims.results import Result


class ClaimsCollector(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        try:
            file, timeout = load(self.path), _timeout(self.config)
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for claim in file.claims:
            yield ClaimItem.from_parent(
                self, name=claim.id, file=file, claim=claim, timeout=timeout
            )


class ClaimItem(pytest.Item):
    """Passes if the claim holds or, where it has an `expect`, if that is its verdict."""

    def __init__(self, *, file: ClaimsFile, claim: Claim, timeout: float, **options: Any) -> None:
        super().__init__(**options)
        self.file, self.claim, self.timeout = file, claim, timeout
        self.extra_keyword_matches.add(claim.kind)

    def runtest(self) -> None:
        try:
            result = check_claim(self.file, self.claim, self.timeout)
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        self.user_properties.append(("verdict", str(result.verdict)))
        if not result.passed:
            pytest.fail(_explained(result), pytrace=False)

    def reportinfo(self) -> tuple[Path, None, str]:
        return self.path, None, f"claim {self.name}"


def _timeout(config: pytest.Config) -> float:
    text = config.getini("tangency_timeout")
    try:
        seconds = float(text or DEFAULT_TIMEOUT)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise InputError(f"tangency_timeout: expected a positive number of seconds, not '{text}'")
    return seconds


def _explained(result: Result) -> str:
    expected = f", and '{result.expect}' is on record" if result.expect else ""
    lines = [f"{result.verdict}{expected}: {result.reason}"]
    for label, values in (("computed", result.computed), ("witness", result.witness)):
        lines += (f"  {label}: {name} = {value}" for name, value in values.items())
    if result.repair is not None:
        lines.append(f"  holds with printed = {json.dumps(result.repair, ensure_ascii=False)}")
    return "\n".join(lines)
