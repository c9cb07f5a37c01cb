"""Find a rational point that meets polynomial sign constraints, or show that there is none.

A constraint that is linear in some variable is removed by a change of that variable: x > g becomes
x = g + t, and 0 < x < g becomes x = g/(1 + t), with t > 0. Each step is an exact division into
cases, and after a few the signs can usually be read off the coefficients. What is left goes to
Pólya's multiplier and to cylindrical decomposition.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import prod

from flint import fmpq

from derivations.algebra.polynomials import Polynomial, coefficients
from derivations.proof.cells import Outcome, in_open_cells, on_line
from derivations.proof.constraints import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Constraint,
    Point,
    Signs,
    connected,
    evident,
    factored,
    sign,
    times,
    variables,
)

_MOST_TERMS = 20_000
_TERMS_A_STEP = 500
_MOST_DEGREE = 2000
_SCALES = (fmpq(1), fmpq(2), fmpq(1, 3), fmpq(10), fmpq(1, 20), fmpq(1000), fmpq(1, 3000))


def find_point(
    constraints: Sequence[Constraint], *, steps: int = 400, draw: Callable[[], fmpq] | None = None
) -> Outcome:
    """Try at most `steps` cases, or fewer large ones. `draw` gives what is left free."""
    return _Search(steps, draw or (lambda: fmpq(1))).solve(constraints)


@dataclass(frozen=True)
class _Case:
    """`constraints` and `after`, where in the first `variable` stands for `top/bottom`."""

    constraints: Sequence[Constraint]
    variable: int | None = None
    top: Polynomial = None
    bottom: Polynomial = None
    """Positive throughout the case."""
    after: Sequence[Constraint] = ()

    def changed(self) -> list[Constraint]:
        return [*(Constraint(self._put(p), signs) for p, signs in self.constraints), *self.after]

    def restore(self, point: Point) -> Point:
        if self.variable is None:
            return point
        point = dict.fromkeys(variables(self.top, self.bottom), fmpq(1)) | point
        top, bottom = (p.subs(point).leading_coefficient() for p in (self.top, self.bottom))
        return point | {self.variable: top / bottom}

    def _put(self, polynomial: Polynomial) -> Polynomial:
        if self.variable is None or polynomial.degrees()[self.variable] < 1:
            return polynomial
        *lower, result = coefficients(polynomial, self.variable)
        for power, coefficient in enumerate(reversed(lower), 1):
            result = result * self.top + coefficient * self.bottom**power
        return result


@dataclass
class _Search:
    steps: int
    draw: Callable[[], fmpq]

    def solve(self, constraints: Sequence[Constraint]) -> Outcome:
        self.steps -= 1 + sum(len(p) for p, _ in constraints) // _TERMS_A_STEP
        if self.steps < 0 or any(
            len(p) > _MOST_TERMS or p.total_degree() > _MOST_DEGREE for p, _ in constraints
        ):
            return None
        if (pending := _simplified(constraints)) is None:
            return False
        point = dict.fromkeys(variables(*(p for p, _ in constraints)), fmpq(1))
        unknown = False
        while pending:
            part = connected(pending, variables(pending[0].polynomial))
            pending = [c for c in pending if c not in part]
            if (outcome := self._solve_part(part)) is False:
                return False
            unknown |= outcome is None
            point |= outcome or {}
        return None if unknown else point

    def _solve_part(self, part: list[Constraint]) -> Outcome:
        known = _variable_signs(part)
        used = sorted(variables(*(p for p, _ in part)))
        for turn in range(4):
            point = {
                v: max(known.get(v, ANY)) * self.draw() * _SCALES[turn * (k + turn) % len(_SCALES)]
                for k, v in enumerate(used)
            }
            if all(c.holds_at(point) for c in part):
                return point
        if len(used) == 1:
            # A division leaves a whole interval to draw from, where the cells give one point of it.
            found = on_line(part, used[0])
            return found and (self._solve_cases(next(_divisions(part, known), ())) or found)
        for cases in _divisions(part, known):
            if (outcome := self._solve_cases(cases)) is not None or self.steps < 0:
                return outcome
        return self._solve_nonlinear(part, known)

    def _solve_cases(self, cases: Iterable[_Case]) -> Outcome:
        result: Outcome = False
        for case in cases:
            if (outcome := self.solve(case.changed())) is None:
                result = None
            elif outcome is not False:
                return case.restore(outcome)
        return result

    def _solve_nonlinear(self, part: list[Constraint], known: dict[int, Signs]) -> Outcome:
        if any(not _polya(p, known) & signs for p, signs in part):
            return False
        strict = [c for c in part if 0 not in c.signs]
        if len(strict) == len(part):
            self.steps -= 20
            return in_open_cells(part)
        for c in part:
            if c.signs in (NONNEGATIVE, NONPOSITIVE):
                rest = [other for other in part if other is not c]
                halves = (Constraint(c.polynomial, signs) for signs in (c.signs - ZERO, ZERO))
                return self._solve_cases(_Case([*rest, half]) for half in halves)
        if self.solve(strict) is False:
            return False
        # A polynomial that keeps to one side of zero on an open set has only multiple roots there.
        p = next(p for p, signs in part if signs == ZERO)
        if any(self.solve([*strict, Constraint(p, s)]) is False for s in (POSITIVE, NEGATIVE)):
            v = min(variables(p), key=lambda v: p.degrees()[v])
            if self.solve([*strict, Constraint(p.resultant(p.derivative(v), v), ZERO)]) is False:
                return False
        return None


def _variable_signs(constraints: Iterable[Constraint]) -> dict[int, Signs]:
    return {min(variables(p)): signs for p, signs in constraints if _is_variable(p)}


def _is_variable(p: Polynomial) -> bool:
    return bool(len(p) == 1 and p.total_degree() == 1 and p.leading_coefficient() == 1)


def _simplified(constraints: Sequence[Constraint]) -> list[Constraint] | None:
    """The same set, without the constraints and factors of evident sign. None if it is empty."""
    known: dict[int, Signs] = {}
    while True:
        merged: dict[str, Constraint] = {}
        for constraint in constraints:
            for p, signs in _stripped(constraint, known):
                signs &= merged.get(key := str(p), (p, ANY))[1]
                if not signs:
                    return None
                merged[key] = Constraint(p, signs)
                if _is_variable(p):
                    (v,) = variables(p)
                    known[v] = known.get(v, ANY) & signs
        if constraints == (constraints := list(merged.values())):
            return constraints


def _stripped(constraint: Constraint, known: dict[int, Signs]) -> list[Constraint]:
    p, signs = constraint
    if _is_variable(p):
        return [constraint]
    possible = evident(p, known)
    if possible <= signs:
        return []
    if not (signs := signs & possible):
        return [Constraint(p, signs)]
    content, factors = factored(p)
    outside, unsure = sign(content), []
    for factor, power in factors:
        if (fixed := evident(factor, known)) in (POSITIVE, NEGATIVE):
            outside *= min(fixed) ** power
        else:
            unsure.append((factor, 2 - power % 2))
    signs = times(signs, {outside})
    if not unsure:
        return [] if 1 in signs else [Constraint(p, frozenset())]
    if len(unsure) == 1:
        factor, power = unsure[0]
        allowed = frozenset(s for s in ANY if s**power in signs)
        return [] if allowed == ANY else [Constraint(factor, allowed)]
    if signs == NONZERO:
        return [Constraint(factor, NONZERO) for factor, _ in unsure]
    return [Constraint(prod(factor**power for factor, power in unsure), signs)]


def _divisions(part: list[Constraint], known: dict[int, Signs]) -> Iterator[list[_Case]]:
    """Exact divisions into simpler cases, the most promising first."""
    one = part[0].polynomial ** 0
    gens = one.context().gens()
    for v, signs in known.items():
        if signs <= NONPOSITIVE:
            yield [_Case(part, v, min(signs) * gens[v], one)]
            return
    options = []
    for c in part:
        if _is_variable(c.polynomial) or c.signs == NONZERO:
            continue
        rest = [other for other in part if other is not c]
        factors = factored(c.polynomial)[1]
        if len(factors) > 1:
            options.append(((3, 0, len(c.polynomial)), _by_factor(c, factors, rest)))
        for v in variables(c.polynomial) if len(factors) == 1 else ():
            if c.polynomial.degrees()[v] == 1:
                cases = list(_by_linear(c, v, rest, known))
                added = sum(len(case.constraints) for case in cases) - len(rest)
                rank = 0 if c.signs == ZERO else len(cases)
                options.append(((rank, added, len(c.polynomial)), cases))
    options.sort(key=lambda option: option[0])
    yield from (cases for _, cases in options[:2])


def _by_factor(
    c: Constraint, factors: list[tuple[Polynomial, int]], rest: list[Constraint]
) -> list[_Case]:
    factor, power = min(factors, key=lambda pair: len(pair[0]))
    cofactor = c.polynomial / factor**power
    cases = [
        [Constraint(s * factor, POSITIVE), Constraint(s**power * cofactor, c.signs)]
        for s in (1, -1)
    ]
    return [_Case([*rest, *case]) for case in cases + [[Constraint(factor, ZERO)]] * (0 in c.signs)]


def _by_linear(
    c: Constraint, v: int, rest: list[Constraint], known: dict[int, Signs]
) -> Iterator[_Case]:
    """The cases that rid us of a·v + b > 0, >= 0 or = 0."""
    p, signs = (-c.polynomial, times(c.signs, NEGATIVE)) if -1 in c.signs else c
    b, a = coefficients(p, v)
    t, own = p.context().gen(v), known.get(v, ANY)
    slack = [Constraint(t, signs)]
    others = [other for other in rest if other.polynomial != t]

    def given(*needs: tuple[Polynomial, Signs]) -> Iterator[list[Constraint]]:
        possible = [(q, wanted, evident(q, known)) for q, wanted in needs]
        if all(wanted & found for _, wanted, found in possible):
            yield [Constraint(q, wanted) for q, wanted, found in possible if not found <= wanted]

    for s in (1, -1):
        for side in given((s * a, POSITIVE)):
            if signs == ZERO:
                yield _Case(rest + side, v, -s * b, s * a)
            elif -1 in own:
                yield _Case(rest + side, v, s * (t - b), s * a, slack)
            elif s == 1:
                binding = NONPOSITIVE if signs <= own else NEGATIVE
                for more in given((b, binding)):
                    yield _Case(others + side + more, v, t - b, a, slack)
                for more in given((b, ANY - binding)):
                    yield _Case(rest + side + more)
            else:
                for more in given((b, POSITIVE)):
                    yield _Case(others + side + more, v, b, -a * (1 + t), slack)
                for more in given((b, signs)) if 0 in own else ():
                    yield _Case(others + side + more, v, 0 * t, t**0)
    for more in given((a, ZERO), (b, signs)):
        yield _Case(rest + more)


def _polya(p: Polynomial, known: dict[int, Signs]) -> Signs:
    """The signs that are evident in `p` times a power of 1 + Σx (Pólya, 1928)."""
    gens = p.context().gens()
    multiplier = 1 + sum(gens[v] for v in variables(p) if known.get(v, ANY) <= NONNEGATIVE)
    for _ in range(4):
        if len(p) > _MOST_TERMS // 10 or evident(p, known) != ANY:
            break
        p *= multiplier**2
    return evident(p, known)
