"""What a report says, before it has a format."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import InputError
from tangency._claims.claim import Claim
from tangency._claims.document import all_strings
from tangency._claims.repairs import changed
from tangency._claims.results import Result
from tangency._claims.sheets import read_sheet
from tangency._claims.verdicts import Printed, Verdict
from tangency._formulas import Scope, parse, plain, read_symbol, tree_of
from tangency._formulas.names import unshifted
from tangency._formulas.reading import statements
from tangency._formulas.systems import find_states
from tangency._formulas.tree import Derivative, Name, Node, Relation, Remark, Statements
from tangency._model import Model
from tangency._plot.planning import exact_text

MEANINGS = {
    Verdict.PROVED: "exactly true, for all values inside the assumptions",
    Verdict.AGREES: "the true value, rounded to the printed digits or within the stated tolerance",
    Verdict.ROUNDING: "not the true value, but cut digits or rounded inputs explain it",
    Verdict.UNDECIDED: "shown neither to hold nor to fail",
    Verdict.REFUTED: "false",
}

_SAID = ("count", "stability", "criticality")
"""The keys that are part of what the source says."""
_LABELS = {"vary": "Varying", "change": "Change", "about": "About", "constant": "Constant"}
_MOST_NODES = 1500


@dataclass(frozen=True)
class Matrix(Node):
    """The `args` are the entries, row by row."""

    columns: int


@dataclass(frozen=True)
class Math:
    tree: Node
    marked: tuple[Node, ...] = ()
    """The subtrees, by identity, that a repair changes."""


@dataclass(frozen=True)
class Grid:
    """A printed table."""

    columns: Mapping[str, Sequence[str]]
    marked: frozenset[tuple[str, int]] = frozenset()


Item: TypeAlias = str | Math | Grid
Row: TypeAlias = tuple[str, Sequence[Item]]


@dataclass(frozen=True)
class Entry:
    result: Result
    model: str
    rows: Sequence[Row]
    steps: Sequence[Row]

    @property
    def remark(self) -> str:
        """How the verdict stands to the one on record."""
        if self.result.expect is None:
            return ""
        return "as on record" if self.result.passed else f"on record as {self.result.expect}"


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    svg: str | None = None
    failure: str = ""


@dataclass(frozen=True)
class Paper:
    title: str
    file: str
    source: str
    models: Mapping[str, Sequence[Row]]
    entries: Sequence[Entry]
    pictures: Sequence[Picture]


def entry_of(claim: Claim, result: Result) -> Entry:
    scope = _scope(claim)
    printed, repair = _printed_and_repair(claim, result, scope)
    printed += (f"{key}: {claim.text(key)}" for key in _SAID if claim.has(key))
    given = [_named(name.name, exact_text(value), scope) for name, value in claim.at.items()]
    rounded: Printed = {name.name: number.text for name, number in claim.rounded.items()}
    inherited = {condition.substitute(claim.at) for condition in claim.model.assume}
    keys = {*claim.printed} if isinstance(claim.printed, dict) else set()
    rows: list[Row] = [
        ("At exactly", given),
        ("Rounded inputs", _read(rounded, scope)),
        ("Assuming", _conditions([c for c in claim.assume if c not in inherited])),
        *(
            (_LABELS.get(key, key.capitalize()), _read(value, scope))
            for key, value in claim.options.items()
            if key not in _SAID
        ),
        ("Tolerance", [f"{float(claim.tolerance):g}, relative"] if claim.tolerance else []),
        ("As printed", printed),
        ("Derived", [_computed(*pair, scope, keys) for pair in result.computed.items()]),
        ("Why", [result.reason]),
        ("Witness", _read(dict(result.witness), scope)),
        ("Repair", [*repair, *([result.edit] if repair and result.edit else [])]),
    ]
    steps = [(step.text, [_derived(item) for item in step.math]) for step in result.steps]
    return Entry(result, claim.model.name, [row for row in rows if row[1]], steps)


def model_rows(model: Model) -> list[Row]:
    """A model as it was understood: in first-order form, with its definitions put in."""
    rows: list[Row] = []
    if system := model.system:
        time = system.time.name
        lefts = (
            Name(_next(x.name, time))
            if system.discrete
            else Derivative(1, time, args=(tree_of(x),))
            for x in system.states
        )
        pairs = zip(lefts, system.rhs, strict=True)
        rows.append(("Equations", [_sized(_equal(left, tree_of(f))) for left, f in pairs]))
    if table := model.life_table:
        ages = f"{len(table.ages)} ages, from {plain(table.ages[0])} to {plain(table.ages[-1])}"
        rows.append(("Life table", [ages]))
    if model.matrix is not None:
        rows.append(("Matrix", [_derived(model.matrix)]))
    definitions: Printed = {s.name: f.text or plain(f.expr) for s, f in model.definitions}
    rows += [("Where", _read(definitions, model.scope)), ("Assuming", _conditions(model.assume))]
    return [row for row in rows if row[1]]


def _next(state: str, time: str) -> str:
    stem, offset = unshifted(state, time)
    return f"{stem}[{time}{offset + 1:+}]" if offset + 1 else f"{stem}[{time}]"


def _scope(claim: Claim) -> Scope:
    """The names as the claim's kind reads them."""
    scope = claim.scope
    if claim.has("change"):
        texts = claim.texts("printed")
        states, new = find_states(texts, replace(scope, defined=frozenset()))
        return replace(new, states=new.states | scope.states, defined=scope.defined - {*states})
    if claim.kind in ("solution", "oscillation"):
        return scope.with_state_values()
    if claim.has("constant"):
        return replace(scope, declared=scope.declared | {read_symbol(claim.text("constant")).name})
    if claim.kind == "table":
        return replace(scope, functions=scope.functions | {"total"})
    return replace(scope, imaginary=claim.kind == "roots")


