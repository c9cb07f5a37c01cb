"""Roots of square systems, certified by Krawczyk's test in ball arithmetic."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy as sp
from flint import arb, arb_mat, ctx, fmpq

from derivations.circuit import Node, Program
from derivations.errors import UndecidedError
from derivations.slopes import jacobian
from numerics.balls import apply, enclose, integer_power, sign_of

_FIRST_RADII = (100, 300, 900)
"""A new root's ball of uniqueness has a radius of 2 to minus one of these."""
_MOST_STEPS = 60


class BallArithmetic:
    """Evaluates circuits in balls, at the working precision. NaN means not certainly defined."""

    def __init__(self, values: Mapping[sp.Symbol, arb]) -> None:
        self.values = values

    def symbol(self, symbol: sp.Symbol) -> arb:
        return self.values[symbol]

    def number(self, value: sp.Expr) -> arb:
        return arb(fmpq(value.p, value.q)) if value.is_Rational else _constant(value, ctx.prec)

    def power(self, exponent: int, base: arb) -> arb:
        return _finite(integer_power(base, exponent))

    def call(self, function: type, *args: arb) -> arb:
        return _finite(apply(function, *args)) if all(a.is_finite() for a in args) else arb.nan()

    def select(self, switch: arb, below: arb, at: arb, above: arb) -> arb:
        side = sign_of(switch)
        return arb.nan() if side is None else (below, at, above)[side + 1]


def _finite(ball: arb) -> arb:
    return ball if ball.is_finite() else arb.nan()


@lru_cache(maxsize=256)
def _constant(value: sp.Expr, bits: int) -> arb:
    return enclose(value, bits=bits)


class SquareSystem:
    """As many equations as variables."""

    def __init__(self, equations: Sequence[Node], variables: Sequence[sp.Symbol]) -> None:
        self.equations, self.variables = tuple(equations), tuple(variables)
        self._values = Program(equations)
        self._slopes = Program(entry for row in jacobian(equations, variables) for entry in row)

    def values(self, at: Sequence[arb]) -> arb_mat:
        return arb_mat(len(at), 1, self._values(self._arithmetic(at)))

    def slopes(self, at: Sequence[arb]) -> arb_mat:
        return arb_mat(len(at), len(at), self._slopes(self._arithmetic(at)))

    def _arithmetic(self, at: Sequence[arb]) -> BallArithmetic:
        return BallArithmetic(dict(zip(self.variables, at, strict=True)))

    def settle(self, start: Sequence[arb], bits: int) -> list[arb] | None:
        """Newton's method, until a step is below 2^−bits. The result is a guess."""
        point = [x.mid() for x in start]
        for _ in range(_MOST_STEPS):
            if (inverse := approximate_inverse(self.slopes(point))) is None:
                return None
            step = (inverse * self.values(point)).entries()
            point = [(x - dx).mid() for x, dx in zip(point, step, strict=True)]
            if all(abs(dx) < _radius(x, bits) for x, dx in zip(point, step, strict=True)):
                return point
            if any(
                dx.rad() >= _radius(x, bits) and dx.contains(0)
                for x, dx in zip(point, step, strict=True)
            ):
                return None  # more precision is needed, not more steps
        return None

    def certify(self, start: Sequence[arb], bits: int) -> list[arb] | None:
        """Balls of relative radius 2^−bits near `start`, that hold exactly one root."""
        for extra in (bits // 2 + 96, 2 * bits + 512):
            with ctx.workprec(bits + extra):
                if (centre := self.settle(start, bits + 16)) is None:
                    continue
                box = [arb(x, _radius(x, bits)) for x in centre]
                slopes = self.slopes(box)
                if (inverse := approximate_inverse(slopes)) is None:
                    continue
                image = krawczyk(box, self.values(centre), slopes, inverse)
                if all(x.contains_interior(k) for x, k in zip(box, image, strict=True)):
                    return box
        return None


def _radius(x: arb, bits: int) -> arb:
    return ((1 + abs(x)) * arb(2) ** -bits).mid()


def approximate_inverse(matrix: arb_mat) -> arb_mat | None:
    if not all(entry.is_finite() for entry in matrix.entries()):
        return None
    inverse = matrix.mid().inv(nonstop=True)
    return inverse.mid() if all(entry.is_finite() for entry in inverse.entries()) else None


def contraction(slopes: arb_mat, inverse: arb_mat) -> arb_mat:
    """I − Y·J."""
    product, size = -(inverse * slopes), slopes.nrows()
    for i in range(size):
        product[i, i] += 1
    return product


def krawczyk(box: Sequence[arb], values: arb_mat, slopes: arb_mat, inverse: arb_mat) -> list[arb]:
    """Balls that hold every root in `box`. If they lie inside it, there is exactly one."""
    offsets = arb_mat(len(box), 1, [arb(0, x.rad()) for x in box])
    shift = contraction(slopes, inverse) * offsets - inverse * values
    return [x.mid() + dx for x, dx in zip(box, shift.entries(), strict=True)]


class NewtonRoot:
    """The only root of `system` in the balls `home`."""

    def __init__(self, system: SquareSystem, home: list[arb], bits: int) -> None:
        self.system, self.home, self._home_bits = system, home, bits
        self._boxes: dict[int, list[arb]] = {}

    @classmethod
    def near(cls, system: SquareSystem, start: Sequence[arb]) -> "NewtonRoot | None":
        with ctx.workprec(512):
            start = system.settle(start, 64) or []
        for bits in _FIRST_RADII if start else ():
            if home := system.certify(start, bits):
                return cls(system, home, bits)
        return None

    def box(self, bits: int) -> list[arb]:
        bits = max(bits, self._home_bits + 28)
        if bits not in self._boxes:
            box = self.system.certify(self.home, bits)
            if box is None or not all(x.contains(y) for x, y in zip(self.home, box, strict=True)):
                raise UndecidedError(f"a root could not be refined to {bits} bits")
            self._boxes[bits] = box
        return self._boxes[bits]

    def is_same(self, other: "NewtonRoot") -> bool:
        """A fine enclosure that meets another one lies inside the other's `home`."""
        bits = max(self._home_bits, other._home_bits) + 28
        return all(x.overlaps(y) for x, y in zip(self.box(bits), other.box(bits), strict=True))
