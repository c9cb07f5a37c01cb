"""The options that figures share, checked and put in the model's terms."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from codegen.blocks import Array
from derivations.conditions import Condition
from derivations.errors import InputError, located, unknown
from derivations.system import System, symbols_of
from numerics.diagram.curves import Range
from numerics.trajectories.batch import evaluate
from tangency._arguments import At, Relations, listed
from tangency._branches import read_range
from tangency._demography.quantities import put_in
from tangency._formulas import read_symbol
from tangency._model import Model, checked_model
from tangency._motion.inputs import number

Values: TypeAlias = Mapping[Any, Any]
Place: TypeAlias = dict[str, float]

_TURN = sp.Integer(7)


def left_free(model: Model, at: At, vary: Any, wanted: Sequence[int]) -> list[sp.Symbol]:
    """The parameters `vary` or, if none is named, those with no value."""
    with located("vary"):
        free = list(dict.fromkeys(checked_model(model).symbol(name) for name in listed(vary)))
        for name in free:
            if name not in model.parameters:
                raise unknown("parameter", name.name, (p.name for p in model.parameters))
    free = free or list(checked_model(model).system_at(at).parameters)
    if len(free) not in wanted:
        names = ", ".join(name.name for name in free) or "none"
        raise InputError(
            f"this figure varies {' or '.join(map(str, wanted))} of the parameters "
            f"(free now: {names}); give a value in 'at' to each of the others, and to those alone"
        )
    return free


def read_ranges(
    model: Model, over: Values | None, axes: Sequence[sp.Expr]
) -> dict[sp.Symbol, Range]:
    if over is not None and not hasattr(over, "items"):
        raise InputError('over: expected a mapping from names to ranges, such as {"x": (0, 1)}')
    ranges = {}
    for name, ends in (over or {}).items():
        with located("over"):
            if (symbol := model.symbol(name)) not in axes:
                raise unknown("axis", symbol.name, (a.name for a in axes if a.is_Symbol))
        with located(f"over.{symbol}"):
            ranges[symbol] = read_range(model, ends)
    return ranges


def angle_ranges(system: System, ranges: Mapping[sp.Symbol, Range]) -> dict[sp.Symbol, Range]:
    """A state in a sine has equilibria without end. Keep to its range, or to a turn each way."""
    waves = sp.Tuple(*system.rhs).atoms(TrigonometricFunction)
    return {
        x: ranges.get(x, (-_TURN, _TURN))
        for x in system.states
        if any(wave.has(x) for wave in waves)
        and (x in ranges or sum(c.expr.free_symbols == {x} for c in system.assume) < 2)
    }


def within(assume: Relations, ranges: Mapping[sp.Symbol, Range]) -> list[Any]:
    bounds = (
        relation(x, end, evaluate=False)
        for x, ends in ranges.items()
        for relation, end in zip((sp.Ge, sp.Le), ends, strict=True)
    )
    return [*listed(assume), *bounds]


def read_places(model: Model, printed: Iterable[Values]) -> list[Place]:
    points = [printed] if hasattr(printed, "items") else listed(printed)
    with located("printed"):
        if not all(hasattr(point, "items") for point in points):
            raise InputError('expected a list of points, such as [{"x": 1, "y": 2}]')
        return [
            {read_symbol(str(name)).name: number(model, value) for name, value in point.items()}
            for point in points
        ]


def read_shown(
    model: Model, show: Any, at: At, known: Iterable[sp.Symbol]
) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each formula as the user named it, and in terms of `known` alone."""
    shown, values, known = [], model.values(at), set(known)
    with located("show"):
        for item in listed(show):
            expr = model.expression(item)
            full = put_in(model, expr.xreplace(values), values)
            if missing := symbols_of(full.free_symbols - known):
                raise unknown("name", missing[0].name, (s.name for s in symbols_of(known)))
            defined = (name for name in model.let if name.name == str(item).strip())
            shown.append((next(defined, expr), full))
    return shown


def values_of(
    expr: sp.Expr, columns: Mapping[sp.Symbol, Any], inside: Iterable[Condition] = ()
) -> Array:
    """`expr` on arrays that broadcast. It is NaN where an inequality of `inside` fails."""
    arrays = np.broadcast_arrays(*(np.asarray(column, float) for column in columns.values()))
    edges = [c.expr for c in inside if ">" in c.relation and c.expr.free_symbols <= columns.keys()]
    with np.errstate(all="ignore"):
        table = evaluate([expr, *edges], list(columns), np.reshape(arrays, (len(arrays), -1)))
    valid = np.isfinite(table[0]) & (table[1:] >= 0).all(axis=0)
    return np.where(valid, table[0], np.nan).reshape(arrays[0].shape)


def value_at(expr: sp.Expr, place: Mapping[str, Any]) -> float | None:
    """`expr` at a point, if that names all that it needs."""
    names = symbols_of([expr])
    if not names or any(name.name not in place for name in names):
        return None if names else float(expr)
    return float(values_of(expr, {name: float(place[name.name]) for name in names}))


def around(values: Sequence[float], margin: float) -> Range:
    """A range with round ends about `values`. It stays on their side of zero."""
    low, high = min(values), max(values)
    spare = margin * (high - low if high - low > abs(high) / 1000 else abs(high) or 1)
    unit = sp.Integer(10) ** int(np.floor(np.log10(spare / 2)))
    start, end = (low - spare) / float(unit), (high + spare) / float(unit)
    start = max(start, 0) if low >= 0 < high else start
    end = min(end, 0) if high <= 0 > low else end
    return int(np.floor(start)) * unit, int(np.ceil(end)) * unit


def floats(ends: Range) -> tuple[float, float]:
    return float(ends[0]), float(ends[1])


def without_poles(curves: Sequence[tuple[Array, Array]]) -> tuple[float, float] | None:
    """A range for the heights of curves y(x), if a pole would otherwise flatten them."""
    if not (usable := [(x, y) for x, y in curves if len(x) > 1 and np.isfinite(y).any()]):
        return None
    even = np.concatenate([np.interp(np.linspace(x[0], x[-1], 101), x, y) for x, y in usable])
    heights = np.concatenate([y for _, y in usable])
    low, high = np.nanpercentile(even, [3, 97])
    least, most, spread = np.nanmin(heights), np.nanmax(heights), high - low
    if not 0 < 8 * spread < most - least:
        return None
    return max(least - spread / 20, low - spread / 2), min(most + spread / 20, high + spread / 2)
