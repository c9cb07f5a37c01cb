"""Whether a true claim is still true after a slip, from its text and mpmath alone."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from itertools import islice
from random import Random
from typing import Any

import mpmath as mp

from slips.planting import DECIMAL, TOKEN

DIGITS = 50
Point = Mapping[str, Any]

_TINY = mp.mpf("1e-25")
_FUNCTIONS = {name: getattr(mp, name) for name in ("exp", "log", "sqrt", "sin", "cos")}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_STATE = re.compile(r"d(\w+)/d\w+ = |(\w+)' = |(\w+)\[t\+1\] = ")


@cache
def _tree(text: str) -> ast.expr:
    """Names get a prefix, as `lambda` is one of them, and numbers stay text."""
    words = TOKEN.findall(text.replace("[t]", "").replace("<=", "≤").replace(">=", "≥"))
    signs = {"^": "**", "≤": "<=", "≥": ">="}
    spelt = (
        f"_{w.replace(chr(39), '_p')}" if w[0].isalpha() else f"n('{w}')" if w[0].isdigit() else w
        for w in words
    )
    return ast.parse(" ".join(signs.get(w, w) for w in spelt), mode="eval").body


class Oracle:
    """For one true claim and its model, as they stand in the TOML file."""

    def __init__(self, claim: Mapping[str, Any], model: Mapping[str, Any]) -> None:
        self.claim, self.model = claim, model
        self.given = {**model.get("let", {}), **claim.get("at", {})}
        rows = ((_STATE.match(row), row) for row in model.get("equations", ()))
        self.rates = {next(filter(None, m.groups())): row[m.end() :] for m, row in rows if m}
        self.discrete = any("[t+1]" in row for row in model.get("equations", ()))

    def holds(self, printed: Any) -> bool:
        """`SyntaxError` if it is no formula, and `ArithmeticError` if it has no value."""
        test = getattr(self, f"_{self.claim['kind'].replace('-', '_')}", self._unchanged)
        with mp.workdps(DIGITS):
            return all(test(printed, point) for point in self._points)

    def value(self, text: str, point: Point) -> Any:
        """For an equation, its left side less its right."""
        left, _, right = text.partition(" = ")
        return self._visit(_tree(left), point) - (self.value(right, point) if right else 0)

    def _visit(self, node: ast.expr, point: Point) -> Any:
        match node:
            case ast.Call(ast.Name("n"), [ast.Constant(digits)]):
                return mp.mpf(digits)
            case ast.Call(ast.Name("_l" | "_m" as name), [age]):
                table = self.model["life_table"]
                column = dict(zip(table["x"], table[f"{name[1]}x"], strict=True))
                if (x := self._visit(age, point)) not in table["x"]:
                    raise ArithmeticError(f"no age {x}")
                return mp.mpf(str(column[int(x)]))
            case ast.Call(ast.Name(name), [argument]) if name[1:] in _FUNCTIONS:
                return _FUNCTIONS[name[1:]](self._visit(argument, point))
            case ast.Name(name):
                return self._named(name[1:], point)
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](self._visit(operand, point))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](self._visit(left, point), self._visit(right, point))
            case ast.Compare(first, ops, others):
                sides = [self._visit(side, point) for side in (first, *others)]
                return all(_OPERATORS[type(op)](*sides[k : k + 2]) for k, op in enumerate(ops))
        raise SyntaxError(ast.unparse(node))

    def _named(self, name: str, point: Point) -> Any:
        if name in point:
            return point[name]
        if name in self.given:
            return self.value(self.given[name], point)
        if name == "pi" or (name == "i" and self.claim["kind"] == "roots"):
            return +mp.pi if name == "pi" else mp.j
        random = Random(f"{name} {point['#']}")
        return mp.mpf(random.random() * random.choice((1, 1, 5)))

    @cached_property
    def _points(self) -> list[Point]:
        assume = [*self.model.get("assume", ()), *self.claim.get("assume", ())]
        draws = ({"#": seed} for seed in range(100_000))
        return list(islice((p for p in draws if all(self.value(a, p) for a in assume)), 3))

    def _unchanged(self, printed: Any, point: Point, true: Any = None) -> bool:
        """The same values. A decimal within two units of its last place may be a rounding."""
        true = self.claim["printed"] if true is None else true
        if isinstance(true, dict):
            if any(key in TOKEN.findall(str(text)) for key, text in printed.items()):
                return False  # as x = x says nothing
            texts = {key: text for key, text in true.items() if isinstance(text, str)}
            point = {**point, **{key: self.value(text, point) for key, text in texts.items()}}
            printed, true = list(printed.values()), list(true.values())
        if isinstance(true, list):
            return all(self._unchanged(p, point, t) for p, t in zip(printed, true, strict=True))
        return abs(self.value(printed, point) - self.value(true, point)) < self._slack(true)

    def _slack(self, text: str) -> Any:
        """A landing can move by many units as the printed parameter moves within its rounding."""
        units = 20 if self.claim["kind"] == "jump" else 2
        return units * 0.1 ** len(text.partition(".")[2]) if DECIMAL.fullmatch(text) else _TINY

    def _identity(self, printed: str, point: Point) -> bool:
        return abs(self.value(printed, point)) < _TINY

    def _value(self, printed: Mapping[str, str], point: Point) -> bool:
        gaps = ((self.value(f"{key} = {text}", point), text) for key, text in printed.items())
        return all(abs(gap) < self._slack(text) for gap, text in gaps)

    def _roots(self, printed: list[str], point: Point) -> bool:
        return self._unchanged(printed, point) or self._unchanged(printed[::-1], point)

    def _linearisation(self, printed: list[str], point: Point) -> bool:
        sides = ([row.partition(" = ")[2] for row in r] for r in (printed, self.claim["printed"]))
        return self._unchanged(next(sides), point, next(sides))

    _change_of_variables = _linearisation

    def _equilibrium(self, printed: Mapping[str, str], point: Point) -> bool:
        """A slip may lead to another equilibrium, unless the digits or the stability are given."""
        if self._unchanged(printed, point):
            return True
        there = {**point, **{name: self.value(text, point) for name, text in printed.items()}}
        rates = (self.value(rate, there) for rate in self.rates.values())
        return not self.discrete and bool(self.rates) and all(abs(r) < _TINY for r in rates)

    def _equilibrium_equation(self, printed: str, point: Point) -> bool:
        ((state, rate),) = self.rates.items()
        start = mp.mpc(0.9, 0.3)
        true = self.claim["printed"]
        root = mp.findroot(lambda x: self.value(true, {**point, state: x}), start, "muller")
        there = {**point, state: root}
        return abs(self.value(printed, there)) + abs(self.value(rate, there)) < _TINY

    def _first_integral(self, printed: str, point: Point) -> bool:
        def level(**state: Any) -> Any:
            if not (constant := self.claim.get("constant")):
                return self.value(printed, {**point, **state})
            one, two = (self.value(printed, {**point, **state, constant: c}) for c in (2, 3))
            return one / (two - one)

        slopes = [
            (mp.diff(lambda x, name=name: level(**{name: x}), self.value(name, point)), rate)
            for name, rate in self.rates.items()
        ]
        change = sum(slope * self.value(rate, point) for slope, rate in slopes)
        return abs(change) < _TINY * sum(abs(slope) for slope, _ in slopes)

    def _solution(self, printed: Mapping[str, str], point: Point) -> bool:
        return all(abs(gap) < _TINY for gap in self._residuals(printed, point))

    def _residuals(self, printed: Mapping[str, str], point: Point) -> Iterator[Any]:
        time = mp.mpf(3) if self.discrete else self.value("t", point)

        def jet(name: str, order: int) -> Any:
            def at(t: Any) -> Any:
                return self.value(printed[name], {**point, "t": t})

            return at(time + order) if self.discrete else mp.diff(at, time, order)

        there = {**point, **{x + "_p" * k: jet(x, k) for x in printed for k in range(3)}}
        if self.rates:
            return (jet(x, 1) - self.value(rate, there) for x, rate in self.rates.items())
        return (self.value(row, there) for row in self.model["equations"])
