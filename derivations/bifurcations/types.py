"""Each type of point: the equations that find candidates, and the tests that confirm one."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Literal

import sympy as sp

from derivations.bifurcations.local import (
    Local,
    OppositePair,
    first_nonzero,
    is_nonzero,
    is_surely_nonzero,
    squared_length,
)
from derivations.bifurcations.minors import minors_of, without
from derivations.bifurcations.normal_form import NormalForm
from derivations.bifurcations.spectrum import Sign
from derivations.circuit import ONE, ZERO, Constraint, Node, dot
from derivations.errors import UndecidedError
from derivations.slopes import derivatives


@dataclass(frozen=True)
class Confirmed:
    """A candidate that is of the type."""

    name: str
    checks: tuple[str, ...] = ()
    """The non-degeneracy conditions that were shown."""
    square: Node | None = None
    """ω², where `spectrum` has roots ±iω."""
    coefficient: Callable[[], Node] | None = None
    """The normal-form coefficient that is negative if the point is supercritical."""


@dataclass(frozen=True)
class Rejected:
    """A candidate that is something else."""

    actual: str


@dataclass(frozen=True)
class Definition:
    tests: tuple[Node, ...]
    """What vanishes at such a point, beside the residuals."""
    classify: Callable[[Sign], Confirmed | Rejected]
    """For a point at which the tests vanish. A degenerate one raises `UndecidedError`."""
    necessary: tuple[Constraint, ...] = ()
    """A curve of candidates on which one of these fails holds no such point."""
    only_where: tuple[Constraint, ...] = ()
    """No point outside these is a candidate."""
    square: Node | None = None
    """ω² as one formula for all the points that are not degenerate."""


def equilibrium(local: Local) -> Definition:
    return Definition(
        (), lambda sign: Confirmed("fixed point" if local.discrete else "equilibrium")
    )


def fold(local: Local) -> Definition:
    """det F_x = 0 on a regular branch, along which the determinant changes sign."""
    determinant = local.square.determinant()
    turning = local.along(determinant, local.tangent)

    def classify(sign: Sign) -> Confirmed | Rejected:
        if not is_nonzero(local.tangent, sign):
            return Rejected("a point where branches meet")
        if sign(turning):
            return Confirmed("fold", ("[F_x | F_p] has full rank", "the quadratic term is not 0"))
        if sign(local.along(turning, local.tangent)):
            return Rejected("a cusp point, at which the branch does not turn")
        raise UndecidedError("the quadratic and the cubic term both vanish")

    return Definition((determinant,), classify, (Constraint(turning, "!="),))


def branch_point(local: Local) -> Definition:
    """[F_x | F_p] loses one rank, and the branching equation has two distinct real solutions."""
    n, matrix = local.size, local.extended

    def classify(sign: Sign) -> Confirmed | Rejected:
        blocks = (
            (without(i, n), columns)
            for columns in combinations(range(n + 1), n - 1)
            for i in range(n)
        )
        block = first_nonzero(((b, matrix.minor(*b)) for b in blocks), sign)
        if block is None:
            raise UndecidedError("[F_x | F_p] loses more than one rank")
        rows, columns = block
        a, b = (matrix.kernel(rows, (*columns, j)) for j in range(n + 1) if j not in columns)
        transposed = minors_of(list(zip(*matrix.rows, strict=True)))
        left = transposed.kernel(columns, tuple(range(n)))

        def hessian(u: list[Node], v: list[Node]) -> Node:
            direction = dict(zip((*local.states, *local.vary), v, strict=False))
            return dot(left, (dot(derivatives(row, direction), u) for row in matrix.rows))

        crossing = sign(hessian(a, b) ** 2 - hessian(a, a) * hessian(b, b))
        if crossing < 0:
            return Rejected("an isolated equilibrium, on no branch")
        if crossing == 0:
            raise UndecidedError("the branching equation has a double root")
        checks = ("[F_x | F_p] loses exactly one rank", "two branches cross at an angle")
        upright = [x * b[n] - y * a[n] for x, y in zip(a, b, strict=True)]
        if sign(hessian(upright, upright)):

            def quadratic() -> Node:
                q = upright[:n]
                if not sign(dot(left, q)):
                    raise UndecidedError("the critical eigenvalue is not simple")
                growth = hessian(upright, upright) / (dot(left, q) * root(squared_length(q)) * 2)
                return growth * _inward(local, q, sign)

            return Confirmed("transcritical branch point", checks, None, quadratic)
        form = local.normal_form(ONE if local.discrete else ZERO)
        return Confirmed("pitchfork", checks, None, lambda: _coefficient(local, form, sign))

    return Definition(tuple(reversed(local.tangent)), classify)


def oscillation(local: Local) -> Definition:
    """A complex pair crosses the imaginary axis (Hopf) or the unit circle (Neimark–Sacker)."""
    pair = OppositePair(local.spectrum)
    speed = local.along(pair.test, local.tangent)
    name = "Neimark–Sacker point" if local.discrete else "Hopf point"

    def classify(sign: Sign) -> Confirmed | Rejected:
        if (square := pair.imaginary(sign)) is None:
            return Rejected("a neutral saddle, or another point with no critical complex pair")
        _require_simple_crossing(speed, (local.spectrum[0], local.spectrum[-1]), sign)

        def coefficient() -> Node:
            if local.discrete and not (sign(square - 1) and sign(square - 3)):
                raise UndecidedError("the multipliers are in strong resonance, 1:3 or 1:4")
            return _coefficient(local, local.oscillatory_form(square), sign)

        checks = ("one complex pair is critical", "it crosses with a speed that is not 0")
        return Confirmed(name, checks, square, coefficient)

    necessary = (Constraint(pair.top * pair.bottom, ">="), Constraint(speed, "!="))
    return Definition((pair.test,), classify, necessary, square=pair.square)


def flip(local: Local) -> Definition:
    """A multiplier crosses −1."""
    test = local.spectrum[0]
    speed = local.along(test, local.tangent)

    def classify(sign: Sign) -> Confirmed | Rejected:
        _require_simple_crossing(speed, (local.spectrum[1], local.spectrum[-1]), sign)
        checks = ("the multiplier −1 is simple", "it crosses with a speed that is not 0")
        form = local.normal_form(-ONE)
        return Confirmed("flip", checks, None, lambda: _coefficient(local, form, sign))

    return Definition((test,), classify, (Constraint(speed, "!="),))


def cusp(local: Local) -> Definition:
    """A fold whose quadratic term vanishes: det F_x has a double zero along its kernel."""
    determinant = local.square.determinant()
    kernel = local.square.adjugate_times
    oblique = kernel(local.oblique)
    unfolding = [
        entry
        for column in (local.size, local.size + 1)
        for entry in kernel([row[column] for row in local.extended.rows])
    ]

    def classify(sign: Sign) -> Confirmed | Rejected:
        if not is_nonzero(unfolding, sign):
            return Rejected("a point where branches meet")
        direction = oblique
        if not is_surely_nonzero(squared_length(oblique), sign):
            columns = ((v, squared_length(v)) for v in map(kernel, local.axes))
            direction = first_nonzero(columns, sign) or oblique
            if sign(local.along(determinant, direction)):
                return Rejected("an ordinary fold")
        if not sign(local.along(local.along(determinant, direction), direction)):
            raise UndecidedError("the cubic term vanishes too")
        return Confirmed("cusp", ("the cubic term is not 0", "the parameters unfold the point"))

    tests = (determinant, local.along(determinant, oblique))
    return Definition(tests, classify, (Constraint(squared_length(unfolding), "!="),))


def bogdanov_takens(local: Local) -> Definition:
    """A double eigenvalue 0 with one eigenvector."""
    if local.size < 2:
        return nowhere(local)
    adjugate = [entry for axis in local.axes for entry in local.square.adjugate_times(axis)]

    def classify(sign: Sign) -> Confirmed | Rejected:
        if not is_nonzero(adjugate, sign):
            return Rejected("a double eigenvalue 0 with two eigenvectors")
        if not sign(local.spectrum[-3]):
            raise UndecidedError("the eigenvalue 0 is triple")
        return Confirmed("Bogdanov–Takens point", ("the eigenvalue 0 is one block of size 2",))

    tests = (local.spectrum[-2], local.spectrum[-1])
    return Definition(tests, classify, (Constraint(squared_length(adjugate), "!="),))


def zero_hopf(local: Local) -> Definition:
    """An eigenvalue 0 and a pair ±iω."""
    pair = OppositePair(local.spectrum[:-1])

    def classify(sign: Sign) -> Confirmed | Rejected:
        if (square := pair.imaginary(sign)) is None:
            return Rejected("a zero eigenvalue with no imaginary pair")
        if not sign(local.spectrum[-2]):
            raise UndecidedError("the eigenvalue 0 is double")
        return Confirmed("zero-Hopf point", ("the eigenvalue 0 is simple",), square)

    necessary = (Constraint(pair.top * pair.bottom, ">="),)
    return Definition((pair.test, local.spectrum[-1]), classify, necessary, square=pair.square)


def bautin(local: Local) -> Definition:
    """A Hopf point at which the first Lyapunov coefficient vanishes and the second does not."""
    pair = OppositePair(local.spectrum)
    if local.size < 2:
        return nowhere(local)
    form = local.oscillatory_form(pair.square)
    weights = local.axes[0] if local.size == 2 else local.oblique
    first = next(form.coefficients(weights))

    def classify(sign: Sign) -> Confirmed | Rejected:
        if not is_surely_nonzero(form.overlap(weights), sign) and sign(
            _coefficient(local, form, sign)
        ):
            return Rejected("an ordinary Hopf point")
        second = _coefficient(local, form, sign, order=1)
        if not sign(second):
            raise UndecidedError("the second Lyapunov coefficient vanishes too")
        checks = ("the second Lyapunov coefficient is not 0",)
        return Confirmed("Bautin point", checks, pair.square, lambda: second)

    only_where = (Constraint(pair.top * pair.bottom, ">"),)
    return Definition((pair.test, first), classify, (), only_where, pair.square)


def _inward(local: Local, direction: list[Node], sign: Sign) -> int:
    """1 or −1: the way along `direction` that leads from an edge into the assumptions."""
    sides = {sign(local.along(edge, direction)) for edge in local.edges if not sign(edge)} - {0}
    if len(sides) != 1:
        raise UndecidedError(
            "a transcritical point has a criticality only on an edge such as x >= 0, "
            "which leaves one side of it"
        )
    return sides.pop()


def root(square: Node) -> Node:
    return Node("call", sp.Pow, square, ONE / 2)


def _require_simple_crossing(speed: Node, ends: tuple[Node, Node], sign: Sign) -> None:
    if not all(sign(end) for end in ends):
        raise UndecidedError("a further eigenvalue is critical at the same point")
    if not sign(speed):
        raise UndecidedError("the critical eigenvalue does not cross, or crosses with speed 0")


def _coefficient(local: Local, form: NormalForm, sign: Sign, order: int = 0) -> Node:
    weights = first_nonzero(((axis, form.overlap(axis)) for axis in local.axes), sign)
    if weights is None:
        raise UndecidedError("the critical eigenvalue is not simple")
    return next(islice(form.coefficients(weights), order, None))


def nowhere(local: Local) -> Definition:
    """For a type of point that this system cannot have."""
    return Definition((ONE,), lambda sign: Rejected("nothing"))


@dataclass(frozen=True)
class PointType:
    title: str
    define: Callable[[Local], Definition]
    codimension: int
    """How many parameters must vary."""
    test: str
    """What the tests say, in words."""
    only_in: Literal["ODE", "map"] | None = None


_PAIR = "the Hurwitz determinant of order n − 1 is 0"

TYPES = {
    "equilibrium": PointType("equilibrium", equilibrium, 0, ""),
    "fold": PointType("fold", fold, 1, "det F_x is 0"),
    "branch-point": PointType("branch point", branch_point, 1, "each minor of [F_x | F_p] is 0"),
    "hopf": PointType("Hopf point", oscillation, 1, _PAIR, "ODE"),
    "flip": PointType("flip", flip, 1, "det(J + I) is 0", "map"),
    "neimark-sacker": PointType(
        "Neimark–Sacker point", oscillation, 1, "two multipliers have the product 1", "map"
    ),
    "cusp": PointType("cusp", cusp, 2, "det F_x is 0, and so is its slope along the kernel"),
    "bogdanov-takens": PointType(
        "Bogdanov–Takens point", bogdanov_takens, 2, "0 is a double eigenvalue", "ODE"
    ),
    "bautin": PointType(
        "Bautin point", bautin, 2, f"{_PAIR}, and so is the first Lyapunov coefficient", "ODE"
    ),
    "zero-hopf": PointType(
        "zero-Hopf point", zero_hopf, 2, "one eigenvalue is 0, and two others sum to 0", "ODE"
    ),
}
