"""The options that several commands share."""

import argparse
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.errors import InputError
from tangency._files.writing import refuse_existing

if TYPE_CHECKING:
    from tangency._model import Model


def add_model(parser: argparse.ArgumentParser) -> None:
    """FILE, --model and --at."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a claims file")
    parser.add_argument("--model", metavar="NAME", help="the model, where the file has several")
    add_assignments(parser, "--at", "parameter values")


def add_assignments(parser: argparse.ArgumentParser, flag: str, summary: str) -> None:
    parser.add_argument(
        flag, nargs="+", action="extend", default=[], metavar="NAME=VALUE", help=summary
    )


def add_timeout(parser: argparse.ArgumentParser, what: str, default: float) -> None:
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=default,
        metavar="SECONDS",
        help=f"time allowed for each {what} (default: %(default)g)",
    )


def add_output(parser: argparse.ArgumentParser, summary: str, *, required: bool = False) -> None:
    """-o and --force. An existing file is replaced only with --force."""
    parser.add_argument(
        "-o", "--output", type=Path, metavar="PATH", required=required, help=summary
    )
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")


def refuse_output(path: Path | None, *, force: bool) -> None:
    """Before any work, raise if the output would replace a file that it may not."""
    if path:
        refuse_existing(path, overwrite=force, way_out="replace it with --force")


def chosen_model(arguments: argparse.Namespace) -> "Model":
    from tangency._claims.loading import load

    return load(arguments.file).model(arguments.model)


def assignments(flag: str, words: Sequence[str]) -> dict[str, str]:
    """`["q=10", "rho=0.5"]` as a table."""
    table: dict[str, str] = {}
    for word in words:
        name, _, value = (part.strip() for part in word.partition("="))
        if not name or not value:
            raise InputError(f"{flag}: cannot read '{word}'; write NAME=VALUE, with no space")
        if re.search(r"[,;]\s*\w+\s*=(?!=)", value):
            raise InputError(f"{flag}: cannot read '{word}'; put a space between the values")
        if name in table:
            raise InputError(f"{flag}: '{name}' is given twice; keep one")
        table[name] = value
    return table


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not '{text}'")
    return seconds
