"""Finding paths that ended at the same solution, in one pass and a sort."""

from __future__ import annotations

from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.source import Source

CHUNK = 1 << 16
_SAME_KEY = 1e-7
_SAME_ENERGY = 1e-9
_SAME_Q = 1e-9


def _normalised(source: Source, unknowns: NDArray[Any]) -> NDArray[Any]:
    """Q with its scale fixed by a functional that no symmetry can make vanish."""
    q = unknowns[..., : source.m + 1]
    return q / (q * np.exp(1j * np.sqrt(np.arange(2, source.m + 3)))).sum(axis=-1, keepdims=True)


def _same(source: Source, first: Any, second: Any) -> bool:
    """Whether two records agree in every coefficient of Q, each relative to the size of its neighbours."""
    a, b = (_normalised(source, record["unknowns"]) for record in (first, second))
    size = np.pad(abs(a), 1)
    return bool(np.all(abs(a - b) <= _SAME_Q * (size[1:-1] + 1e-3 * (size[:-2] + size[2:]) + 1e-15)))


def coincident(source: Source, records: Any, stop: Event | None = None) -> list[int]:
    """The ranks of the solutions that are not distinct."""
    count, mix = len(records), np.cos(np.arange(1, source.m + 2) ** 1.5)
    keys, energies, momenta = np.empty(count), np.empty(count), np.empty(count, dtype=np.int16)
    for start in range(0, count, CHUNK):
        part = records[start : start + CHUNK]
        q = _normalised(source, part["unknowns"])
        # arcsinh lets the small coefficients count.
        keys[start : start + CHUNK] = (np.arcsinh((q.real + 0.7 * q.imag) * 1e4) * mix).sum(axis=1)
        energies[start : start + CHUNK], momenta[start : start + CHUNK] = part["energy"], part["momentum"]
    order = np.lexsort((keys, momenta))
    keys, energies, momenta = keys[order], energies[order], momenta[order]
    found = []
    close = np.arange(count)
    for gap in range(1, count):
        close = close[close + gap < count]
        close = close[
            (keys[close + gap] - keys[close] < _SAME_KEY) & (momenta[close + gap] == momenta[close])
        ]
        if not len(close):
            break
        level = abs(energies[close + gap] - energies[close]) < _SAME_ENERGY * max(1, abs(source.chain.delta))
        for pair in zip(order[close[level]].tolist(), order[close[level] + gap].tolist(), strict=True):
            if _same(source, records[pair[0]], records[pair[1]]):
                found.append(pair)
    if found and source.has_twins:
        from betheq.solving.twins import not_twins

        found = not_twins(source, records, found, stop)
    return sorted({rank for pair in found for rank in pair})
