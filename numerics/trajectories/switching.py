"""Equations with kinks and jumps, as smooth equations with modes that change now and then.

A solver that steps across a switch loses its order, and can miss a short pulse altogether. So the
modes stay fixed during a step, and the solver starts afresh where one changes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Switched:
    rates: tuple[sp.Expr, ...]
    """Smooth in the states and the time, while the modes are held."""
    modes: tuple[sp.Symbol, ...]
    settings: tuple[sp.Expr, ...]
    """The value of each mode at a point, in the states and the time alone."""
    triggers: tuple[sp.Expr, ...]
    """What decides each mode. A step that follows these closely cannot skip a switch."""


def switched(
    rates: Sequence[sp.Expr], varying: Sequence[sp.Symbol], floored: frozenset[sp.Expr]
) -> Switched:
    """The `floored` bases of powers stop at zero, so that a solver may overshoot a little."""
    modes: dict[sp.Expr, tuple[sp.Symbol, sp.Expr]] = {}
    done: dict[sp.Basic, sp.Basic] = {}

    def mode(setting: sp.Expr, trigger: sp.Expr) -> sp.Symbol:
        return modes.setdefault(setting, (sp.Dummy("mode", real=True), smooth(trigger)))[0]

    def smooth(expr: sp.Basic) -> sp.Basic:
        if expr not in done:
            done[expr] = rewritten(expr) if expr.args and expr.has(*varying) else expr
        return done[expr]

    def rewritten(expr: sp.Basic) -> sp.Basic:
        first, *others = expr.args
        if isinstance(expr, sp.Rel):
            return mode(sp.Piecewise((1, expr), (0, True)), first - others[0]) > 0
        if isinstance(expr, sp.sign | sp.Heaviside | sp.floor | sp.ceiling):
            return mode(expr, first)
        if isinstance(expr, sp.Abs):
            return smooth(first) * (2 * mode(sp.Heaviside(first, 1), first) - 1)
        if isinstance(expr, sp.Mod | sp.frac):
            period = others[0] if others else sp.S.One
            return smooth(first - period * sp.floor(first / period))
        if isinstance(expr, sp.Max | sp.Min):
            rest = expr.func(*others, evaluate=False) if len(others) > 1 else others[0]
            lead = first - rest if isinstance(expr, sp.Max) else rest - first
            wins = mode(sp.Heaviside(lead, 1), lead) > 0
            return sp.Piecewise((smooth(first), wins), (smooth(rest), True))
        if expr.is_Pow and first in floored and not others[0].is_Integer:
            return sp.Pow(sp.Max(smooth(first), 0, evaluate=False), smooth(others[0]))
        return expr.func(*map(smooth, expr.args))

    held = tuple(map(smooth, rates))
    symbols, triggers = zip(*modes.values(), strict=True) if modes else ((), ())
    return Switched(held, symbols, tuple(modes), triggers)
