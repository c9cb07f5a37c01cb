"""Probability laws: derive one from the rules of its events, and fit one to counts."""

from derivations.laws.classes import Law
from numerics.fitting.inference import ChiSquare, Estimate, Fit
from tangency._laws.functions import derive, fit

__all__ = ["ChiSquare", "Estimate", "Fit", "Law", "derive", "fit"]
