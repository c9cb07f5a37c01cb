"""What a claim says about a point."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeVar, get_args

import sympy as sp

from derivations.bifurcations.spectrum import Stability
from derivations.bifurcations.types import TYPES
from derivations.conditions import Condition
from derivations.dynamics.conservation import conservation_laws
from derivations.errors import InputError, located, unknown
from derivations.system import System, symbols_of
from numerics.points.search import Criticality, Search, search_for
from tangency._claims.claim import Claim
from tangency._formulas import Formula, read_symbol, substituted
from tangency._formulas.domains import with_zero_bases

Word = TypeVar("Word", bound=str)

FREQUENCY = "frequency"
_OSCILLATING = ("hopf", "neimark-sacker", "bautin", "zero-hopf")


@dataclass(frozen=True)
class Part:
    """One entry of `printed`."""

    name: str
    """As the user spelt it."""
    quantity: sp.Expr | Literal["frequency"]
    printed: Formula

    @property
    def is_decimal(self) -> bool:
        return self.printed.unit is not None

    def substitute(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Part":
        quantity = self.quantity
        quantity = quantity if isinstance(quantity, str) else quantity.xreplace(values)
        return replace(self, quantity=quantity, printed=substituted(self.printed, dict(values)))


@dataclass(frozen=True)
class Statement:
    system: System
    kind: str
    vary: tuple[sp.Symbol, ...]
    parts: tuple[Part, ...] = ()
    count: int | None = None
    stability: Stability | None = None
    criticality: Criticality | None = None
    tolerance: sp.Rational | None = None

    @property
    def search(self) -> Search:
        return search_for(self.system, self.kind, self.vary)

    @property
    def title(self) -> str:
        fixed = self.kind == "equilibrium" and self.system.discrete
        return "fixed point" if fixed else TYPES[self.kind].title

    @property
    def plural(self) -> str:
        return "equilibria" if self.title == "equilibrium" else f"{self.title}s"

    @property
    def names_a_point(self) -> bool:
        return bool(self.parts or self.stability or self.criticality)

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        """The parameters with no value, those of the printed formulas included."""
        search = self.search
        exprs = [
            e for p in self.parts for e in (p.quantity, p.printed.expr) if not isinstance(e, str)
        ]
        extra = (s for s in symbols_of(exprs) if s not in (*search.named, *search.parameters))
        return (*search.parameters, *extra)

    def substitute(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Statement":
        parts = tuple(part.substitute(values) for part in self.parts)
        return replace(self, system=self.search.at(values).whole, parts=parts)


def read_statement(claim: Claim, kind: str) -> Statement:
    system = claim.system()
    vary = _varied(claim, system, TYPES[kind].codimension)
    statement = Statement(
        system,
        kind,
        vary,
        _parts(claim, system, kind) if claim.has("printed") else (),
        _count(claim),
        _word(claim, "stability", get_args(Stability)),
        _word(claim, "criticality", get_args(Criticality)),
        claim.tolerance,
    )
    if vary:
        statement = replace(statement, system=system.assuming(_totals(statement)))
    if not statement.names_a_point and statement.count is None:
        raise InputError("the claim says nothing; give it `printed` or `count`")
    return statement


def _totals(statement: Statement) -> Iterator[Condition]:
    """Where `printed` gives every state of a conserved sum, it says which total is meant."""
    states = statement.system.states
    given = {
        part.quantity: part.printed.expr
        for part in statement.parts
        if part.quantity in states
        and not part.is_decimal
        and not part.printed.expr.has(*states, *statement.vary)
    }
    fixed = any(condition.relation == "==" for condition in statement.system.assume)
    for law in conservation_laws(statement.system).result if len(given) > 1 and not fixed else ():
        if not (total := law.xreplace(given)).has(*states):
            yield Condition(law - total, "==")


def _varied(claim: Claim, system: System, wanted: int) -> tuple[sp.Symbol, ...]:
    if not wanted:
        return ()
    names = claim.texts("vary")
    parameters = claim.model.parameters
    with located("vary"):
        vary = tuple(read_symbol(name) for name in names)
        for symbol in vary:
            if symbol not in parameters:
                raise unknown("parameter", symbol.name, (p.name for p in parameters))
            if symbol in claim.at or symbol in claim.rounded:
                raise InputError(f"'{symbol}' is to vary, so it can have no value; take one out")
        if len(vary) != wanted or len(set(vary)) != wanted:
            needed = "one parameter" if wanted == 1 else "two different parameters"
            raise InputError(f"a claim of kind '{claim.kind}' varies {needed}; list just that")
    return vary


def _parts(claim: Claim, system: System, kind: str) -> tuple[Part, ...]:
    known = {*claim.model.states, *claim.model.parameters, *symbols_of(claim.model.let.values())}
    parts = []
    for name, printed in claim.formulas("printed").items():
        with located(f"printed.{name}"):
            quantity = claim.formula(name).expr
            printed = replace(printed, domain=with_zero_bases(printed.domain, [printed.expr]))
            if name == FREQUENCY and kind in _OSCILLATING and not quantity.free_symbols <= known:
                parts.append(Part(name, "frequency", printed))
                continue
            for stranger in symbols_of(quantity.free_symbols - known - set(system.parameters)):
                names = [s.name for s in symbols_of(known)] + [FREQUENCY] * (kind in _OSCILLATING)
                raise unknown("state or parameter", stranger.name, names)
            parts.append(Part(name, quantity, printed))
    return tuple(parts)


def _count(claim: Claim) -> int | None:
    if not claim.has("count"):
        return None
    if not re.fullmatch(r"[0-9]{1,9}", text := claim.text("count")):
        raise InputError(f"count: expected a whole number such as 2, not {text}")
    return int(text)


def _word(claim: Claim, key: str, choices: tuple[Word, ...]) -> Word | None:
    if not claim.has(key):
        return None
    for choice in choices:
        if choice == claim.text(key):
            return choice
    raise unknown(key, claim.text(key), choices)
