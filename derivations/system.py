"""A dynamical system in first-order form."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derivations.algebra.calculus import differentiate
from derivations.conditions import Condition


@dataclass(frozen=True)
class System:
    """dx/dt = rhs(x) or, where `discrete`, x[t+1] = rhs(x[t]).

    An equation of higher order brings further states, named `b'`, `b''` or `x[t-1]`. `auxiliary`
    lists those. `assume` holds the user's inequalities and, apart from them, `domain` says where
    the equations as written are real and finite.
    """

    states: tuple[sp.Symbol, ...]
    rhs: tuple[sp.Expr, ...]
    time: sp.Symbol
    discrete: bool = False
    assume: tuple[Condition, ...] = ()
    domain: tuple[Condition, ...] = ()
    auxiliary: tuple[sp.Symbol, ...] = ()

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Every name in the equations that is neither a state nor the time, in order of name."""
        return tuple(s for s in symbols_of(self.rhs) if s not in (*self.states, self.time))

    @property
    def autonomous(self) -> bool:
        return not any(f.has(self.time) for f in self.rhs)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """All that a point must meet to count."""
        return (*self.assume, *self.domain)

    @property
    def residuals(self) -> tuple[sp.Expr, ...]:
        """What vanishes at an equilibrium, or at a map's fixed point."""
        if self.discrete:
            return tuple(f - x for f, x in zip(self.rhs, self.states, strict=True))
        return self.rhs

    def jacobian(self) -> sp.ImmutableMatrix:
        return jacobian(self.rhs, self.states)

    def substitute(self, values: Mapping[sp.Symbol, sp.Expr]) -> "System":
        """The system with values, or formulas, in place of some parameters."""
        return replace(
            self,
            rhs=tuple(f.xreplace(values) for f in self.rhs),
            assume=tuple(c.substitute(values) for c in self.assume),
            domain=tuple(c.substitute(values) for c in self.domain),
        )

    def assuming(self, conditions: Iterable[Condition]) -> "System":
        return replace(self, assume=tuple(dict.fromkeys((*self.assume, *conditions))))


def on_parameters(system: System) -> tuple[Condition, ...]:
    """The conditions that hold neither a state nor the time."""
    return tuple(c for c in system.conditions if not c.expr.has(*system.states, system.time))


def symbols_of(exprs: Iterable[sp.Basic]) -> tuple[sp.Symbol, ...]:
    """The free symbols, in an order that is the same on every run."""
    return tuple(sorted({s for e in exprs for s in e.free_symbols}, key=sp.default_sort_key))


def jacobian(exprs: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
    """∂exprs/∂variables, with every symbol taken as real."""
    real = {s: sp.Dummy(s.name, real=True) for s in symbols_of(exprs) if not s.is_real}
    back = {dummy: s for s, dummy in real.items()}
    entries = [
        differentiate(e.xreplace(real), real.get(x, x)).xreplace(back)
        for e in exprs
        for x in variables
    ]
    return sp.ImmutableMatrix(len(exprs), len(variables), entries)
