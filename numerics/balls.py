"""Ball arithmetic on SymPy expressions: enclosures, signs and digits that are certain."""

from collections.abc import Callable, Mapping, Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import reduce
from types import MappingProxyType
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from derivations.errors import UndecidedError
from derivations.removable import exprel

PRECISIONS = (64, 256, 1024, 4096, 16384)
"""The working precisions, in bits, through which a comparison climbs."""

Values = Mapping[sp.Symbol, Any]
_NO_VALUES: Values = MappingProxyType({})

_METHODS = {
    getattr(sp, name): name
    for name in (
        *("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan"),
        *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh"),
        *("erf", "erfc", "gamma"),
    )
}
_REAL_ONLY: dict[type, Callable[..., arb]] = {
    sp.sign: lambda x: x.sgn(),
    sp.floor: lambda x: x.floor(),
    sp.ceiling: lambda x: x.ceil(),
    sp.loggamma: lambda x: x.lgamma(),
    sp.factorial: lambda x: (x + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.LambertW: lambda x, branch=0: x.lambertw(int(arb(branch).unique_fmpz())),
    sp.Heaviside: lambda x, at_zero: at_zero if x.is_zero() else (x.sgn() + 1) / 2,
    sp.atan2: lambda y, x: arb.atan2(y, x),
    exprel: lambda k, x: _exprel(k, x.lower()).union(_exprel(k, x.upper())),
    sp.Max: lambda *xs: reduce(arb.max, xs),
    sp.Min: lambda *xs: reduce(arb.min, xs),
}


class Implicit(sp.Function):  # type: ignore[misc]
    """An exact real number that an equation defines, as a function of the arguments."""

    is_real = True

    def ball(self, *arguments: arb) -> arb:
        """An enclosure at the working precision, valid for all values inside `arguments`."""
        raise NotImplementedError

    def defining(self, x: sp.Symbol) -> sp.Expr | None:
        """An expression in `x` that vanishes at this number."""
        return None

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        ball = enclose(self, bits=2 * prec + 32) if not self.free_symbols else arb.nan()
        return sp.Float(exact(ball), precision=prec) if ball.rel_accuracy_bits() >= prec else None


def enclose(expr: sp.Expr, values: Values = _NO_VALUES, *, bits: int = 128) -> arb:
    """A ball around `expr`, or NaN unless every part of it is certainly real and finite."""
    with ctx.workprec(bits):
        return _Evaluator(arb, values)(expr)


def enclose_complex(expr: sp.Expr, values: Values = _NO_VALUES, *, bits: int = 128) -> acb:
    """A complex ball around `expr`, on principal branches."""
    with ctx.workprec(bits):
        return _Evaluator(acb, values)(expr)


def sign_of(ball: arb) -> int | None:
    """The sign that all of `ball` shares."""
    if ball > 0:
        return 1
    if ball < 0:
        return -1
    return 0 if ball.is_zero() else None


def ball_sign(expr: sp.Expr, values: Values = _NO_VALUES) -> int | None:
    """The sign of a constant. A zero is seen only where the arithmetic is exact."""
    for bits in PRECISIONS:
        if (sign := sign_of(enclose(expr, values, bits=bits))) is not None:
            return sign
    return None


def exact(ball: arb) -> sp.Rational:
    """The midpoint."""
    middle = ball.mid().fmpq()
    return sp.Rational(int(middle.p), int(middle.q))


def decimal(expr: sp.Expr, digits: int = 15) -> str:
    """A constant, correctly rounded to `digits` significant digits, or in full if that is fewer."""
    if expr.is_Rational:
        return _spell(_round(fmpq(expr.p, expr.q), digits))
    return decimal_of(lambda bits: enclose(expr, bits=bits), digits)


def decimal_of(enclosure: Callable[[int], arb], digits: int = 15) -> str:
    """Likewise, for a number that `enclosure(bits)` encloses ever more tightly."""
    for bits in PRECISIONS:
        bits += 4 * digits
        ball = enclosure(bits)
        if ball.is_zero():
            return "0"
        if not ball.is_finite() or ball.rel_accuracy_bits() < 3 * digits:
            continue
        if abs(ball.mid().man_exp()[1]) > 10**6:
            return str(ball.str(digits, radius=False))
        middle, radius = ball.mid().fmpq(), ball.rad().fmpq()
        # A number that lies on a tie never settles, but does with one more digit.
        for shown in (digits, digits + 1):
            low, high = _round(middle - radius, shown), _round(middle + radius, shown)
            if low == high:
                return _spell(max(low, high, key=lambda number: len(number.as_tuple().digits)))
    raise UndecidedError(f"no digit of a value was certain at {PRECISIONS[-1]} bits")


def apply(function: type, *args: Any) -> Any:
    """A SymPy function, or `Pow`, on real or complex balls at the working precision."""
    if function is sp.Pow:
        return _power(*args)
    if function in _METHODS:
        return getattr(args[0], _METHODS[function])()
    if function is sp.Abs:
        return abs(args[0])
    if function in (sp.re, sp.im):
        return args[0].real if function is sp.re else args[0].imag
    if function in _REAL_ONLY:
        return _on_reals(_REAL_ONLY[function], args)
    if issubclass(function, Implicit):
        return _on_reals(function(*sp.symbols(f"x:{len(args)}", cls=sp.Dummy)).ball, args)
    raise UndecidedError(f"ball arithmetic does not cover {function.__name__}")


def integer_power(base: Any, exponent: int) -> Any:
    """`base**exponent`. Arb's own power is NaN on a ball around zero."""
    if exponent < 0:
        return integer_power(1 / base, -exponent)
    if exponent <= 1:
        return base if exponent else type(base)(1)
    if exponent.bit_length() > 64 or not base.contains(0):
        return base**exponent
    half = integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _power(base: Any, exponent: Any) -> Any:
    if exponent.is_exact() and exponent.imag.is_zero() and abs(exponent.real) < 2**64:
        if exponent.real.is_integer():
            return integer_power(base, int(exponent.real.unique_fmpz()))
        if 2 * exponent == 1:
            return base.sqrt()
    if base.is_zero():
        return arb(0) if exponent.real > 0 else arb.nan()
    return base**exponent


def _exprel(order: arb, x: arb) -> arb:
    if abs(x) < 0.25:
        return x.hypgeom_1f1(order + 1, order + 2) / (order + 1)
    value = x.expm1() / x
    for k in range(1, int(order.unique_fmpz()) + 1):
        value = (x.exp() - k * value) / x
    return value


def _on_reals(function: Callable[..., arb], args: Sequence[Any]) -> arb:
    real = all(arg.imag.is_zero() for arg in args)
    return function(*(arg.real for arg in args)) if real else arb.nan()


def _round(number: fmpq, digits: int) -> Decimal:
    context = Context(prec=digits, rounding=ROUND_HALF_EVEN)
    return context.divide(Decimal(int(number.p)), Decimal(int(number.q)))


def _spell(number: Decimal) -> str:
    positional = number.adjusted() >= -5 and int(number.as_tuple().exponent) <= 0
    return f"{number:f}" if positional else f"{number:e}".replace("e+", "e")


class _Evaluator:
    """One evaluation, in real or complex balls, that meets each shared subexpression once."""

    def __init__(self, number: type[arb] | type[acb], values: Values) -> None:
        self.number = number
        self.values = values
        self.known: dict[sp.Basic, Any] = {}

    def __call__(self, expr: sp.Expr) -> Any:
        if (ball := self.known.get(expr)) is None:
            ball = self.number(self._evaluate(expr))
            ball = self.known[expr] = ball if ball.is_finite() else self.number(arb.nan())
        return ball

    def _evaluate(self, expr: sp.Expr) -> Any:
        if expr.is_Atom:
            return self._atom(expr)
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sp.CRootOf):
            return self._polynomial_root(expr)
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function):
            raise UndecidedError(f"ball arithmetic does not cover {type(expr).__name__}")
        args = [self(arg) for arg in expr.args]
        if not all(arg.is_finite() for arg in args):
            return arb.nan()
        if expr.is_Add:
            return sum(args[1:], args[0])
        if expr.is_Mul:
            return reduce(lambda a, b: a * b, args)
        if isinstance(expr, Implicit):
            return _on_reals(expr.ball, args)
        return apply(expr.func, *args)

    def _atom(self, atom: sp.Expr) -> Any:
        if atom.is_Symbol:
            if atom not in self.values:
                raise UndecidedError(f"{atom.name} has no value")
            value = self.values[atom]
            return self(value) if isinstance(value, sp.Basic) else value
        if atom.is_Rational or atom.is_Float:
            rational = sp.Rational(atom)
            return arb(fmpq(rational.p, rational.q))
        if atom is sp.pi:
            return arb.pi()
        if atom is sp.E:
            return arb.const_e()
        if atom is sp.I and self.number is acb:
            return acb(0, 1)
        return arb.nan()

    def _piecewise(self, expr: sp.Piecewise) -> Any:
        possible = []
        for branch, condition in expr.args:
            truth = self._truth(condition)
            if truth is not False:
                possible.append(self(branch))
            if truth:
                return reduce(lambda a, b: a.union(b), possible)
        return arb.nan()

    def _truth(self, condition: sp.Basic) -> bool | None:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.Rel):
            difference = self(condition.lhs - condition.rhs)
            sign = sign_of(difference.real) if difference.imag.is_zero() else None
            return None if sign is None else bool(condition.func(sp.Integer(sign), sp.S.Zero))
        if not isinstance(condition, sp.And | sp.Or):
            return self._truth(condition.to_nnf()) if not condition.is_Atom else None
        truths = [self._truth(part) for part in condition.args]
        deciding = isinstance(condition, sp.Or)
        return deciding if deciding in truths else None if None in truths else not deciding

    def _polynomial_root(self, root: sp.CRootOf) -> Any:
        if not root.is_real:
            return arb.nan()
        step = sp.Rational(1, 2**ctx.prec)
        return self(root.eval_rational(dx=step)).real + arb(0, 1) * self(step).real
