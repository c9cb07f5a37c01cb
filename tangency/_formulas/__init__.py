"""Formulas: text → tokens → tree → SymPy, and back. Users' text is never run as code."""

from tangency._formulas.domains import substituted, with_values
from tangency._formulas.lowering import lower
from tangency._formulas.printing import to_plain
from tangency._formulas.raising import latex, plain, tree_of
from tangency._formulas.reading import (
    formula,
    names_in,
    parse,
    read_assumption,
    read_chain,
    read_formula,
    read_symbol,
    separate,
)
from tangency._formulas.records import Chain, Formula, Scope
from tangency._formulas.systems import read_system
from tangency._formulas.tex.printing import to_latex

__all__ = [
    "Chain",
    "Formula",
    "Scope",
    "formula",
    "latex",
    "lower",
    "names_in",
    "parse",
    "plain",
    "read_assumption",
    "read_chain",
    "read_formula",
    "read_symbol",
    "read_system",
    "separate",
    "substituted",
    "to_latex",
    "to_plain",
    "tree_of",
    "with_values",
]
