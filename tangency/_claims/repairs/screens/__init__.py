"""Quick numerical tests of edited formulas, so that only a few need the full check."""

from collections.abc import Callable, Iterator

from derivations.bifurcations.types import TYPES
from tangency._claims.repairs.sampling import Meanings
from tangency._claims.repairs.screens import orbits, points, quantities
from tangency._claims.repairs.screens.part import Part
from tangency._claims.verdicts import Finding

_SCREENS: dict[str, Callable[[Meanings, Finding], Iterator[Part]]] = {
    "identity": quantities.identities,
    "value": quantities.values,
    "roots": quantities.roots,
    "change-of-variables": quantities.new_equations,
    "linearisation": quantities.new_equations,
    "first-integral": orbits.integrals,
    "solution": orbits.solutions,
    "equilibrium-equation": points.equilibrium_equations,
    **dict.fromkeys((*TYPES, "jump"), points.points),
}


def failing_parts(meanings: Meanings, finding: Finding) -> list[Part]:
    """A kind with no screen of its own is held against its derived result."""
    screen = _SCREENS.get(meanings.claim.kind, quantities.against_derived)
    return [part for part in screen(meanings, finding) if not part.fits(part.tree)]
