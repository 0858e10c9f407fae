"""Arrays of records that stay on disk until they are indexed."""

from __future__ import annotations

import operator
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from betheq import files
from betheq.errors import BetheqError

_PIECE_BYTES = 1 << 23


class SharedFile:
    """A file that several threads read. It is closed once nothing uses it."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.turn = file, threading.Lock()
        weakref.finalize(self, file.close)

    def read(self, offset: int, size: int) -> bytes:
        with self.turn:
            self.file.seek(offset)
            return self.file.read(size)


class ReopenedFile:
    """A file that is open only while it is read, so that Windows lets it be replaced."""

    def __init__(self, path: Path) -> None:
        self._path, self._stamp = path.absolute(), files.stamp(path)

    def read(self, offset: int, size: int) -> bytes:
        if files.stamp(self._path) != self._stamp:
            raise BetheqError(f"{self._path} was replaced or deleted after it was loaded. Load it again.")
        with open(self._path, "rb") as file:
            file.seek(offset)
            return file.read(size)


def pieces(count: int, row_bytes: int, multiple: int = 1) -> Iterator[tuple[int, int]]:
    """Runs of rows that are small enough to hold, each but the last a ``multiple`` long."""
    step = max(_PIECE_BYTES // (row_bytes * multiple), 1) * multiple
    return ((start, min(start + step, count)) for start in range(0, count, step))


class Rows:
    """Like a structured array of ``count`` rows: index it by a field name, an integer or a slice."""

    def __init__(self, dtype: np.dtype[Any], count: int) -> None:
        self.dtype, self._count = dtype, count

    def _rows(self, start: int, stop: int) -> NDArray[Any]:
        raise NotImplementedError

    def _field(self, name: str, start: int, stop: int) -> NDArray[Any]:
        return self._rows(start, stop)[name]

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, key: str | int | slice) -> Any:
        if isinstance(key, str):
            column = np.empty(len(self), self.dtype[key])
            for start, stop in pieces(len(self), self.dtype.itemsize):
                column[start:stop] = self._field(key, start, stop)
            return column
        if isinstance(key, slice):
            if not (ranks := range(len(self))[key]):
                return np.empty(0, self.dtype)
            low, high = sorted((ranks[0], ranks[-1]))
            return self._rows(low, high + 1)[:: ranks.step]
        rank = range(len(self))[operator.index(key)]
        return self._rows(rank, rank + 1)[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self[:],)
