"""The steps of a search for points, in words and formulas."""

from collections.abc import Iterator

import sympy as sp

from derivations.circuit import expression, ordered
from derivations.steps import Step, equation
from numerics.points.search import Search, Special

_READABLE = 60
"""The nodes up to which a test function is written out."""


def steps_of(
    search: Search, methods: tuple[str, ...] = (), special: Special | None = None
) -> tuple[Step, ...]:
    return tuple(_steps(search, methods, special))


def _steps(search: Search, methods: tuple[str, ...], special: Special | None) -> Iterator[Step]:
    if removed := search.reduction.removed:
        yield Step("Conservation laws give", tuple(equation(x, e) for x, e in removed.items()))
    yield Step("At rest", tuple(equation(f, sp.S.Zero) for f in search.system.residuals))
    if tests := search.definition.tests:
        readable = all(len(ordered([test])) <= _READABLE for test in tests)
        formulas = tuple(equation(expression(test), sp.S.Zero) for test in tests if readable)
        yield Step(f"Test for the {search.type.title}: {search.type.test}", formulas)
    if methods:
        yield Step(
            f"Solve by {' and by '.join(methods)}, and keep what lies inside the assumptions."
        )
    if special and special.type.checks:
        yield Step(f"At the point, {', and '.join(special.type.checks)}.")
