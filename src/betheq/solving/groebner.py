"""The algebraic method: the paper's Q-system gives every number, and the tracker only the ids."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from betheq.algebraic.solve import TIME_LIMIT, algebraic_towers
from betheq.boundaries.ring.from_algebra import BITS, ansatz_of, below_equator, distances, record_of
from betheq.catalogue.selection import Selection
from betheq.continuation.records import Records, empty_records
from betheq.continuation.source import Source
from betheq.errors import IncompleteError
from betheq.solving.jobs import Job, run_job

_SAME = 1e-10


def _rank(tracked: Records, record: Any, m: int) -> int | None:
    """Which of a source's tracked solutions ``record`` is, if any."""
    apart = distances(tracked["unknowns"][:, : m + 1], record["unknowns"][: m + 1])
    apart[(tracked["effort"] < 0) | (tracked["momentum"] != record["momentum"])] = np.inf
    return int(np.argmin(apart)) if apart.min() < _SAME else None


def algebraic_records(selection: Selection, time_limit: float | None) -> dict[Source, Records]:
    """The records of each source of ``selection``, in the order of their words."""
    chain, limit = selection.chain, TIME_LIMIT if time_limit is None else time_limit
    towers = defaultdict(list)
    for tower in algebraic_towers(chain, selection.M, bits=BITS, time_limit=limit):
        towers[tower.ansatz.degree, tower.ansatz.effective_twist].append(tower)
    records = {}
    image: Any
    for source, image in {family.source: family for family in selection.families()}.items():
        family = below_equator(image)
        found = [record_of(family, tower) for tower in towers[family.m, ansatz_of(family).effective_twist]]
        tracked = run_job(Job(source, 0, family.count))
        ranks = [_rank(tracked, record, source.m) for record in found]
        if len(found) != family.count or set(ranks) != set(range(family.count)):
            raise IncompleteError(
                f"Incomplete ({chain}): the Q-system has {len(found)} solutions with {family.m} regular "
                f"roots at effective twist {family.effective_twist}, which match "
                f"{len(set(ranks) - {None})} of the {family.count} ids."
            )
        records[source] = empty_records(source, family.count)
        for rank, record in zip(ranks, found, strict=True):
            records[source][rank] = record
    return records
