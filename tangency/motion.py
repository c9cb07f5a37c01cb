"""Models through time: trajectories, ensembles, periodic orbits and slow ramps of a parameter.

Each function takes ODEs, a map or a projection matrix. `start` gives the first value of each state
and `at` the value of each parameter, as numbers or formulas. Trajectories are in float64, and not
certified.
"""

from numerics.multiplicity import Root
from tangency._motion.functions import cycle, ensemble, equilibrium_roots, ramp, simulate
from tangency._motion.interventions import Intervention
from tangency._motion.records import Cycle, Ensemble, Trajectory

__all__ = [
    "Cycle",
    "Ensemble",
    "Intervention",
    "Root",
    "Trajectory",
    "cycle",
    "ensemble",
    "equilibrium_roots",
    "ramp",
    "simulate",
]
