"""One- and two-point functions of a vector, for every site and pair at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from betheq.operators.sectors import configurations

_AT_ONCE = 1 << 14
_COLUMNS = 8  # with fewer, little is copied for each index


class TwoPoint(NamedTuple):
    """⟨Sᶻ_i⟩, ⟨Sᶻ_i Sᶻ_j⟩ and ⟨Sˣ_i Sˣ_j⟩, with site 1 at index 0."""

    z: np.ndarray
    zz: np.ndarray
    xx: np.ndarray


def two_point(L: int, M: int, vector: np.ndarray) -> TwoPoint:
    """Of a unit vector in the sector M, or of a mixture: a column for each state, times √probability."""
    if 2 * M > L:
        flipped = two_point(L, L - M, vector[::-1])
        return flipped._replace(z=0.0 - flipped.z)
    patterns, bits = configurations(L, M), np.arange(L - 1, -1, -1)
    z, zz, xx = np.zeros(L), np.zeros((L, L)), np.zeros((L, L))
    columns = vector.reshape(len(patterns), -1)
    rows = 1 + _AT_ONCE // columns.shape[1] * min(columns.shape[1], _COLUMNS)
    for first in range(0, len(patterns), rows):
        span = slice(first, first + rows)
        spins = 0.5 - (patterns[span] >> bits[:, None] & 1)
        weighted = spins * (np.abs(columns[span]) ** 2).sum(axis=1)
        z += weighted.sum(axis=1)
        zz += weighted @ spins.T
    # ⟨Sˣ_i Sˣ_j⟩ = Re ⟨S⁺_i ψ|S⁺_j ψ⟩ / 2. Raising a spin keeps the order of the states that have it down.
    fewer = configurations(L, M - 1) if M else patterns[:0]
    for first in range(0, len(fewer), rows):
        targets = fewer[first : first + rows]
        raised = np.zeros((L, len(targets), columns.shape[1]), np.result_type(columns, float))
        for row, bit in zip(raised, 1 << bits, strict=True):
            if len(up := np.flatnonzero(targets & bit == 0)):
                start, last = np.searchsorted(patterns, targets[up[[0, -1]]] | bit)
                row[up] = columns[start + np.flatnonzero(patterns[start : last + 1] & bit != 0)]
        parts = raised.reshape(L, -1).view(float)
        xx += parts @ parts.T / 2
    np.fill_diagonal(xx, 0.25)
    np.fill_diagonal(zz, 0.25)
    return TwoPoint(z, (zz + zz.T) / 2, xx)
