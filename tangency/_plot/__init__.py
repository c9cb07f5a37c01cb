"""The figures behind `tangency.plot`. matplotlib loads only when one is drawn."""
