"""All that follows from a model, item by item."""

from tangency._derive.planning import derive

__all__ = ["derive"]
