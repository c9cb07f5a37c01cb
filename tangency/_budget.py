"""The time budget. Work runs in another process, because only that can stop a call into C.

Each thread keeps one worker, so caches there last from call to call. A worker that runs out of
time or memory is killed, and the next call starts another.
"""

import math
import numbers
import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar

from derivations.errors import InputError, UndecidedError
from tangency import _worker

DEFAULT_TIMEOUT = 60.0
"""Seconds for one claim or one derivation."""

T = TypeVar("T")

_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from tangency._worker import serve; serve()"
_local = threading.local()
_running: "weakref.WeakSet[_Worker]" = weakref.WeakSet()


def within_budget(function: Callable[..., T], *args: Any, timeout: float | None) -> T:
    """`function(*args)`, or `UndecidedError` after `timeout` seconds. None runs it right here."""
    if timeout is None or _worker.serving:
        return function(*args)
    if not (isinstance(timeout, numbers.Real) and float(timeout) > 0):
        raise InputError(f"timeout = {timeout!r}: expected a positive number of seconds, or None")
    result: T = _own_worker().call(function, args, timeout)
    return result


def warm_up() -> None:
    """Start this thread's worker, so that it loads while the caller reads its input."""
    _own_worker()


def stop_workers() -> None:
    """Kill the workers of all threads. Their calls end as undecided."""
    for worker in list(_running):
        worker.stop()


def _own_worker() -> "_Worker":
    worker: _Worker | None = getattr(_local, "worker", None)
    if worker is None or not worker.usable:
        worker = _local.worker = _Worker()
    return worker


class _Worker:
    def __init__(self) -> None:
        # A fixed hash seed makes each derivation take the same path on every run.
        environment = os.environ | {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
        )
        self.owner = os.getpid()
        self.stop = weakref.finalize(self, _kill, self.process, self.owner)
        self.replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        listening = (self.process.stdout, self.replies)
        threading.Thread(target=_listen, args=listening, daemon=True).start()
        _running.add(self)

    @property
    def usable(self) -> bool:
        return self.owner == os.getpid() and self.process.poll() is None

    def call(self, function: Callable[..., Any], args: tuple[Any, ...], timeout: float) -> Any:
        request = _worker.dumps((function, args, timeout))
        assert self.process.stdin is not None
        try:
            with suppress(OSError):  # a dead worker shows itself in the reply
                _worker.send(self.process.stdin, request)
            # The clock starts once the worker has its imports and arguments.
            outcome, value = self._reply(math.inf)
            if outcome == _worker.STARTED:
                outcome, value = self._reply(timeout)
        except BaseException:
            self.stop()
            raise
        if outcome == _worker.FAILED:
            raise value
        return value

    def _reply(self, timeout: float) -> tuple[str, Any]:
        try:
            reply = self.replies.get(timeout=timeout if timeout < threading.TIMEOUT_MAX else None)
        except queue.Empty:
            raise UndecidedError(
                f"ran out of time after {timeout:g} s; allow more with --timeout, "
                "or narrow the question with `at` or `assume`"
            ) from None
        if reply is None:
            raise UndecidedError("the worker process died, perhaps for lack of memory")
        outcome: tuple[str, Any] = pickle.loads(reply)
        return outcome


def _listen(stream: IO[bytes], replies: "queue.SimpleQueue[bytes | None]") -> None:
    with stream:
        while (message := _worker.receive(stream)) is not None:
            replies.put(message)
    replies.put(None)


def _kill(process: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() != owner:
        return
    process.kill()
    process.wait()
    if process.stdin is not None:
        with suppress(OSError):
            process.stdin.close()
