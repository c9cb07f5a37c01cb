"""Which displayed formulas are models, which are claims, and which cannot be read."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby

from derivations.errors import InputError
from derivations.system import System
from tangency._declare import declare
from tangency._draft.displays import Display
from tangency._formulas import Scope, parse, to_plain
from tangency._formulas.reading import statements
from tangency._formulas.tree import Name, Node, Relation, Remark
from tangency._model import Model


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
    unread: list[Display] = field(default_factory=list)


def sort(displays: Sequence[Display]) -> Draft:
    """`h(P)` is a function's value in all of the paper, once it is one side of an equation."""
    scope = Scope(frozenset(name for display in displays for name in _functions(display)))
    draft, read = Draft(), []
    for display in displays:
        try:
            if display.trouble:
                raise InputError(display.trouble)
            read.append((display, statements(parse(f"$${display.latex}$$", scope))))
        except InputError as error:
            draft.unread.append(replace(display, trouble=str(error)))
    functions: dict[str, list[tuple[int, Node]]] = {}
    for display, trees in read:
        for name, body in _definitions(trees).items():
            if name in scope.declared:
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
    draft.claims.sort(key=lambda claim: claim.display.line)
    return draft


def _is_idle(system: System) -> bool:
    """Whether this only names a derivative, as `v = dx/dt` does."""
    rates = [rate for rate in system.rhs if rate not in system.auxiliary or system.discrete]
    return not any(rate.has(*system.states, system.time) for rate in rates)


def _functions(display: Display) -> Iterator[str]:
    with suppress(InputError):
        trees = statements(parse(f"$${display.latex}$$", seeking=True))
        sides = (side for tree in trees if isinstance(tree, Relation) for side in tree.args)
        yield from (side.name for side in sides if isinstance(side, Name) and "(" in side.name)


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
