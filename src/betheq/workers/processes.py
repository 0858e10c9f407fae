"""Running tasks in other processes, because flint holds the GIL.

``multiprocessing`` would import the user's script again, or fork a process that has threads. These workers
are fresh interpreters that import only betheq, and exchange pickles over pipes.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from queue import SimpleQueue
from threading import Event
from typing import Any

from betheq.errors import notify
from betheq.workers.children import Children, interpreter
from betheq.workers.threads import on_threads

Runner = Callable[[Callable[[Any], Any], Iterable[Any]], Generator[tuple[Any, Any], None, None]]

# Ctrl-C reaches the whole process group; the parent answers it by killing its workers.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    f"from {__name__} import serve; serve()"
)


def serve() -> None:
    """A worker's life. It ends with the first error, or when the parent closes the pipe or dies."""
    results, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        function, task = pickle.load(sys.stdin.buffer)
        pickle.dump(function(task), results)
        results.flush()


def in_process(
    function: Callable[[Any], Any], tasks: Iterable[Any]
) -> Generator[tuple[Any, Any], None, None]:
    return ((task, function(task)) for task in tasks)


def _started(children: Children, count: int) -> list[Any]:
    workers: list[Any] = []
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with suppress(OSError):
        while (python := interpreter()) and len(workers) < count:
            # Without -P, a signal.py in the current folder would come before Python's own.
            command = [python, "-P", "-c", _START, *map(str, sys.path)]
            workers.append(children.start(command, stderr=subprocess.DEVNULL, env=environment))
    return workers


@contextmanager
def worker_processes(count: int) -> Iterator[Runner]:
    """Yields a function that gives each task with its result, as they finish.

    What a worker fails to do is done in this process, where an error of the task is raised as itself.
    """
    with Children() as children:
        workers = _started(children, count)
        yield _runner(children, workers) if workers else in_process


def _runner(children: Children, workers: list[Any]) -> Runner:
    idle = SimpleQueue[Any]()
    for worker in workers:
        idle.put(worker)

    def remotely(work: tuple[Callable[[Any], Any], Any], stop: Event) -> list[Any]:
        worker = idle.get()
        try:
            pickle.dump(work, worker.stdin)
            worker.stdin.flush()
            return [pickle.load(worker.stdout)]
        except Exception:
            children.kill(worker)
            return []
        finally:
            idle.put(worker)

    def run(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Generator[tuple[Any, Any], None, None]:
        told = False
        with closing(on_threads(remotely, ((function, task) for task in tasks), len(workers))) as done:
            for (_, task), results in done:
                yield task, results[0] if results else function(task)
                if not (results or told):
                    told = True
                    notify("A worker process stopped. This process does its share, more slowly.")

    return run
