"""C's mathematical functions, for vectors.

The common ones are free of branches and within 2 ulp: the argument is reduced to a short interval
(Cody and Waite, 1980), where a polynomial serves. Rare arguments, and the other functions, go to
the system's library lane by lane.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from llvmlite import ir

from codegen.llvm import approximations
from codegen.llvm.approximations import HALF_PI, LN2, split
from codegen.llvm.pairs import Pair, exact_product, exact_sum, ordered_sum
from codegen.llvm.vectors import (
    DOUBLE,
    Builder,
    Vector,
    at_least,
    at_most,
    copysign,
    fma,
    horner,
    select,
)

_ROUNDER = 1.5 * 2**52
"""Adding this rounds to a whole number, which then stands in the low bits."""
_SIGN = -(2**63)
_LN2 = split(LN2, 42, 53)
_HALF_PI = split(HALF_PI, 53, 53, 53)
_LARGEST_ANGLE = 2.0**30
_INTRINSICS = frozenset({"fabs", "sqrt", "floor", "ceil"})


def apply(name: str, *xs: Vector, inline: bool = True) -> Vector:
    """The function that C calls `name`. Inlining it is faster to run, and slower to compile."""
    if name in _INTRINSICS:
        return xs[0].builder.intrinsic(name, *xs)
    if name in OWN:
        return OWN[name](*xs) if inline else _subroutine(f"vector.{name}", OWN[name], xs)
    return _from_library(name, *xs)


def _subroutine(name: str, body: Callable[..., Vector], xs: tuple[Vector, ...]) -> Vector:
    """A call to `body`, which is written once for each module."""
    outer = xs[0].builder
    name = f"{name}.{outer.lanes}"
    if name not in outer.module.globals:
        inner = Builder(outer.module, name, [outer.doubles] * len(xs), outer.lanes, outer.doubles)
        inner.function.linkage = "internal"
        inner.ir.ret(body(*(Vector(inner, arg) for arg in inner.args)).value)
    return Vector(outer, outer.call(name, outer.doubles, *(x.value for x in xs)))


def _from_library(name: str, *xs: Vector) -> Vector:
    def lane_by_lane(*xs: Vector) -> Vector:
        builder = xs[0].builder
        result = builder.variable(0.0)
        with builder.loop(builder.lanes) as lane:
            scalars = [builder.ir.extract_element(x.value, lane) for x in xs]
            value: ir.Value = builder.call(name, DOUBLE, *scalars)
            result.set(Vector(builder, builder.ir.insert_element(result.get().value, value, lane)))
        return result.get()

    return _subroutine(f"library.{name}", lane_by_lane, xs)


def _reduce_by_ln2(x: Vector) -> tuple[Vector, Vector, Vector]:
    """k + `_ROUNDER`, the whole number k, and exactly x less k times the high part of ln 2."""
    shifted = fma(x, float(1 / LN2), _ROUNDER)
    k = shifted - _ROUNDER
    return shifted, k, fma(k, -_LN2[0], x)


def _power_of_two(exponent: Vector) -> Vector:
    """Only the low 12 bits of `exponent` count."""
    return ((exponent + 1023) << 52).as_doubles()


def _exp_parts(x: Vector, correction: Vector | None = None) -> tuple[Vector, Vector]:
    """eʳ, and k in the low bits, with eˣ = 2ᵏ·eʳ."""
    shifted, k, r = _reduce_by_ln2(x)
    r = fma(k, -_LN2[1], r) if correction is None else r + fma(k, -_LN2[1], correction)
    near_one = fma(r, fma(r, _in_halves(r, approximations.exp_tail(9)), 1.0), 1.0)
    return near_one, shifted.as_bits()


def _exp(x: Vector) -> Vector:
    """Short of overflow and underflow, k can simply be added to the exponent's bits."""
    near_one, k = _exp_parts(x)
    usual = (near_one.as_bits() + (k << 52)).as_doubles()
    far = partial(_subroutine, "vector.far_exp", _any_exp, (x,))
    return usual.unless(~(abs(x) < 707.0), far)


