"""A figure of a claims file as the bytes of an image, made under the time budget."""

import inspect
import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

from derivations.errors import InputError, UndecidedError, located
from tangency import plot
from tangency._budget import within_budget
from tangency._claims.figures import Figure
from tangency._plot import style

_METADATA: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Type": None, "Format": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
}
"""With no date in it, the same figure gives the same file."""
FORMATS = tuple(_METADATA)

_SETTINGS: Any = {"svg.hashsalt": "tangency", "pdf.fonttype": 42, "font.size": 10.5}
_DOTS_PER_INCH = 300
_LONGEST_NAME = 60


def render(figure: Figure, image_format: str, timeout: float | None) -> bytes:
    with located(figure.place):
        try:
            return within_budget(_image, figure, image_format, timeout=timeout)
        except RuntimeError as fault:
            raise UndecidedError(f"a fault in Tangency stopped the drawing: {fault}") from fault


def file_names(ids: Iterable[str], image_format: str) -> list[str]:
    """A different name for each id, which is safe in any folder and any link."""
    names: dict[str, None] = {}
    for name in ids:
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower())[:_LONGEST_NAME].strip("-") or "figure"
        while f"{stem}.{image_format}" in names:
            stem += f"-{len(names) + 1}"
        names[f"{stem}.{image_format}"] = None
    return list(names)


def _image(figure: Figure, image_format: str) -> bytes:
    import matplotlib.figure
    import matplotlib.style

    image = io.BytesIO()
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        sheet = matplotlib.figure.Figure(figsize=style.SIZE, layout="constrained")
        _draw(figure, sheet.add_subplot())
        metadata = _METADATA[image_format]
        sheet.savefig(image, format=image_format, dpi=_DOTS_PER_INCH, metadata=metadata)
    return image.getvalue()


def _draw(figure: Figure, ax: style.Axes) -> None:
    options: dict[str, Any] = dict(figure.options)
    if figure.kind == "fit":
        from tangency import laws

        law, counts = options.pop("law", figure.model), figure.folder / options.pop("counts")
        plot.fit(laws.fit(law, counts, **options, timeout=None), ax=ax)
        return
    if figure.kind == "colony":
        if not re.fullmatch("[0-9]{1,7}", options["until"]):
            raise InputError("until: expected a whole number of steps")
        options["until"] = int(options["until"])
        if isinstance(show := options.get("show"), list) and len(show) == 1:
            options["show"] = show[0]
    function = getattr(plot, figure.kind.replace("-", "_"))
    if "timeout" in inspect.signature(function).parameters:
        options["timeout"] = None
    function(figure.model, **options, ax=ax)
