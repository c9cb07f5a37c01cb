"""From SymPy expressions to a program.

Whatever back ends might treat differently (`Max`, `sign`, `Mod`, `Piecewise`, the order of a sum)
is spelt out here in primitive operations, so they all agree on NaN, infinity and signed zero.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce

import mpmath
import sympy as sp
from sympy.codegen import cfunctions
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from codegen.ir import FUNCTIONS, Program, Recorder
from codegen.quotients import Monomial, Plan, shared_quotients
from derivations.errors import InputError

_LONGEST_PRODUCT = 4
"""Higher powers go to `pow`, because each multiplication adds a rounding error."""

_DIRECT = {
    **{getattr(sp, name): name for name in FUNCTIONS if isinstance(getattr(sp, name, 0), type)},
    cfunctions.expm1: "expm1",
    cfunctions.log1p: "log1p",
    sp.Abs: "fabs",
    sp.ceiling: "ceil",
    sp.gamma: "tgamma",
}
_RECIPROCALS = {
    sp.sec: "cos",
    sp.csc: "sin",
    sp.cot: "tan",
    sp.sech: "cosh",
    sp.csch: "sinh",
    sp.coth: "tanh",
}
_DEFINITIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.acot: lambda x: sp.atan(1 / x),
    sp.asec: lambda x: sp.acos(1 / x),
    sp.acsc: lambda x: sp.asin(1 / x),
    sp.acoth: lambda x: sp.atanh(1 / x),
    sp.asech: lambda x: sp.acosh(1 / x),
    sp.acsch: lambda x: sp.asinh(1 / x),
    sp.factorial: lambda x: sp.gamma(x + 1),
    sp.frac: lambda x: x - sp.floor(x),
    sp.re: lambda x: x,
    sp.conjugate: lambda x: x,
    sp.UnevaluatedExpr: lambda x: x,
}
_RELATIONS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne"}


def lower(exprs: Sequence[sp.Expr], args: Sequence[sp.Expr]) -> Program:
    """The program that computes `exprs`, as they are written, from real values of `args`."""
    lowering = _Lowering(args, shared_quotients(_monomials(exprs)))
    return lowering.emit.program([lowering.value(expr) for expr in exprs])


def nearest_double(constant: sp.Expr) -> float:
    """A real constant, rounded once. What is undefined is NaN."""
    number = _evaluated(constant)
    if number.is_Rational or number.is_Float:
        if abs(number) >= 2**1024 - 2**970:
            return math.inf if number > 0 else -math.inf
        if abs(number) * 2**1076 < 1:
            return -0.0 if number < 0 else 0.0
        exact = sp.Rational(number)
        return float(Fraction(exact.p, exact.q))
    if number in (sp.oo, -sp.oo, sp.nan, sp.zoo):
        return math.nan if number is sp.zoo else float(number)
    raise InputError(
        f"{constant} is not a real number, and kernels are real; take sympy.re and sympy.im"
    )


def _evaluated(constant: sp.Expr) -> sp.Expr:
    """What has no certain digit at a thousand, as sin²1 + cos²1 − 1 has none, counts as zero."""
    if constant.is_Number:
        return constant
    number = constant.evalf(40, maxn=1000)
    if number.is_Float and not number.is_comparable:
        return sp.S.Zero
    return number if number.is_Number else constant


class _Lowering:
    def __init__(self, args: Sequence[sp.Expr], plans: Mapping[Monomial, Plan]) -> None:
        self.plans = plans
        self.emit = Recorder(len(args))
        self.args = tuple(args)
        self.known = {arg: position for position, arg in enumerate(args)}
        self.zero, self.one, self.nan = map(self.emit.constant, (0.0, 1.0, math.nan))

    def value(self, expr: sp.Basic) -> int:
        if (position := self.known.get(expr)) is None:
            position = self.known[expr] = self._value(expr)
        return position

    def _value(self, expr: sp.Basic) -> int:
        if expr.is_Symbol:
            raise InputError(f"'{expr.name}' has no value; add it to the kernel's arguments")
        if isinstance(expr, Boolean):
            return self.emit("select", self._truth(expr), self.one, self.zero)
        if expr.is_number:
            return self._constant(expr)
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul or _is_short(expr):
            return self._product(expr)
        if expr.is_Pow:
            return self.emit("pow", *map(self.value, expr.args))
        if isinstance(expr, sp.Piecewise):
            result = self.nan
            for branch, condition in reversed(expr.args):
                chosen = self.value(branch)
                if condition is not sp.true:
                    chosen = self.emit("select", self._truth(condition), chosen, result)
                result = chosen
            return result
        if isinstance(expr, sp.re | sp.im | sp.Abs | sp.arg) and expr.has(sp.I):
            return self._foreign(expr, self.args)
        if expr.func in _DEFINITIONS:
            return self.value(_DEFINITIONS[expr.func](*expr.args))
        if isinstance(expr, sp.Function | sp.Max | sp.Min) and all(
            isinstance(arg, sp.Expr) for arg in expr.args
        ):
            return self._function(expr)
        return self._foreign(expr, self.args)

    def _constant(self, constant: sp.Expr) -> int:
        """One beyond the range of doubles is m·2ᵉ, of which `codegen.overflow` can make use."""
        double = nearest_double(number := _evaluated(constant))
        if 0 < abs(double) < math.inf or not (number.is_finite and number.is_nonzero):
            return self.emit.constant(double)
        wide = mpmath.mpf(number.evalf(20))
        exponent = mpmath.frexp(wide)[1]
        exponent = exponent // 256 * 256 + 256 * (exponent > 0)
        if abs(exponent) > 2**30:
            return self.emit.constant(double)
        power = self.emit("pow", *map(self.emit.constant, (2, exponent)))
        return self.emit("mul", self.emit.constant(mpmath.ldexp(wide, -exponent)), power)

    def _sum(self, expr: sp.Add) -> int:
        constant, terms = _split_constant(expr)
        signed = [(term.as_coeff_Mul()[0].is_negative, term) for term in terms]
        signed += [(False, constant)] if constant else []
        total = None
        for negative, term in sorted(signed, key=lambda pair: bool(pair[0])):
            if total is None:
                total = self.value(term)
            elif negative:
                total = self.emit("sub", total, self._product(term, negated=True))
            else:
                total = self.emit("add", total, self.value(term))
        return self.zero if total is None else total

    def _product(self, expr: sp.Expr, *, negated: bool = False) -> int:
        constant, monomial = _as_monomial(expr)
        constant = -constant if negated else constant
        quotients, monomial = self.plans.get(monomial, ([], monomial))
        above, below = self._sides(monomial)
        above += [self._fraction(*self._sides(quotient)) for quotient in quotients]
        # x/10 is correctly rounded, and x·0.1 is not.
        unit_fraction = constant.is_Rational and abs(constant.p) == 1 and constant.q < 2**53
        if unit_fraction and constant.q.bit_count() > 1:
            below.append(self.emit.constant(constant.q))
            constant = sp.Integer(constant.p)
        if constant == -1 and above:
            above[0] = self.emit("neg", above[0])
        elif constant != 1:
            above.insert(0, self.value(constant))
        return self._fraction(above, below)

    def _sides(self, monomial: Monomial) -> tuple[list[int], list[int]]:
        """The factors above the line, and below it."""
        return (
            [self._power(base, exponent) for base, exponent in monomial if exponent > 0],
            [self._power(base, -exponent) for base, exponent in monomial if exponent < 0],
        )

    def _fraction(self, above: Sequence[int], below: Sequence[int]) -> int:
        multiply = partial(self.emit, "mul")
        top = reduce(multiply, above or [self.one])
        return self.emit("div", top, reduce(multiply, below)) if below else top

    def _power(self, base: sp.Expr, exponent: float) -> int:
        x = self.value(base)
        whole, half = divmod(int(2 * exponent), 2)
        square = self.emit("mul", x, x)
        parts = [square] * (whole // 2) + [x] * (whole % 2) + [self.emit("sqrt", x)] * half
        return self._fraction(parts, [])

    def _function(self, expr: sp.Expr) -> int:
        emit, function = self.emit, expr.func
        xs = [self.value(arg) for arg in expr.args]
        x = xs[0]
        if function is sp.log and len(xs) == 2:
            return emit("div", emit("log", x), emit("log", xs[1]))
        if function in _DIRECT:
            return emit(_DIRECT[function], *xs)
        if function in _RECIPROCALS:
            return emit("div", self.one, emit(_RECIPROCALS[function], x))
        if function in (sp.Max, sp.Min):
            for y in xs[1:]:
                wins = emit("lt", y, x) if function is sp.Max else emit("lt", x, y)
                x = emit("select", emit("or", wins, emit("ne", x, x)), x, y)
            return x
        if function is sp.sign:
            return self._by_sign(x, emit.constant(-1.0), self.zero, self.one)
        if function is sp.Heaviside:
            return self._by_sign(x, self.zero, xs[1], self.one)
        if function is sp.sinc:
            return emit(
                "select", emit("eq", x, self.zero), self.one, emit("div", emit("sin", x), x)
            )
        if function is sp.loggamma:
            return emit("select", emit("lt", x, self.zero), self.nan, emit("lgamma", x))
        if function is sp.Mod:
            rest = emit("fmod", *xs)
            wrapped = emit("add", rest, xs[1])
            if_positive = self._by_sign(rest, wrapped, self.zero, rest)
            if_negative = self._by_sign(rest, rest, emit.constant(-0.0), wrapped)
            return self._by_sign(xs[1], if_negative, self.nan, if_positive)
        return self._foreign(expr, [arg for arg in expr.args if not arg.is_number])

    def _by_sign(self, x: int, negative: int, zero: int, positive: int) -> int:
        result = self.emit("select", self.emit("eq", x, self.zero), zero, self.nan)
        result = self.emit("select", self.emit("lt", x, self.zero), negative, result)
        return self.emit("select", self.emit("lt", self.zero, x), positive, result)

    def _truth(self, condition: sp.Basic) -> int:
        if condition in (sp.true, sp.false):
            return self.emit("eq" if condition else "ne", self.zero, self.zero)
        if isinstance(condition, sp.Rel):
            relation = condition if condition.rel_op in _RELATIONS else condition.reversed
            return self.emit(_RELATIONS[relation.rel_op], *map(self.value, relation.args))
        if condition.is_Symbol:
            return self.emit("ne", self.value(condition), self.zero)
        if isinstance(condition, sp.Not):
            return self.emit("not", self._truth(condition.args[0]))
        if isinstance(condition, sp.And | sp.Or):
            op = "and" if isinstance(condition, sp.And) else "or"
            return reduce(partial(self.emit, op), map(self._truth, condition.args))
        # SymPy would negate x > 0 into x ≤ 0, which is something else at a NaN.
        if isinstance(condition, sp.Xor):
            truths = map(self._truth, condition.args)
            return reduce(lambda a, b: self._if(a, self.emit("not", b), b), truths)
        if isinstance(condition, sp.ITE):
            return self._if(*map(self._truth, condition.args))
        if isinstance(condition, sp.Contains):
            return self._truth(condition.args[1].as_relational(condition.args[0]))
        if (plainer := condition.to_nnf(simplify=False)) == condition:
            raise InputError(f"a kernel cannot test {condition}; write it with inequalities")
        return self._truth(plainer)

    def _if(self, test: int, then: int, otherwise: int) -> int:
        emit = self.emit
        return emit("or", emit("and", test, then), emit("and", emit("not", test), otherwise))

    def _foreign(self, expr: sp.Expr, parts: Sequence[sp.Expr]) -> int:
        """`expr` as a black box, of those `parts` that occur in it."""
        variables = {
            part: sp.Symbol(f"x{k}")
            for k, part in enumerate(dict.fromkeys(parts))
            if expr.has(part)
        }
        others = sorted(expr.atoms(sp.Symbol) - variables.keys(), key=sp.default_sort_key)
        renamed = {s: sp.Symbol(f"k{k}", **s.assumptions0) for k, s in enumerate(others)}
        body = expr.xreplace(renamed | variables)
        for symbol, new in renamed.items():
            if new in body.free_symbols:
                self.value(symbol)
        for call in body.atoms(AppliedUndef):
            if not (hasattr(call, "_imp_") and call.name.isidentifier()):
                raise InputError(
                    f"the function '{call.name}' has no definition; put a formula in its place"
                )
        function = sp.Lambda(tuple(variables.values()), body)
        return self.emit("foreign", *map(self.value, variables), literal=function)


def _split_constant(expr: sp.Add | sp.Mul) -> tuple[sp.Expr, list[sp.Expr]]:
    constant = expr.func(*(arg for arg in expr.args if arg.is_number))
    return constant, [arg for arg in expr.args if not arg.is_number]


def _as_monomial(expr: sp.Expr) -> tuple[sp.Expr, Monomial]:
    constant, factors = _split_constant(expr) if expr.is_Mul else (sp.S.One, [expr])
    powers = ((f.base, float(f.exp)) if _is_short(f) else (f, 1.0) for f in factors)
    return constant, tuple(sorted(powers, key=lambda power: power[1] < 0))


def _is_short(expr: sp.Basic) -> bool:
    """Whether this is a power that a few multiplications and at most one square root give."""
    number = expr.is_Pow and (expr.exp.is_Rational or expr.exp.is_Float)
    return bool(number and 0 < abs(expr.exp) <= _LONGEST_PRODUCT and (2 * expr.exp % 1).is_zero)


def _monomials(exprs: Sequence[sp.Expr]) -> list[Monomial]:
    """Those of all the different products in `exprs`, but for any that repeat a base."""
    seen: dict[sp.Basic, None] = {}
    pending = list(exprs)
    while pending:
        if (node := pending.pop()) not in seen:
            seen[node] = None
            pending.extend(node.args)
    found = (_as_monomial(node)[1] for node in seen if node.is_Mul)
    return [monomial for monomial in found if len(dict(monomial)) == len(monomial)]
