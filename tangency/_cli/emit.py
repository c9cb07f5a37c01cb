"""`tangency emit FILE --to LANGUAGE`."""

import argparse
import sys

from codegen.source.writing import language_names
from derivations.errors import InputError, located
from tangency._claims.loading import load
from tangency._cli import options
from tangency._cli.terminal import progress
from tangency._emit import EMIT_TIMEOUT, emit
from tangency._files.writing import new_file


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("--to", required=True, metavar="LANGUAGE", help=", ".join(language_names()))
    parser.add_argument(
        "--no-derived", action="store_true", help="write only what the file itself declares"
    )
    options.add_timeout(parser, "derived formula", EMIT_TIMEOUT)
    options.add_output(parser, "the file to write (default: standard output)")


def run(arguments: argparse.Namespace) -> int:
    options.refuse_output(arguments.output, force=arguments.force)
    file = load(arguments.file)
    at = options.assignments("--at", arguments.at)
    models = [file.model(arguments.model)] if arguments.model else list(file.models.values())
    with located(str(arguments.file)), progress("deriving"):
        if not models:
            raise InputError("there is no model to write; add a [models.NAME] table")
        if at and len(models) > 1:
            raise InputError("--at gives values to one model; choose it with --model")
        source = emit(
            models,
            to=arguments.to,
            name=(arguments.output or arguments.file).stem,
            title=". ".join(filter(None, (file.title, file.source))),
            at=at,
            derived=not arguments.no_derived,
            timeout=arguments.timeout,
        )
    if arguments.output:
        with new_file(arguments.output, overwrite=arguments.force) as scratch:
            scratch.write_text(source, encoding="utf-8")
    else:
        sys.stdout.write(source)
    return 0
