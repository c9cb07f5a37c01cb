"""Trees in floating point, at sample points. This only screens edits: it never gives a verdict."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from random import Random

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.errors import TangencyError
from numerics.balls import enclose_complex
from numerics.decide import exists
from tangency._claims.claim import Claim
from tangency._claims.comparing import nominal
from tangency._claims.population import with_population
from tangency._claims.verdicts import Finding
from tangency._formulas import lower, read_formula, tree_of
from tangency._formulas.tree import Call, Constant, Name, Node, Number, Operation

Values = Mapping[str, complex]

NAN = complex("nan")
_SPREADS = (0.3, 0.3, 0.3, 0.03, 0.03, 1e-3, 1e-3, 0.0)
_FUNCTIONS: dict[str, Callable[..., complex]] = {
    **{
        name: getattr(cmath, name)
        for stem in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
        for name in (stem, f"a{stem}")
    },
    **{name: getattr(cmath, name) for name in ("exp", "log", "log10", "sqrt")},
    "abs": lambda z: z if z.real >= 0 else -z,
    "min": lambda *zs: min(zs, key=lambda z: z.real),
    "max": lambda *zs: max(zs, key=lambda z: z.real),
}


@dataclass
class Meter:
    """Counts the operations done, so that a search stops alike on every machine."""

    work: int = 0


class Meanings:
    """What the parts of a tree that are not mere arithmetic stand for in one claim."""

    def __init__(self, claim: Claim, meter: Meter) -> None:
        self.claim, self.meter = claim, meter
        self._known: dict[Node, sp.Expr] = {}

    def __call__(self, node: Node) -> sp.Expr:
        if node not in self._known:
            self.meter.work += 200 * sum(1 for _ in node.walk())
            self._known[node] = sp.nan
            with suppress(TangencyError):
                formula = self.claim.resolve(lower(node, self.claim.scope))
                expr = with_population(self.claim, formula).expr.xreplace(self.claim.nominal)
                calls = {call: sp.Symbol(str(call)) for call in expr.atoms(AppliedUndef)}
                self._known[node] = expr.xreplace(calls)
        return self._known[node]


class Sample:
    """One point. A name that it lacks has an arbitrary value, which `seed` chooses."""

    def __init__(self, meanings: Meanings, values: Values, seed: int = 0) -> None:
        self.meanings, self.values, self.seed = meanings, values, seed
        self._leaves: dict[Node, complex] = {}
        self._kept: dict[int, tuple[Node, complex]] = {}

    def moved(self, values: Values) -> "Sample":
        return Sample(self.meanings, {**self.values, **values}, self.seed)

    def value(self, name: str) -> complex:
        if name in self.values:
            return self.values[name]
        return Random(f"{name} {self.seed}").uniform(0.3, 0.9)

    def __call__(self, node: Node) -> complex:
        """The value of `node`, or NaN. An edit shares most nodes with the tree that it changes."""
        if kept := self._kept.get(id(node)):
            return kept[1]
        self.meanings.meter.work += 1 + len(node.args) // 4
        try:
            value = self._evaluate(node)
        except (ArithmeticError, ValueError):
            value = NAN
        self._kept[id(node)] = node, value
        return value

    def of(self, expr: sp.Expr) -> complex:
        if expr.is_Symbol:
            return self.value(expr.name)
        with suppress(TangencyError, ArithmeticError, ValueError, TypeError):
            values = {s: self.value(s.name) for s in expr.free_symbols}
            return complex(enclose_complex(expr, values, bits=64))
        return NAN

    def _evaluate(self, node: Node) -> complex:
        if isinstance(node, Operation):
            args = [self(arg) for arg in node.args]
            match node.operator:
                case "+":
                    return sum(args)
                case "*":
                    return math.prod(args)
                case "/":
                    return args[0] / args[1]
                case "^":
                    return _upper(args[0]) ** args[1]
            return -args[0] if node.operator == "-" else args[0]
        if isinstance(node, Number):
            return float(node.digits)
        if isinstance(node, Constant):
            return math.pi if node.name == "pi" else 1j
        if isinstance(node, Call) and node.function in _FUNCTIONS:
            return _FUNCTIONS[node.function](*(_upper(self(arg)) for arg in node.args))
        if isinstance(node, Name) and node.name in self.values:
            return self.values[node.name]
        if node not in self._leaves:
            self._leaves[node] = self.of(self.meanings(node))
        return self._leaves[node]


def _upper(z: complex) -> complex:
    """A zero imaginary part loses its sign, which would choose the side of a branch cut."""
    return complex(z.real, z.imag + 0.0)


def close(one: complex, other: complex, slack: float = 1e-9) -> bool:
    size = max(abs(one), abs(other))
    return size < math.inf and abs(one - other) <= slack * size


def samples(meanings: Meanings, finding: Finding) -> list[Sample]:
    """Points inside the assumptions with no pattern in their values: one is near the witness."""
    claim = meanings.claim
    conditions = nominal(claim, claim.assume)
    witness = {}
    for name, text in finding.witness.items():
        with suppress(TangencyError, TypeError):
            witness[name] = complex(read_formula(text).expr)

    def inside(sample: Sample) -> bool:
        values = ((c, sample.of(c.expr).real) for c in conditions)
        return all((x > 1e-13) - (x < -1e-13) in c.signs for c, x in values)

    def near(anchor: Values, seed: int) -> Iterator[Sample]:
        random = Random(seed)
        for spread in _SPREADS:
            step = {n: spread * random.uniform(-1, 1) * (abs(x) or 1) for n, x in anchor.items()}
            yield Sample(meanings, {n: x + step[n] for n, x in anchor.items()}, seed)

    def anywhere() -> Iterator[Sample]:
        yield from (Sample(meanings, {}, seed) for seed in range(4))
        yield from near(known(), 4)

    def known() -> Values:
        return {s.name: complex(x) for s, x in exists(conditions).witness.items()}

    def refuting() -> Iterator[Sample]:
        yield from near(witness, 5)
        yield from near({**known(), **witness}, 5)

    return [s for draws in (anywhere(), refuting()) if (s := next(filter(inside, draws), None))]


def trees_of(exprs: Mapping[sp.Symbol, sp.Expr], claim: Claim) -> dict[str, Node]:
    """Formulas of the model, in the form that is quick to evaluate."""
    return {name.name: tree_of(expr.xreplace(claim.nominal)) for name, expr in exprs.items()}
