"""Call a user's function at the points of a strategy, and shrink the first one that fails."""

import inspect
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np
import sympy as sp
from hypothesis import Phase, find, reject, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample, Unsatisfiable

from codegen.blocks import Array
from derivations.errors import InputError, UndecidedError, located
from numerics.conditioning import true_value
from numerics.sampling.interval import rounded
from numerics.sampling.line import Doubles
from tangency._arguments import At, Relations, listed, whole_number
from tangency._model import Model
from tangency.testing._space import Points, Space

RTOL = 1e-12
EXAMPLES = 100

Arguments = Sequence[Any] | None
"""A name for each argument. A list of names stands for one array."""


class UninformativeError(Exception):
    """No result could be called wrong at this point."""


@dataclass(frozen=True)
class Outcome:
    """What a call gave. One that raised counts as NaN."""

    values: Array | None
    error: Exception | None = None

    def shaped(self, size: int) -> Array:
        if self.values is None:
            return np.full(size, np.nan)
        if self.values.size != size:
            raise AssertionError(
                f"the function gave {self.values.size} numbers, and {size} are due"
            )
        return self.values.ravel()


class Trial:
    """A function under test, with the space of its arguments."""

    def __init__(
        self,
        function: Callable[..., Any],
        model: Model | None,
        formulas: Sequence[Any],
        args: Arguments,
        at: At,
        assume: Relations,
    ) -> None:
        if not callable(function):
            raise InputError(f"expected the function to test, not {type(function).__name__}")
        self.function = function
        names = _signature(function) if args is None else listed(args)
        with located("args"):
            flat = [name for item in names for name in listed(item)]
            for name in flat:
                if not isinstance(name, str | sp.Symbol):
                    raise InputError(f"expected a name or a list of names, not {name!r:.40}")
        _require_arity(function, len(names))
        self.space = Space(model, at, assume, formulas, flat)
        read = self.space.model.expression
        self.args = [read(n) if isinstance(n, str | sp.Symbol) else [*map(read, n)] for n in names]
        self.passed = {s for name in flat for s in read(name).free_symbols}
        self.needed = self.passed - {model.system.time} if model and model.system else self.passed

    def require(self, symbols: Sequence[sp.Symbol]) -> None:
        """A name that the result depends on, but that the function never sees, is a slip."""
        given = {*self.passed, *self.space.region.fixed}
        if missing := ", ".join(f"'{s}'" for s in symbols if s not in given):
            raise InputError(
                f"the function is not given {missing}; name its arguments in order with `args`, "
                "or fix a value with `at`"
            )
        self.needed = self.needed.union(symbols)

    def __call__(self, point: Doubles) -> Outcome:
        values = [
            np.array([true_value(e, point) for e in arg])
            if isinstance(arg, list)
            else true_value(arg, point)
            for arg in self.args
        ]
        try:
            with np.errstate(all="ignore"):
                result = self.function(*values)
        except (ArithmeticError, ValueError, LookupError, RuntimeError, AssertionError) as error:
            return Outcome(None, error)
        return Outcome(_numbers(result))

    def search(
        self,
        fault: Callable[[Doubles, Outcome], str | None],
        points: Points | None,
        default: Points,
        examples: int,
        seed: int | None,
    ) -> None:
        """Raise `AssertionError` at a small point for which `fault` has a complaint."""
        if not isinstance(points, st.SearchStrategy | None):
            raise InputError(
                "points: expected a Hypothesis strategy, such as testing.points(model)"
            )
        examples = whole_number("examples", examples, 1)

        def fails(point: Doubles) -> bool:
            outcome = self(point)
            if complaint := fault(point, outcome):
                failures[tuple(point.values())] = complaint, outcome.error
            return bool(complaint)

        def telling(point: Doubles) -> bool:
            try:
                return fails(point)
            except UninformativeError:
                reject()

        failures: dict[tuple[float, ...], tuple[str, Exception | None]] = {}
        strategy = (default if points is None else points).map(self._point)
        phases = {Phase.generate} | {Phase.shrink} & set(settings().phases)
        options = settings(max_examples=examples, deadline=None, database=None, phases=phases)
        try:
            point = find(
                strategy, telling, settings=options, random=None if seed is None else Random(seed)
            )
        except NoSuchExample:
            return
        except Unsatisfiable:
            raise UndecidedError(
                "at no point tried was the true result known, defined and within a double's range; "
                "narrow the ranges with `assume`"
            ) from None
        if points is None:  # a shorter number could leave the user's own strategy
            point = self._shortened(point, fails)
        complaint, error = failures[tuple(point.values())]
        used = {*self.needed, *self.passed, *self.space.fixed}
        shown = [(symbol, value) for symbol, value in point.items() if symbol in used]
        place = ", ".join(f"{symbol.name} = {value!r}" for symbol, value in shown)
        raised = f"\n  the function raised {error!r}" if error else ""
        raise AssertionError(f"at {place}:\n  {complaint}{raised}") from error

    def _shortened(self, point: Doubles, fails: Callable[[Doubles], bool]) -> Doubles:
        """Each coordinate in turn as 1, or in the fewest digits at which the test still fails."""
        region = self.space.region
        for x in region.free:
            for value in dict.fromkeys((1.0, *(rounded(point[x], k) for k in range(1, 18)))):
                shorter = region.completed({**point, x: value})
                with suppress(UninformativeError):
                    if region.contains(shorter) and fails(shorter):
                        point = shorter
                        break
        return point

    def _point(self, drawn: Any) -> Doubles:
        """A strategy may leave out the fixed names, and those that the test does not turn on."""
        if not isinstance(drawn, Mapping):
            raise InputError("points: the strategy must give a dict from names to numbers")
        region = self.space.region
        known = {symbol.name: symbol for symbol in region.symbols}
        with located("points"):
            point = {known.get(n) or self.space.model.symbol(n): float(v) for n, v in drawn.items()}
        left_out = [s for s in region.free if s not in point]
        if missing := ", ".join(f"'{s}'" for s in left_out if s in self.needed):
            raise InputError(f"points: the strategy gives no value for {missing}; add one")
        return region.completed({**region.anchor, **point})


def _signature(function: Callable[..., Any]) -> list[str]:
    """The names of the arguments that have no default. `lambda_` stands for `lambda`."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = None
    if parameters is None or any(p.kind is p.VAR_POSITIONAL for p in parameters):
        raise InputError("the function does not name its arguments; list them in order with `args`")
    return [
        p.name.strip("_")
        for p in parameters
        if p.default is p.empty and p.kind is not p.VAR_KEYWORD
    ]


def _require_arity(function: Callable[..., Any], count: int) -> None:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(*range(count))
    except TypeError as error:
        raise InputError(
            f"the function cannot be called with {count} arguments in order ({error}); "
            "correct `args`, or wrap it in a lambda"
        ) from None


def _numbers(result: Any) -> Array:
    """Complex numbers count as NaN, since all that they are compared with is real."""
    items = list(result) if isinstance(result, Iterator | set) else result
    try:
        array = None if isinstance(items, str | None) else np.asarray(items, complex)
    except (TypeError, ValueError):
        array = None
    if array is None:
        raise AssertionError(f"the function gave {result!r:.60}, and an array of numbers is due")
    return np.where(array.imag == 0, array.real, np.nan)


def checked_tolerance(rtol: float) -> float:
    if not (isinstance(rtol, numbers.Real) and 2**-52 <= rtol < 1):
        raise InputError(f"rtol = {rtol!r}: expected a number from 2.3e-16 up to, but not, 1")
    return float(rtol)
