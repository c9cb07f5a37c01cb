"""All real solutions of equations inside inequalities, each with a certificate.

`cells` removes variables by exact algebra. What is left goes to `elimination` if it is polynomial,
and to `search` (interval Newton) if not. What neither settles comes back as a `Doubt`.
"""

from numerics.solving.point import Point
from numerics.solving.problem import EFFORTS, Effort, Problem
from numerics.solving.solutions import Doubt, Solutions, solve

__all__ = ["EFFORTS", "Doubt", "Effort", "Point", "Problem", "Solutions", "solve"]
