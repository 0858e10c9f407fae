"""Independent pieces of work: a run of consecutive words of one source, which is a few subtrees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from threading import Event
from typing import NamedTuple

import numpy as np

from betheq.continuation.mirrors import fill_images, is_halved, leads
from betheq.continuation.records import IMAGE, Records, empty_records
from betheq.continuation.source import Source
from betheq.solving.pace import pace_of

# Sizes do not depend on the number of workers, so that the results do not either.
JOB_SIZE = 16384
_SMALLEST_JOB = 128  # fewer paths would leave lanes empty
_JOB_SECONDS = (0.5, 4.0)
_FEWEST_JOBS = 4
_MANY_PATHS = 1000


class Job(NamedTuple):
    source: Source
    start: int
    stop: int
    halved: bool = False  # if so, mirror images are only marked, unless the job is its whole source


def _size(source: Source) -> int:
    """Long jobs fill the lanes and share more legs, but a small source should still be shared out."""
    shortest, longest = (int(seconds / pace_of(source).path_seconds) for seconds in _JOB_SECONDS)
    size = max(shortest, min(longest, source.words.count // _FEWEST_JOBS))
    # Quick paths need their full number, to outweigh the Python around each leg.
    size *= 1 + (is_halved(source) and shortest > _MANY_PATHS)
    return min(JOB_SIZE, max(_SMALLEST_JOB, size))


def jobs_of(sources: Iterable[Source]) -> Iterator[Job]:
    """Largest sources first, so that the workers finish together."""
    for source in sorted(sources, key=lambda source: -source.words.count):
        size, halved = _size(source), is_halved(source)
        for start in range(0, source.words.count, size):
            yield Job(source, start, min(start + size, source.words.count), halved)


def run_job(job: Job, stop: Event | None = None) -> Records:
    from betheq.continuation.efforts import solve_ranks

    ranks = np.arange(job.start, job.stop)
    if not job.halved:
        return solve_ranks(job.source, ranks, stop=stop)
    records, leading = empty_records(job.source, len(ranks)), leads(job.source, ranks)
    records["effort"] = IMAGE
    records[leading] = solve_ranks(job.source, ranks[leading], stop=stop)
    if len(records) == job.source.words.count:
        fill_images(job.source, records)
    return records
