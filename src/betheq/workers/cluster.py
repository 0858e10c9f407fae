"""Running jobs on a Dask cluster. Tasks and results travel over its connections, so no file is shared."""

from __future__ import annotations

import logging
import pickle
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from betheq._version import __version__
from betheq.errors import BetheqError, InputError, missing_extra, notify

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 5
_TASKS_FOR_A_THREAD = 3
_FEWEST_IN_FLIGHT = 16


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Client for the address ``scheduler``, closed afterwards. A Client is used as it is, and left open."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("A scheduler needs Dask", "cluster") from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running" or scheduler.asynchronous:
            raise InputError(
                "This Dask client is closed or asynchronous. Make a new one with Client(address)."
            )
        yield scheduler
        return
    # Dask would take an empty address as a request for a cluster of its own, and guess a missing port.
    if not isinstance(scheduler, str) or not scheduler.strip().rpartition(":")[2].isdecimal():
        raise InputError(
            f"The scheduler must be an address such as tcp://HOST:8786, or a distributed.Client, "
            f"not {scheduler!r}."
        )
    try:
        # A client keeps its timeout for good, and a busy scheduler needs a longer one than this trial.
        Client(scheduler.strip(), timeout=_CONNECT_SECONDS, set_as_default=False).close()
        client = Client(scheduler.strip(), set_as_default=False)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). "
            "Use the address that `dask scheduler` prints."
        ) from None
    try:
        yield client
    finally:
        _close(client)


def _close(client: Any) -> None:
    """Without the traceback that Dask logs if the scheduler has gone."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)
    finally:
        log.disabled = was_disabled


def _on_worker(work: bytes, version: str) -> Any:
    """Another release may write its solutions in another basis, which nothing later would notice."""
    if version != __version__:
        raise InputError(
            f"A worker has betheq {__version__}, not {version}. Install the same one everywhere."
        )
    function, task = pickle.loads(work)
    return function(task)


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        raise BetheqError(
            "Several Dask workers died in turn on the same job. They may need more memory: see their logs."
        ) from None
    finally:
        future.release()


def on_cluster(
    function: Callable[[Task], Result], tasks: Iterable[Task], client: Any
) -> Generator[tuple[Task, Result], None, None]:
    """Each task with its result, as they finish. Closing the iterator cancels the rest.

    The scheduler gives the tasks of a worker that dies to the others.
    """
    from distributed.comm import CommClosedError

    waiting, finished = iter(tasks), SimpleQueue[Any]()
    running: dict[Any, Task] = {}
    threads, counted = None, -float("inf")
    try:
        while True:
            if client.status != "running":
                raise CancelledError
            if time.monotonic() - counted > _RECOUNT_SECONDS:
                before = threads
                # A slow answer is no reason to stop; the status tells if the scheduler has gone.
                with suppress(OSError):
                    threads = sum(client.nthreads().values())
                counted = time.monotonic()
                if threads == 0 and before != 0:
                    notify("The Dask scheduler has no workers. Waiting for one to join.")
            room = max(_FEWEST_IN_FLIGHT, _TASKS_FOR_A_THREAD * (threads or 0)) - len(running)
            for task in islice(waiting, max(room, 0)):
                # As bytes, because Dask would take apart the tuples and dataclasses in a task.
                future = client.submit(_on_worker, pickle.dumps((function, task)), __version__, pure=False)
                running[future] = task
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=0.2)
            except Empty:
                continue
            yield running.pop(future), _result(future)
    except (CancelledError, CommClosedError):
        raise BetheqError("The Dask scheduler went away, or cancelled the jobs.") from None
    except ModuleNotFoundError as error:
        raise InputError(
            f"{error} on the cluster. Install betheq for the scheduler and every worker."
        ) from None
    finally:
        for future in running:
            future.release()
