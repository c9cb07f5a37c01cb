"""Curves of equilibria and of bifurcation points, from certified slices and no continuation."""
