"""Three-valued decisions: an exact proof, a certified witness, or neither."""

from numerics.decide.constants import sign
from numerics.decide.decisions import Decision, exists, holds, vanishes

__all__ = ["Decision", "exists", "holds", "sign", "vanishes"]
