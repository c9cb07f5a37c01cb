"""Real solutions of equations as formulas in their parameters, each put back and proved."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derivations.algebra.polynomials import Polynomial, coefficients
from derivations.algebra.powers import PowerRing, parts_of
from derivations.conditions import Condition, domain_of
from derivations.errors import UndecidedError
from derivations.proof.zero import is_zero
from derivations.solving.evident import is_absurd, open_conditions, square_root, tidy
from derivations.solving.inverses import inverse, pieces
from derivations.solving.provisos import shortest
from derivations.solving.sign_rules import signs_of
from derivations.solving.triangular import Elimination, Triangle

SOLVABLE = 40
"""The most terms of an equation whose roots are worth writing down."""


@dataclass(frozen=True)
class ClosedForm:
    """Formulas for some unknowns, which solve the equations wherever `conditions` hold.

    The unknowns in `free` have no formula. They are any at which all of `equations` vanish.
    """

    values: Mapping[sp.Symbol, sp.Expr]
    free: tuple[sp.Symbol, ...] = ()
    equations: tuple[sp.Expr, ...] = ()
    conditions: tuple[Condition, ...] = ()

    @property
    def dimension(self) -> int:
        """0 for points, 1 for a curve of them, and so on."""
        return max(len(self.free) - len(self.equations), 0)


@dataclass(frozen=True)
class ClosedForms:
    """If `complete`, there is no other solution wherever the parameters meet `generic`."""

    branches: tuple[ClosedForm, ...]
    complete: bool
    generic: tuple[Condition, ...] = ()


def solve_in_formulas(
    equations: Sequence[sp.Expr],
    unknowns: Sequence[sp.Symbol],
    conditions: Sequence[Condition] = (),
    *,
    keep: Sequence[sp.Symbol] = (),
    radicals: bool = True,
    apart: Sequence[sp.Expr] = (),
    also: Sequence[Condition] = (),
    check: Sequence[sp.Expr] = (),
    beside: Sequence[sp.Expr] = (),
) -> ClosedForms:
    """The solutions inside `conditions`, by fractions, square roots and inverse functions.

    What has no such formula stays as an equation, by preference in the unknowns in `keep`. Branches
    on which one of `apart` vanishes throughout are left out. The conditions in `also` are put on
    the results alone, and the equations in `check` are proved for them too. Those in `beside`
    hold no unknown, and join each branch as they stand.
    """
    conditions = (*conditions, *(c for e in equations for c in domain_of(e)))
    given = tuple(c for c in conditions if not c.expr.has(*unknowns))
    search = _Search(given, tuple(keep), radicals, [])
    found: list[ClosedForm] = []
    complete = True
    start = ClosedForm({}, tuple(unknowns), tuple(equations), tuple(dict.fromkeys(conditions)))
    for branch in search.solve(start):
        if any(search.vanishes(expr, branch) for expr in apart):
            continue
        try:
            later = [
                Condition(tidy(c.expr.xreplace(branch.values), given), c.relation) for c in also
            ]
        except UndecidedError:  # nowhere finite on this branch
            complete = False
            continue
        branch = replace(branch, equations=(*beside, *branch.equations))
        formulas = (*branch.values.values(), *(c.expr for c in later))
        needs = (*branch.conditions, *later, *(c for v in formulas for c in domain_of(v)))
        if (short := shortest(needs, given, branch.equations)) is None:
            continue
        if not _solves(branch, (*equations, *check), (*given, *needs)):
            complete = False
            continue
        values = {x: branch.values[x] for x in unknowns if x in branch.values}
        found.append(replace(branch, values=values, conditions=short))
    found.sort(
        key=lambda b: (-b.dimension, len(b.equations), sum(map(sp.count_ops, b.values.values())))
    )
    kept = [b for k, b in enumerate(found) if not any(_inside(b, other) for other in found[:k])]
    return ClosedForms(tuple(kept), complete, open_conditions(search.generic, given))


def _solves(branch: ClosedForm, equations: Sequence[sp.Expr], assume: Sequence[Condition]) -> bool:
    residuals = [e.xreplace(branch.values) for e in equations]
    if not branch.equations:
        return all(is_zero(residual, assume) for residual in residuals)
    residuals = [tidy(r, assume) if any(g.args for g in parts_of([r])) else r for r in residuals]
    ring = PowerRing.of([*residuals, *branch.equations], first=branch.free)
    polynomials = [ring.numerator(e) for e in branch.equations]
    chain: list[tuple[int, Polynomial]] = []
    for polynomial in polynomials:  # each brings in a variable that those before it lack
        earlier = polynomials[: len(chain)]
        new = [
            k
            for k, n in enumerate(polynomial.degrees())
            if n and not any(p.degrees()[k] for p in earlier)
        ]
        chain.append(
            (new[0] if new else polynomial.degrees().index(max(polynomial.degrees())), polynomial)
        )
    triangle = Triangle(tuple(reversed(chain)), tuple(polynomials), ())
    return all(triangle.annuls(ring.numerator(r)) for r in residuals)


def _inside(branch: ClosedForm, other: ClosedForm) -> bool:
    """Whether the formulas of `other` give all the points of `branch` too."""
    if other.equations or branch.equations:
        return False
    try:
        gaps = [(x - v).xreplace(branch.values) for x, v in other.values.items()]
        needs = [c.substitute(branch.values) for c in other.conditions]
        return all(tidy(gap) == 0 for gap in gaps) and not open_conditions(needs, branch.conditions)
    except UndecidedError:
        return False


@dataclass(frozen=True)
class _Search:
    given: tuple[Condition, ...]
    keep: tuple[sp.Symbol, ...]
    radicals: bool
    generic: list[Condition]

    def solve(self, state: ClosedForm) -> Iterator[ClosedForm]:
        corners = (p for p in parts_of(state.equations) if isinstance(p, sp.Abs | sp.Min | sp.Max))
        if (corner := next((p for p in corners if p.has(*state.free)), None)) is not None:
            for value, conditions in pieces(corner):
                equations = tuple(e.xreplace({corner: value}) for e in state.equations)
                yield from self.solve(
                    replace(state, equations=equations, conditions=(*state.conditions, *conditions))
                )
            return
        work = Elimination(state.equations, state.free, state.conditions, keep=self.keep)
        self.generic.extend(work.nonzero(work.splitter.special))
        for triangle in work.triangles:
            rest = tuple(map(work.ring.expression, triangle.rest))
            links = [(state.free[k], work.ring.expression(p)) for k, p in reversed(triangle.chain)]
            leads = work.nonzero(triangle.leads)
            moving = [p for p in triangle.nonzero if not work.splitter.is_constraint(p)]
            case = replace(state, equations=rest, conditions=(*state.conditions, *leads))
            unwrapped = self._unwrap(replace(case, equations=(*rest, *(e for _, e in links))), rest)
            if unwrapped is None:
                found = self._ascend(case, links)
            else:
                found = (branch for option in unwrapped for branch in self.solve(option))
            # Points that another case holds too are left to that case.
            apart = work.nonzero(moving)
            yield from (b for b in found if not any(self.vanishes(c.expr, b) for c in apart))

    def vanishes(self, expr: sp.Expr, branch: ClosedForm) -> bool:
        try:
            return bool(tidy(expr.xreplace(branch.values), self.given) == 0)
        except UndecidedError:
            return False

    def _ascend(
        self, state: ClosedForm, links: Sequence[tuple[sp.Symbol, sp.Expr]]
    ) -> Iterator[ClosedForm]:
        """Solve the links of a triangular set, from the last unknown back to the first."""
        if not links:
            yield state
            return
        (unknown, link), *later = links
        link = link.xreplace(state.values)
        bound = {x for e in state.equations for x in e.free_symbols} & set(state.free)
        roots = self._roots(link, unknown, state, linear=link.has(*bound))
        if roots is None:
            equation = sp.numer(tidy(link, self.given))
            yield from self._ascend(replace(state, equations=(*state.equations, equation)), later)
        for root in roots or ():
            if (solved := self._put(state, unknown, root)) is not None:
                yield from self._ascend(solved, later)

    def _unwrap(self, state: ClosedForm, rest: Sequence[sp.Expr]) -> list[ClosedForm] | None:
        """Solve one of `rest` for an unknown, or for the one part that holds it."""
        for equation in sorted(rest, key=sp.count_ops):
            ring = PowerRing.of([equation])
            others = tuple(e for e in state.equations if e != equation)
            for unknown in sorted(
                state.free, key=lambda x: self.keep.index(x) if x in self.keep else -1
            ):
                part, *more = [g for g in ring.generators if g.has(unknown)] or [None, None]
                if more or (part != unknown and inverse(part, unknown, sp.S.One) is None):
                    continue
                lead = ring.expression(coefficients(ring.numerator(equation), ring.index(part))[-1])
                if lead.has(*state.free) and 0 in signs_of(lead, state.conditions):
                    continue
                if (roots := self._roots(equation, part, state)) is None:
                    continue
                if part != unknown and any(root.has(*state.free) for root in roots):
                    continue
                if not lead.has(*state.free):
                    self.generic.append(Condition(lead, "!="))
                if part == unknown:
                    options = (self._put(replace(state, equations=others), part, r) for r in roots)
                    return [option for option in options if option is not None]
                return [
                    replace(
                        state,
                        equations=(inner, *(e.xreplace({part: root}) for e in others)),
                        conditions=(*state.conditions, *domain_of(root), need),
                    )
                    for root in roots
                    for inner, need in inverse(part, unknown, root) or ()
                    if not is_absurd(need, state.conditions)
                ]
        return None

    def _roots(
        self, equation: sp.Expr, part: sp.Expr, state: ClosedForm, *, linear: bool = False
    ) -> list[sp.Expr] | None:
        """The real roots of a polynomial in `part`, or None where they have no short formula."""
        ring = PowerRing.of([equation], first=[part])
        polynomial = ring.numerator(equation)
        long = len(polynomial) > SOLVABLE
        if (part,) == self.keep[-1:] and len(polynomial) * polynomial.degrees()[0] ** 2 > SOLVABLE:
            return None
        terms = [ring.expression(c) for c in coefficients(polynomial, 0)]
        if len(terms) == 2:
            return [tidy(-terms[0] / terms[1], self.given)]
        if linear or long or not self.radicals or len(terms) < 2:
            return None
        if len(terms) == 3:
            middle, gap = -terms[1] / (2 * terms[2]), terms[1] ** 2 - 4 * terms[0] * terms[2]
            if signs_of(gap, self.given) == {-1}:
                return []
            if terms[1] == 0:
                half = square_root(-terms[0] / terms[2], self.given, signed=False)
            else:
                half = square_root(gap, self.given, signed=False) / (2 * terms[2])
            return [tidy(middle + sign * half, self.given) for sign in (-1, 1)]
        power = tidy(-terms[0] / terms[-1], self.given)
        if not any(terms[1:-1]) and -1 not in signs_of(power, self.given):
            root = power ** sp.Rational(1, len(terms) - 1)
            return [-root, root] if len(terms) % 2 else [root]
        return None

    def _put(self, state: ClosedForm, unknown: sp.Symbol, value: sp.Expr) -> ClosedForm | None:
        """None where the value lies outside the conditions."""
        new = {unknown: value}
        conditions = (*(c.substitute(new) for c in state.conditions), *domain_of(value))
        changed = [c for c in conditions if c not in state.conditions]
        try:
            if any(c.expr.has(sp.zoo, sp.nan) or is_absurd(c, self.given) for c in changed):
                return None
            values = {
                x: tidy(v.xreplace(new), self.given) if v.has(unknown) else v
                for x, v in state.values.items()
            }
        except UndecidedError:  # a denominator vanishes
            return None
        return ClosedForm(
            values | new,
            tuple(x for x in state.free if x != unknown),
            tuple(e.xreplace(new) for e in state.equations),
            tuple(dict.fromkeys(conditions)),
        )
