"""Numbers: certified values and roots, trajectories, fits and sweeps."""
