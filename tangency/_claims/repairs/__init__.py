"""Repairs: a value for `printed` with which a refuted claim holds."""

from tangency._claims.repairs.marks import DERIVED, Change, changed, marked

__all__ = ["DERIVED", "Change", "changed", "marked"]
