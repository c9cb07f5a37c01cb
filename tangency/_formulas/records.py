"""What a reader needs to know, and what it gives back."""

from dataclasses import dataclass, replace

import sympy as sp

from derivations.conditions import Condition


@dataclass(frozen=True)
class Scope:
    """What the names in a formula can mean. All names are canonical (`rho`, `N1`)."""

    declared: frozenset[str] = frozenset()
    """States, and what `let`, `assume`, `at` or `rounded` name."""
    states: frozenset[str] = frozenset()
    """Names on which a prime is a derivative."""
    functions: frozenset[str] = frozenset()
    """The model's own functions, such as `m` in `m(6)`. They become `sympy.Function(name)`."""
    imaginary: bool = False
    """Whether an undeclared `i` is the imaginary unit."""
    time: str = "t"
    """What the states depend on: `tau` in `du/dtau`, `n` in `x[n+1]`."""
    discrete: bool = False
    """Whether the states are those of a map, so that `x_t` is the state `x`."""
    defined: frozenset[str] = frozenset()
    """The names in `let`. They may depend on the states."""

    def with_state_values(self) -> "Scope":
        """The scope in which `x(0)` is the value of the state x at a time."""
        return replace(self, functions=self.functions | self.states)


@dataclass(frozen=True)
class Formula:
    """One side of an equation, or a formula on its own."""

    text: str
    expr: sp.Expr
    domain: tuple[Condition, ...] = ()
    """Where it is real and finite as written. `x/x` keeps x != 0 here, though `expr` is 1."""
    unit: sp.Rational | None = None
    """For a printed decimal, such as `-0.3840` or `32.`: one unit in its last place."""


@dataclass(frozen=True)
class Chain:
    """`a = b`, `a = b = c` or `0 < p <= 1`. A lone formula has one side and no operator."""

    text: str
    sides: tuple[Formula, ...]
    operators: tuple[str, ...]
    """One of `= < <= > >= !=` between each side and the next."""


NO_NAMES = Scope()
