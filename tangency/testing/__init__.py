"""Property tests of your own implementation of a model, against its mathematics.

The strategies are Hypothesis's, and give a dict from each name to a float. The assertions run
their own search, and raise `AssertionError` with a small counterexample.
"""

from tangency.testing._aimed import at_equilibrium, bistable, near_bifurcation
from tangency.testing._properties import (
    assert_conserved,
    assert_jacobian,
    assert_matches,
    assert_sums_to_one,
)
from tangency.testing._roots import assert_finds_roots
from tangency.testing._strategies import near_edge, near_zero, points

__all__ = [
    "assert_conserved",
    "assert_finds_roots",
    "assert_jacobian",
    "assert_matches",
    "assert_sums_to_one",
    "at_equilibrium",
    "bistable",
    "near_bifurcation",
    "near_edge",
    "near_zero",
    "points",
]
