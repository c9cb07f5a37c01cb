"""The derivations that give formulas, as public functions on a model."""

from tangency._symbolic.at_rest import (
    bifurcation_condition,
    characteristic_roots,
    equilibrium_formulas,
    equilibrium_polynomial,
    oscillation,
    reproduction_number,
    stability_conditions,
)
from tangency._symbolic.in_motion import conservation_laws, first_integrals, solution
from tangency._symbolic.rewriting import change_variables, linearise, nondimensionalise

__all__ = [
    "bifurcation_condition",
    "change_variables",
    "characteristic_roots",
    "conservation_laws",
    "equilibrium_formulas",
    "equilibrium_polynomial",
    "first_integrals",
    "linearise",
    "nondimensionalise",
    "oscillation",
    "reproduction_number",
    "solution",
    "stability_conditions",
]
