"""Which displayed formulas are models, which are claims, and which cannot be read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby

from derivations.errors import InputError
from derivations.system import System
from tangency._declare import declare
from tangency._draft.displays import Display
from tangency._draft.kinds import is_claim
from tangency._formulas import Scope, parse, to_plain
from tangency._formulas.reading import statements
from tangency._formulas.systems import find_states, with_states
from tangency._formulas.tree import Indexed, Name, Node, Relation, Remark
from tangency._model import Model

_MOST_TIMES = 4
_ROW_END = re.compile(r"\\\\|\\q?quad|\\(?:begin|end)\{\w+\*?\}")
_ROUNDS_TO = re.compile(r"(?:\\approx|\\simeq|≈)(?=[\s&]*-?\d+(?:[.,]|\{,\})\d)")
"""Before a decimal, `≈` is what `=` means in a claim."""


@dataclass(frozen=True)
class FoundModel:
    displays: tuple[Display, ...]
    equations: tuple[str, ...]
    let: Mapping[str, str]
    model: Model


@dataclass(frozen=True)
class FoundClaim:
    display: Display
    formula: Node


@dataclass(frozen=True)
class Draft:
    models: list[FoundModel] = field(default_factory=list)
    claims: list[FoundClaim] = field(default_factory=list)
    others: list[FoundClaim] = field(default_factory=list)
    """Formulas that are read, but are no equations."""
    unread: list[Display] = field(default_factory=list)


def sort(displays: Sequence[Display]) -> Draft:
    """`h(P)` is a function's value in all of the paper, once it is one side of an equation."""
    sides = [side for display in displays for side in _sides(display)]
    scope = Scope(frozenset(s.name for s in sides if isinstance(s, Name) and "(" in s.name))
    timed = {s.name for s in sides if isinstance(s, Indexed) and isinstance(s.args[0], Name)}
    draft, read, moving = Draft(), [], _with_states(displays, scope, timed)
    defined = scope.declared.union(*(other.defined for other in moving))
    for display in displays:
        try:
            if display.trouble:
                raise InputError(display.trouble)
            read.append((display, _read(display, (scope, *moving))))
        except InputError as error:
            draft.unread.append(replace(display, trouble=str(error)))
    functions: dict[str, list[tuple[int, Node]]] = {}
    for display, trees in read:
        for name, body in _definitions(trees).items():
            if name in defined:
                functions.setdefault(name, []).append((display.line, body))
    before = None
    for display, trees in read:
        for prose, run in groupby(trees, key=lambda tree: isinstance(tree, Remark)):
            group = () if prose else tuple(run)
            found = _model(display, group, functions) if group else None
            if found and before and (joined := _joined(before, found)):
                found = draft.models[-1] = joined
            elif found:
                draft.models.append(found)
            claims = [tree for tree in group if not found or len(tree.args) > 2]
            draft.claims.extend(FoundClaim(display, tree) for tree in claims)
            before = found
    for idle in [found for found in draft.models if _is_idle(found.model.require_system())]:
        draft.models.remove(idle)
        draft.claims.extend(FoundClaim(idle.displays[0], parse(e, scope)) for e in idle.equations)
    draft.others.extend(claim for claim in draft.claims if not is_claim(claim.formula))
    draft.claims[:] = [claim for claim in draft.claims if is_claim(claim.formula)]
    draft.claims.sort(key=lambda claim: claim.display.line)
    return draft


def _with_states(displays: Sequence[Display], scope: Scope, timed: set[str]) -> list[Scope]:
    """For each time that the paper uses, `scope` with all the states that change in it.

    Of the `timed` names, as in `f(t) = …`, those that are no state are definitions.
    """
    states: dict[tuple[str, bool], list[str]] = {}
    for display in displays:
        for text in dict.fromkeys([display.latex, *_ROW_END.split(display.latex)]):
            with suppress(InputError):
                names, found = find_states([f"$${text}$$"], Scope())
                states.setdefault((found.time, found.discrete), []).extend(names)
    scope = replace(scope, defined=frozenset(timed.difference(*states.values())))
    return [
        with_states(scope, names, time, discrete=discrete)
        for (time, discrete), names in list(states.items())[:_MOST_TIMES]
        if time not in (*names, *scope.defined)
    ]


def _read(display: Display, scopes: Sequence[Scope]) -> tuple[Node, ...]:
    """In the first scope that can read it: `X(t)` means something only where X is a state."""
    latex = _ROUNDS_TO.sub(lambda sign: "=".ljust(len(sign[0])), display.latex)
    errors = []
    for scope in scopes:
        try:
            return statements(parse(f"$${latex}$$", scope))
        except InputError as error:
            errors.append(error)
    raise errors[-1]


def _is_idle(system: System) -> bool:
    """Whether this only names a derivative, as `v = dx/dt` does."""
    rates = [rate for rate in system.rhs if rate not in system.auxiliary or system.discrete]
    return not any(rate.has(*system.states, system.time) for rate in rates)


def _sides(display: Display) -> Iterator[Node]:
    with suppress(InputError):
        trees = statements(parse(f"$${display.latex}$$", seeking=True))
        yield from (side for tree in trees if isinstance(tree, Relation) for side in tree.args)


def _definitions(trees: Sequence[Node]) -> dict[str, Node]:
    """The equations that give a name its formula: `N = S + I`."""
    found = {}
    for tree in trees:
        match tree:
            case Relation(("=",), args=(Name(name), body)) if not name.endswith("'"):
                found[name] = body
    return found


def _model(
    display: Display, trees: Sequence[Node], functions: Mapping[str, list[tuple[int, Node]]]
) -> FoundModel | None:
    """The model that `trees` make, all of them or all but their definitions."""
    defined = _definitions(trees)
    rest = [tree for tree in trees if not _definitions([tree])]
    for equations, let in ((trees, {}), (rest, defined)) if defined and rest else ((trees, {}),):
        pending = [*equations, *let.values()]
        while pending:
            for node in pending.pop().walk():
                if isinstance(node, Name) and node.name in functions.keys() - let.keys():
                    nearest = min(functions[node.name], key=lambda f: abs(f[0] - display.line))
                    let[node.name] = nearest[1]
                    pending.append(nearest[1])
        texts = {name: to_plain(body) for name, body in let.items()}
        if found := _declared((display,), tuple(map(to_plain, equations)), texts):
            return found
    return None


def _joined(first: FoundModel, second: FoundModel) -> FoundModel | None:
    """One system, from equations that are displayed one by one and use each other's states."""
    one, other = first.model, second.model
    coupled = {*one.states} & {*other.parameters} or {*other.states} & {*one.parameters}
    agreed = all(second.let.get(name, text) == text for name, text in first.let.items())
    if not (coupled and agreed) or {*one.states} & {*other.states}:
        return None
    displays = tuple(dict.fromkeys(first.displays + second.displays))
    return _declared(displays, first.equations + second.equations, {**first.let, **second.let})


def _declared(
    displays: tuple[Display, ...], equations: tuple[str, ...], let: Mapping[str, str]
) -> FoundModel | None:
    try:
        return FoundModel(displays, equations, let, declare(equations, let=let))
    except InputError:
        return None
