"""Solutions in closed form: linear systems, equations that a substitution makes linear, and chains
of those. That covers Malthus, Verhulst, Gompertz, Bernoulli, Riccati and Beverton–Holt."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from derivations.algebra.calculus import differentiate
from derivations.algebra.matrices import characteristic_coefficients
from derivations.algebra.polynomials import coefficients, generators_of
from derivations.algebra.powers import PowerRing
from derivations.conditions import Condition
from derivations.dynamics.flows import modes, real_form
from derivations.errors import UndecidedError
from derivations.names import fresh_symbol, split_order, steps_back
from derivations.proof.zero import is_zero
from derivations.solving.evident import defined, is_absurd, open_conditions, tidy
from derivations.steps import Derivation, Step, equation
from derivations.system import System, jacobian, on_parameters

_MOST_SOURCES = 5


@dataclass(frozen=True)
class Solution:
    """Each state's formula in the time, and the name that its value at time 0 has there."""

    values: Mapping[sp.Symbol, sp.Expr]
    initial: Mapping[sp.Symbol, sp.Symbol]


def solution(system: System) -> Derivation[Solution]:
    """The solution from any start. It holds from time 0 for as long as the conditions do."""
    solver = _Solver(system)
    uses = [
        (x, y)
        for x, f in zip(system.states, system.rhs, strict=True)
        for y in system.states
        if f.has(y)
    ]
    if not system.jacobian().has(*system.states):
        blocks = [list(system.states)] if not system.jacobian().has(system.time) else []
    else:
        blocks = []
    for block in blocks or sp.utilities.iterables.strongly_connected_components(
        (system.states, uses)
    ):
        solver.solve([x for x in system.states if x in block])
    values = {x: solver.values[x] for x in system.states}
    needs = _proved(system, values, solver)
    shown = tuple(equation(x, v) for x, v in values.items() if x not in system.auxiliary)
    step = Step("Put back, this satisfies the equations and has the right values at time 0", shown)
    return Derivation(Solution(values, solver.initial), (*solver.steps, step), needs)


def _proved(
    system: System, values: Mapping[sp.Symbol, sp.Expr], solver: "_Solver"
) -> tuple[Condition, ...]:
    """Put the formulas back, and give the conditions under which they hold."""
    time = system.time
    # A map's time is whole, so aᵗ is real for any a: a quantity that each step multiplies by a.
    powers = {
        p for v in values.values() for p in v.atoms(sp.Pow) if system.discrete and p.exp.has(time)
    }
    stand_ins: dict[sp.Expr, sp.Dummy] = {}
    hidden = {}
    for power in sp.ordered(powers):
        whole, rest = (power.exp / time).as_numer_denom()
        hidden[power] = stand_ins.setdefault(power.base ** (1 / rest), sp.Dummy(real=True)) ** whole
    values = {x: v.xreplace(hidden) for x, v in values.items()}
    later = {time: time + 1} | {z: base * z for base, z in stand_ins.items()}
    first = {time: sp.S.Zero} | dict.fromkeys(stand_ins.values(), sp.S.One)
    along = (c.substitute(values) for c in system.domain)
    needs = open_conditions(
        (*solver.needs, *along, *defined(values.values(), solver.given)), solver.given
    )
    for state, rate in zip(system.states, system.rhs, strict=True):
        formula = values[state]
        moved = formula.xreplace(later) if system.discrete else differentiate(formula, time)
        assume = (*solver.given, *needs)
        at_start = [c.substitute(first) for c in assume]
        if (
            any(is_absurd(c, solver.given) for c in at_start)
            or not is_zero(moved - rate.xreplace(values), assume)
            or not is_zero(formula.xreplace(first) - solver.initial[state], at_start)
        ):
            raise UndecidedError(f"a formula for {state} was found, but could not be proved")
    return tuple(c.substitute({z: base**time for base, z in stand_ins.items()}) for c in needs)


class _Solver:
    def __init__(self, system: System) -> None:
        self.system, self.time = system, system.time
        self.initial: dict[sp.Symbol, sp.Symbol] = {}
        for state in system.states:
            base, order = split_order(state)
            stem = base.name + ("_" if base.name[-1].isdigit() else "") + "0"
            name = (
                stem + order
                if not order.startswith("[")
                else f"{base.name}_back{steps_back(order)}"
            )
            taken = (*system.states, *system.parameters, *self.initial.values())
            self.initial[state] = fresh_symbol([name, f"{base.name}_start"], taken)
        at_start = [
            c.substitute(self.initial) for c in system.conditions if not c.expr.has(self.time)
        ]
        self.given = tuple(dict.fromkeys((*on_parameters(system), *at_start)))
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.needs: list[Condition] = []
        self.steps: list[Step] = []

    @property
    def assume(self) -> tuple[Condition, ...]:
        return (*self.given, *self.needs)

    def solve(self, block: Sequence[sp.Symbol]) -> None:
        """Solve for states that depend only on each other, and on those already solved."""
        rates = [self.system.rhs[self.system.states.index(x)].xreplace(self.values) for x in block]
        matrix = jacobian(rates, block).applyfunc(tidy)
        starts = sp.Matrix([self.initial[x] for x in block])
        names = ", ".join(x.name for x in block)
        if not matrix.has(*block):
            forcing = (sp.Matrix(rates) - matrix * sp.Matrix(block)).applyfunc(tidy)
            self.steps.append(
                Step(f"The equations of {names} are linear, with the matrix", (matrix,))
            )
            self.values.update(zip(block, self._linear(matrix, forcing, starts), strict=True))
        elif len(block) > 1 or not self._substituted(block[0], rates[0]):
            raise UndecidedError(
                f"no closed form was found: the equations of {names} are not linear, "
                "and no substitution that was tried makes them so"
            )

    def _substituted(self, x: sp.Symbol, rate: sp.Expr) -> bool:
        v = fresh_symbol(["v", "w"], (*self.system.states, *self.system.parameters, self.time))
        start = {x: self.initial[x]}
        # This takes each factor as positive. The proof at the end does not.
        rate = sp.expand_power_base(sp.expand_log(rate, force=True), force=True)
        for forward, back, needs in _substitutions(x, v, rate, self.time, self.assume):
            moved = forward.xreplace({x: rate}) if self.system.discrete else forward.diff(x) * rate
            inside = (*self.assume, *needs)
            inner, new = x, forward
            if not needs and back.is_rational_function(v):
                moved, inner, new = tidy(moved.xreplace({x: back}), inside), v, v
            slope = tidy(moved.diff(inner) / new.diff(inner), inside)
            if slope.has(inner) or (rest := tidy(moved - slope * new, inside)).has(inner):
                continue
            self.needs += [c.substitute(start) for c in needs]
            (linear,) = self._linear(
                sp.Matrix([slope]), sp.Matrix([rest]), sp.Matrix([forward.xreplace(start)])
            )
            self.needs += [Condition(linear, ">")] * (forward.is_Pow and bool(needs))
            value = back.xreplace({v: linear})
            self.values[x] = tidy(value, self.assume) if back.is_rational_function(v) else value
            self.steps.append(
                Step(
                    "This substitution makes the equation linear",
                    (equation(v, forward), slope * v + rest),
                )
            )
            return True
        return False

    def _linear(self, matrix: sp.Matrix, forcing: sp.Matrix, start: sp.Matrix) -> list[sp.Expr]:
        """x′ = A x + g. A g that solves linear equations joins A as more states.

        Any other is taken by variation of constants.
        """
        time, size = self.time, matrix.rows
        varying = matrix.has(time) or forcing.has(time)
        if (varying and self.system.discrete) or (matrix.has(time) and size > 1):
            raise UndecidedError(f"no closed form was found: the coefficients depend on {time}")
        if any(forcing) and not varying:
            still = sp.Matrix([[0] * size + [int(self.system.discrete)]])
            whole = matrix.row_join(forcing).col_join(still)
            return self._linear(whole, sp.zeros(size + 1, 1), start.col_join(sp.ones(1)))[:size]
        if any(forcing) and not matrix.has(time) and (source := _as_linear(forcing, time)):
            functions, rows = source
            whole = matrix.col_join(sp.zeros(len(functions), size)).row_join(rows)
            first = start.col_join(functions.xreplace({time: sp.S.Zero}))
            return self._linear(whole, sp.zeros(whole.rows, 1), first)[:size]
        if matrix.has(time):
            terms = [(sp.exp(self._integral(matrix[0])), sp.eye(1))]
            undo = sp.Matrix([1 / terms[0][0]])
        else:
            roots, needs = real_form(
                characteristic_coefficients(matrix), self.assume, signed=self.system.discrete
            )
            if any(root.real.has(sp.CRootOf) for root in roots):
                raise UndecidedError("no closed form was found: the roots have no short formula")
            self.needs += needs
            terms = [
                (m.function, m.matrix)
                for m in modes(matrix, roots, time, self.system.discrete, self.assume)
            ]
            undo = sum((f.xreplace({time: -time}) * m for f, m in terms), sp.zeros(size))
        driven = (undo * forcing).applyfunc(self._integral) if any(forcing) else sp.zeros(size, 1)
        return [
            sp.Add(*(f * tidy((m * start)[i], self.assume) for f, m in terms))
            + tidy(sp.Add(*(f * (m * driven)[i] for f, m in terms)), self.assume)
            for i in range(size)
        ]

    def _integral(self, expr: sp.Expr) -> sp.Expr:
        """From 0 to the time, for general values of the parameters."""
        total = sp.S.Zero
        for term in sp.Add.make_args(sp.expand(expr)):
            factor, moving = term.as_independent(self.time, as_Add=False)
            total += factor * sp.integrate(sp.powsimp(moving), self.time, conds="none")
        total = total.replace(
            sp.Piecewise, lambda *cases: next(c.expr for c in cases if not c.cond.has(sp.Eq))
        )
        first = total.xreplace({self.time: sp.S.Zero})
        if total.has(sp.Integral, sp.I) or first.has(sp.nan, sp.zoo):
            raise UndecidedError("no closed form was found: an integral over time has none")
        return total - first


