"""The edge of `tangency.laws`: reading rules, counts and declared classes."""
