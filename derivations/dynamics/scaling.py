"""Nondimensionalisation: each scaling that leaves the equations as they are removes a parameter.

The exponents of those scalings are the integer null space of the conditions that terms of a sum
scale alike. The method is Hubert and Labahn's.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from derivations.algebra.matrices import null_space
from derivations.conditions import Condition
from derivations.dynamics.changes import equations_of
from derivations.errors import InputError, UndecidedError, unknown
from derivations.names import fresh_symbol, split_order, with_order
from derivations.proof.zero import is_zero
from derivations.solving.evident import is_evident, open_conditions
from derivations.steps import Derivation, Step, equation
from derivations.system import System

_MOST_CHOICES = 300

Units = dict[sp.Symbol, sp.Expr]
"""Each name's unit, as a product of powers of the parameters that are removed."""


@dataclass(frozen=True)
class Scaling:
    """The `system` without the `removed` parameters, and each of its `new` names in the old."""

    system: System
    new: Mapping[sp.Symbol, sp.Expr]
    removed: tuple[sp.Symbol, ...]


def nondimensionalise(
    system: System,
    remove: Sequence[sp.Symbol] = (),
    names: Mapping[sp.Symbol, sp.Symbol] | None = None,
) -> Derivation[Scaling]:
    """Scale away as many parameters as can be, those in `remove` among them.

    The others are chosen so that the exponents are whole and small. `names` maps old to new.
    """
    variables = (*system.parameters, *system.states, system.time)
    symmetries = _symmetries(system, variables)
    removed, units = _choose(system, symmetries, variables, tuple(dict.fromkeys(remove)))
    if not removed:
        step = Step("No scaling of states and time changes a parameter, so none can be removed.")
        return Derivation(Scaling(system, {}, ()), (step,))
    renamed = _names(system, {v: u for v, u in units.items() if v not in removed}, names or {})
    positive = [Condition(p, ">") for p in removed]
    old = {v: units[v] * renamed[v] for v in renamed}
    plain = renamed | dict.fromkeys(removed, sp.S.One)
    rhs = tuple(f.xreplace(plain) for f in system.rhs)
    assume, domain = (
        open_conditions((c.substitute(old) for c in group), positive)
        for group in (system.assume, system.domain)
    )
    for state, before, after in zip(system.states, system.rhs, rhs, strict=True):
        moved = before.xreplace(old) * units[system.time] / units[state]
        if not is_zero(moved - after, (*positive, *assume, *domain)):
            raise UndecidedError(f"the scaled equation of {state} could not be proved")
    scaled = System(
        tuple(renamed[x] for x in system.states),
        rhs,
        renamed[system.time],
        system.discrete,
        tuple(c for c in assume if not c.expr.has(*removed)),
        tuple(c for c in domain if not c.expr.has(*removed)),
        tuple(renamed[x] for x in system.auxiliary),
    )
    order = (*system.states, system.time, *system.parameters)
    new = {
        renamed[v]: v / units[v]
        for v in order
        if v in renamed and v not in system.auxiliary and renamed[v] != v
    }
    steps = (
        Step(
            f"The equations keep their form when {', '.join(v.name for v in variables)} "
            "are scaled by powers of one number, with the exponents in any of these rows",
            (sp.ImmutableMatrix(symmetries),),
        ),
        Step(
            f"With {', '.join(p.name for p in removed)} as units, put",
            tuple(equation(*pair) for pair in new.items()),
        ),
        Step("By the chain rule, the equations become", equations_of(scaled)),
    )
    needs = open_conditions(positive, system.conditions)
    return Derivation(Scaling(scaled, new, removed), steps, needs)


