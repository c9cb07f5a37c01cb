"""The `tangency` command.

Each command is a module here with `configure(parser)` and `run(arguments) -> exit status`. Only
the one that is asked for is imported, so `--help` does not wait for SymPy.
"""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from derivations.errors import InputError, UndecidedError

COMMANDS = {
    "check": "check each claim in claims files",
    "derive": "print what follows from each model in a file",
    "demo": "check the bundled papers",
    "examples": "list the bundled papers, or copy them to a folder",
    "draft": "start a claims file from a paper in LaTeX or Markdown",
    "plot": "draw a figure of a model",
    "simulate": "run a model through time, and write CSV",
    "fit": "fit a probability law to counts",
    "emit": "write a model's kernels as source",
    "sweep": "evaluate a derived quantity over a grid of parameters",
}

BAD_INPUT = 2
UNDECIDED = 3
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        # The process is ours. SymPy makes many small objects, and few of them are garbage.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser(words).parse_args(words)
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"tangency: {error}", file=sys.stderr)
        return BAD_INPUT
    except UndecidedError as error:
        print(f"tangency: undecided: {error}", file=sys.stderr)
        return UNDECIDED
    except KeyboardInterrupt:
        print("tangency: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on its way out, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    return status


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tangency",
        description="Derive what follows from a model, compile it, and check what a paper printed.",
        epilog="New here? Try 'tangency demo'.",
    )
    if "--version" in words:
        from importlib.metadata import version

        number = version("tangency")
    else:
        number = ""
    parser.add_argument("--version", action="version", version=f"tangency {number}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if words and words[0] == name:
            module = importlib.import_module(f"{__name__}.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser
