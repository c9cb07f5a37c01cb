"""From the words of a command line to a command and its arguments."""

import argparse
import importlib
import re
from collections.abc import Iterator, Sequence
from typing import NoReturn

from derivations.errors import InputError, unknown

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

_TAKE_FORMULAS = ("--assume", "--from", "--of", "--show", "--until", "--values", "--when")
_OPTION = re.compile(r"--.*|-[hvo]|-o.+\.[a-z]+")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if re.search(r"required: (FILE|COUNTS)", message):
            message += "; put the file straight after the command"
        raise InputError(f"{message}\n'{self.prog} --help' shows what can be given")


def read_command_line(words: Sequence[str]) -> argparse.Namespace:
    """The arguments, with the command as `run`. With no words, the help."""
    parser = _Parser(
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
            module = importlib.import_module(f"{__package__}.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
            return command.parse_args(list(_with_signs(words[1:])))
    if words and not words[0].startswith("-"):
        raise unknown("command", words[0], COMMANDS)
    return parser.parse_args(words or ["--help"])


def _with_signs(words: Sequence[str]) -> Iterator[str]:
    """argparse takes `-pi` for an option, unless a space comes first."""
    option = ""
    for word in words:
        if _OPTION.fullmatch(word):
            option = word
        elif option in _TAKE_FORMULAS and word.startswith("-"):
            yield f" {word}"
            continue
        yield word
