"""Trajectories in float64: `flows` for ODEs, `maps` for maps, and `cycles` for periodic orbits."""
