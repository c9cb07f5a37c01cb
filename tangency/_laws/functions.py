"""The functions of `tangency.laws`."""

import numbers
import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from typing import Any

from derivations.errors import InputError, located, unknown
from derivations.laws.classes import Law, derive_law
from derivations.laws.events import Event, Tally
from derivations.steps import Derivation
from numerics.fitting.groups import group_family
from numerics.fitting.inference import Fit, fit_family
from numerics.fitting.whole_numbers import fit_lognormal, fit_negative_binomial, fit_poisson
from tangency._arguments import At
from tangency._budget import DEFAULT_TIMEOUT, within_budget
from tangency._formulas import read_symbol
from tangency._laws.counts import check_groups, read_counts, sample_of, tallies_of
from tangency._laws.declared import fit_declared
from tangency._laws.rules import NAMED_RULES, is_rule, read_rule
from tangency._model import Model

_OF_WHOLE_NUMBERS = {
    "poisson": fit_poisson,
    "negative-binomial": fit_negative_binomial,
    "lognormal": fit_lognormal,
}


def derive(rule: str, size: int, *, timeout: float | None = DEFAULT_TIMEOUT) -> Derivation[Law]:
    """The law of a group of `size` items under `rule`, proved to sum to 1.

    A rule is `binomial`, `coupled-binomial`, or text such as `if b coupled r then hit else miss`,
    in which either outcome can be a further rule.
    """
    root = read_rule(rule)
    if not isinstance(size, numbers.Integral):
        raise InputError(f"size = {size!r}: expected a whole number")
    check_groups([int(size)], len(root.outcomes))
    return within_budget(derive_law, root, int(size), timeout=timeout)


def fit(
    law: str | Model,
    counts: str | os.PathLike[str] | Mapping[str, Iterable[Any]],
    *,
    at: At = None,
    columns: Mapping[str, str] | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Fit:
    """Fit `law` by maximum likelihood to a table, given as a file or as columns.

    Beside its column `count`, the table has:

    - for `poisson`, `negative-binomial` or `lognormal`, the column `value`;
    - for a rule, as in `derive`, a column for each outcome, or `size` in place of one;
    - for a model, the column `class`, with the probability of each as a formula or a `let` name.

    `at` holds parameters fixed. `columns` gives the table's own header for any of these columns.
    """
    headers = columns or {}
    if isinstance(law, Model):
        table = read_counts(counts, headers, ["class"])
        return within_budget(fit_declared, law, table, law.values(at), timeout=timeout)
    if isinstance(law, str) and law in _OF_WHOLE_NUMBERS:
        sample = sample_of(read_counts(counts, headers, ["value"]))
        with located(str(counts)) if isinstance(counts, str | os.PathLike) else nullcontext():
            return within_budget(_OF_WHOLE_NUMBERS[law], sample, _numbers(at), timeout=timeout)
    if not is_rule(law):
        raise unknown("law", str(law), [*_OF_WHOLE_NUMBERS, *NAMED_RULES, "if … then … else …"])
    root = read_rule(law)
    tallies = tallies_of(read_counts(counts, headers, [], [*root.outcomes, "size"]), root.outcomes)
    return within_budget(_fit_groups, root, tallies, _numbers(at), timeout=timeout)


def _fit_groups(root: Event, tallies: Mapping[Tally, int], at: Mapping[str, float]) -> Fit:
    return fit_family(group_family(root, tallies).fixing(at))


def _numbers(at: At) -> dict[str, float]:
    values = {}
    for name, value in (at or {}).items():
        with located(f"at.{name}"):
            number = Model().expression(value)
            if not (number.is_number and number.is_real):
                raise InputError("expected a real number")
            values[read_symbol(str(name)).name] = float(number)
    return values
