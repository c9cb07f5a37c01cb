"""What all figures share: colours, marks and labels.

The colours are those of Okabe and Ito (2008), which colour-blind readers can tell apart.
"""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import sympy as sp

from derivations.errors import InputError, unknown
from tangency._formulas import plain, to_latex, tree_of

if TYPE_CHECKING:
    import matplotlib.axes

Axes: TypeAlias = "matplotlib.axes.Axes"
Style: TypeAlias = dict[str, Any]

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, INK, GREY = "#CC79A7", "#56B4E9", "#1A1A1A", "#8A8A8A"
SIZE = (5.4, 3.9)
"""In inches: a page's column, and still legible on a phone."""

BRANCHES: Mapping[str | None, Style] = {
    "stable": {"color": BLUE, "linewidth": 2.0, "label": "stable"},
    "unstable": {"color": RED, "linewidth": 1.6, "linestyle": (0, (4, 2)), "label": "unstable"},
    "neutral": {"color": GREEN, "linewidth": 1.6, "linestyle": "-.", "label": "neutral"},
    None: {"color": GREY, "linewidth": 1.6, "linestyle": ":", "label": "stability undecided"},
}
_FILLS = {"stable": INK, "unstable": "white", "neutral": "#C8C8C8", None: ORANGE}
_SHAPES = {"fold": "o", "Hopf point": "s", "flip": "v", "Neimark–Sacker point": "s", "cusp": "^"}
_SHAPES |= {"pitchfork": "p", "Bautin point": "s", "zero-Hopf point": "v"}
_LONGEST_LABEL = 60
_LEGEND_LETTERS = 70


def axis(ax: "Axes | None") -> Axes:
    from matplotlib import axes

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    elif not isinstance(ax, axes.Axes):
        raise InputError(f"ax: expected a matplotlib axis, not {type(ax).__name__}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def lines() -> Iterator[Style]:
    """Styles that differ in both colour and dashes."""
    colours = cycle((BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK))
    dashes = cycle(("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1))))
    for colour, dash in zip(colours, dashes, strict=False):
        yield {"color": colour, "linestyle": dash, "linewidth": 1.7}


def text(words: str) -> str:
    """`words` as matplotlib shows them letter for letter."""
    shown = "".join(c if c.isprintable() else " " for c in words)
    shown = shown if len(shown) <= _LONGEST_LABEL else f"{shown[:_LONGEST_LABEL]}…"
    return shown.replace("$", r"\$")


def math(expr: sp.Basic, after: str = "") -> str:
    """A formula as a label: typeset if matplotlib can, and otherwise as text."""
    from matplotlib.mathtext import MathTextParser

    label = f"${to_latex(tree_of(expr))}$"
    if not re.search(r"\^\{[^}]*\\frac", label):
        label = label.replace(r"\frac", r"\dfrac")
    try:
        if len(plain(expr)) <= _LONGEST_LABEL:
            MathTextParser("path").parse(label)
            return label + after
    except ValueError:
        pass
    return text(plain(expr)) + after


def mark_equilibrium(ax: Axes, x: float, y: float, stability: str | None) -> None:
    label = stability or "stability undecided"
    ax.plot(x, y, "o", ms=6, mec=INK, mfc=_FILLS[stability], zorder=4, clip_on=False, label=label)


def mark_special(ax: Axes, x: float, y: float, kind: str) -> None:
    ax.plot(x, y, _SHAPES.get(kind, "D"), ms=5.5, color=INK, zorder=4, label=kind)


def mark_printed(ax: Axes, x: float | None, y: float | None) -> None:
    """A ring, through which the derived curve shows. With no height, a line."""
    if x is not None and y is not None:
        ring: Style = {"ms": 11, "mfc": "none", "mec": ORANGE, "mew": 1.8}
        ax.plot(x, y, "o", zorder=5, label="printed", **ring)
    elif x is not None:
        ax.axvline(x, color=ORANGE, linewidth=1.2, linestyle=":", zorder=5, label="printed value")


def set_scale(ax: Axes, scale: str) -> None:
    if scale not in ("linear", "log"):
        raise unknown("scale", str(scale), ("linear", "log"))
    if scale == "log":
        ax.set_yscale("log", nonpositive="mask")


def finish(ax: Axes, x: str, y: str, unresolved: Sequence[str] = ()) -> Axes:
    """The labels, a legend with each entry once, and a word on what the figure may lack."""
    ax.set_xlabel(x)
    ax.set_ylabel(y)
    handles, labels = ax.get_legend_handles_labels()
    # Lines and areas come first, and then marks.
    pairs = sorted(zip(labels, handles, strict=True), key=lambda pair: _is_mark(pair[1]))
    entries = dict(pairs)
    if len(entries) > 1:
        ax.legend(
            entries.values(),
            entries.keys(),
            loc="lower left",
            bbox_to_anchor=(0, 1.01),
            ncols=_columns(list(entries)),
            fontsize="small",
            frameon=False,
            borderaxespad=0,
            columnspacing=1.1,
            handlelength=1.8,
            handletextpad=0.5,
        )
    if unresolved:
        note = textwrap.fill(f"May be incomplete: {unresolved[0]}", 80, max_lines=3)
        ax.annotate(
            note,
            (0, 0),
            (0, -4),
            xycoords=("axes fraction", ax.xaxis.label),
            textcoords="offset points",
            va="top",
            fontsize="x-small",
            parse_math=False,
        )
    return ax


def _is_mark(handle: Any) -> bool:
    return hasattr(handle, "get_marker") and len(handle.get_xdata()) == 1


def _columns(labels: Sequence[str]) -> int:
    """For a legend with as few rows as its width allows."""
    widths = [6 + len(re.sub(r"\\[a-z]+|[${}^_]", "", label)) for label in labels]
    for rows in range(1, len(labels)):
        columns = np.array_split(widths, -(-len(labels) // rows))
        if sum(column.max() for column in columns) <= _LEGEND_LETTERS:
            return len(columns)
    return 1
