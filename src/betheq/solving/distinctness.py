"""Finding paths that ended at the same solution, in one pass and a sort."""

from __future__ import annotations

import math
from threading import Event
from typing import Any

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from betheq.continuation.refinement import newton
from betheq.continuation.source import Source
from betheq.precision import working_precision

CHUNK = 1 << 16
_SAME_KEY = 1e-7
_SAME_ENERGY = 1e-9
_SAME_Q = 1e-9
_HELD = 1e-3  # the most error in a coefficient, as a share of the difference that it is to show


def _normalised(source: Source, unknowns: NDArray[Any]) -> NDArray[Any]:
    """Q with its scale fixed by a functional that no symmetry can make vanish."""
    q = unknowns[..., : source.m + 1]
    return q / (q * np.exp(1j * np.sqrt(np.arange(2, source.m + 3)))).sum(axis=-1, keepdims=True)


def _same(source: Source, first: Any, second: Any) -> bool:
    """Whether two records agree in every coefficient of Q, each relative to the size of its neighbours."""
    a, b = (_normalised(source, record["unknowns"]) for record in (first, second))
    size = np.pad(abs(a), 1)
    return bool(np.all(abs(a - b) <= _SAME_Q * (size[1:-1] + 1e-3 * (size[:-2] + size[2:]) + 1e-15)))


def _own_solution(source: Source, record: Any) -> list[Any] | None:
    """Proved balls for the Q to which Newton's method leads from this record alone."""
    start = [(acb if source.is_complex else arb)(value) for value in record["unknowns"].tolist()]
    sizes = abs(record["unknowns"][record["unknowns"] != 0])
    bits = 128 + 64 * math.ceil((math.log2(sizes.max()) - math.log2(sizes.min())) / 64)
    for guard in (bits, 4 * bits):
        if balls := newton(source.equations(bits + guard), start, bits):
            return balls[: source.m + 1]
    return None


def _differ_far_out(source: Source, first: Any, second: Any) -> bool:
    """Whether two records are two solutions that differ only in a tiny coefficient, as roots far out do.

    Such a coefficient might be rounding, so each record must hold that of a solution proved in balls.
    """
    stored = [record["unknowns"][: source.m + 1] for record in (first, second)]
    largest = int(np.argmax(abs(stored[0])))
    a, b = (q / q[largest] for q in stored)
    if not (apart := abs(a - b) > _SAME_Q * abs(a)).any():
        return False
    for record, q in ((first, a), (second, b)):
        if (balls := _own_solution(source, record)) is None:
            return False
        with working_precision(128):
            errors = [(x / balls[largest] - complex(y)).abs_upper() for x, y in zip(balls, q, strict=True)]
        apart &= np.array(errors, dtype=float) < _HELD * abs(a - b)
    return bool(apart.any())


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
    found = [(a, b) for a, b in found if not _differ_far_out(source, records[a], records[b])]
    if found and source.has_twins:
        from betheq.solving.twins import not_twins

        found = not_twins(source, records, found, stop)
    return sorted({rank for pair in found for rank in pair})
