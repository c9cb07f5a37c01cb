"""A law whose class probabilities are the user's own formulas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from codegen.blocks import Array
from derivations.algebra.polynomials import lowest_terms
from derivations.conditions import Condition
from derivations.errors import InputError, located
from derivations.proof.zero import is_zero
from derivations.system import symbols_of
from numerics.decide import sign
from numerics.fitting.family import Evaluation, Family, logarithms, scattered
from numerics.fitting.inference import Estimate, Fit, fit_family
from tangency._formulas import plain
from tangency._kernels import kernel
from tangency._laws.counts import Counts
from tangency._limits import substitute
from tangency._model import Model

_STARTS = 2000


def fit_declared(model: Model, counts: Counts, at: Mapping[sp.Symbol, sp.Expr]) -> Fit:
    """Each row is a class, with a formula of `model` for its probability."""
    classes: dict[str, int] = {}
    probabilities = []
    for index, count in enumerate(counts.frequencies()):
        text = counts.columns["class"][index]
        classes[f"{text} (row {counts.rows[index]})" if text in classes else text] = count
        with counts.place(index):
            formula = model.expression(text)
            for name in symbols_of([formula]):
                model.symbol(name)  # refuses one that the model does not know
            probabilities.append(substitute(formula, at))
    assume = [condition.substitute(at) for condition in model.assume]
    if any(c.expr.is_number and sign(c.expr) not in c.signs for c in assume):
        raise InputError("at: the values break an assumption of the model; change either")
    with located(counts.source):
        fit = fit_family(_family(probabilities, classes, assume))
    fixed = {p.name: Estimate("fixed", float(value)) for p, value in at.items() if value.is_number}
    return replace(fit, estimates={**fit.estimates, **fixed})


def _family(
    probabilities: list[sp.Expr], classes: Mapping[str, int], assume: Sequence[Condition]
) -> Family:
    total = sp.Add(*probabilities)
    if not is_zero(total - 1, tuple(assume)):
        raise InputError(
            f"the classes' probabilities sum to {plain(1 + lowest_terms(total - 1))}, which was "
            "not shown to be 1; mend them, and list every class, with a count of 0 if need be"
        )
    parameters = symbols_of(probabilities)
    lower, upper, others = _box(parameters, assume)
    slopes = [p.diff(parameter) for p in probabilities for parameter in parameters]
    formulas = kernel([*probabilities, *slopes, *(c.expr for c in others)], parameters)

    def evaluate(points: Array) -> Evaluation:
        table = np.stack([np.broadcast_to(f, len(points)) for f in formulas(*points.T)], axis=-1)
        p, dp, margins = np.split(table, [len(classes), len(classes) + len(slopes)], axis=1)
        inside = (margins >= 0).all(axis=1, keepdims=True)
        return logarithms(np.where(inside, p, np.nan), dp.reshape(*p.shape, len(parameters)))

    return Family(
        tuple(parameter.name for parameter in parameters),
        lower,
        upper,
        scattered(lower, upper, _STARTS),
        evaluate,
        tuple(classes),
        np.array(list(classes.values()), float),
        np.zeros(len(classes), np.int64),
    )


def _box(
    parameters: Sequence[sp.Symbol], assume: Sequence[Condition]
) -> tuple[Array, Array, list[Condition]]:
    """The closed range of each parameter, and the inequalities that are no plain bounds."""
    lower, upper = np.full(len(parameters), -np.inf), np.full(len(parameters), np.inf)
    others = []
    for condition in assume:
        names = condition.expr.free_symbols
        if condition.relation == "!=" or not names or not names <= set(parameters):
            continue
        if condition.relation == "==":
            raise InputError("`assume` holds an equation; solve it for one parameter in `let`")
        x = min(names, key=parameters.index)
        slope, j = condition.expr.diff(x), parameters.index(x)
        if len(names) > 1 or not slope.is_number or slope == 0:
            others.append(condition)
        elif slope > 0:
            lower[j] = max(lower[j], float(-condition.expr.subs(x, 0) / slope))
        else:
            upper[j] = min(upper[j], float(-condition.expr.subs(x, 0) / slope))
        if lower[j] > upper[j]:
            raise InputError(f"`assume` leaves no value for {x}; mend its bounds")
    return lower, upper, others
