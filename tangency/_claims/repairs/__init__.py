"""Repairs: a value for `printed` with which a refuted claim holds."""

from contextlib import suppress
from dataclasses import replace

from derivations.errors import InputError
from tangency._claims.claim import Claim
from tangency._claims.judging import judge
from tangency._claims.verdicts import Finding, Printed


def find_repair(claim: Claim, finding: Finding) -> Printed | None:
    """The derived result, once it has been checked as if it had been printed."""
    with suppress(InputError):
        if finding.derived and judge(replace(claim, printed=finding.derived)).verdict.holds:
            return finding.derived
    return None
