"""Telling apart solutions that are equal in doubles, by following their paths again with every digit."""

from __future__ import annotations

from threading import Event
from typing import Any

import numpy as np

from betheq.continuation.efforts import EFFORTS, tracked_with_bits
from betheq.continuation.polishing import weights
from betheq.continuation.refinement import parallel
from betheq.continuation.source import Source
from betheq.continuation.twins import error_at, floor_of
from betheq.precision import working_precision
from betheq.tracking.engines import Balls

_STORED = 1e-14  # how well a record holds its Q
_CLEAR = 1e3  # errors

Pair = tuple[int, int]


def _polynomials(source: Source, ranks: list[int], stop: Event | None) -> dict[int, tuple[list[Any], int]]:
    """Q in Arb, and the bits that it was found with, for each rank whose path is not lost."""
    found: dict[int, tuple[list[Any], int]] = {}
    for effort in range(1, len(EFFORTS)):
        if wanted := [rank for rank in ranks if rank not in found]:
            points, bits = tracked_with_bits(source, np.array(wanted), effort, stop)
            balls = Balls(int(bits.max()) + 64, source.is_complex).adopt(points[:, : source.m + 1])
            ends = zip(wanted, balls.tolist(), bits.tolist(), strict=True)
            found |= {rank: (q, precision) for rank, q, precision in ends if q[0].is_finite()}
    return found


def not_twins(source: Source, records: Any, pairs: list[Pair], stop: Event | None) -> list[Pair]:
    """Those of the ``pairs`` of ranks that are not shown to be two solutions, as their records have them."""
    stored = {
        rank: records[rank : rank + 1]["unknowns"][0, : source.m + 1] for pair in pairs for rank in pair
    }
    pairs = [(a, b) for a, b in pairs if parallel(stored[a], stored[b], _STORED)]
    found, floor = (
        _polynomials(source, sorted({rank for pair in pairs for rank in pair}), stop),
        floor_of(source),
    )

    def differ(a: int, b: int) -> bool:
        if not all(rank in found and parallel(stored[rank], found[rank][0], _STORED) for rank in (a, b)):
            return False
        first, second, bits = found[a][0], found[b][0], (found[a][1], found[b][1])
        largest = int(np.argmax(abs(stored[a])))
        with working_precision(max(bits)):
            gaps = [
                float(abs(x / first[largest] - y / second[largest]))
                for x, y in zip(first, second, strict=True)
            ]
        sizes = weights(stored[a][None] / stored[a][largest], floor)[0]
        return bool(np.any(gaps > _CLEAR * error_at(min(bits)) * sizes))

    return [pair for pair in pairs if not differ(*pair)]
