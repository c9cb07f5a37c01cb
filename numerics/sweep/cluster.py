"""Chunks on a Dask cluster. Nothing is scattered, so whatever a lost worker held is recomputed."""

import operator
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any, TypeVar

from derivations.errors import InputError, UndecidedError

T = TypeVar("T")

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 300.0
"""How long to wait for a cluster that has no worker, as when its jobs are still in a queue."""

_POLL_SECONDS = 1.0


def on_cluster(
    task: Callable[[range], T], chunks: Iterable[range], address: str
) -> Generator[tuple[range, T], None, None]:
    """Each chunk with its result, in order. Only two chunks for each thread are under way."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("a scheduler needs Dask; install it with 'tangency[dask]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at '{address}' ({error}); "
            "start one with 'dask scheduler', and give the address that it prints"
        ) from None
    try:
        # As bytes, the task passes through the scheduler unopened: only workers need Tangency.
        shared = client.submit(pickle.loads, pickle.dumps(task), pure=False)
        waiting = iter(chunks)
        running: deque[tuple[range, Any]] = deque()
        while True:
            room = 2 * max(sum(client.nthreads().values()), 1) - len(running)
            for chunk in islice(waiting, max(room, 0)):
                running.append((chunk, client.submit(operator.call, shared, chunk, pure=False)))
            if not running:
                return
            chunk, future = running.popleft()
            yield chunk, _result(client, future)
    except ImportError as error:
        raise InputError(
            f"a worker of '{address}' cannot run the sweep ({error}); "
            "install this version of Tangency on each worker"
        ) from None
    except KilledWorker:
        raise UndecidedError(
            f"workers of '{address}' died again and again on one chunk; see their logs"
        ) from None
    except (CancelledError, OSError) as error:
        raise UndecidedError(f"the scheduler at '{address}' was lost ({error})") from None
    finally:
        client.close()


def _result(client: Any, future: Any) -> Any:
    last_worker = time.monotonic()
    while True:
        try:
            return future.result(timeout=_POLL_SECONDS)
        except TimeoutError:
            if client.nthreads():
                last_worker = time.monotonic()
            elif time.monotonic() - last_worker > WORKERLESS_SECONDS:
                raise UndecidedError(
                    f"the cluster has had no worker for {WORKERLESS_SECONDS:g} s; "
                    "start one with 'dask worker ADDRESS'"
                ) from None
