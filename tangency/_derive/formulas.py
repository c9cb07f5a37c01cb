"""The items that are formulas. Each function runs within its own time budget."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import sympy as sp

from derivations.algebra.powers import PowerRing
from derivations.conditions import Condition
from derivations.dynamics import equilibria, linear, oscillations
from derivations.dynamics.changes import equations_of
from derivations.dynamics.conservation import conservation_laws
from derivations.dynamics.elimination import Locus, bifurcation_condition
from derivations.dynamics.integrals import first_integrals
from derivations.dynamics.reproduction import reproduction_number
from derivations.dynamics.scaling import nondimensionalise
from derivations.dynamics.solutions import solution
from derivations.errors import UndecidedError
from derivations.solving.closed_forms import ClosedForm
from derivations.solving.evident import open_conditions
from derivations.solving.sign_rules import signs_of
from derivations.steps import Step, equation
from derivations.system import System
from numerics.diagram.curves import kinds_of
from tangency._derive.items import DIGITS, Descending, Item, Line, item

Formulas = Mapping[sp.Symbol, sp.Expr]

_SHORT = 80
"""The most operations in roots that are worth reading."""


def equalities(values: Formulas, system: System) -> tuple[sp.Eq, ...]:
    return tuple(equation(x, v) for x, v in values.items() if x not in system.auxiliary)


def _zeros(exprs: tuple[sp.Expr, ...], variables: tuple[sp.Symbol, ...] = ()) -> tuple[sp.Eq, ...]:
    sums = (Descending(*equilibria.by_powers(e, variables)) for e in exprs)
    return tuple(equation(polynomial, sp.S.Zero) for polynomial in sums)


def _named(**values: sp.Expr) -> tuple[sp.Eq, ...]:
    return tuple(equation(sp.Symbol(name), value) for name, value in values.items())


def scaled(system: System, title: str) -> Item:
    found = nondimensionalise(system)
    if not found.result.removed:
        return item(title, found)
    before, after = len(system.parameters), len(found.result.system.parameters)
    return item(
        title,
        found,
        Line("put", equalities(found.result.new, system), found.conditions),
        Line(f"which leaves {after} of {before} parameters", equations_of(found.result.system)),
    )


def conserved(system: System, title: str) -> Item:
    found = conservation_laws(system)
    return item(title, found, *(Line("", (law,)) for law in found.result))


def integrals(system: System, title: str) -> Item:
    found = first_integrals(system)
    curved = tuple(
        h for h in found.result if any(h.diff(x).has(*system.states) for x in system.states)
    )
    return item(title, found, *[Line("", curved, found.conditions)] * bool(curved))


def solved(system: System, title: str) -> Item:
    try:
        found = solution(system)
    except UndecidedError as error:
        return Item(title, steps=(Step(str(error)),))
    start = Line(
        f"where, at {system.time} = 0", tuple(equation(*p) for p in found.result.initial.items())
    )
    return item(
        title, found, Line("", equalities(found.result.values, system), found.conditions), start
    )


def at_rest(system: System, title: str) -> Item:
    found = equilibria.equilibrium_formulas(system)
    lines = []
    for k, branch in enumerate(found.result.branches, 1):
        free = ", ".join(x.name for x in branch.free)
        what = f" a family in {free}" if branch.dimension else f" each root {free}" * bool(free)
        math = (*_zeros(branch.equations, branch.free), *equalities(branch.values, system))
        lines.append(Line(f"({k}){what or ' at'}", math, branch.conditions))
    none = "there are no others" if lines else "there are none inside the assumptions"
    ending = (
        Line(none, (), found.conditions) if found.result.complete else Line("there may be more")
    )
    return item(title, found, *lines, ending)


def _explicit(system: System) -> Iterator[tuple[int, ClosedForm, System]]:
    for k, branch in enumerate(equilibria.equilibrium_formulas(system).result.branches, 1):
        if not branch.free:
            yield k, branch, system.assuming(branch.conditions)


def stability(system: System, title: str) -> Item:
    lines: list[Line] = []
    steps: list[Step] = []
    results: dict[int, tuple[Condition, ...]] = {}
    for k, branch in enumerate(equilibria.equilibrium_formulas(system).result.branches, 1):
        there = system.assuming(branch.conditions)
        try:
            if branch.dimension:
                lines.append(Line(f"({k}) is a family, so no point of it attracts all neighbours"))
                continue
            found = linear.stable_if(there, None if branch.free else branch.values)
        except UndecidedError as error:
            lines.append(Line(f"({k}) undecided: {error}"))
            continue
        known = {x: v for x, v in branch.values.items() if not v.has(*branch.free)}
        left = open_conditions((c.substitute(known) for c in found.result), there.conditions)
        signs = [signs_of(c.expr, there.conditions) for c in left]
        if {-1} in signs and not branch.free:
            lines.append(Line(f"({k}) is unstable"))
        elif any(1 not in possible for possible in signs):
            lines.append(Line(f"({k}) has a mode that does not decay"))
        else:
            lines.append(Line(f"({k}) is stable", (), left))
        steps += found.steps
        results[k] = left
    return Item(title, tuple(lines), tuple(steps), results)


def roots(system: System, title: str) -> Item:
    lines: list[Line] = []
    steps: list[Step] = []
    results: dict[int, tuple[sp.Expr, ...]] = {}
    for k, branch, there in _explicit(system):
        with suppress(UndecidedError):  # they have no formula, or nothing oscillates
            found = linear.characteristic_roots(there, branch.values)
            shown = tuple(map(_readable, found.result))
            if sum(map(sp.count_ops, shown)) > _SHORT:
                continue
            results[k] = found.result
            lines.append(Line(f"at ({k})", shown, found.conditions))
            steps += found.steps
            waves = oscillations.oscillation(there, branch.values)
            wave = waves.result
            math = _named(
                decay=_readable(wave.decay),
                frequency=_readable(wave.frequency),
                period=_readable(wave.period),
            )
            lines.append(Line(f"at ({k}) it oscillates", math, waves.conditions))
    return Item(title, tuple(lines), tuple(steps), results)


def _readable(value: sp.Expr) -> sp.Expr:
    """A root that has no formula, as its digits."""
    if not (roots := value.atoms(sp.CRootOf)) or value.free_symbols:
        return value
    near = value.xreplace({root: root.eval_approx(4 * DIGITS) for root in roots})
    return sp.N(near, DIGITS)


def reproduction(system: System, title: str, infections: Formulas, about: Formulas) -> Item:
    found = reproduction_number(system, infections, about)
    return item(title, found, Line("", _named(R0=_readable(found.result)), found.conditions))


def bifurcation(system: System, title: str, kind: str, vary: tuple[sp.Symbol, ...]) -> Item:
    found = bifurcation_condition(system, kind, vary)
    lines = [line for locus in found.result.loci for line in _locus(locus, system, kind)]
    doubt = [Line("there may be more")] * (not found.result.complete)
    return item(title, found, *lines, *doubt)


def _locus(locus: Locus, system: System, kind: str) -> Iterator[Line]:
    point = locus.point
    solved = {p: v for p, v in point.values.items() if p not in system.states}
    states = equalities({x: v for x, v in point.values.items() if x not in solved}, system)
    implicit = tuple(e for e in point.equations if e.has(*system.states))
    if implicit:
        text = "at the solutions of"
        if kind == "fold" and len(system.states) == 1:
            text = "tangency conditions"
            implicit = implicit if solved else _double_root(implicit, system)
        math = (*_zeros(implicit, system.states), *equalities(solved, system), *states)
        yield Line(text, math, () if locus.curve else point.conditions)
        if locus.condition and not solved:
            yield Line("which needs", _zeros(locus.condition))
    else:
        place = (*_zeros(point.equations), *equalities(solved, system))
        yield Line("at", (*place, *states), point.conditions)
    if locus.curve:
        text = f"as a curve in {locus.curve.free[0]}"
        yield Line(text, equalities(locus.curve.values, system), locus.curve.conditions)
    if locus.frequency is not None:
        yield Line("with", _named(frequency=locus.frequency))


def _double_root(equations: tuple[sp.Expr, ...], system: System) -> tuple[sp.Expr, ...]:
    """P = 0 and P′ = 0, for the one of `equations` that is a factor P of the only rate."""
    ring = PowerRing.of([*equations, *system.residuals])
    for polynomial in equations:
        if (ring.numerator(system.residuals[0]) % ring.numerator(polynomial)).is_zero():
            return polynomial, polynomial.diff(*system.states)
    return equations


def kinds(system: System, codimension: int) -> list[str]:
    """The bifurcations of that codimension which a system of this sort and size can have."""
    sizes = {"hopf": 2, "neimark-sacker": 2, "bogdanov-takens": 2, "bautin": 2, "zero-hopf": 3}
    return [k for k in kinds_of(system, codimension) if len(system.states) >= sizes.get(k, 1)]