def _any_exp(x: Vector, correction: Vector | None = None) -> Vector:
    """Two factors make up 2ᵏ, so that underflow is gradual and overflow is on time."""
    near_one, k = _exp_parts(at_least(at_most(x, 710.0), -746.0), correction)
    return near_one * _power_of_two(k >> 1) * _power_of_two(k - (k >> 1))


def _in_halves(x: Vector, coefficients: list[float]) -> Vector:
    """Horner's rule for the even and the odd terms apart, which halves the wait for the result."""
    square = x * x
    return fma(x, horner(square, coefficients[1::2]), horner(square, coefficients[::2]))


def _quarter_expm1(x: Vector) -> Pair:
    """(eˣ − 1)/4, for x from −40 to 711. The quarter does not overflow before sinh x does."""
    shifted, k, high = _reduce_by_ln2(x)
    low = k * -_LN2[1]
    r = high + low
    tail = fma(r * r, _in_halves(r, approximations.exp_tail(10)), low)
    scale = _power_of_two(shifted.as_bits() - 2)
    return (exact_sum(scale, -0.25) + scale * high + scale * tail).normalised()


def _unless_tiny(x: Vector, result: Vector) -> Vector:
    """For f(x) = x + O(x²). It keeps the sign of a zero and the bits of a subnormal."""
    return select(abs(x) < 2.0**-54, x, result)


def _expm1(x: Vector) -> Vector:
    quarter = _quarter_expm1(at_least(at_most(x, 710.0), -40.0))
    return _unless_tiny(x, quarter.high * 4.0)


def _tanh(x: Vector) -> Vector:
    """E/(E + 2), with E = e²ˣ − 1."""
    quarter = _quarter_expm1(at_most(abs(x), 20.0) * 2.0)
    return _unless_tiny(x, copysign((quarter / (quarter + 0.5)).rounded(), x))


def _sinh(x: Vector) -> Vector:
    """(E + E/(E + 1))/2, with E = eˣ − 1."""
    quarter = _quarter_expm1(at_most(abs(x), 710.6))
    total = quarter.high + fma(quarter.high / (quarter.high + 0.25), 0.25, quarter.low)
    return _unless_tiny(x, copysign(total * 2.0, x))


def _cosh(x: Vector) -> Vector:
    """(eˣ + 1/eˣ)/2."""
    quarter = _quarter_expm1(at_most(abs(x), 710.6))
    return (quarter + 0.25 + 0.0625 / (quarter.high + 0.25)).rounded() * 2.0


def _reduce_for_log(x: Vector) -> tuple[Vector, Vector]:
    """k and f, with x = 2ᵏ·(1 + f) and 1 + f between 1/√2 and √2. For a finite x > 0."""
    subnormal = x < 2.0**-1022
    bits = select(subnormal, x * 2.0**54, x).as_bits()
    # Adding 1 − 1/√2, in the bits, carries into the exponent from √2 on.
    lowest, one = (x.builder.constant(c).as_bits() for c in (math.sqrt(0.5), 1.0))
    moved = bits + (one - lowest)
    biased = ((moved >> 52) | x.builder.constant(2.0**52).as_bits()).as_doubles()
    k = biased - select(subnormal, 2.0**52 + 1023 + 54, 2.0**52 + 1023)
    return k, ((moved & (2**52 - 1)) + lowest).as_doubles() - 1.0


def _log(x: Vector, correction: Vector | float = 0.0) -> Vector:
    """ln(1 + f) = 2s + s³·P(s²) with s = f/(2 + f), and 2s = f − s·f puts the exact f in front."""
    k, f = _reduce_for_log(x)
    s = f / (f + 2.0)
    square = s * s
    tail = fma(s, fma(square, _in_halves(square, approximations.log_tail(3)), -f), correction)
    usual = fma(k, _LN2[0], f) + fma(k, _LN2[1], tail)
    return select(x > 0.0, select(x < math.inf, usual, x), select(x.eq(0.0), -math.inf, math.nan))


