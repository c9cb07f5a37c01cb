"""From SymPy expressions to elements of a field."""

from collections.abc import Callable
from functools import reduce

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from derivations.conditions import Condition
from derivations.proof.constraints import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, ZERO
from derivations.proof.exponentials import Exponentials
from derivations.proof.field import Field
from derivations.proof.quotients import Quotient
from derivations.proof.radicals import HALF

_RATIOS: dict[tuple[type, type], Callable[[Quotient, Quotient], Quotient]] = {
    (sp.cos, sp.cosh): lambda cos, sin: cos,
    (sp.sin, sp.sinh): lambda cos, sin: sin,
    (sp.tan, sp.tanh): lambda cos, sin: sin / cos,
    (sp.cot, sp.coth): lambda cos, sin: cos / sin,
    (sp.sec, sp.sech): lambda cos, sin: cos**-1,
    (sp.csc, sp.csch): lambda cos, sin: sin**-1,
}
_REWRITES: dict[type, Callable[..., sp.Expr]] = {
    sp.acos: lambda x: sp.pi / 2 - sp.asin(x),
    sp.asinh: lambda x: sp.log(x + sp.sqrt(x**2 + 1)),
    sp.acosh: lambda x: sp.log(x + sp.sqrt(x - 1) * sp.sqrt(x + 1)),
    sp.atanh: lambda x: (sp.log(1 + x) - sp.log(1 - x)) / 2,
    sp.erfc: lambda x: 1 - sp.erf(x),
    sp.factorial: lambda n: sp.gamma(n + 1),
    sp.ceiling: lambda x: -sp.floor(-x, evaluate=False),
}