def _as_linear(forcing: sp.Matrix, time: sp.Symbol) -> tuple[sp.Matrix, sp.Matrix] | None:
    """A few functions φ of the time, and the constant matrix that gives (`forcing`, φ′) from φ."""
    functions: list[sp.Expr] = []
    exprs, rows = list(forcing), []
    for expr in exprs:  # it grows as the loop runs
        row: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(sp.expand(expr)) if expr != 0 else ():
            weight, function = term.as_independent(time, as_Add=False)
            row[function] = row.get(function, sp.S.Zero) + weight
            if function not in functions:
                functions.append(function)
                exprs.append(function.diff(time))
        if len(functions) > _MOST_SOURCES:
            return None
        rows.append(row)
    return sp.Matrix(functions), sp.Matrix([[row.get(f, 0) for f in functions] for row in rows])


def _substitutions(
    x: sp.Symbol, v: sp.Symbol, rate: sp.Expr, time: sp.Symbol, assume: Sequence[Condition]
) -> Iterator[tuple[sp.Expr, sp.Expr, tuple[Condition, ...]]]:
    """v in terms of x, x in terms of v, and what they need."""
    positive = (Condition(x, ">"),)
    yield 1 / x, 1 / v, ()
    yield sp.log(x), sp.exp(v), positive
    for power in sorted(sp.expand(rate).atoms(sp.Pow), key=sp.default_sort_key):
        if power.base == x and not power.exp.has(x, time):
            for k in (1 - power.exp, -power.exp):
                yield x**k, v ** (1 / k), positive
    for part in generators_of([rate]):
        if isinstance(part, sp.exp) and (k := part.args[0].diff(x)) != 0 and not k.has(x, time):
            yield sp.exp(-k * x), -sp.log(v) / k, ()
    ring = PowerRing.of([rate], first=[x])
    terms = coefficients(ring.numerator(rate), 0)[::-1]
    if len(terms) == 3 and rate.is_polynomial(x):  # Riccati's equation, from a constant solution
        monic = tuple(ring.quotient(c, terms[0]) for c in terms)
        if not any(c.has(time) for c in monic):
            (root, *_), needs = real_form(monic, assume)
            if root.imaginary == 0:
                yield 1 / (x - root.real), root.real + 1 / v, ()
            else:
                angle = sp.atan((x - root.real) / root.imaginary)
                yield angle, root.real + root.imaginary * sp.tan(v), tuple(needs)
