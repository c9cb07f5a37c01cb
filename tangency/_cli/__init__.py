"""The `tangency` command.

Each command is a module here with `configure(parser)` and `run(arguments) -> exit status`. Only
the one that is asked for is imported, so `--help` does not wait for SymPy.
"""

import atexit
import gc
import io
import json
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

from derivations.errors import InputError, UndecidedError
from tangency._cli.parsing import read_command_line

BAD_INPUT = 2
UNDECIDED = 3
INTERRUPTED = 130
BROKEN_PIPE = 141
_SIGNALLED = 128


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        _own_process()
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = read_command_line(words)
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        status, message = BAD_INPUT, str(error)
    except UndecidedError as error:
        status, message = UNDECIDED, f"undecided: {error}"
    except KeyboardInterrupt:
        status, message = INTERRUPTED, "interrupted"
    except BrokenPipeError:
        _flush_or_drop()
        return BROKEN_PIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        status, message = BAD_INPUT, f"{place}cannot read or write ({error.strerror or error})"
    else:
        return status
    with suppress(OSError):
        print(f"tangency: {message}", file=sys.stderr)
        if "--json" in words:
            print(json.dumps({"error": message}, indent=2))
    _flush_or_drop()
    return status


def _own_process() -> None:
    # SymPy makes many small objects, and few of them are garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Unwinding stops the workers and removes a half-written file.
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(_SIGNALLED + number))
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # the caller has closed it
            setattr(sys, name, io.StringIO())


def _flush_or_drop() -> None:
    """Python flushes once more on its way out, which must not fail."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
