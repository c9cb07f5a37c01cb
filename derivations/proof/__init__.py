"""Exact proof. `zero` and `signs` are the front, and the rest is their machinery."""
