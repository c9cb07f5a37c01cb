"""Probability laws, derived from the rules of their events."""
