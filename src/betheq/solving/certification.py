"""A proof in interval arithmetic that the stored solutions exist, are simple and all differ."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from betheq.catalogue.selection import Selection
from betheq.continuation.source import Source
from betheq.errors import IncompleteError
from betheq.progress import progress_bar
from betheq.solutions.certificate import prove
from betheq.solutions.family import Family
from betheq.solving.completeness import faulty
from betheq.workers.processes import Runner, worker_processes

_BITS = (64, 256, 1024, 4096)  # what one precision leaves open goes to the next
_BATCH = 64
_WORTH_A_PROCESS = 1000


_refusal = partial(faulty, verdict="Not certified")


def _overlapping(intervals: Any, order: Sequence[int]) -> list[int]:
    """The positions of the closed intervals that meet another. ``order`` sorts them by their lower ends."""
    found, furthest = set(), order[0]
    for position in order[1:]:
        if not intervals[position][0] > intervals[furthest][1]:
            found |= {int(position), int(furthest)}
        if intervals[position][1] > intervals[furthest][1]:
            furthest = position
    return sorted(found)


class _Batch(NamedTuple):
    source: Source
    start: int
    records: Any


def _prove_batch(batch: _Batch) -> list[Any]:
    """For each record its fault, or its interval rounded outwards to doubles."""
    outcomes = (prove(batch.source, *numbered, _BITS) for numbered in enumerate(batch.records, batch.start))
    return [
        found if isinstance(found, str) else np.nextafter([float(end) for end in found], [-np.inf, np.inf])
        for found in outcomes
    ]


def _certify_family(family: Family, records: Any, run: Runner, advance: Callable[[int], None]) -> None:
    source, count = family.source, family.count
    if len(records) < count:
        raise _refusal(family, range(len(records), count), "these words have none")
    intervals, faults = np.empty((count, 2)), dict[str, list[int]]()
    batches = (_Batch(source, i, records[i : min(i + _BATCH, count)]) for i in range(0, count, _BATCH))
    with closing(run(_prove_batch, batches)) as done:
        for batch, outcomes in done:
            for rank, outcome in enumerate(outcomes, batch.start):
                if isinstance(outcome, str):
                    faults.setdefault(outcome, []).append(rank)
                else:
                    intervals[rank] = outcome
            advance(len(outcomes))
    if faults:
        raise _refusal(family, [rank for ranks in faults.values() for rank in ranks], ", or ".join(faults))
    close = _overlapping(intervals, np.argsort(intervals[:, 0]).tolist())
    for bits in _BITS[1:]:
        if not close:
            return
        outcomes = (prove(source, rank, records[rank : rank + 1][0], [bits]) for rank in close)
        finer = [(-math.inf, math.inf) if isinstance(outcome, str) else outcome for outcome in outcomes]
        order = sorted(range(len(close)), key=[lower for lower, _ in finer].__getitem__)
        close = [close[position] for position in _overlapping(finer, order)]
    if close:
        raise _refusal(family, close, "those of these words could not be proved different")


def certify_records(selection: Selection, records: Mapping[Source, Any], workers: int) -> None:
    """Raise IncompleteError unless ``records`` are proved to give C(L, M) different Q for each M."""
    chain = selection.chain
    for M in selection.sectors:
        found = sum(family.count * family.multiplicities[M] for family in selection.families(M))
        if found != (size := math.comb(chain.L, M)):
            raise IncompleteError(
                f"Not certified ({chain}): the towers give {found} states at M = {M}, not {size}."
            )
    # A family's proof is also that of its images under the exact symmetries.
    families = {family.source: family for family in reversed(selection.families())}
    total = sum(family.count for family in families.values())
    processes = min(workers, total // _WORTH_A_PROCESS)
    with (
        worker_processes(processes if processes > 1 else 0) as run,
        progress_bar("Certifying", total) as advance,
    ):
        for source, family in families.items():
            _certify_family(family, records[source], run, advance)
