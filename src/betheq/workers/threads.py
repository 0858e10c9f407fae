"""Running jobs on threads. The compiled tracker releases the GIL."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cache
from itertools import islice
from threading import Event
from typing import TypeVar

from betheq.expressions.evaluation import whole_number
from betheq.workers.limits import usable_cores

Task = TypeVar("Task")
Result = TypeVar("Result")
_LARGE_BLOCK = 1 << 23


def worker_count(workers: int | None) -> int:
    """``workers``, or by default the number of cores that this process may use."""
    if workers is not None:
        return whole_number(workers, "workers", 1, 4096)
    return usable_cores()


@cache
def _reuse_freed_memory() -> None:
    """Once glibc has freed a block this large, it keeps smaller ones for the rest of the process.

    Otherwise every temporary array above 128 kB costs page faults, which can be a third of the time.
    """
    bytes(_LARGE_BLOCK)


def on_threads(
    function: Callable[[Task, Event], Result], tasks: Iterable[Task], workers: int
) -> Generator[tuple[Task, Result], None, None]:
    """Each task with its result, as they finish. Closing the iterator sets the event that stops the rest."""
    _reuse_freed_memory()
    stop, waiting = Event(), iter(tasks)
    pool = ThreadPoolExecutor(workers)
    running: dict[Future[Result], Task] = {}
    try:
        while True:
            running |= {
                pool.submit(function, task, stop): task
                for task in islice(waiting, 2 * workers - len(running))
            }
            if not running:
                return
            # The timeout lets Ctrl-C through on Windows.
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
