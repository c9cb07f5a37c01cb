"""Changes of variables, and the linear part of a system in its new variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derivations.algebra.matrices import solve_linear
from derivations.algebra.powers import parts_of
from derivations.conditions import Condition, domain_of
from derivations.dynamics.corners import smooth_jacobian
from derivations.errors import InputError, UndecidedError
from derivations.names import split_order, steps_back, with_order
from derivations.proof.zero import is_zero
from derivations.solving.closed_forms import ClosedForm, solve_in_formulas
from derivations.solving.evident import defined, open_conditions, tidy
from derivations.steps import Derivation, Step, equation
from derivations.system import System, jacobian, symbols_of

Pair = tuple[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Changed:
    """The `system` in its new names, and a formula in those for each `old` name that has gone."""

    system: System
    old: Mapping[sp.Symbol, sp.Expr]


def equations_of(system: System) -> tuple[sp.Eq, ...]:
    """For display. The rows that only say that b′ is the rate of b are left out."""
    rows = []
    for state, rate in zip(system.states, system.rhs, strict=True):
        base, order = split_order(state)
        if system.discrete and not order:
            rows.append(equation(with_order(state, f"[{system.time}+1]"), rate))
        elif not system.discrete and rate != with_order(state, "'"):
            rows.append(equation(sp.Derivative(base, (system.time, len(order) + 1)), rate))
    return tuple(rows)


def change_variables(
    system: System,
    change: Sequence[Pair],
    states: Sequence[sp.Symbol] | None = None,
    time: sp.Symbol | None = None,
) -> Derivation[Changed]:
    """The system for the new `states` and `time`, which `change` ties to the old names.

    Each equation of the change may be written in either direction. Those that hold neither a state
    nor the time define parameters. Old states that the change does not fix stay in the system.
    """
    work = _Change(system, change, states, time)
    work.prolong()
    options = [work.in_new_names(branch) for branch in work.inverses()]
    changed, needs = options[0]
    for other, _ in options[1:]:
        pairs = zip(changed.system.rhs, other.system.rhs, strict=True)
        if other.system.states != changed.system.states or not all(
            is_zero(a - b) for a, b in pairs
        ):
            raise UndecidedError(
                "the change can be undone in several ways, which give different equations; "
                "choose one with `assume`, or write the old names in terms of the new"
            )
        # Every way gives these equations, so what singles out one way is not assumed.
        shared = tuple(c for c in changed.system.assume if c in other.system.assume)
        changed = replace(changed, system=replace(changed.system, assume=shared))
    rule = "One step of the map" if system.discrete else "The chain rule"
    steps = (
        Step("The change is", tuple(equation(*pair) for pair in change)),
        Step("Solved for the old names", tuple(equation(*pair) for pair in changed.old.items())),
        Step(f"{rule} gives, checked against the old equations", equations_of(changed.system)),
    )
    return Derivation(changed, steps, needs)


def linearise(
    system: System,
    change: Sequence[Pair],
    states: Sequence[sp.Symbol] | None = None,
    time: sp.Symbol | None = None,
) -> Derivation[Changed]:
    """Taylor's first order about zero in the new states. Off an equilibrium a constant stays."""
    full = change_variables(system, change, states, time)
    new = full.result.system
    origin = dict.fromkeys(new.states, sp.S.Zero)
    assume = [c for c in new.conditions if not c.expr.has(*new.states)]
    matrix = smooth_jacobian(new, origin, assume)
    constants = [tidy(f.xreplace(origin), assume) for f in new.rhs]
    rhs = tuple(sp.Matrix(constants) + matrix * sp.Matrix(new.states))
    linear = replace(new, rhs=rhs, domain=tuple(c for c in new.domain if c in assume))
    rest = "" if not any(constants) else ", which is no equilibrium"
    step = Step(f"To first order about zero{rest}", equations_of(linear))
    needs = (*full.conditions, *defined(rhs, assume))
    return Derivation(Changed(linear, full.result.old), (*full.steps, step), needs)


