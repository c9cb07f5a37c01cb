"""Sign conditions: the form that assumptions, domains and side conditions all take."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from derivations.errors import InputError

Relation = Literal[">", ">=", "==", "!="]
Intervals = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]

SIGNS: dict[Relation, frozenset[int]] = {
    ">": frozenset({1}),
    ">=": frozenset({0, 1}),
    "==": frozenset({0}),
    "!=": frozenset({-1, 1}),
}


@dataclass(frozen=True)
class Condition:
    """`expr` is real and finite, and stands in `relation` to zero.

    SymPy's own relationals decide themselves in floating point as they are built. This stays inert.
    """

    expr: sp.Expr
    relation: Relation

    @classmethod
    def between(cls, left: sp.Expr, operator: str, right: sp.Expr) -> "Condition":
        """`left operator right`, for one of `< <= > >= = == !=`."""
        match operator:
            case ">" | ">=" | "==" | "!=":
                return cls(left - right, operator)
            case "=":
                return cls(left - right, "==")
            case "<":
                return cls(right - left, ">")
            case "<=":
                return cls(right - left, ">=")
        raise InputError(f"'{operator}' is no comparison; use one of < <= > >= = !=")

    @property
    def signs(self) -> frozenset[int]:
        """The signs of `expr` at which the condition holds."""
        return SIGNS[self.relation]

    def negated(self) -> "Condition":
        """The opposite, among the points where `expr` is real and finite."""
        match self.relation:
            case ">":
                return Condition(-self.expr, ">=")
            case ">=":
                return Condition(-self.expr, ">")
            case "==":
                return Condition(self.expr, "!=")
            case "!=":
                return Condition(self.expr, "==")

    def substitute(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Condition":
        return Condition(self.expr.xreplace(values), self.relation)

    def as_relational(self) -> sp.Rel:
        """For display: an unevaluated SymPy relation, with the negative terms on the right."""
        terms = sp.Add.make_args(self.expr)
        left = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
        right = left - self.expr
        if left.is_number and not right.is_number:
            return sp.Rel(left, right, self.relation, evaluate=False).reversed
        return sp.Rel(left, right, self.relation, evaluate=False)


def box_of(intervals: Intervals) -> tuple[Condition, ...]:
    """That each name lies in its interval, the ends included."""
    gaps = (gap for name, (low, high) in intervals.items() for gap in (name - low, high - name))
    return tuple(Condition(gap, ">=") for gap in gaps)


def domain_of(expr: sp.Expr) -> tuple[Condition, ...]:
    """The conditions under which every part of `expr` is real and finite.

    The branches of a `Piecewise` are left out: each needs to be defined only where it is used.
    """
    found: dict[Condition, None] = {}
    seen: set[sp.Basic] = set()
    pending = [expr]
    while pending:
        node = pending.pop()
        if node in seen or isinstance(node, sp.Piecewise):
            continue
        seen.add(node)
        pending.extend(node.args)
        found.update(dict.fromkeys(c for c in requirements(node.func, node.args) if _open(c)))
    return tuple(found)


def free_powers(*exprs: sp.Expr) -> list[sp.Pow]:
    """The powers outside any `Piecewise` whose exponent holds a symbol."""
    outer = sp.Tuple(*exprs).replace(
        lambda part: isinstance(part, sp.Piecewise), lambda _: sp.S.One
    )
    return sorted((p for p in outer.atoms(sp.Pow) if p.exp.free_symbols), key=sp.default_sort_key)


def closed_domain(*exprs: sp.Expr) -> tuple[Condition, ...]:
    """As `domain_of`, but xⁿ lets x = 0 in: whether it is finite there depends on n."""
    powers = free_powers(*exprs)
    masks = {power: sp.Dummy() for power in powers}
    parts = (*exprs, *(arg for power in powers for arg in power.args))
    back = {mask: power for power, mask in masks.items()}
    inner = (c.substitute(back) for part in parts for c in domain_of(part.xreplace(masks)))
    edges = (Condition(power.base, ">=") for power in powers)
    return tuple(dict.fromkeys(c for c in (*inner, *edges) if _open(c)))


def requirements(function: type, args: tuple[sp.Expr, ...]) -> tuple[Condition, ...]:
    """What one operation needs of its arguments for its value to be real and finite."""
    if function is sp.Pow:
        base, exponent = args
        if exponent.is_integer:
            return () if exponent.is_nonnegative else (Condition(base, "!="),)
        return (Condition(base, ">=" if exponent.is_positive else ">"),)
    if function in (sp.log, sp.loggamma):
        return (Condition(args[0], ">"),)
    if function in (sp.asin, sp.acos):
        return (Condition(1 - args[0] ** 2, ">="),)
    if function is sp.atanh:
        return (Condition(1 - args[0] ** 2, ">"),)
    if function is sp.acosh:
        return (Condition(args[0] - 1, ">="),)
    if function in (sp.tan, sp.sec):
        return (Condition(sp.cos(args[0]), "!="),)
    if function in (sp.cot, sp.csc):
        return (Condition(sp.sin(args[0]), "!="),)
    if function in (sp.coth, sp.csch):
        return (Condition(args[0], "!="),)
    return ()


def _open(condition: Condition) -> bool:
    """False for a condition on a rational number that plainly holds."""
    expr = condition.expr
    return not (expr.is_Rational and int(sp.sign(expr)) in condition.signs)
