"""A declared model."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import InputError, located, unknown
from derivations.system import System, symbols_of
from tangency._arguments import At, Name, listed
from tangency._formulas import Formula, Scope, plain, read_assumption, read_symbol
from tangency._formulas.definitions import expanded, in_full, uses
from tangency._formulas.domains import UNDEFINED, substituted, unsettled, with_values
from tangency._formulas.foreign import conditions_of, formula_of, name_of
from tangency._formulas.names import symbol, unprimed
from tangency._limits import DIFFERENTIATED_SIZE, ORDER, check_size, substitute

if TYPE_CHECKING:
    from derivations.demography.life_table import LifeTable


@dataclass(frozen=True, repr=False)
class Model:
    """Equations, a life table or a projection matrix, with definitions and assumptions.

    Make one with `tangency.model`, or take one from `tangency.load`.
    """

    name: str = ""
    system: System | None = None
    definitions: tuple[tuple[sp.Symbol, Formula], ...] = ()
    """`let` in full, each with its domain."""
    assume: tuple[Condition, ...] = ()
    life_table: "LifeTable | None" = None
    matrix: sp.ImmutableMatrix | None = None
    scope: Scope = field(default_factory=Scope)
    own: tuple[tuple[sp.Symbol, sp.Symbol], ...] = ()
    """The symbol that text gives, and the user's own SymPy symbol of that name."""

    @property
    def let(self) -> dict[sp.Symbol, sp.Expr]:
        """Each defined name, in terms of states and parameters alone."""
        return {name: value.expr for name, value in self.definitions}

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return self.system.states if self.system else ()

    @property
    def rhs(self) -> tuple[sp.Expr, ...]:
        """The rate of change of each state or, for a map, its next value."""
        return self.system.rhs if self.system else ()

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The names in the equations, table or matrix that can take a value, in order of name.

        A model that has none of these has the names in its definitions and assumptions.
        """
        if self.system:
            return self.system.parameters
        population = self.life_table or self.matrix
        if population is None:
            return symbols_of([*self.let.values(), *(c.expr for c in self.assume)])
        parts = (substitute(s, self.let) for s in population.free_symbols)
        return symbols_of(parts)

    def require_system(self) -> System:
        if self.system is None:
            which = f"the model '{self.name}'" if self.name else "the model"
            raise InputError(f"{which} has no equations; give it some, or choose another model")
        return self.system

    def resolve(self, formula: Formula) -> Formula:
        """`formula` in the model's own symbols, with `let` put in.

        A derivative that is no state, such as dS/dt, becomes what the equations say it is.
        """
        formula = substituted(formula, dict(self.own)) if self.own else formula
        formula = expanded(formula, self._definitions)
        rates = {s: rate for s in uses(formula) if (rate := self._rate(s)) is not None}
        if not rates:
            return formula
        domain = self.require_system().domain
        return expanded(formula, {s: Formula("", rate, domain) for s, rate in rates.items()})

    def symbol(self, name: Name) -> sp.Symbol:
        """The model's symbol of this name, in any spelling."""
        if not isinstance(name, str | sp.Symbol | sp.core.function.AppliedUndef):
            raise InputError(f"expected a name or a symbol, not {type(name).__name__}")
        wanted = read_symbol(name).name if isinstance(name, str) else name_of(name)
        if wanted not in self._symbols:
            raise unknown("name", wanted, self._symbols)
        return self._symbols[wanted]

    def state(self, name: Name) -> sp.Symbol:
        if (state := self.symbol(name)) not in self.states:
            raise InputError(f"'{state}' is no state; name one that has an equation")
        return state

    def expression(self, value: Any) -> sp.Expr:
        """Text, a number or a SymPy expression as an exact formula in the model's symbols."""
        return self.resolve(formula_of(value, self.scope)).expr

    def values(self, at: At) -> dict[sp.Symbol, sp.Expr]:
        """`at` as exact values for the model's symbols. One value may use another."""
        if at is None:
            return {}
        if not hasattr(at, "items"):
            raise InputError('at: expected a mapping from names to values, such as {"q": 10}')
        given: dict[sp.Symbol, Formula] = {}
        for name, value in at.items():
            with located("at"):
                key = self.symbol(name)
                if key in self._definitions:
                    raise InputError(f"'{key}' is defined in 'let'; give values to the names in it")
                if key in given:
                    raise InputError(f"'{key}' is given twice; keep one")
            with located(f"at.{key}"):
                given[key] = self.resolve(formula_of(value, self.scope))
        values = {}
        for key, value in in_full(given, "at").items():
            if value.expr.has(*UNDEFINED, sp.I) or any(c.expr.is_Rational for c in value.domain):
                raise InputError(f"at.{key}: the value is not real and finite; give one that is")
            values[key] = value.expr
        return values

    def conditions(self, assume: Any) -> tuple[Condition, ...]:
        """Inequalities, as text or SymPy, in the model's symbols."""
        found: list[Condition] = []
        for item in listed(assume):
            read = read_assumption if isinstance(item, str) else conditions_of
            for condition in read(item, self.scope):
                value = self.resolve(Formula("", condition.expr))
                found += [replace(condition, expr=value.expr), *value.domain]
        return unsettled(found)

    def system_at(
        self,
        at: At = None,
        assume: Any = (),
        *,
        free: Iterable[str | sp.Symbol] | None = None,
    ) -> System:
        """The equations with values put in. With `free`, all other parameters need a value."""
        with located("assume"):
            system = self.require_system().assuming(self.conditions(assume))
        values = self.values(at)
        varied = None if free is None else [self.symbol(name) for name in listed(free)]
        for key in values:
            if key in (*system.states, system.time):
                raise InputError(f"at: '{key}' is no parameter; leave it out")
            if key in (varied or ()):
                raise InputError(f"at: '{key}' is to vary, so it can have no value; leave it out")
        with located("at"):
            system = with_values(system, values)
            for before in self.assume:
                after = before.substitute(values).expr
                if after.is_Rational and sp.sign(after) not in before.signs:
                    broken = plain(before.as_relational())
                    raise InputError(f"the values break the assumption {broken}; change either")
        if varied is not None and (missing := [p for p in system.parameters if p not in varied]):
            names = ", ".join(f"'{p}'" for p in missing)
            raise InputError(f"no value for the parameter {names}; give one in 'at'")
        return system

    def __repr__(self) -> str:
        parts = [repr(self.name)] if self.name else []
        parts += [f"states={self.states}"] if self.states else []
        return f"<Model {', '.join([*parts, f'parameters={self.parameters}'])}>"

    def _repr_latex_(self) -> str | None:
        if not (system := self.system):
            return None if self.matrix is None else f"$${sp.latex(self.matrix)}$$"
        time = sp.latex(system.time)
        left = rf"{{%s}}[{time} + 1]" if system.discrete else rf"\frac{{d %s}}{{d {time}}}"
        pairs = zip(system.states, system.rhs, strict=True)
        rows = (f"{left.replace('%s', sp.latex(x))} &= {sp.latex(f)}" for x, f in pairs)
        return r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"

    @cached_property
    def _definitions(self) -> dict[sp.Symbol, Formula]:
        return dict(self.definitions)

    @cached_property
    def _symbols(self) -> dict[str, sp.Symbol]:
        """Every name that the model knows."""
        exprs = [*self.states, *self.parameters, *(c.expr for c in self.assume)]
        exprs += [s for name, value in self.definitions for s in (name, *uses(value))]
        if self.system:
            exprs += [self.system.time, *(c.expr for c in self.system.domain)]
        own = dict(self.own)
        names = {user: read.name for read, user in self.own}
        found = {names.get(s, s.name): s for s in symbols_of(exprs)}
        return {n: own.get(symbol(n), symbol(n)) for n in sorted(self.scope.declared)} | found

    def _rate(self, name: sp.Symbol) -> sp.Expr | None:
        """For `x'` or `x[t+1]`, its value along the orbits. None for any other name."""
        system = self.system
        if system is None or name in system.states:
            return None
        if system.discrete:
            stem, order = name.name.removesuffix(f"[{self.scope.time}+1]"), 1
        else:
            stem, order = unprimed(name.name)
        if stem == name.name or stem not in self.scope.states | self.scope.defined:
            return None
        if order > ORDER:
            raise InputError(f"the order is past the limit of {ORDER}; lower it")
        flow = dict(zip(system.states, system.rhs, strict=True))
        expr = self.let.get(self._symbols[stem], self._symbols[stem])
        if system.discrete:
            return substitute(expr, flow)
        if stem in self.scope.defined and (
            name.name in self.scope.declared or name in self.parameters
        ):
            return None
        for _ in range(order):
            check_size(expr, DIFFERENTIATED_SIZE)
            expr = sp.Add(expr.diff(system.time), *(expr.diff(x) * f for x, f in flow.items()))
        return expr


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(
            f"expected a model, not {type(model).__name__}; "
            "make one with tangency.model(equations) or tangency.load(path).model()"
        )
    return model