def _log1p(x: Vector) -> Vector:
    total = exact_sum(x, 1.0)
    return _unless_tiny(x, _log(total.high, total.low / total.high))


def _pow(x: Vector, y: Vector) -> Vector:
    """exp(y·ln|x|). The logarithm needs a dozen more bits, because the exponent reaches 745."""
    builder = x.builder
    k, f = _reduce_for_log(abs(x))
    s = Pair(f, builder.constant(0.0)) / ordered_sum(2.0, f)
    square = s * s
    series = square.rounded() * _in_halves(square.rounded(), approximations.log_tail(7))
    inner = square * (Pair.constant(builder, Fraction(2, 5)) + series)
    inner = square * (inner + Pair.constant(builder, Fraction(2, 3))) + 2.0
    logarithm = (s * inner + Pair(k * _LN2[0], k * _LN2[1])).normalised()
    exponent = exact_product(logarithm.high, y)
    correction = select(abs(exponent.high) < 750.0, fma(logarithm.low, y, exponent.low), 0.0)
    size = _any_exp(exponent.high, correction)
    whole, even = (apply("floor", z).eq(z) for z in (y, y * 0.5))
    usual = select(x < 0.0, select(whole, select(even, size, -size), math.nan), size)
    ordinary = x.ne(0.0) & (abs(x) < math.inf) & (abs(y) < math.inf)
    return usual.unless(~ordinary, lambda: _from_library("pow", x, y))


def _sine(x: Vector, *, quarter_turns: int) -> Vector:
    """sin(x + quarter_turns·π/2), from x = k·π/2 + r and the sine or the cosine of r."""
    angle = abs(x)
    shifted = fma(angle, float(1 / HALF_PI), _ROUNDER)
    k = shifted - _ROUNDER
    r = angle
    for part in _HALF_PI:
        r = fma(k, -part, r)
    square = r * r
    sine = fma(r * square, horner(square, approximations.sin_tail()), r)
    cosine = fma(square, horner(square, approximations.cos_tail()), 1.0)
    quadrant = shifted.as_bits() + quarter_turns
    flip = quadrant << 62 if quarter_turns else (quadrant << 62) ^ x.as_bits()
    chosen = select((quadrant << 63) < 0, cosine, sine)
    usual = (chosen.as_bits() ^ (flip & _SIGN)).as_doubles()
    name = "cos" if quarter_turns else "sin"
    return usual.unless(angle > _LARGEST_ANGLE, lambda: _from_library(name, x))


def _atan(x: Vector) -> Vector:
    """The nearest of 0, π/4 and π/2, plus the arctangent of what the addition theorem leaves."""
    size = at_most(abs(x), 2.0**60)
    # The tangent of that angle is `rise` over `run`.
    rise = select(size > math.tan(math.pi / 8), 1.0, 0.0)
    run = select(size > math.tan(3 * math.pi / 8), 0.0, 1.0)
    t = exact_sum(size * run, -rise) / exact_sum(size * rise, run)
    square = t.high * t.high
    tail = _in_halves(square, approximations.atan_tail())
    rest = Pair(t.high, fma(square, fma(t.high, tail, -t.low), t.low))
    angle = Pair.constant(x.builder, HALF_PI / 2) * (rise + 1.0 - run)
    return copysign((angle + rest).rounded(), x)


OWN: dict[str, Callable[..., Vector]] = {
    "exp": _exp,
    "expm1": _expm1,
    "log": _log,
    "log1p": _log1p,
    "pow": _pow,
    "sin": partial(_sine, quarter_turns=0),
    "cos": partial(_sine, quarter_turns=1),
    "atan": _atan,
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
}
