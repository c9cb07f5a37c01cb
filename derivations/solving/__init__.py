"""Equations solved as short formulas, with the conditions under which those hold."""
