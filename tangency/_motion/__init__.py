"""What stands behind `tangency.motion`."""
