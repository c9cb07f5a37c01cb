"""`tangency plot FILE`: the file's figures, or one that the options describe."""

import argparse
import sys
from pathlib import Path

from derivations.errors import InputError, UndecidedError, located, unknown
from tangency._budget import DEFAULT_TIMEOUT, warm_up
from tangency._claims.figures import KINDS, Figure, read_figure
from tangency._claims.loading import ClaimsFile, load
from tangency._claims.verdicts import Printed
from tangency._cli import BAD_INPUT, UNDECIDED, options
from tangency._cli.terminal import progress
from tangency._files.writing import make_folder, new_file, printable
from tangency._model import Model
from tangency._plot.planning import figures_of, with_printed
from tangency._plot.rendering import FORMATS, file_names, render

_LISTS = {
    "vary": ("NAME", "the parameters that vary (default: those with no value)"),
    "values": ("VALUE", "of the parameter that varies, for the tangency picture"),
    "show": ("FORMULA", "the states or formulas to draw"),
    "assume": ("INEQUALITY", "more assumptions"),
}
_WORDS = {
    "until": ("TIME", "the last time"),
    "scale": ("SCALE", "linear or log, for a time series"),
    "law": ("LAW", "the law to fit, as for 'tangency fit' (default: the model's classes)"),
    "counts": ("TABLE", "the counts to fit it to"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a claims file")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--figure", metavar="ID", help="draw only this one of the file's figures")
    which.add_argument("--kind", choices=KINDS, help="draw a figure that the options describe")
    options.add_output(parser, "a file (.svg, .png, .pdf) for one figure, or a folder (default: .)")
    parser.add_argument("--format", choices=FORMATS, help="of the files in a folder (default: svg)")
    options.add_timeout(parser, "figure", DEFAULT_TIMEOUT)

    group = parser.add_argument_group("with --kind")
    group.add_argument("--model", metavar="NAME", help="the model, where the file has several")
    for flag, metavar, summary in (
        ("--at", "NAME=VALUE", "parameter values"),
        ("--over", "NAME=LOW:HIGH", "the range of an axis"),
        *((f"--{key}", *about) for key, about in _LISTS.items()),
    ):
        group.add_argument(flag, nargs="+", action="extend", metavar=metavar, help=summary)
    group.add_argument(
        "--start", nargs="+", action="append", metavar="NAME=VALUE", help="where one orbit starts"
    )
    for key, (metavar, summary) in _WORDS.items():
        group.add_argument(f"--{key}", metavar=metavar, help=summary)


def run(arguments: argparse.Namespace) -> int:
    warm_up()
    figures = _chosen(load(arguments.file), arguments)
    paths = _paths(figures, arguments)
    for path in paths:
        options.refuse_output(path, force=arguments.force)
    failures = []
    for done, (figure, path) in enumerate(zip(figures, paths, strict=True)):
        try:
            with (
                progress(f"drawing {printable(figure.id)}") as update,
                new_file(path, overwrite=arguments.force) as scratch,
            ):
                update(done, len(figures))
                scratch.write_bytes(render(figure, path.suffix[1:].lower(), arguments.timeout))
            print(path)
        except InputError as error:
            failures.append(BAD_INPUT)
            print(f"tangency: {error}", file=sys.stderr)
        except UndecidedError as error:
            failures.append(UNDECIDED)
            print(f"tangency: undecided: {figure.place}: {error}", file=sys.stderr)
    return min(failures, default=0)


def _chosen(file: ClaimsFile, arguments: argparse.Namespace) -> list[Figure]:
    table = _described(arguments)
    if arguments.kind:
        model = Model() if arguments.law else file.model(arguments.model)
        table |= {"id": arguments.kind, "kind": arguments.kind}
        with located(str(file.path)):
            figure = read_figure(table, model, Path.cwd(), str(file.path))
        return [with_printed(figure, file.claims)]
    if table or arguments.model:
        raise InputError(f"--{next(iter(table), 'model')} describes a figure; say its --kind too")
    figures = {figure.id: figure for figure in figures_of(file)}
    if not figures:
        raise InputError(
            f"{file.path}: the file lists no figure, and none plainly fits its claims; "
            "describe one with --kind, or add a [[figures]] table"
        )
    if arguments.figure is not None and arguments.figure not in figures:
        with located(str(file.path)):
            raise unknown("figure", arguments.figure, figures)
    return [figure for name, figure in figures.items() if arguments.figure in (None, name)]


def _described(arguments: argparse.Namespace) -> dict[str, Printed]:
    """The options as a `[[figures]]` table."""
    table = {key: getattr(arguments, key) for key in (*_LISTS, *_WORDS)}
    table["at"] = options.assignments("--at", arguments.at or ())
    table["start"] = [options.assignments("--start", words) for words in arguments.start or ()]
    ranges = options.assignments("--over", arguments.over or ())
    if any(ends.count(":") != 1 for ends in ranges.values()):
        raise InputError("--over: write each range as NAME=LOW:HIGH")
    table["over"] = {name: ends.split(":") for name, ends in ranges.items()}
    return {key: value for key, value in table.items() if value}


def _paths(figures: list[Figure], arguments: argparse.Namespace) -> list[Path]:
    output: Path = arguments.output or Path()
    if output.suffix and not output.is_dir():
        if output.suffix[1:].lower() not in ([arguments.format] if arguments.format else FORMATS):
            wanted = arguments.format or "svg, .png or .pdf"
            raise InputError(f"{output}: cannot write this format; end the name in .{wanted}")
        if len(figures) > 1:
            names = ", ".join(figure.id for figure in figures)
            raise InputError(
                f"{output}: a file holds one figure; name a folder, or one --figure: {names}"
            )
        return [output]
    make_folder(output)
    ids = (f"{arguments.file.stem}-{figure.id}" for figure in figures)
    return [output / name for name in file_names(ids, arguments.format or "svg")]
