"""Where a bifurcation lies, as a formula in the parameters alone or as a parametric curve."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, islice

import sympy as sp
from flint import fmpq

from derivations.algebra.polynomials import Polynomial, irreducible_factors, rational
from derivations.algebra.powers import parts_of
from derivations.bifurcations.local import Local
from derivations.bifurcations.types import TYPES
from derivations.circuit import Node, expression, number, substitute
from derivations.conditions import Condition
from derivations.dynamics.corners import is_smooth
from derivations.dynamics.equilibria import at_rest, describe
from derivations.errors import InputError, UndecidedError, unknown
from derivations.proof.constraints import ANY
from derivations.solving.closed_forms import SOLVABLE, ClosedForm, solve_in_formulas
from derivations.solving.evident import square_root, tidy
from derivations.solving.triangular import Elimination, Triangle
from derivations.steps import Derivation, Step, equation
from derivations.system import System, jacobian

_CURVE_TRIES = 4


@dataclass(frozen=True)
class Locus:
    """One family of points at which the defining equations hold."""

    condition: tuple[sp.Expr, ...]
    """What vanishes there, in the parameters alone. Empty if a state cannot be eliminated."""
    point: ClosedForm
    """The states and, where it has a formula, a parameter."""
    curve: ClosedForm | None = None
    """Where `point` keeps an equation: two parameters and the other states, in one state."""
    frequency: sp.Expr | None = None


@dataclass(frozen=True)
class BifurcationCondition:
    """The defining `equations` in states and parameters, and their families of solutions."""

    equations: tuple[sp.Expr, ...]
    loci: tuple[Locus, ...]
    complete: bool


@lru_cache(maxsize=64)
def bifurcation_condition(
    system: System, kind: str, vary: tuple[sp.Symbol, ...] = ()
) -> Derivation[BifurcationCondition]:
    """Eliminate the states from the defining equations of `kind`.

    Families that are spurious, degenerate or of another type are left out, by an exact test on one
    line of parameters in general position. Single points of a family that is kept, such as the cusp
    on a curve of folds, may still be degenerate.
    """
    steps = [at_rest(system)]
    if not is_smooth(system):
        raise UndecidedError(
            "the equations have corners, so a formula would hold on one piece only"
        )
    problem = _Problem(system, kind, _validated(system, kind, vary))
    steps.append(Step(f"At a {TYPES[kind].title}, also", _zeros(problem.tests or [sp.S.Zero])))
    cases = [list(problem.loci(*case)) for case in problem.cases()]
    loci = tuple(locus for case in cases for locus in case)
    for locus in loci:
        if locus.condition:
            steps.append(Step("Eliminating the states leaves", _zeros(locus.condition)))
        steps.append(Step("The equations hold at", describe(locus.point)))
        if locus.curve:
            text = f"Put back, they hold on this curve in {locus.curve.free[0]}"
            steps.append(Step(text, describe(locus.curve)))
    if dropped := cases.count([]):
        reasons = "degenerate, of another type, or outside the assumptions"
        steps.append(Step(f"Left out as {reasons}: {dropped} of the {len(cases)} cases."))
    result = BifurcationCondition(problem.equations, loci, problem.complete)
    return Derivation(result, tuple(steps))


def _zeros(exprs: Sequence[sp.Expr]) -> tuple[sp.Eq, ...]:
    return tuple(equation(expr, sp.S.Zero) for expr in exprs)


def _validated(system: System, kind: str, vary: tuple[sp.Symbol, ...]) -> tuple[sp.Symbol, ...]:
    kinds = [name for name, point in TYPES.items() if point.codimension]
    if kind not in kinds:
        raise unknown("bifurcation", kind, kinds)
    point = TYPES[kind]
    if point.only_in not in (None, "map" if system.discrete else "ODE"):
        raise InputError(f"a {point.title} occurs only in {point.only_in}s; choose another kind")
    for parameter in vary:
        if parameter not in system.parameters:
            raise unknown("free parameter", parameter.name, (p.name for p in system.parameters))
    chosen = tuple(dict.fromkeys(vary)) or system.parameters
    if len(chosen) < point.codimension or (point.codimension == 2 and len(chosen) > 2):
        count = "two free parameters" if point.codimension == 2 else "a free parameter"
        raise InputError(f"vary: a {point.title} needs {count}; name that many")
    return chosen


class _Problem:
    def __init__(self, system: System, kind: str, vary: tuple[sp.Symbol, ...]) -> None:
        self.system, self.vary, self.codimension = system, vary, TYPES[kind].codimension
        views = [Local(system, chosen) for chosen in combinations(vary, self.codimension)]
        self.definitions = [TYPES[kind].define(local) for local in views]
        tests = [test for definition in self.definitions for test in definition.tests]
        if kind == "cusp":  # along every column of the adjugate, so that none is special
            local = views[0]
            tests[1:] = (local.along(tests[0], local.square.adjugate_times(a)) for a in local.axes)
        formulas = (tidy(expression(test), system.conditions) for test in dict.fromkeys(tests))
        self.tests = tuple(dict.fromkeys(f for f in formulas if f != 0))
        self.equations = (*system.residuals, *self.tests)
        square = self.definitions[0].square
        self.square = None if square is None else expression(square)
        self.imaginary = () if self.square is None else (Condition(self.square, ">"),)
        functions = [part for part in parts_of(system.rhs) if part.args]
        pair = vary if self.codimension == 2 else ()
        self.work = Elimination(
            self.equations,
            (*system.states, *pair),
            system.conditions,
            keep=pair,
            constraints=2 - self.codimension,
            highest=2,
            also=[*system.parameters, *jacobian(functions, system.states)],
        )
        self.ring = self.work.ring
        self.complete = True

    def cases(self) -> Iterator[tuple[Triangle, Polynomial | None]]:
        """Triangular sets, some with a factor of the resultant of their last two equations."""
        full = replace(self.work.splitter, highest=math.inf)
        for triangle in self.work.triangles:
            held = [k for k in full.moving if any(p.degrees()[k] for p in triangle.rest)]
            if not any(k in tier for k in held for tier in full.tiers):
                yield triangle, None
            elif self.codimension == 2 or len(held) > 1 or len(triangle.rest) != 2:
                yield from ((t, None) for t in full.split(triangle.equations, triangle.nonzero))
            else:
                # One resultant is far cheaper than a chain of remainders. A factor is spurious if
                # it has no solution where it meets one line of parameters in general position.
                first, second = triangle.rest
                for factor in irreducible_factors(first.resultant(second, held[0])):
                    if 0 not in full.signs(factor) or not (solved := self._solved_for([factor])):
                        continue
                    whole = replace(triangle, rest=(factor, first, second))
                    line = whole.at(self._sample(solved))
                    true = replace(full, signs=lambda _: ANY).split(line.equations, line.nonzero)
                    true = [t for t in true if not self._is_degenerate(t, solved)]
                    tops = [
                        self.ring.numerator(e).subs(self._sample(solved)) for e in self.equations
                    ]
                    if not all(t.annuls(top) for t in true for top in tops):
                        self.complete = False
                    elif true:
                        yield triangle, factor

    def loci(self, triangle: Triangle, factor: Polynomial | None) -> Iterator[Locus]:
        ring, states = self.ring, self.system.states
        links = [ring.expression(p) for p in triangle.equations]
        solved = self._solved_for(triangle.rest if factor is None else [factor])
        if not solved or (factor is None and self._is_degenerate(triangle, solved)):
            return
        # Long equations, and those whose resultant was taken, are kept as they stand.
        kept = factor is not None or (
            sum(map(len, triangle.rest)) > SOLVABLE and not self.work.opaque
        )
        split = len(triangle.rest) if kept else 0
        order = [ring.generators[k] for k, _ in triangle.chain]
        unknowns = order if kept else (*states, *solved)
        leads = self.work.nonzero(triangle.leads)
        found = solve_in_formulas(
            links[split:],
            unknowns,
            (*self.system.conditions, *(c for c in leads if c.expr.has(*unknowns))),
            keep=list(dict.fromkeys((*order, *unknowns))),
            apart=self._apart(triangle),
            also=self.imaginary,
            check=self.equations if factor is None else (),
            beside=links[:split],
        )
        self.complete &= found.complete
        for branch in found.branches:
            free = tuple(x for x in (*states, *solved) if x not in branch.values)
            condition = [e for e in links if not e.has(*states)]
            if factor is not None:
                condition = [ring.expression(factor)]
            elif len(condition) != 1 or self.codimension == 2:
                gaps = [sp.numer(tidy(p - branch.values[p])) for p in solved if p in branch.values]
                condition = [e for e in (*gaps, *branch.equations) if not e.has(*states)]
            implicit = self.codimension == 1 and any(e.has(*states) for e in branch.equations)
            curve = self._curve(triangle) if implicit else None
            yield Locus(
                tuple(condition), replace(branch, free=free), curve, self._frequency(branch)
            )

    def _apart(self, triangle: Triangle) -> list[sp.Expr]:
        return [self.ring.expression(p) for p in triangle.nonzero if len(p) <= SOLVABLE]

    def _solved_for(self, polynomials: Sequence[Polynomial]) -> tuple[sp.Symbol, ...]:
        """Of the parameters that may vary, the one that is likely to have the shortest formula."""
        if self.codimension == 2:
            return self.vary
        own = [p for p in polynomials if self.work.splitter.is_constraint(p)] or polynomials
        held = [g for k, g in enumerate(self.ring.generators) if any(p.degrees()[k] for p in own)]

        def cost(parameter: sp.Symbol) -> tuple[int, ...]:
            k = self.ring.index(parameter)
            inside = any(g.args and g.has(parameter) for g in held)
            return inside, max(p.degrees()[k] for p in own), sum(len(p.derivative(k)) for p in own)

        return tuple(sorted((p for p in self.vary if any(g.has(p) for g in held)), key=cost)[:1])

    def _sample(self, solved: Sequence[sp.Symbol]) -> dict[int, fmpq]:
        """Numbers of no special meaning for the other parameters, by their index in the ring."""
        inside = [g for g in self.ring.generators if g.args]
        return {
            self.ring.index(p): fmpq(k * k + 17, 2 * k + 11)
            for k, p in enumerate(self.system.parameters)
            if p not in solved and not any(g.has(p) for g in inside)
        }

    def _is_degenerate(self, triangle: Triangle, solved: Sequence[sp.Symbol]) -> bool:
        """Whether, whichever parameter varies, something that must not vanish does."""
        ring, point = self.ring, self._sample(solved)
        numbers = {ring.generators[k]: number(rational(value)) for k, value in point.items()}
        sample = triangle.at(point)

        def vanishes(node: Node) -> bool:
            try:
                return sample.annuls(ring.numerator(expression(substitute([node], numbers)[0])))
            except KeyError:  # a higher derivative has brought in a new function
                return False

        return all(
            any(vanishes(c.node) for c in definition.necessary if 0 not in c.signs)
            for definition in self.definitions
        )

    def _frequency(self, branch: ClosedForm) -> sp.Expr | None:
        if self.square is None:
            return None
        assume = (*self.system.conditions, *branch.conditions)
        root = square_root(self.square.xreplace(branch.values), assume)
        return 2 * sp.atan(root) if self.system.discrete else root

    def _curve(self, triangle: Triangle) -> ClosedForm | None:
        """Two parameters and the other states as fractions in one state, on the same family."""
        system, ring = self.system, self.ring
        links = [ring.expression(p) for p in triangle.equations]
        linear = [
            p
            for p in dict.fromkeys((*self.vary, *system.parameters))
            if (k := ring.index(p)) in self._sample(())
            and max((q.degrees()[k] for q in triangle.rest), default=0) == 1
        ]
        along = [x for x in system.states if any(e.has(x) for e in links[: len(triangle.rest)])]
        tries = ((x, pair) for pair in combinations(linear, 2) for x in along)
        for state, pair in islice(tries, _CURVE_TRIES):
            found = solve_in_formulas(
                links,
                (*pair, *(x for x in system.states if x != state)),
                system.conditions,
                radicals=False,
                apart=self._apart(triangle),
                also=self.imaginary,
                check=self.equations,
            )
            for branch in found.branches:
                if not branch.free and any(branch.values[p].has(state) for p in pair):
                    return replace(branch, free=(state,))
        return None
