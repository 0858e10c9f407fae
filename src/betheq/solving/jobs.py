"""Independent pieces of work: a run of consecutive words of one source, which is a few subtrees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from threading import Event
from typing import NamedTuple

import numpy as np

from betheq.continuation.records import Records
from betheq.continuation.source import Source
from betheq.solving.pace import pace_of

# Sizes do not depend on the number of workers, so that the results do not either.
JOB_SIZE = 8192
_SMALLEST_JOB = 128  # fewer paths would leave lanes empty
_JOB_SECONDS = 0.5


class Job(NamedTuple):
    source: Source
    start: int
    stop: int


def jobs_of(sources: Iterable[Source]) -> Iterator[Job]:
    """Largest sources first, so that the workers finish together."""
    for source in sorted(sources, key=lambda source: -source.words.count):
        size = min(JOB_SIZE, max(_SMALLEST_JOB, int(_JOB_SECONDS / pace_of(source).path_seconds)))
        for start in range(0, source.words.count, size):
            yield Job(source, start, min(start + size, source.words.count))


def run_job(job: Job, stop: Event | None = None) -> Records:
    from betheq.continuation.efforts import solve_ranks

    return solve_ranks(job.source, np.arange(job.start, job.stop), stop=stop)
