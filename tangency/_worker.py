"""The worker's side of the time budget: take a call from the pipe, run it, send the outcome."""

import faulthandler
import gc
import importlib
import io
import os
import pickle
import signal
import sys
import traceback
from contextlib import suppress
from functools import partial
from typing import IO, Any

from derivations.errors import TangencyError, UndecidedError

STARTED, DONE, FAILED = "started", "done", "failed"
MEMORY_LIMIT = 4 * 2**30
"""Bytes that one worker may allocate, where the system can enforce it."""

_ORPHAN_GRACE = 5.0
_LONGEST_WAIT = 1e6
_HEADER = 8

serving = False
"""Whether this process is a worker."""


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(_HEADER, "big") + message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes | None:
    """The next message, or None once the other side has gone."""
    size = int.from_bytes(stream.read(_HEADER), "big")
    message = stream.read(size)
    return message if size and len(message) == size else None


class _Pickler(pickle.Pickler):
    """SymPy evaluates a relation anew as it is unpickled, and may turn it into True or False."""

    def reducer_override(self, item: Any) -> Any:
        if hasattr(type(item), "rel_op"):
            return partial(item.func, evaluate=False), item.args
        return NotImplemented


def dumps(item: Any) -> bytes:
    _Pickler(buffer := io.BytesIO()).dump(item)
    return buffer.getvalue()


def serve() -> None:
    global serving
    serving = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    sys.set_int_max_str_digits(0)
    _limit_memory()
    gc.set_threshold(100_000)  # importing SymPy makes many objects, and frees few
    importlib.import_module("tangency._claims.registry").registry()  # ready before the first call
    while (request := receive(sys.stdin.buffer)) is not None:
        try:
            function, args, timeout = pickle.loads(request)
            send(replies, pickle.dumps((STARTED, None)))
            # If the parent is killed, this ends even a call into C that holds the interpreter.
            faulthandler.dump_traceback_later(
                min(timeout, _LONGEST_WAIT) + _ORPHAN_GRACE, exit=True
            )
            reply = dumps((DONE, function(*args)))
        except Exception as error:
            reply = pickle.dumps((FAILED, _portable(error)))
        faulthandler.cancel_dump_traceback_later()
        send(replies, reply)


def _portable(error: Exception) -> Any:
    if isinstance(error, MemoryError):
        return UndecidedError("ran out of memory; narrow the question with `at` or `assume`")
    if isinstance(error, RecursionError):
        return UndecidedError("a derived formula grew too deeply nested to work with")
    if isinstance(error, TangencyError):
        return error
    fault = RuntimeError(f"{type(error).__name__}: {error}")
    fault.add_note("".join(traceback.format_exception(error)))
    return fault


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
            if soft == resource.RLIM_INFINITY or soft > MEMORY_LIMIT:
                resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, hard))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
