"""The engine's records that are part of the public API."""

from derivations.conditions import Condition
from derivations.dynamics.elimination import BifurcationCondition, Locus
from derivations.dynamics.equilibria import EquilibriumPolynomial
from derivations.dynamics.oscillations import Oscillation
from derivations.dynamics.solutions import Solution
from derivations.solving.closed_forms import ClosedForm, ClosedForms
from derivations.steps import Derivation, Step

__all__ = [
    "BifurcationCondition",
    "ClosedForm",
    "ClosedForms",
    "Condition",
    "Derivation",
    "EquilibriumPolynomial",
    "Locus",
    "Oscillation",
    "Solution",
    "Step",
]
