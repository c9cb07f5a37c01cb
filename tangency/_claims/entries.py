"""One `[[claims]]` table, read in the terms of its model."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import InputError, located, unknown
from derivations.system import symbols_of
from numerics.decide import sign
from tangency._claims.claim import Claim
from tangency._claims.document import (
    all_strings,
    check_keys,
    named_strings,
    string,
    strings,
)
from tangency._claims.registry import registry
from tangency._claims.verdicts import Printed, Verdict
from tangency._formulas import Formula, Scope, names_in, plain, read_formula, read_symbol
from tangency._limits import substitute
from tangency._model import Model

_CLAIM_KEYS = (
    *("id", "kind", "model", "where", "printed"),
    *("at", "rounded", "assume", "tolerance", "expect"),
)

Table = Mapping[str, Printed]


def declared_names(table: Table) -> frozenset[str]:
    names: set[str] = set()
    for key in ("at", "rounded"):
        given = named_strings(table, key)
        with located(key):
            names.update(read_symbol(name).name for name in given)
    assumed = strings(table, "assume")
    with located("assume"):
        return frozenset(names.union(*map(names_in, assumed)))


def choose_model(models: Mapping[str, Model], name: str | None) -> Model:
    if name:
        if name not in models:
            raise unknown("model", name, models)
        return models[name]
    if not models:
        raise InputError("the file has no model; add one under a line such as [models.logistic]")
    if len(models) > 1:
        raise InputError(f"the file has several models; name one of: {', '.join(models)}")
    return next(iter(models.values()))


def read_claim(
    table: Table, models: Mapping[str, Model], names: frozenset[str], folder: Path, place: str
) -> Claim:
    kinds = registry()
    for key in ("id", "kind"):
        if not string(table, key):
            check_keys(table, {*_CLAIM_KEYS, *(own for k in kinds.values() for own in k.keys)})
            raise InputError(f'each claim needs a key {key} = "…"; add it')
    if (kind := kinds.get(string(table, "kind"))) is None:
        raise unknown("kind", string(table, "kind"), kinds)
    check_keys(table, (*_CLAIM_KEYS, *kind.keys))

    chosen = string(table, "model")
    model = choose_model(models, chosen) if chosen or len(models) == 1 else Model()
    scope = replace(model.scope, declared=model.scope.declared | names)
    model = replace(model, scope=scope)
    at, rounded = model.values(named_strings(table, "at")), _rounded(table, model)
    if both := symbols_of(at.keys() & rounded.keys()):
        raise InputError(f"'{both[0]}' is in both 'at' and 'rounded'; keep one")
    with located("assume"):
        assume = (*model.assume, *model.conditions(strings(table, "assume")))
    claim = Claim(
        id=string(table, "id"),
        kind=kind.name,
        model=model,
        scope=scope,
        printed=table.get("printed"),
        options={key: table[key] for key in kind.keys if key in table},
        at=at,
        rounded=rounded,
        assume=_under(assume, at, {name: number.expr for name, number in rounded.items()}),
        tolerance=_tolerance(table),
        expect=_expectation(table),
        where=string(table, "where"),
        folder=folder,
        place=place,
    )
    if not chosen and len(models) > 1 and _uses_a_model(table, models):
        choose_model(models, None)
    kind.read(claim)
    _require_used(table, claim)
    return claim


def _rounded(table: Table, model: Model) -> dict[sp.Symbol, Formula]:
    rounded = {}
    for name, text in named_strings(table, "rounded").items():
        with located(f"rounded.{name}"):
            symbol, number = model.symbol(name), read_formula(text)
            if symbol in model.let:
                raise InputError("this is defined in 'let'; give values to the names in it")
            if symbol in rounded:
                raise InputError("this is given twice; keep one")
            if number.unit is None:
                raise InputError(
                    f"'{text}' is exact; move it to 'at', or write a decimal such as 2.38 or 32."
                )
        rounded[symbol] = number
    return rounded


def _under(
    assume: tuple[Condition, ...],
    at: Mapping[sp.Symbol, sp.Expr],
    nominal: Mapping[sp.Symbol, sp.Expr],
) -> tuple[Condition, ...]:
    """The assumptions with `at` put in, less those that this settles."""
    kept = []
    for condition in assume:
        left = replace(condition, expr=substitute(condition.expr, at))
        value = substitute(left.expr, nominal)
        side = None if value.free_symbols else sign(value)
        if side is not None and side not in condition.signs:
            broken = plain(condition.as_relational())
            raise InputError(f"the values break the assumption {broken}; change either")
        if side is None or left.expr.free_symbols:
            kept.append(left)
    return tuple(dict.fromkeys(kept))


def _tolerance(table: Table) -> sp.Rational | None:
    if "tolerance" not in table:
        return None
    text = string(table, "tolerance")
    with located("tolerance"):
        value = read_formula(text).expr
        if not (value.is_Rational and 0 < value < 1):
            raise InputError(f"expected a relative error between 0 and 1, such as 1e-4, not {text}")
    return value


def _expectation(table: Table) -> Verdict | None:
    if "expect" not in table:
        return None
    if (word := string(table, "expect")) not in list(Verdict):
        with located("expect"):
            raise unknown("verdict", word, Verdict)
    return Verdict(word)


def _written_names(table: Table, scope: Scope) -> set[str]:
    """The names in a claim's own formulas."""
    names: set[str] = set()
    skipped = ("id", "kind", "model", "where", "expect", "rounded")
    for key, value in table.items():
        values = list(value.values()) if key == "at" and isinstance(value, dict) else value
        for text in all_strings(values) if key not in skipped else ():
            with suppress(InputError):
                names |= names_in(text, scope)
    return names


def _uses_a_model(table: Table, models: Mapping[str, Model]) -> bool:
    """Whether a claim's formulas hold a name to which one of the models gives a meaning."""
    for model in models.values():
        scope = model.scope
        meant = scope.declared | scope.functions if scope.functions else scope.defined
        if _written_names(table, scope) & meant:
            return True
    return False


def _require_used(table: Table, claim: Claim) -> None:
    """A value for a name that stands nowhere is a slip of the pen."""
    model = claim.model
    parts = [*model.states, *model.parameters, *model.let.values(), *(c.expr for c in model.assume)]
    known = {symbol.name for symbol in symbols_of(parts)}
    for key, given in (("at", claim.at), ("rounded", claim.rounded)):
        for symbol in given:
            if symbol.name not in known and symbol.name not in _written_names(table, claim.scope):
                with located(key):
                    raise unknown("parameter", symbol.name, sorted(known))
