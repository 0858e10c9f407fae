"""From a request to its checked records, in memory or through a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from threading import Event
from typing import Any, TextIO

import numpy as np

from betheq.catalogue.request import Request
from betheq.continuation.mirrors import fill_images
from betheq.continuation.records import empty_records
from betheq.continuation.source import Source
from betheq.errors import IncompleteError, InputError
from betheq.progress import progress_bar
from betheq.solutions.family import Family
from betheq.solutions.solution import Solution
from betheq.solving.advice import smaller_runs
from betheq.solving.completeness import check_complete
from betheq.solving.cost import CHECKING_THREADS, Estimate, refuse_if_too_big, seconds_alone
from betheq.solving.distinctness import coincident
from betheq.solving.jobs import Job, jobs_of, run_job
from betheq.solving.long_runs import LONG_SECONDS, announced
from betheq.workers.threads import on_threads, worker_count

# Applies a function to tasks, and yields each task with its result as they finish.
Workforce = Callable[[Callable[..., Any], Iterable[Any]], Generator[tuple[Any, Any], None, None]]


@contextmanager
def _workforce(scheduler: Any, workers: int) -> Iterator[Workforce]:
    if scheduler is None:
        yield partial(on_threads, workers=workers)
        return
    from betheq.workers.cluster import connected, on_cluster

    with connected(scheduler) as client:
        yield partial(on_cluster, client=client)


def _separate(source: Source, records: Any, stop: Event | None = None) -> bool:
    """Track merged paths again with more effort. Return whether all the solutions are now distinct."""
    effort = 0
    while not (records["effort"] < 0).any():
        if not (merged := coincident(source, records, stop)):
            return True
        from betheq.continuation.efforts import EFFORTS, solve_ranks

        if (effort := effort + 1) == len(EFFORTS):
            break
        for rank, record in zip(merged, solve_ranks(source, np.array(merged), effort, stop), strict=True):
            records[rank] = record
    return False


def _track(records: Mapping[Source, Any], jobs: list[Job], workforce: Workforce, threads: int) -> bool:
    """Do the jobs, and mend the sources on ``threads``. Return whether their solutions are distinct."""
    total = sum(map(len, records.values()))
    with progress_bar("Tracking paths", total) as advance, closing(workforce(run_job, jobs)) as done:
        advance(total - sum(job.stop - job.start for job in jobs))
        for job, solved in done:
            records[job.source][job.start : job.stop] = solved
            advance(len(solved))
    for source, rows in records.items():
        fill_images(source, rows)
    with closing(
        on_threads(lambda source, stop: _separate(source, records[source], stop), records, threads)
    ) as results:
        return all([distinct for _, distinct in results])  # noqa: C419 (every source must be mended)


def _solved(
    request: Request, workforce: Workforce, workers: int, journal: Any = None
) -> Mapping[Source, Any]:
    """The records, checked to be complete. With a journal they are on disk, and its work is kept."""
    records: Mapping[Source, Any]
    if journal is None:
        records = {source: empty_records(source, source.words.count) for source in request.sources}
        distinct = _track(records, list(jobs_of(records)), workforce, workers)
    else:
        records = {source: journal.records(source) for source in request.sources}
        jobs = [
            job._replace(start=start, stop=stop)
            for job in jobs_of(records)
            for start, stop in records[job.source].gaps(job.start, job.stop)
        ]
        distinct = _track(records, jobs, workforce, min(workers, CHECKING_THREADS))
    check_complete(request, records, known_distinct=distinct)
    return records


def _solved_algebraically(request: Request, time_limit: float | None) -> Mapping[Source, Any]:
    from betheq.solving.groebner import algebraic_records

    records = algebraic_records(request, time_limit)
    check_complete(request, records)
    return records


def _certify(request: Request, records: Mapping[Source, Any], workers: int) -> None:
    if request.certify:
        from betheq.solving.certification import certify_records

        certify_records(request, records, workers)


def _announced(
    request: Request, expected: Estimate | None, resumable: bool = False
) -> AbstractContextManager[None]:
    if expected is None:
        return nullcontext()
    advice = smaller_runs(request) if expected.seconds > LONG_SECONDS else ""
    return announced(expected.seconds, known=expected.seconds_known, advice=advice, resumable=resumable)


def solved_in_memory(
    request: Request, workers: int | None = None, scheduler: Any = None
) -> Mapping[Source, Any]:
    expected = refuse_if_too_big(request, threads := worker_count(workers))
    with _workforce(scheduler, threads) as workforce, _announced(request, None if scheduler else expected):
        records = _solved(request, workforce, threads)
        _certify(request, records, threads)
    return records


def run(
    request: Request,
    write_text: Callable[[Request, Any, TextIO, str], None],
    *,
    time_limit: float | None,
    workers: int | None,
    output: str | os.PathLike[str] | None,
    force: bool,
    scheduler: Any,
) -> tuple[Request, Mapping[Source, Any]]:
    """The request as it was met, and its records. ``write_text`` lists them if ``output`` is a text file."""
    workers, algebraic = worker_count(workers), request.method == "algebraic"
    if time_limit is not None and not algebraic:
        raise InputError("A time limit applies only to the algebraic method. Leave it out.")
    if scheduler is not None and algebraic:
        raise InputError("The algebraic method does not run on a cluster. Leave out the scheduler.")
    if output is None:
        if algebraic:
            records = _solved_algebraically(request, time_limit)
            _certify(request, records, workers)
            return request, records
        return request, solved_in_memory(request, workers, scheduler)

    from betheq.storage.output import Output

    file = Output(output, request, write_text, force)
    if not file.up_to_date:
        records, local = file.kept, None
        if algebraic:
            # It has a size guard of its own, and no steps to keep in a journal.
            records = records or _solved_algebraically(request, time_limit)
        else:
            expected = refuse_if_too_big(request, workers, file.path, file.kind)
            local = None if scheduler else expected
        with (
            _workforce(scheduler, workers) as workforce,
            file.journal() as journal,
            _announced(request, local, resumable=True),
        ):
            records = records or _solved(request, workforce, workers, journal)
            _certify(file.wanted, records, workers)
            file.write(records, journal, workforce)
    return file.result()


def solve_one(family: Family, rank: int) -> Solution:
    def track(rank: int, stop: Event) -> Any:
        from betheq.continuation.efforts import solve_ranks

        # No count can expose a jump between paths here, so the path is never left to doubles.
        return solve_ranks(family.source, np.array([rank]), 1, stop)[0]

    with announced(seconds_alone(family.source), known=False):
        [(_, record)] = on_threads(track, [rank], 1)
    solution = Solution(family, rank, record)
    if record["effort"] < 0:
        raise IncompleteError(f"The path of {solution.word} was lost at every precision.", [solution.word])
    return solution
