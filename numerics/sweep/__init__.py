"""A function over a grid of any size, one chunk at a time, here or on a cluster."""
