"""Polynomials and matrices of formulas, on FLINT."""
