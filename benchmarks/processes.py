"""Timing whole Python processes."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

from betheq.workers.threads import worker_count

CORES = worker_count(None)


class Run(NamedTuple):
    output: str
    seconds: float
    peak: int  # resident bytes, summed over the process tree

    def __str__(self):
        return f"{self.seconds:8.2f} s {self.peak / 1e6:6.0f} MB"


def measured(*arguments, keep_output=True, cache=None, statuses=(0,)):
    """Run Python with ``arguments``, with no override of OpenBLAS or of the bytecode cache.

    The output always goes to a file, and is read back with ``keep_output``. ``cache`` is for compiled code.
    """
    overrides = "OPENBLAS", "PYTHONDONTWRITEBYTECODE"
    environment = {name: value for name, value in os.environ.items() if not name.startswith(overrides)}
    environment |= {"BETHEQ_CACHE_DIR": cache} if cache else {}
    with tempfile.TemporaryFile("w+") as output:
        started, peak = time.perf_counter(), 0
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, env=environment)
        # A wait with a timeout polls, and would add up to 50 ms.
        (waiter := threading.Thread(target=process.wait)).start()
        while waiter.is_alive():
            with suppress(psutil.Error):
                tree = [root := psutil.Process(process.pid), *root.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in tree))
            waiter.join(0.1)
        seconds = time.perf_counter() - started
        if process.returncode not in statuses:
            sys.exit(f"Failed: {arguments}")
        output.seek(0)
        return Run(output.read() if keep_output else "", seconds, peak)


def betheq(line, **options):
    return measured("-m", "betheq", *line.split(), **options)


def median_of(repeats, function, *arguments):
    return sorted((function(*arguments) for _ in range(repeats)), key=lambda run: run.seconds)[repeats // 2]