class _Change:
    def __init__(
        self,
        system: System,
        change: Sequence[Pair],
        states: Sequence[sp.Symbol] | None,
        time: sp.Symbol | None,
    ) -> None:
        self.system = system
        self.written = [c for pair in change for side in pair for c in domain_of(side)]
        self.known = {*system.states, system.time, *system.parameters}
        gaps = [left - right for left, right in change]
        self.ties = [g for g in gaps if g.has(*system.states)]
        clocks = [g for g in gaps if g not in self.ties and g.has(system.time)]
        self.constants = [g for g in gaps if g not in (*self.ties, *clocks)]
        self.known |= set(symbols_of(self.constants))
        if len(clocks) > 1 or (clocks and system.discrete):
            raise InputError("change: an ODE's time may have one equation, and a map's none")
        self.time = time or (self._new_name(clocks[0], "time") if clocks else system.time)
        self.clock = clocks[0] if clocks and self.time != system.time else None
        if system.discrete:
            self.time = system.time
        elif self.time != system.time and not (
            self.clock is not None and self.clock.has(self.time)
        ):
            raise InputError(f"change: no equation ties {self.time} to {system.time}; add one")
        self.known.add(self.time)
        if states is None:
            names = list({x: 0 for g in self.ties for x in symbols_of([g]) if x not in self.known})
            states = (
                names
                if len(names) <= len(self.ties)
                else [self._new_name(g, "state") for g in self.ties]
            )
        self.wanted = list(dict.fromkeys(states))
        self.new = [
            x for x in self.wanted if x not in system.states and any(g.has(x) for g in self.ties)
        ]
        self.labels: dict[sp.Symbol, sp.Symbol] = {}
        """Stand-ins for the new b′, which may have the name of an old one."""
        for state in self.wanted:
            if split_order(state)[0] not in (*self.new, *system.states):
                raise InputError(f"change: no equation ties {state} to the old states; add one")

    def _new_name(self, gap: sp.Expr, what: str) -> sp.Symbol:
        names = [x for x in symbols_of([gap]) if x not in self.known]
        if len(names) != 1:
            raise InputError(f"change: cannot tell the new {what} in {gap} = 0; name it")
        return names[0]

    def prolong(self) -> None:
        """Tie the new y′ or y[t-1] to the old states, where the change itself does not."""
        old = self.system
        silent = [split_order(x) for x in old.auxiliary if not any(g.has(x) for g in self.ties)]
        asked = [split_order(x) for x in self.wanted if x not in self.new]
        orders = [(base, order) for base, order in asked if order and base in self.new]
        if not orders:
            moved = [x for x in old.states if any(g.has(x) for g in self.ties)]
            partner = dict(zip(moved, self.new, strict=False))
            orders = [(partner[base], order) for base, order in silent if base in partner]
        if self.clock is not None:
            orders += [(x, order) for x, order in silent if not any(g.has(x) for g in self.ties)]
        ties = list(self.ties)
        for base, order in sorted(orders, key=lambda pair: len(pair[1])):
            label = sp.Dummy(base.name + order, real=True)
            if old.discrete:
                earlier = {x: with_order(x, order) for x in (*old.states, *self.new)}
                earlier[old.time] = old.time - steps_back(order)
                self.ties += [g.xreplace(earlier) for g in ties if g.has(base)]
                label = earlier[base]
                self.ties = list(dict.fromkeys(self.ties))
            else:
                stand_ins = {name: dummy for dummy, name in self.labels.items()}
                below = with_order(base, order[:-1])
                self.ties.append(label - self._rates()[stand_ins.get(below, below)])
                self.labels[label] = with_order(base, order)
            self.new.append(label)

    def _speed(self) -> sp.Expr:
        """d(old time)/d(new time)."""
        if self.clock is None:
            return sp.S.One
        return -self.clock.diff(self.time) / self.clock.diff(self.system.time)

    def _drift(self) -> sp.Matrix:
        """How the ties change in the new time while the new states stand still."""
        old = self.system
        drift = (
            jacobian(self.ties, (*old.states, old.time)) * sp.Matrix([*old.rhs, 1]) * self._speed()
        )
        return drift if self.clock is None else drift + jacobian(self.ties, [self.time])

    def _rates(self) -> dict[sp.Symbol, sp.Expr]:
        """Each state's rate in the new time, or its next value, in old and new names mixed."""
        old = self.system
        rates = {x: f * self._speed() for x, f in zip(old.states, old.rhs, strict=True)}
        if not self.new:
            return rates
        if old.discrete:
            forward = solve_in_formulas(self.ties, self.new, old.conditions).branches
            if len(forward) != 1 or forward[0].free:
                raise UndecidedError("the change gives no single formula for the new states")
            after = rates | {old.time: old.time + 1}
            return rates | {u: v.xreplace(after) for u, v in forward[0].values.items()}
        try:
            inverse = solve_linear(jacobian(self.ties, self.new), -sp.eye(len(self.ties)))
        except UndecidedError:
            names = ", ".join(x.name for x in self.new)
            raise InputError(
                f"change: it does not determine {names}; give an equation for each"
            ) from None
        return rates | dict(zip(self.new, inverse * self._drift(), strict=True))

    def inverses(self) -> tuple[ClosedForm, ...]:
        """The ways to write the old names in the new."""
        old = self.system
        gaps = [*self.ties, *self.constants, *([] if self.clock is None else [self.clock])]
        stay = [x for x in self.wanted if x not in self.labels.values()]
        unknowns = [x for x in old.states if x not in stay and any(g.has(x) for g in self.ties)]
        unknowns += [] if self.clock is None else [old.time]
        # A parameter that several equations hold is likely to cancel, so another is solved for.
        # Where that leaves a choice of roots, the new parameters are written in the old.
        for originals in (old.parameters, ()):
            solved = list(unknowns)
            for gap in self.constants:
                names = [x for x in symbols_of([gap]) if x not in solved]
                inside = [g for g in parts_of([gap]) if g.args]
                names.sort(
                    key=lambda p: (
                        p not in originals,
                        p in old.parameters,
                        sum(g.has(p) for g in gaps),
                        any(g.has(p) for g in inside),
                    )
                )
                solved += names[:1]
            found = solve_in_formulas(gaps, solved, (*old.conditions, *self.written))
            choices = {
                tuple(b.values.get(p) for p in solved[len(unknowns) :]) for b in found.branches
            }
            if (
                len(choices) == 1
                and found.complete
                and not any(b.equations for b in found.branches)
            ):
                return found.branches
        listed = ", ".join(x.name for x in unknowns)
        raise UndecidedError(
            f"the change could not be solved for {listed}; write the old names in terms of the new"
        )

    def in_new_names(self, branch: ClosedForm) -> tuple[Changed, tuple[Condition, ...]]:
        old, values = self.system, branch.values
        assume = [c.substitute(values) for c in (*old.assume, *self.written)]
        domain = [c.substitute(values) for c in old.domain]
        # What makes an inverse real, such as u >= 0 for u = √x, holds by the new name's meaning.
        assume += [c for c in branch.conditions if c.relation != "!="]
        known = (*assume, *domain)
        rates = self._rates()
        states = [*self.new, *(x for x in old.states if x not in values)]
        rhs = {x: readable(rates[x].xreplace(values), known) for x in states}
        for state in (x for x in old.states if x in values):
            formula = values[state]
            if old.discrete:
                moved = formula.xreplace(rhs | {old.time: old.time + 1})
            else:
                moved = (jacobian([formula], (*states, self.time)) * sp.Matrix([*rhs.values(), 1]))[
                    0
                ]
            if not is_zero(moved - rates[state].xreplace(values), known):
                raise UndecidedError(
                    f"the change was not shown to carry the equation of {state}: "
                    "it may tie the old states together in a way that their equations do not keep"
                )
        needs = open_conditions((*branch.conditions, *defined(rhs.values(), known)), known)
        named = [self.labels.get(x, x) for x in states]
        bases = [split_order(x)[0] for x in named]
        order = sorted(
            range(len(named)),
            key=lambda k: ([*self.wanted, *bases].index(bases[k]), named[k] != bases[k]),
        )
        system = System(
            tuple(named[k] for k in order),
            tuple(rhs[states[k]].xreplace(self.labels) for k in order),
            self.time,
            old.discrete,
            tuple(
                dict.fromkeys(
                    Condition(tidy(c.expr).xreplace(self.labels), c.relation) for c in assume
                )
            ),
            tuple(c.substitute(self.labels) for c in (*domain, *needs)),
            tuple(x for x in named if split_order(x)[1]),
        )
        changed = Changed(system, {x: v.xreplace(self.labels) for x, v in values.items()})
        return changed, tuple(c.substitute(self.labels) for c in needs)


def readable(rate: sp.Expr, assume: Sequence[Condition]) -> sp.Expr:
    """As one fraction or term by term, whichever is shorter."""
    terms = sp.Add(*(tidy(term, assume) for term in _terms(rate)))
    return min(tidy(rate, assume), terms, key=sp.count_ops)


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of the outermost sum, each with the factors that stand before that sum."""
    sums = [factor for factor in sp.Mul.make_args(expr) if factor.is_Add]
    if len(sums) != 1:
        return [expr]
    factor = sp.Mul(*(f for f in sp.Mul.make_args(expr) if not f.is_Add))
    return [factor * term for term in sums[0].args]
