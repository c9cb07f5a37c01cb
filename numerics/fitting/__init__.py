"""Probability laws fitted to counts by maximum likelihood."""
