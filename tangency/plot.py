"""Figures. Each function draws on a matplotlib axis, `ax` or else a new one, and returns it.

`at` gives parameters their values. `over` gives the range of any axis, by its name. `printed` lists
points as a source gives them, each as name → value, and they are drawn on top of the curves.
"""

from tangency._plot.diagrams import bifurcation, cusp
from tangency._plot.flows import phase, series
from tangency._plot.graphs import curves, tangency
from tangency._plot.populations import colony, fit, life_table

__all__ = [
    "bifurcation",
    "colony",
    "curves",
    "cusp",
    "fit",
    "life_table",
    "phase",
    "series",
    "tangency",
]
