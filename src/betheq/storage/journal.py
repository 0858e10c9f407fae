"""The work of an unfinished run: a file that only grows, so that no crash can spoil what it holds.

After a signature come entries, each a head and a payload with their own checksums. The first describes the
run. Each of the others holds consecutive rows of one table. The format may change between releases.
"""

from __future__ import annotations

import json
import os
import struct
import zlib
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from betheq.catalogue.request import Request
from betheq.continuation.records import LOST, record_type
from betheq.continuation.source import Source
from betheq.errors import InputError, notify
from betheq.storage import schema
from betheq.storage.rows import Rows, SharedFile

SIGNATURE = b"betheq journal 1\n"
_HEAD = struct.Struct("<IIQQQI")  # source number, digits (0 for records), start, stop, payload size and CRC
_HEAD_BYTES = _HEAD.size + 4


class _Entry(NamedTuple):
    number: int
    digits: int
    start: int
    stop: int
    size: int
    checksum: int
    offset: int


def _entries(file: SharedFile) -> Iterator[_Entry]:
    """Those before the first that is cut short or has a damaged head."""
    offset, end = len(SIGNATURE), os.fstat(file.file.fileno()).st_size
    while len(head := file.read(offset, _HEAD_BYTES)) == _HEAD_BYTES and head == _sealed(head[:-4]):
        entry = _Entry._make((*_HEAD.unpack(head[:-4]), offset + _HEAD_BYTES))
        if (offset := entry.offset + entry.size) > end:
            return
        yield entry


def _sealed(head: bytes) -> bytes:
    return head + zlib.crc32(head).to_bytes(4, "little")


def _framed(payload: bytes, *place: int) -> bytes:
    return _sealed(_HEAD.pack(*place, len(payload), zlib.crc32(payload))) + payload


def _payload(file: SharedFile, entry: _Entry) -> bytes | None:
    data = file.read(entry.offset, entry.size)
    return data if zlib.crc32(data) == entry.checksum else None


def _description(file: SharedFile) -> dict[str, Any] | None:
    first = next(_entries(file), None) if file.read(0, len(SIGNATURE)) == SIGNATURE else None
    data = first and _payload(file, first)
    return json.loads(data) if data else None


def _describe(request: Request) -> dict[str, Any]:
    """``work`` is all that the meaning of a row depends on."""
    counts = {source: source.words.count for source in request.sources}
    sources = [[source.name, count, str(record_type(source))] for source, count in counts.items()]
    work = [request.chain.to_json(), request.M, request.method, schema.basis_name(request.chain), sources]
    return {"work": work, "command": str(request), "paths": sum(counts.values())}


def progress(path: Path) -> tuple[int, int, str] | None:
    """The paths done, all the paths, and the command, if the journal at ``path`` can be read."""
    file = SharedFile(open(path, "rb"))  # noqa: SIM115
    if (description := _description(file)) is None:
        return None
    # Work that was lost to damage and done again is there twice.
    done = {entry[:4] for entry in _entries(file) if not entry.digits}
    paths = description["paths"]
    return min(sum(stop - start for *_, start, stop in done), paths), paths, description["command"]


