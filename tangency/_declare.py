"""Declare a model, from text or from SymPy."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, Literal

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.errors import InputError, located
from derivations.system import System
from tangency._arguments import At, ByName, Relations, listed
from tangency._formulas import Formula, Scope, read_symbol, substituted, with_values
from tangency._formulas.definitions import expanded, in_full
from tangency._formulas.first_order import first_order
from tangency._formulas.foreign import formula_of, name_of, signs_of
from tangency._formulas.foreign_systems import sympy_equations
from tangency._formulas.names import symbol
from tangency._formulas.reading import names_in
from tangency._formulas.systems import find_states, read_equations
from tangency._model import Model


def model(
    equations: str | sp.Eq | Iterable[str | sp.Eq] | ByName = (),
    *,
    let: At = None,
    assume: Relations = (),
    life_table: str | PathLike[str] | Mapping[str, Iterable[Any]] | None = None,
    matrix: Any = None,
    name: str = "",
) -> Model:
    """A model with `equations`, a `life_table` or a projection `matrix`, or with `let` alone.

    `equations` are ODEs of any order or a map. They are text, as in a claims file, or SymPy: each
    an `Eq` in functions of time, or all as one mapping from a state to its rate of change. `let`
    names formulas, and `assume` lists inequalities. Results come in the SymPy symbols given here.
    """
    return declare(
        equations, let=let, assume=assume, life_table=life_table, matrix=matrix, name=name
    )


def declare(
    equations: Any = (),
    *,
    let: Any = None,
    assume: Any = (),
    life_table: Any = None,
    matrix: Any = None,
    name: str = "",
    declared: Iterable[str] = (),
) -> Model:
    """As `model`. `declared` adds the canonical names that a file's claims declare."""
    equations = equations if isinstance(equations, Mapping) else listed(equations)
    if bool(equations) + (life_table is not None) + (matrix is not None) > 1:
        raise InputError("a model has one of equations, life_table and matrix; keep one")
    if not isinstance(let := {} if let is None else let, Mapping):
        raise InputError('let: expected a table of names and formulas, as in { B = "D*C" }')
    assume = listed(assume)
    users = _users_symbols([equations, let, assume, life_table, matrix])
    keys = _keys(let)
    with located("assume"):
        assumed = [n for item in assume if isinstance(item, str) for n in names_in(item)]
    defined = frozenset(key.name for key in keys)
    scope = Scope(defined.union(declared, assumed, _long_names(keys), users), defined=defined)

    table = projection = system = None
    if life_table is not None or matrix is not None:
        from tangency._demography.reading import provided, read_life_table, read_matrix

        kind: Literal["life_table", "matrix"] = "life_table" if matrix is None else "matrix"
        with located(kind):
            table = None if life_table is None else read_life_table(life_table, scope)
            projection = None if matrix is None else read_matrix(matrix, scope)
        names, functions = provided(kind)
        scope = replace(scope, declared=scope.declared | names, functions=functions)
    if equations:
        system, scope, definitions = _system(equations, keys, scope)
    else:
        definitions = _definitions(keys, scope)

    read = Model(name, system, tuple(definitions.items()), (), table, projection, scope)
    with located("assume"):
        conditions = read.conditions([*assume, *(c for s in users.values() for c in signs_of(s))])
    read = replace(read, assume=conditions, system=system and system.assuming(conditions))
    own = {symbol(n): s for n, s in users.items() if s.is_Symbol and s != symbol(n)}
    return _in_own_symbols(read, own) if own else read


def _system(
    equations: Sequence[Any] | Mapping[Any, Any], let: Mapping[sp.Symbol, Any], scope: Scope
) -> tuple[System, Scope, dict[sp.Symbol, Formula]]:
    if isinstance(equations, Sequence) and all(isinstance(item, str) for item in equations):
        states, scope = find_states(equations, scope)
        definitions = _definitions(let, scope)
        sides = read_equations(equations, scope, definitions)
    else:
        with located("equations"):
            states, scope, sides = sympy_equations(equations, scope)
        definitions = _definitions(let, scope)
        sides = [(expanded(a, definitions), expanded(b, definitions)) for a, b in sides]
    return first_order(sides, states, scope), scope, definitions


def _keys(let: Mapping[Any, Any]) -> dict[sp.Symbol, Any]:
    keyed: dict[sp.Symbol, Any] = {}
    for key, value in let.items():
        with located("let"):
            name = symbol(name_of(key)) if isinstance(key, sp.Symbol) else read_symbol(str(key))
            if name in keyed:
                raise InputError(f"'{name}' is defined twice, in two spellings; keep one")
        keyed[name] = value
    return keyed


def _long_names(let: Mapping[sp.Symbol, Any]) -> Iterator[str]:
    """The names in plain definitions that LaTeX would take for products, such as `Rp`."""
    for name, value in let.items():
        if isinstance(value, str) and "\\" not in value and "$" not in value:
            with located(f"let.{name}"):
                yield from (found for found in names_in(value) if len(found) > 1)


def _definitions(let: Mapping[sp.Symbol, Any], scope: Scope) -> dict[sp.Symbol, Formula]:
    written = {}
    for name, value in let.items():
        with located(f"let.{name}"):
            written[name] = formula_of(value, scope)
    return in_full(written, "let")


def _users_symbols(given: Any) -> dict[str, sp.Expr]:
    """The SymPy symbols and functions of time in what was given, by their canonical names."""
    found: dict[str, sp.Expr] = {}
    for expr in _sympy_parts(given):
        for user in sorted(expr.free_symbols | expr.atoms(AppliedUndef), key=sp.default_sort_key):
            other = found.setdefault(name_of(user), user)
            if other != user and (user.is_Symbol or other.func != user.func):
                raise InputError(
                    f"two different symbols are both named '{name_of(user)}'; keep one"
                )
    return found


def _sympy_parts(given: Any) -> Iterator[sp.Basic]:
    if isinstance(given, sp.MatrixBase):
        yield from given
    elif isinstance(given, sp.Basic):
        yield given
    elif isinstance(given, Mapping):
        yield from _sympy_parts([*given, *given.values()])
    elif isinstance(given, list | tuple):
        for item in given:
            yield from _sympy_parts(item)


def _in_own_symbols(read: Model, own: dict[sp.Symbol, sp.Symbol]) -> Model:
    def swapped(symbols: Iterable[sp.Symbol]) -> tuple[sp.Symbol, ...]:
        return tuple(own.get(s, s) for s in symbols)

    if system := read.system:
        system = replace(
            with_values(system, own),
            states=swapped(system.states),
            auxiliary=swapped(system.auxiliary),
            time=own.get(system.time, system.time),
        )
    return replace(
        read,
        system=system,
        definitions=tuple((own.get(s, s), substituted(f, own)) for s, f in read.definitions),
        assume=tuple(condition.substitute(own) for condition in read.assume),
        life_table=read.life_table and read.life_table.xreplace(own),
        matrix=None if read.matrix is None else read.matrix.xreplace(own),
        own=tuple(own.items()),
    )
