"""Life tables and projection matrices: growth, structure, sensitivity and colonisation.

Each function takes a model that has a `life_table` or a `matrix`. A quantity that is undefined for
it raises `UndecidedError`, which says why.
"""

from derivations.demography.colonisation import Births, Oscillator
from numerics.demography.colony import Colony
from tangency._demography.functions import (
    colonise,
    elasticities,
    exponents,
    first_births,
    leslie_matrix,
    oscillator,
    reproductive_values,
    sensitivities,
    stable_structure,
    value,
)

__all__ = [
    "Births",
    "Colony",
    "Oscillator",
    "colonise",
    "elasticities",
    "exponents",
    "first_births",
    "leslie_matrix",
    "oscillator",
    "reproductive_values",
    "sensitivities",
    "stable_structure",
    "value",
]
