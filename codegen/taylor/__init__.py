"""Steppers for whole trajectories, one in each vector lane.

`recurrences` breaks a right-hand side into operations on power series, `series` writes the code
for their coefficients, and `stepper` builds a Taylor integrator round them. `iteration` is the loop
for a map. Both stand in one `frame`, and keep their trajectories in a `table`.
"""