class Translation(Exponentials):
    """Call it on an expression. It raises `ZeroDivisionError` on one that is nowhere finite."""

    def __init__(self, field: Field, parts: dict[sp.Expr, int]) -> None:
        super().__init__(field, parts)
        self._known: dict[sp.Basic, Quotient] = {}
        self._gammas: list[tuple[Quotient, Quotient]] = []

    def __call__(self, expr: sp.Expr) -> Quotient:
        if (value := self._known.get(expr)) is None:
            value = self._translate(expr)
        value = self._known[expr] = self.field.reduced(value)
        return value

    def _translate(self, expr: sp.Expr) -> Quotient:
        if expr.is_Atom and not isinstance(expr, sp.CRootOf):
            return self._atom(expr)
        if expr.is_Add:
            return reduce(Quotient.__add__, map(self, expr.args))
        if expr.is_Mul:
            return reduce(lambda a, b: self.field.reduced(a * b), map(self, expr.args))
        if expr.is_Pow:
            return self._power(self(expr.base), self(expr.exp))
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sp.CRootOf):
            return self._defined(expr, lambda x: expr.poly.as_expr(x), real=bool(expr.is_real))
        if hasattr(expr, "defining"):
            return self._defined(expr, expr.defining, real=True)
        if not isinstance(expr, sp.Function | sp.Max | sp.Min) or not all(
            isinstance(arg, sp.Expr) for arg in expr.args
        ):
            return self.field.adjoin(expr, real=False)
        args = [self(arg) for arg in expr.args]
        value: Quotient | None = self._analytic(expr.func, args[0]) if len(args) == 1 else None
        if value is None and all(map(self.field.is_real, args)):
            value = self._real(expr, args)
        return self.opaque(expr.func, *args)[0] if value is None else value

    def _atom(self, atom: sp.Expr) -> Quotient:
        if atom.is_Rational or atom.is_Float:
            exact = sp.Rational(atom)
            return Quotient.of(self.field.context.constant(fmpq(exact.p, exact.q)))
        if atom.is_Symbol:
            ruled_out = {1: atom.is_nonpositive, 0: atom.is_nonzero, -1: atom.is_nonnegative}
            return self.field.adjoin(atom, signs=frozenset(s for s in ANY if not ruled_out[s]))
        if atom is sp.E:
            return self.exp(self.one)
        if atom in (sp.pi, sp.I):
            return self.pi if atom is sp.pi else self.i
        if not isinstance(atom, sp.NumberSymbol):
            raise ZeroDivisionError
        return self.field.adjoin(atom)

    def _power(self, base: Quotient, exponent: Quotient) -> Quotient:
        if exponent.number is not None:
            return self.power(base, exponent.number)
        if base:
            return self.exp(exponent * self.log(base))
        positive = self.field.signs(exponent) == POSITIVE
        return base if positive else self.opaque(sp.Pow, base, exponent)[0]

    def _analytic(self, function: type, x: Quotient) -> Quotient | None:
        """Functions of one argument, which need not be real."""
        for (circular, hyperbolic), ratio in _RATIOS.items():
            if function is circular:
                return ratio(*self.turn(x))
            if function is hyperbolic:
                e = self.exp(x)
                return ratio((e + e**-1) / 2, (e - e**-1) / 2)
        if function in (sp.re, sp.im, sp.conjugate) and (parts := self.complex_parts(x)):
            choices = {sp.re: parts[0], sp.im: parts[1], sp.conjugate: parts[0] - self.i * parts[1]}
            return choices[function]
        rules = {sp.exp: self.exp, sp.log: self.log, sp.Abs: self.absolute, sp.gamma: self._gamma}
        return rules[function](x) if function in rules else None

    def _real(self, expr: sp.Expr, args: list[Quotient]) -> Quotient | None:
        """Functions of real arguments."""
        function, x, signs = expr.func, args[0], self.field.signs
        if function in _REWRITES:
            return self(_REWRITES[function](*expr.args))
        if function in (sp.sign, sp.Heaviside):
            if len(possible := signs(x)) == 1:
                steps = (self.zero, args[-1], self.one)
                return self.one * min(possible) if function is sp.sign else steps[min(possible) + 1]
            self.unsettle(x)
            return self.opaque(function, *args, real=True)[0]
        if function in (sp.Max, sp.Min):
            way = 1 if function is sp.Max else -1
            return reduce(lambda a, b: (a + b + self.absolute(a - b) * way) / 2, args)
        if function is sp.atan:
            return self._atan(x)
        if function is sp.atan2:
            return self._atan2(*args)
        if function is sp.asin and signs(square := self.one - x**2) <= NONNEGATIVE:
            return self.arc(sp.asin, x, self.modulus(square, HALF), x)
        if function is sp.loggamma and signs(x) == POSITIVE:
            return self.log(self._gamma(x))
        if function is sp.binomial:
            n, k = args
            if k.number is not None and k.number.q == 1 and 0 <= k.number <= 1000:
                return reduce(lambda p, j: p * (n - j) / (j + 1), range(int(k.number.p)), self.one)
            if all(signs(a + 1) == POSITIVE for a in (n, k, n - k)):
                return self._gamma(n + 1) / self._gamma(k + 1) / self._gamma(n - k + 1)
        if function is sp.LambertW and len(args) == 1:
            real = signs(x) <= NONNEGATIVE or signs(x * self(sp.E) + 1) <= NONNEGATIVE
            w, new = self.opaque(function, x, real=real)
            if new:
                self.field.axiom(w, w, signs(x))
                self.field.axiom(w, w * self.exp(w) - x, ZERO)
            return w
        if function in (sp.erf, sp.floor) or isinstance(expr, AppliedUndef):
            value, new = self.opaque(function, *args, real=True)
            if new and function is sp.floor:
                self.field.axiom(value, x - value, NONNEGATIVE)
                self.field.axiom(value, x - value - 1, NEGATIVE)
            return value
        return None

    def _atan(self, x: Quotient) -> Quotient:
        cos = self.modulus(x**2 + 1, -HALF)
        return self.arc(sp.atan, self.field.reduced(x), cos, x * cos)

    def _atan2(self, y: Quotient, x: Quotient) -> Quotient:
        up, right = self.field.signs(y), self.field.signs(x)
        if right == POSITIVE:
            return self._atan(y / x)
        if up in (POSITIVE, NEGATIVE):
            return self.pi / 2 * min(up) - self._atan(x / y)
        if up == ZERO and right == NEGATIVE:
            return self.pi
        self.unsettle(x if up == ZERO else y)
        return self.opaque(sp.atan2, y, x, real=True)[0]

    def _gamma(self, x: Quotient) -> Quotient:
        """Γ(x + 1) = x·Γ(x)."""
        for known, value in self._gammas:
            if (shift := (x - known).number) is not None and shift.q == 1 and abs(shift) <= 1000:
                low = known if shift > 0 else x
                rising = reduce(lambda p, k: p * (low + k), range(abs(int(shift.p))), self.one)
                return value * rising if shift > 0 else value / rising
        value, _ = self.opaque(sp.gamma, x, real=self.field.is_real(x))
        if self.field.signs(x) == POSITIVE:
            self.field.axiom(value, value, POSITIVE)
        self._gammas.append((x, value))
        return value

    def _defined(
        self, atom: sp.Expr, equation: Callable[[sp.Symbol], sp.Expr | None], *, real: bool
    ) -> Quotient:
        """A number that solves `equation`, as a generator above the equation's coefficients."""
        x = sp.Dummy("x", real=real or None)
        vanishing = equation(x)
        if vanishing is None:
            return self.field.adjoin(atom, real=real)
        walk = sp.preorder_traversal(vanishing)
        for part in walk:
            if isinstance(part, sp.Expr) and not part.has(x):
                self(part)
                walk.skip()
        value = self._known[x] = self.field.adjoin(atom, real=real)
        self.field.axiom(value, self(vanishing), ZERO)
        return value

    def _piecewise(self, expr: sp.Piecewise) -> Quotient:
        for branch, condition in expr.args:
            if (
                truth := self._truth(condition.to_nnf() if condition.is_Not else condition)
            ) is None:
                return self.field.adjoin(expr, real=False)
            if truth:
                return self(branch)
        raise ZeroDivisionError

    def _truth(self, condition: sp.Basic) -> bool | None:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            truths = [self._truth(part) for part in condition.args]
            deciding = isinstance(condition, sp.Or)
            return deciding if deciding in truths else None if None in truths else not deciding
        if not isinstance(condition, sp.Rel):
            return None
        test = Condition.between(condition.lhs, condition.rel_op, condition.rhs)
        signs = self.field.signs(value := self(test.expr))
        if signs <= test.signs or not signs & test.signs:
            return signs <= test.signs
        self.unsettle(value)
        return None
