"""The engine's records and errors that are part of the public API."""

from derivations.errors import InputError, TangencyError, UndecidedError
from derivations.steps import Derivation

__all__ = ["Derivation", "InputError", "TangencyError", "UndecidedError"]
