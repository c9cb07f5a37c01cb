"""Textbook models, with verdicts from algebra and known results, and digits from mpmath."""

from pathlib import Path

import pytest

from tangency._claims.judging import judge
from tangency._claims.loading import load

FILES = sorted(Path(__file__).with_name("cases").glob("*.toml"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_each_claim_gets_the_verdict_on_record(path):
    claims = load(path).claims
    findings = {claim.id: (claim.expect, judge(claim)) for claim in claims}
    wrong = {
        name: f"{finding.verdict}, not {expected}: {finding.reason}"
        for name, (expected, finding) in findings.items()
        if finding.verdict is not expected
    }
    assert claims
    assert not wrong
