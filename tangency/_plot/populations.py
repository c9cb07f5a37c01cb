"""Life tables, young colonies, and counts beside a fitted law."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from derivations.errors import InputError, unknown
from tangency import demography
from tangency._arguments import At
from tangency._budget import DEFAULT_TIMEOUT
from tangency._demography.quantities import table_of
from tangency._model import Model, checked_model
from tangency._plot import inputs, style
from tangency._plot.inputs import Values
from tangency._plot.style import Axes

if TYPE_CHECKING:
    from tangency.laws import Fit

_MOST_TICKS = 24
_UPRIGHT_LETTERS = 50


def life_table(model: Model, *, at: At = None, ax: "Axes | None" = None) -> Axes:
    """Survival l(x) on the left axis. On the right, fecundity m(x) and their product."""
    table = table_of(checked_model(model), model.values(at)).table
    if table.free_symbols:
        raise InputError(f"no value for '{min(map(str, table.free_symbols))}'; give one in 'at'")
    ages, survival, fecundity = np.array([table.ages, table.survival, table.fecundity], float)
    ax = style.axis(ax)
    right: Any = ax.twinx()
    right.spines[["top"]].set_visible(False)
    looks: list[style.Style] = [
        {"color": style.RED, "linestyle": "--", "marker": "s", "ms": 2.5, "label": "$m(x)$"},
        {"color": style.GREEN, "linestyle": "-.", "label": r"$l(x)\,m(x)$"},
    ]
    ax.plot(ages, survival, "o-", color=style.BLUE, ms=3, label="$l(x)$")
    for heights, look in zip((fecundity, survival * fecundity), looks, strict=True):
        right.plot(ages, heights, **look)
        ax.plot([], [], **look)
    right.set(ylabel="offspring, $m(x)$", ylim=(0, None))
    ax.set_ylim(0, None)
    return style.finish(ax, "age, $x$", "survival, $l(x)$")


def colony(
    model: Model,
    *,
    until: int,
    show: Literal["size", "birth_rate"] = "size",
    at: At = None,
    printed: Iterable[Values] = (),
    ax: "Axes | None" = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Axes:
    """A life table's new colony, by age classes and by the damped wave of `demography.oscillator`.

    A printed point names its `step`, and what is shown.
    """
    if show not in ("size", "birth_rate"):
        raise unknown("quantity", str(show), ("size", "birth_rate"))
    places = inputs.read_places(checked_model(model), printed)
    grown = demography.colonise(model, until, at=at, timeout=timeout)
    accounts = {"age classes": grown.cohort_birth_rate, "damped wave": grown.fitted_birth_rate}
    ax = style.axis(ax)
    if show == "size":
        accounts = {"age classes": grown.cohort, "damped wave": grown.fitted}
        accounts["constant rate"] = grown.exponential
        ax.set_yscale("log")
    else:
        ax.axhline(0, color=style.GREY, linewidth=0.6)
    for (label, heights), look in zip(accounts.items(), style.lines(), strict=False):
        ax.plot(grown.step, heights, label=label, **look)
    for place in places:
        style.mark_printed(ax, place.get("step"), place.get(show))
    return style.finish(ax, "step", "size" if show == "size" else "births per head")


def fit(fitted: "Fit", *, ax: "Axes | None" = None) -> Axes:
    """The result of `laws.fit`: a bar for the count of each class, and a dot for its fit."""
    from tangency.laws import Fit

    if not isinstance(fitted, Fit):
        raise InputError(f"expected the result of laws.fit, not {type(fitted).__name__}")
    classes = list(fitted.observed)
    places = np.arange(len(classes))
    ax = style.axis(ax)
    ax.bar(places, list(fitted.observed.values()), color=style.SKY, width=0.75, label="observed")
    expected = [fitted.expected[label] for label in classes]
    ax.plot(places, expected, "o", color=style.INK, ms=5, clip_on=False, label="fitted")
    every = -(-len(classes) // _MOST_TICKS)
    labels = [style.text(label) for label in classes[::every]]
    crowded = len(labels) * max(map(len, labels)) > _UPRIGHT_LETTERS
    tilt: style.Style = {"rotation": 45, "ha": "right", "rotation_mode": "anchor", "size": "small"}
    ax.set_xticks(places[::every], labels, **(tilt if crowded else {}))
    return style.finish(ax, "class", "count")
