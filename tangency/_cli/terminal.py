"""Colour and progress, on a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

PIPE_WIDTH = 100


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would exit with 1, which says that a claim is refuted."""
        raise BrokenPipeError


def console() -> Console:
    """Standard output. Users' text is never read as markup."""
    terminal = sys.stdout.isatty()
    return _Console(
        markup=False,
        highlight=False,
        emoji=False,
        force_terminal=terminal,
        width=None if terminal else PIPE_WIDTH,
    )


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error that vanishes at the end. Yields `update(done, total)`."""
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
