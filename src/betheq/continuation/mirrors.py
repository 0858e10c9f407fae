"""Sources with a mirror: one word of each pair leads and is tracked, and the other is its image."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.records import IMAGE, empty_records
from betheq.continuation.source import Source
from betheq.counting.words import heights

_PIECE = 1 << 18  # rows that are held at once
_READ = 1 << 15
# Each piece of a source on disk reads the whole source, which beyond this size costs more than tracking.
_MOST_ROWS = 1 << 22


def is_halved(source: Source) -> bool:
    return source.words.count <= _MOST_ROWS and source.mirror is not None


def leads(source: Source, ranks: NDArray[np.int64]) -> NDArray[np.bool_]:
    """The higher walk leads, read from the middle on, so that whole subtrees of prefixes are spared."""
    assert source.mirror is not None
    spins = source.words.spins(ranks)
    above = np.roll(heights(spins) - heights(source.mirror.spins(spins)), -((source.chain.L + 1) // 2), 0)
    return above[(above != 0).argmax(axis=0), np.arange(len(ranks))] >= 0


def _gathered(source: Source, records: Any, ranks: NDArray[np.int64]) -> NDArray[Any]:
    """``records[ranks]``, of rows that may be on disk."""
    found, order = empty_records(source, len(ranks)), np.argsort(ranks)
    for run in np.split(order, np.flatnonzero(np.diff(ranks[order] // _READ)) + 1):
        first, last = int(ranks[run[0]]), int(ranks[run[-1]])
        found[run] = records[first : last + 1][ranks[run] - first]
    return found


def fill_images(source: Source, records: Any) -> None:
    """Replace each row that is marked as an image by the mirror image of its leader."""
    if (mirror := source.mirror) is None or not is_halved(source):
        return
    for start in range(0, len(records), _PIECE):
        piece = records[start : start + _PIECE]
        if len(images := np.flatnonzero(piece["effort"] == IMAGE)):
            leaders = source.words.ranks(mirror.spins(source.words.spins(start + images)))
            piece[images] = mirror.records(_gathered(source, records, leaders))
            records[start : start + len(piece)] = piece
