"""Points of doubles that meet a set of conditions, made from a few small choices each."""
