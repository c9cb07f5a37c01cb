"""Equilibria and bifurcation points of a system: found, classified and certified."""
