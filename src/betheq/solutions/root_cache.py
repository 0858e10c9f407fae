"""The solutions of a run, whose roots are worked out in batches when they are first asked for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.source import Source
from betheq.solutions.doubles import Doubles
from betheq.solutions.family import Family
from betheq.solutions.solution import Solution, rough_doubles
from betheq.workers.threads import on_threads, worker_count

_BATCH = 1024
_MOST_KEPT = 1 << 19  # solutions whose roots are kept. A family that has more is worked out as it is needed.
_MOST_SOLUTIONS = 1 << 16


class RootCache:
    """``records`` has an array-like for each source, by rank."""

    def __init__(self, records: Mapping[Source, Any], workers: int | None = None) -> None:
        self.records, self.workers = records, workers
        self._batches: dict[tuple[Family, int], tuple[Doubles, NDArray[np.bool_]]] = {}
        self._solutions: dict[tuple[Family, int], Solution] = {}

    def solution(self, family: Family, rank: int, word: str | None = None) -> Solution:
        if (found := self._solutions.get((family, rank))) is None:
            if len(self._solutions) >= _MOST_SOLUTIONS:
                self._solutions = {}
            rough = partial(self._row, family, rank) if family.count <= _MOST_KEPT else None
            found = Solution(family, rank, self.records[family.source][rank], word, rough)
            self._solutions[family, rank] = found
        return found

    def _batch(self, family: Family, number: int) -> tuple[Doubles, NDArray[np.bool_]]:
        if (found := self._batches.get((family, number))) is None:
            found = rough_doubles(
                family, self.records[family.source][number * _BATCH : (number + 1) * _BATCH]
            )
            self._batches[family, number] = found
            for oldest in list(self._batches)[: -4 * _MOST_KEPT // _BATCH]:
                self._batches.pop(oldest, None)
        return found

    def _row(self, family: Family, rank: int) -> Doubles | None:
        found, good = self._batch(family, rank // _BATCH)
        return found.take(rank % _BATCH) if good[rank % _BATCH] else None

    def _rough(self, task: tuple[Family, NDArray[np.int64]], stop: Any) -> tuple[Doubles, NDArray[np.bool_]]:
        family, ranks = task
        if family.count <= _MOST_KEPT:
            found, good = self._batch(family, int(ranks[0]) // _BATCH)
            return found.take(ranks % _BATCH), good[ranks % _BATCH]
        held = self.records[family.source]
        near = np.split(ranks, np.flatnonzero(np.diff(ranks // _BATCH)) + 1)
        return rough_doubles(
            family, np.concatenate([held[run[0] : run[-1] + 1][run - run[0]] for run in near])
        )

    def doubles(self, wanted: Iterable[tuple[Family, NDArray[np.int64]]]) -> list[Doubles]:
        """The rows of these ranks of each family, found on all the workers."""
        wanted, asked = list(wanted), dict[Family, list[Any]]()
        for family, ranks in wanted:
            asked.setdefault(family, []).append(ranks)
        distinct = {family: np.unique(np.concatenate(lists)) for family, lists in asked.items()}
        tasks = []
        for family, ranks in distinct.items():
            batch = (ranks if family.count <= _MOST_KEPT else np.arange(len(ranks))) // _BATCH
            tasks += [(family, run) for run in np.split(ranks, np.flatnonzero(np.diff(batch)) + 1)]
        parts: dict[Family, dict[int, Doubles]] = {family: {} for family in distinct}
        with closing(on_threads(self._rough, tasks, worker_count(self.workers))) as done:
            for (family, ranks), (found, good) in done:
                for row in np.flatnonzero(~good):
                    found.put(row, self.solution(family, int(ranks[row])).doubles)
                parts[family][int(ranks[0])] = found
        whole = {family: Doubles.joined([own[rank] for rank in sorted(own)]) for family, own in parts.items()}
        return [whole[family].take(np.searchsorted(distinct[family], ranks)) for family, ranks in wanted]