def _symmetries(system: System, variables: Sequence[sp.Symbol]) -> sp.Matrix:
    """A basis, in rows, of the scalings that move a parameter."""
    exponents = {v: sp.Dummy() for v in variables}
    equal: list[sp.Expr] = [exponents[system.time]] if system.discrete else []

    def weight(expr: sp.Basic) -> sp.Expr:
        if expr.is_Symbol or expr.is_number:
            return exponents.get(expr, sp.S.Zero)
        if isinstance(expr, sp.Piecewise):
            for relation in expr.atoms(sp.Rel):
                weight(relation.lhs - relation.rhs)
            return alike([value for value, _ in expr.args])
        if expr.is_Mul:
            return sp.Add(*map(weight, expr.args))
        if isinstance(expr, sp.Add | sp.Max | sp.Min | sp.Abs):
            return alike(expr.args)
        if expr.is_Pow:
            equal.append(weight(expr.exp))
            return weight(expr.base) * expr.exp
        equal.extend(map(weight, expr.args))
        return sp.S.Zero

    def alike(terms: Sequence[sp.Expr]) -> sp.Expr:
        first, *others = [weight(term) for term in terms if term != 0]
        equal.extend(other - first for other in others)
        return first

    for state, rate in zip(system.states, system.rhs, strict=True):
        if rate != 0:
            equal.append(weight(rate) + exponents[system.time] - exponents[state])
    # An exponent such as the n of xⁿ may take any value, so each of its powers gives a condition.
    rows: dict[tuple[int, sp.Expr], list[sp.Expr]] = {(-1, sp.S.One): [sp.S.Zero] * len(variables)}
    for i, form in enumerate(equal):
        for k, exponent in enumerate(exponents.values()):
            for part, number in sp.expand(form.diff(exponent)).as_coefficients_dict().items():
                rows.setdefault((i, part), [sp.S.Zero] * len(variables))[k] = number
    basis, pivots = sp.Matrix(null_space(sp.Matrix(list(rows.values())))).rref()
    moving = [basis.row(i) for i, k in enumerate(pivots) if k < len(system.parameters)]
    return sp.Matrix([row * sp.ilcm(1, *(e.q for e in row)) for row in moving])


def _choose(
    system: System,
    symmetries: sp.Matrix,
    variables: Sequence[sp.Symbol],
    remove: tuple[sp.Symbol, ...],
) -> tuple[tuple[sp.Symbol, ...], Units]:
    for parameter in remove:
        if parameter not in system.parameters:
            raise unknown("parameter", parameter.name, (p.name for p in system.parameters))

    def columns(chosen: Sequence[sp.Symbol]) -> sp.Matrix:
        return symmetries[:, [variables.index(p) for p in chosen]]

    if remove and (not symmetries or columns(remove).rank() < len(remove)):
        raise InputError(
            f"remove: no scaling removes {' and '.join(p.name for p in remove)}; "
            f"{symmetries.rows} can go, but none that is a pure number or a product of the others"
        )
    if not symmetries:
        return (), {}

    def choices(chosen: tuple[sp.Symbol, ...], start: int) -> Iterator[tuple[sp.Symbol, ...]]:
        if len(chosen) == symmetries.rows:
            yield chosen
            return
        for k, p in enumerate(system.parameters[start:], start + 1):
            if columns((*chosen, p)).rank() > len(chosen):
                yield from choices((*chosen, p), k)

    def cost(option: tuple[tuple[sp.Symbol, ...], sp.Matrix]) -> tuple[sp.Expr, ...]:
        chosen, powers = option
        unsigned = sum(not is_evident(Condition(p, ">"), system.conditions) for p in chosen)
        return sum(not e.is_Integer for e in powers), unsigned, sum(map(abs, powers))

    options = ((c, columns(c).solve(symmetries)) for c in islice(choices(remove, 0), _MOST_CHOICES))
    chosen, powers = min(options, key=cost)
    units = (sp.Mul(*map(sp.Pow, chosen, powers.col(k))) for k in range(len(variables)))
    return chosen, dict(zip(variables, units, strict=True))


def _names(
    system: System, units: Units, wished: Mapping[sp.Symbol, sp.Symbol]
) -> dict[sp.Symbol, sp.Symbol]:
    """τ for the time, a small letter for a state in capitals, and else a hat."""
    taken = {*system.parameters, *system.states, system.time}
    for old, new in wished.items():
        if old not in units or old in system.auxiliary:
            raise unknown("name to replace", old.name, (v.name for v in units))
        if new in taken:
            raise InputError(f"names: {new} is in use; choose another name for {old}")
        taken.add(new)
    renamed = dict(wished)
    for old in sorted(units.keys() - wished.keys(), key=lambda v: (v in system.auxiliary, v.name)):
        base, order = split_order(old)
        if old in system.auxiliary:
            renamed[old] = with_order(renamed[base], order)
        elif units[old] == 1:
            renamed[old] = old
        else:
            first = (
                ["tau", "s"] if old == system.time else [old.name.lower()] * (old in system.states)
            )
            first = [name for name in first if name not in ("pi", "e")]
            renamed[old] = fresh_symbol([*first, f"{old.name.replace(chr(39), 'p')}_hat"], taken)
        taken.add(renamed[old])
    return renamed
