"""One claim's finding, worked out in this process."""

from derivations.errors import UndecidedError
from tangency._claims.claim import Claim
from tangency._claims.registry import registry
from tangency._claims.verdicts import Finding, Verdict


def judge(claim: Claim) -> Finding:
    kind = registry()[claim.kind]
    try:
        return kind.check(claim, kind.read(claim))
    except UndecidedError as error:
        return Finding(Verdict.UNDECIDED, str(error))
