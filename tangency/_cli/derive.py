"""`tangency derive FILE`."""

import argparse
import json
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from derivations.errors import InputError, located
from tangency._budget import warm_up
from tangency._cli import UNDECIDED
from tangency._cli.options import add_assignments, add_model, add_timeout, assignments
from tangency._files.writing import printable

if TYPE_CHECKING:
    from tangency._claims.loading import ClaimsFile
    from tangency._derive.items import Item
    from tangency._derive.planning import Task

ITEM_TIMEOUT = 10.0
"""Seconds. It is short, because a report has many items."""

Plans = dict[str, list["Task"]]


def configure(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--assume",
        nargs="+",
        action="extend",
        default=[],
        metavar="INEQUALITY",
        help="assumptions beyond the model's",
    )
    parser.add_argument(
        "--vary",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="the one or two parameters of the bifurcations",
    )
    add_assignments(parser, "--infections", "for R0: each infected state's rate of new infections")
    add_assignments(parser, "--about", "for R0: the disease-free state")
    add_timeout(parser, "item", ITEM_TIMEOUT)
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="show the steps, and all of each formula"
    )
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print one JSON object")
    formats.add_argument("--latex", action="store_true", help="print LaTeX, for use with amsmath")
    parser.epilog = "Exit status: 0, or 2 on bad input, or 3 if an item is undecided."


def run(arguments: argparse.Namespace) -> int:
    warm_up()
    from tangency._claims.loading import load

    file = load(arguments.file)
    plans = _plans(file, arguments)
    show = _show_json if arguments.json else _show_latex if arguments.latex else _show_text
    items = list(show(plans, verbose=arguments.verbose))
    return UNDECIDED if any(item.undecided for item in items) else 0


def _plans(file: "ClaimsFile", arguments: argparse.Namespace) -> Plans:
    """With several models, the options are for those that they fit."""
    from tangency._derive.planning import plan

    at, infections, about = (
        assignments(f"--{key}", getattr(arguments, key)) for key in ("at", "infections", "about")
    )
    chosen = arguments.model is not None or not file.models
    plans: Plans = {}
    errors = []
    for model in [file.model(arguments.model)] if chosen else file.models.values():
        epidemic = (infections, about) if infections else _epidemic(file, model.name, about)
        try:
            with located(f"{file.path}: model '{model.name}'"):
                plans[model.name] = plan(
                    model, at, arguments.assume, arguments.vary, *epidemic, arguments.timeout
                )
        except InputError as error:
            errors.append(error)
    if not plans:
        raise errors[0]
    for skipped in errors:
        print(f"tangency: left out: {skipped}", file=sys.stderr)
    return plans


def _epidemic(
    file: "ClaimsFile", name: str, about: dict[str, str]
) -> tuple[dict[str, str], dict[str, str]]:
    """The infections and the disease-free state of the model's first claim about R0."""
    for claim in file.claims:
        if claim.kind == "reproduction-number" and claim.model.name == name:
            return claim.table("infections"), about or (
                claim.table("about") if claim.has("about") else {}
            )
    return {}, about


def _worked(name: str, tasks: list["Task"]) -> Iterator["Item"]:
    from tangency._cli.terminal import progress

    for k, task in enumerate(tasks):
        with progress(f"{name}: {task.title}") as update, located(f"model '{name}'"):
            update(k, len(tasks))
            items = task.run()
        yield from items


def _show_text(plans: Plans, *, verbose: bool) -> Iterator["Item"]:
    from tangency._cli.terminal import console
    from tangency._derive.items import as_text

    out = console()
    for k, (name, tasks) in enumerate(plans.items()):
        out.print("\n" * bool(k) + f"Model {printable(name)}", style="bold underline")
        empty = []
        for item in _worked(name, tasks):
            if item.lines or item.undecided or verbose:
                out.print(f"\n{item.title}", style="bold")
                for row in as_text(item, verbose=verbose):
                    out.print(
                        f"  {row}", style="magenta" if item.undecided else None, soft_wrap=True
                    )
            else:
                empty.append(item.title)
            yield item
        if empty:
            out.print(f"\nNone found: {', '.join(empty)}.", style="dim", soft_wrap=True)


def _show_latex(plans: Plans, *, verbose: bool) -> Iterator["Item"]:
    from derivations.steps import latex_text
    from tangency._derive.items import as_latex

    for name, tasks in plans.items():
        print(rf"\section*{{{latex_text(f'Model {printable(name)}')}}}")
        for item in _worked(name, tasks):
            if item.lines or item.undecided or verbose:
                print(f"\\[\n{as_latex(item, verbose=verbose)}\n\\]", flush=True)
            yield item


def _show_json(plans: Plans, *, verbose: bool) -> Iterator["Item"]:
    from tangency._derive.items import as_json

    models: list[dict[str, Any]] = []
    for name, tasks in plans.items():
        items = list(_worked(name, tasks))
        models.append({"name": name, "items": [as_json(item, verbose=verbose) for item in items]})
        yield from items
    print(json.dumps({"models": models}, indent=2))
