"""Independent pieces of work: a run of consecutive words of one source, which is a few subtrees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from threading import Event
from typing import NamedTuple

import numpy as np

from betheq.continuation.records import Records
from betheq.continuation.source import Source

# The same for any number of workers, so that the results are too.
JOB_SIZE = 8192


class Job(NamedTuple):
    source: Source
    start: int
    stop: int


def jobs_of(sources: Iterable[Source]) -> Iterator[Job]:
    """Largest sources first, so that the workers finish together."""
    for source in sorted(sources, key=lambda source: -source.words.count):
        for start in range(0, source.words.count, JOB_SIZE):
            yield Job(source, start, min(start + JOB_SIZE, source.words.count))


def run_job(job: Job, stop: Event | None = None) -> Records:
    from betheq.continuation.efforts import solve_ranks

    return solve_ranks(job.source, np.arange(job.start, job.stop), stop=stop)
