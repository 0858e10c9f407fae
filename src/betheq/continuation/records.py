"""The array row that holds one regular solution."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.source import Source

Records = NDArray[Any]
LOST, IMAGE = -1, -2  # efforts of rows with no solution; ``mirrors.fill_images`` gives an image its own


def record_type(source: Source) -> np.dtype[Any]:
    """``unknowns`` are Q, R and F in the chain's basis. ``effort`` indexes EFFORTS, unless it is negative."""
    length = source.shape(64).starts[2]
    number = "<c16" if source.is_complex else "<f8"
    return np.dtype(
        [("energy", "<f8"), ("momentum", "<i2"), ("effort", "i1"), ("unknowns", number, (length,))]
    )


def empty_records(source: Source, count: int) -> Records:
    records = np.zeros(count, dtype=record_type(source))
    records["effort"] = LOST
    return records