class Table(Rows):
    """Rows in a journal. Assigning to a slice adds them for good, in place of any that were there.

    Assigning to one rank mends that row in memory only, so that a resumed run mends the same rows.
    """

    def __init__(self, journal: Journal, key: tuple[int, int], dtype: np.dtype[Any], count: int) -> None:
        super().__init__(dtype, count)
        self._journal, self._key = journal, key
        self._runs: list[tuple[int, int, int]] = []  # start, stop and offset, in order and without overlap
        self._mended: dict[int, Any] = {}

    def _touching(self, start: int, stop: int) -> list[tuple[int, int, int]]:
        first = bisect_right(self._runs, start, key=lambda run: run[1])
        return self._runs[first : bisect_left(self._runs, stop, key=lambda run: run[0])]

    def gaps(self, start: int, stop: int) -> list[tuple[int, int]]:
        """The runs of rows from ``start`` to ``stop`` that are still to do."""
        edges = [start, *(edge for run in self._touching(start, stop) for edge in run[:2]), stop]
        return [(low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if low < high]

    def adopt(self, entry: _Entry, data: bytes) -> None:
        """Take over an entry of an earlier run, unless it lost a path."""
        lost = not entry.digits and (np.frombuffer(data, self.dtype)["effort"] == LOST).any()
        if not lost and not self._touching(entry.start, entry.stop):
            insort(self._runs, (entry.start, entry.stop, entry.offset))

    def __setitem__(self, key: int | slice, rows: Any) -> None:
        if isinstance(key, slice):
            offset = self._journal.append(
                np.asarray(rows, self.dtype).tobytes(), *self._key, key.start, key.stop
            )
            for run in self._touching(key.start, key.stop):
                self._runs.remove(run)
                first, last, place = run
                if first < key.start:
                    insort(self._runs, (first, key.start, place))
                if last > key.stop:
                    insort(self._runs, (key.stop, last, place + (key.stop - first) * self.dtype.itemsize))
            insort(self._runs, (key.start, key.stop, offset))
        else:
            self._mended[key] = rows.copy()

    def _rows(self, start: int, stop: int) -> NDArray[Any]:
        size, data = self.dtype.itemsize, bytearray()
        for first, last, offset in self._touching(start, stop):
            low, high = max(first, start), min(last, stop)
            data += self._journal.file.read(offset + (low - first) * size, (high - low) * size)
        rows = np.frombuffer(data, self.dtype, stop - start)
        for rank, row in self._mended.items():
            if start <= rank < stop:
                rows[rank - start] = row
        return rows


class Journal:
    """The journal of ``request`` in ``file``, which is open for appending and locked."""

    def __init__(self, file: BinaryIO, request: Request) -> None:
        self.file, self._description = SharedFile(file), _describe(request)
        self._sources = request.sources
        self._tables: dict[tuple[int, int], Table] = {}
        self._end = 0
        self.is_bare = False  # whether the file is known to hold nothing worth keeping

    def is_from_same_command(self) -> bool:
        return _description(self.file) == self._description

    def begin(self, force: bool) -> None:
        """Take over the work that the file holds. Only with ``force`` is another run's work given up."""
        name, found = self.file.file.name, _description(self.file)
        if found is not None and found["work"] == self._description["work"]:
            self._resume()
            return
        opening = SIGNATURE + _framed(json.dumps(self._description).encode(), 0, 0, 0, 0)
        # A run that was killed while it wrote the opening left a part of it.
        if not force and not opening.startswith(self.file.read(0, len(opening))):
            what = "is damaged, or is not a journal of this release of betheq"
            if found is not None:
                what = f"holds the unfinished work of another run or release (`{found['command']}`)"
            raise InputError(f"{name} {what}. Choose another output, or start afresh with --force.")
        self.file.file.truncate(0)
        self.is_bare = True
        self._write(opening)

    def _resume(self) -> None:
        damaged = []
        for entry in _entries(self.file):
            self._end = entry.offset + entry.size
            if entry.start == entry.stop:
                continue
            if (data := _payload(self.file, entry)) is None:
                damaged.append(entry)
            else:
                self._table(entry.number, entry.digits).adopt(entry, data)
        self.file.file.truncate(self._end)
        if any(self._table(entry.number, entry.digits).gaps(entry.start, entry.stop) for entry in damaged):
            notify(f"Part of {self.file.file.name} is damaged. That part is worked out again.")

    def _table(self, number: int, digits: int) -> Table:
        if (number, digits) not in self._tables:
            source = self._sources[number]
            dtype = schema.digits_type(source, digits) if digits else record_type(source)
            self._tables[number, digits] = Table(self, (number, digits), dtype, source.words.count)
        return self._tables[number, digits]

    def records(self, source: Source) -> Table:
        return self._table(self._sources.index(source), 0)

    def digits(self, source: Source, digits: int) -> Table:
        return self._table(self._sources.index(source), digits)

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        with self.file.turn:
            while rest:
                rest = rest[self.file.file.write(rest) :]
        self._end += len(data)

    def append(self, payload: bytes, *place: int) -> int:
        """Add an entry, and return the offset of its payload."""
        self._write(_framed(payload, *place))
        self.is_bare = False
        return self._end - len(payload)
