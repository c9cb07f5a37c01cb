"""The figures of a claims file, with the points that its claims print."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import sympy as sp

from derivations.bifurcations.types import TYPES
from derivations.conditions import Condition
from derivations.errors import InputError
from tangency._claims.claim import Claim
from tangency._claims.document import named_strings
from tangency._claims.figures import Figure
from tangency._claims.loading import ClaimsFile
from tangency._claims.verdicts import Printed
from tangency._formulas import plain, read_symbol

_MOST_SUGGESTED = 6
_DECIMALS = 12
_CODIMENSIONS = {name: kind.codimension for name, kind in TYPES.items()} | {"jump": 1}
_SHOWS = {"tangency": (0, 1), "bifurcation": (0, 1), "cusp": (1, 2), "phase": (0,)}
"""The codimensions of the points that each kind of figure has a place for."""
_CAPTIONS = {
    "tangency": "Equilibria lie where gain and loss meet",
    "bifurcation": "The branches of equilibria",
    "cusp": "The curves of bifurcation points",
    "phase": "The phase plane",
    "life-table": "Survival and fecundity",
}


def figures_of(file: ClaimsFile) -> list[Figure]:
    """The file's own figures or, if it lists none, those that plainly fit its claims."""
    return [with_printed(figure, file.claims) for figure in file.figures or _suggested(file)]


def with_printed(figure: Figure, claims: Sequence[Claim]) -> Figure:
    """`figure` with each point that a claim prints for the same model and the same values."""
    if figure.kind not in _SHOWS:
        return figure
    at = figure.model.values(named_strings(figure.options, "at"))
    own = figure.options.get("printed", [])
    points: list[Printed] = list(own) if isinstance(own, list) else [own]
    for claim in claims:
        fits = _CODIMENSIONS.get(claim.kind) in _SHOWS[figure.kind]
        if fits and claim.model.name == figure.model.name and claim.has("printed"):
            point = _point(claim, at)
            points += [point] if point and point not in points else []
    return replace(figure, options={**figure.options, "printed": points})


def exact_text(value: sp.Expr) -> str:
    """A value as a decimal if a short one is exact, and otherwise as a formula."""
    if value.is_Rational and 10**_DECIMALS % value.q == 0 and abs(value) < 10**_DECIMALS:
        return f"{Decimal(value.p) / value.q:f}"
    return plain(value)


def _point(claim: Claim, at: Mapping[sp.Symbol, sp.Expr]) -> dict[str, Printed] | None:
    given = {**claim.at, **claim.nominal}
    printed = {}
    for name, formula in claim.formulas("printed").items():
        with suppress(InputError):  # a formula on the left is no coordinate
            printed[read_symbol(name)] = formula.expr.xreplace(given).xreplace(at)
    if (
        any(at.get(name, value) != value for name, value in (given | printed).items())
        or not all(value.is_number and value.is_real for value in printed.values())
        or not printed
        or at.keys() & _varied(claim)
        or any(c.expr.is_number and sp.sign(c.expr) not in c.signs for c in _assumed(claim, at))
    ):
        return None
    numbers = {name: value for name, value in (given | printed).items() if value.is_number}
    return {name.name: plain(value) for name, value in numbers.items() if name not in at}


def _assumed(claim: Claim, at: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Condition]:
    return (condition.substitute(at) for condition in claim.assume)


def _varied(claim: Claim) -> list[sp.Symbol]:
    return [read_symbol(name) for name in claim.texts("vary")] if claim.has("vary") else []


def _suggested(file: ClaimsFile) -> list[Figure]:
    figures: dict[object, Figure] = {}
    for claim in file.claims:
        model, vary = claim.model, _varied(claim)
        at = {s: v for s, v in {**claim.at, **claim.nominal}.items() if s in model.parameters}
        numeric = all(at.get(p, p).is_number for p in model.parameters if p not in vary)
        if not numeric or not (kind := _fitting_kind(claim)):
            continue
        options: dict[str, Printed] = {"at": {s.name: exact_text(v) for s, v in at.items()}}
        if vary:
            options["vary"] = [name.name for name in vary]
        if own := [c for c in claim.assume if c not in (a.substitute(at) for a in model.assume)]:
            options |= {"assume": [plain(c.as_relational()) for c in own]} if model.system else {}
        figures.setdefault(
            (kind, model.name, frozenset(at.items()), frozenset(vary)),
            Figure(claim.id, kind, model, options, _CAPTIONS[kind], place=claim.place),
        )
    # Those that show the most come first.
    ranked = sorted(figures.values(), key=lambda figure: figure.kind in ("tangency", "phase"))
    return ranked[:_MOST_SUGGESTED]


def _fitting_kind(claim: Claim) -> str | None:
    if claim.model.life_table is not None:
        return "life-table"
    system = claim.model.system
    if system is None or claim.kind not in _CODIMENSIONS or not system.autonomous:
        return None
    if codimension := _CODIMENSIONS[claim.kind]:
        return "bifurcation" if codimension == 1 else "cusp"
    if len(system.states) == 2 and not system.discrete:
        return "phase"
    return "tangency" if len(system.states) == 1 else None
