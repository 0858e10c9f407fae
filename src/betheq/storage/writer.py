"""Writing the HDF5 file.

The HDF5 library cannot close a file cleanly once a write has failed. So it only lays the file out, in memory,
and the data go to their places by plain writes. Its part is written last: until then the file does not open.
"""

from __future__ import annotations

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from betheq.catalogue.request import Request
from betheq.continuation.source import Source
from betheq.storage import schema
from betheq.storage.rows import pieces


class _Sketch(io.RawIOBase):
    """A file in memory that keeps only the parts that are written."""

    def __init__(self) -> None:
        self.parts: list[tuple[int, bytes]] = []
        self.size = self._position = 0

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self.size = self._position if size is None else size
        return self.size

    def write(self, data: Any) -> int:
        self.parts.append((self._position, bytes(data)))
        self.size = max(self.size, self.seek(len(data), 1))
        return len(data)

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self._position
        view[:] = bytes(len(view))
        for offset, data in self.parts:
            if (low := max(offset, start)) < (high := min(offset + len(data), start + len(view))):
                view[low - start : high - start] = data[low - offset : high - offset]
        self.seek(len(view), 1)
        return len(view)


def _set(group: h5py.Group, attributes: Mapping[str, Any]) -> None:
    """Text has a fixed length, because HDF5 keeps other text where no checksum covers it."""
    for name, value in attributes.items():
        if isinstance(value, str):
            group.attrs[name] = np.bytes_(value.encode())
        else:
            group.attrs[name] = np.array(value, dtype="<i8" if isinstance(value, int | list) else None)


def _timeless(kind: Any) -> Any:
    """Properties of an object that has no time stamps, so that equal runs give equal files with any h5py."""
    plist = h5py.h5p.create(kind)
    plist.set_obj_track_times(False)
    return plist


def _new_file(sketch: _Sketch) -> h5py.File:
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_fileobj_driver(h5py.h5fd.fileobj_driver, sketch)
    # From version 1.8 on, HDF5 has a checksum on each of its own structures.
    access.set_libver_bounds(h5py.h5f.LIBVER_V18, h5py.h5f.LIBVER_V18)
    name = repr(sketch).encode()
    return h5py.File(h5py.h5f.create(name, fcpl=_timeless(h5py.h5p.FILE_CREATE), fapl=access))


def _new_group(parent: h5py.Group, name: str) -> h5py.Group:
    return h5py.Group(h5py.h5g.create(parent.id, name.encode(), gcpl=_timeless(h5py.h5p.GROUP_CREATE)))


def _reserve(group: h5py.Group, name: str, count: int, row: np.dtype[Any]) -> int:
    """Make a contiguous dataset, and return the offset of its data."""
    plist = _timeless(h5py.h5p.DATASET_CREATE)
    plist.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    plist.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    kind, space = h5py.h5t.py_create(row.base), h5py.h5s.create_simple((count, *row.shape))
    return h5py.h5d.create(group.id, name.encode(), kind, space, dcpl=plist).get_offset()


def _lay_out(request: Request, sketch: _Sketch) -> dict[tuple[Source, str], tuple[int, int]]:
    """The offsets of the data and of the checksums of each column."""
    offsets = {}
    with _new_file(sketch) as file:
        families, sources = _new_group(file, "families"), _new_group(file, "sources")
        _set(file, schema.root_attributes(request))
        for family in request.families():
            group = _new_group(families, schema.family_name(family))
            _set(group, schema.family_attributes(family) | {"source": family.source.name})
        for source in request.sources:
            group, count = _new_group(sources, source.name), source.words.count
            _set(group, schema.source_attributes(source) | source.attributes())
            sums = _new_group(group, "crc32")
            for name, row in schema.columns(source, request.digits).items():
                offsets[source, name] = (
                    _reserve(group, name, count, row),
                    _reserve(sums, name, -(-count // schema.BLOCK), np.dtype("<u4")),
                )
    return offsets


def write_file(
    path: Path, request: Request, records: Mapping[Source, Any], digits: Mapping[Source, Any]
) -> None:
    offsets = _lay_out(request, sketch := _Sketch())
    with open(path, "wb") as file:

        def put(offset: int, data: bytes) -> None:
            file.seek(offset)
            file.write(data)

        for source in request.sources:
            columns = schema.columns(source, request.digits)
            row_bytes = sum(row.itemsize for row in columns.values())
            for start, stop in pieces(source.words.count, row_bytes, schema.BLOCK):
                tables = [held[source][start:stop] for held in (records, digits) if held]
                values = {name: table[name] for table in tables for name in table.dtype.names}
                values["words"] = schema.packed_words(source, start, stop)
                for name, row in columns.items():
                    data = values[name].astype(row.base, copy=False).tobytes()
                    data_offset, sums_offset = offsets[source, name]
                    put(data_offset + start * row.itemsize, data)
                    put(sums_offset + start // schema.BLOCK * 4, schema.checksums(data, row.itemsize))
        file.truncate(sketch.size)
        for offset, data in sketch.parts:
            # The superblock waits for all the rest.
            if offset:
                put(offset, data)
        for offset, data in sketch.parts:
            if not offset:
                put(offset, data)