def _printed_and_repair(
    claim: Claim, result: Result, scope: Scope
) -> tuple[list[Item], list[Item]]:
    if claim.kind == "table":
        cells = read_sheet(claim).texts
        if not isinstance(result.repair, dict):
            return [Grid(cells)], []
        mended = {header: list(all_strings(column)) for header, column in result.repair.items()}
        wrong = frozenset(
            (header, row)
            for header, column in cells.items()
            for row, (old, new) in enumerate(zip(column, mended.get(header, column), strict=False))
            if old != new
        )
        return [Grid(cells, wrong)], [Grid(mended, wrong)]
    printed, repair = (_read(value or [], scope) for value in (claim.printed, result.repair))
    if len(printed) == len(repair):
        for k, (old, new) in enumerate(zip(printed, repair, strict=True)):
            if isinstance(old, Math) and isinstance(new, Math):
                before, after = changed(old.tree, new.tree)
                printed[k], repair[k] = Math(old.tree, before), Math(new.tree, after)
    return printed, repair


def _read(value: Printed, scope: Scope) -> list[Item]:
    """Each formula in `value` as it is understood. Text that is no formula stays text."""
    if isinstance(value, list):
        return [item for part in value for item in _read(part, scope)]
    if isinstance(value, dict):
        return [_named(name, part, scope) for name, part in value.items()]
    with suppress(InputError):
        return [_sized(tree) for tree in statements(parse(value, scope))]
    return [value]


def _named(name: str, value: Printed, scope: Scope, *, words: bool = False) -> Item:
    texts = list(all_strings(value))
    with suppress(InputError):
        left = Remark(name) if words else parse(name, scope)
        return _sized(_equal(left, parse("; ".join(texts), scope)))
    return f"{name} = {'; '.join(texts)}"


def _computed(name: str, value: str, scope: Scope, printed: set[str]) -> Item:
    """The engine names some values in words, such as `root 1`."""
    return _named(name, value, scope, words=" " in name and name not in printed)


def _conditions(conditions: Sequence[Condition]) -> list[Item]:
    return [_derived(condition.as_relational()) for condition in conditions]


def _equal(left: Node, right: Node) -> Node:
    return Relation(("=",), args=(left, right))


def _sized(tree: Node) -> Item:
    size = sum(1 for _ in tree.walk())
    return Math(tree) if size <= _MOST_NODES else f"a formula of {size:,} parts, too long to show"


def _derived(expr: sp.Basic) -> Item:
    return _sized(_tree(expr))


def _tree(expr: sp.Basic) -> Node:
    """As `tree_of`, and also for what the grammar of formulas lacks."""
    if isinstance(expr, sp.MatrixBase):
        return Matrix(expr.cols, args=tuple(map(_tree, expr)))
    if isinstance(expr, sp.Eq):
        return _equal(_tree(expr.lhs), _tree(expr.rhs))
    if isinstance(expr, sp.Tuple):
        return Statements(args=tuple(map(_tree, expr)))
    return tree_of(expr)
