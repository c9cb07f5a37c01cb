"""The engine's errors, which are part of the public API."""

from derivations.errors import InputError, TangencyError, UndecidedError

__all__ = ["InputError", "TangencyError", "UndecidedError"]
