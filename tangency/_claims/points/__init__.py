"""Checking the claims that name a point: equilibria, bifurcations and jumps."""
