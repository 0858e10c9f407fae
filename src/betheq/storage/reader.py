"""Reading the HDF5 file. h5py reads the structure; the data are read later, a checksummed block at a time."""

from __future__ import annotations

import io
import os
import shlex
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import h5py
import numpy as np
from numpy.typing import NDArray

from betheq import files
from betheq._version import __version__
from betheq.boundaries import boundary_of
from betheq.continuation.records import record_type
from betheq.continuation.source import Source
from betheq.errors import IncompleteError, InputError, notify
from betheq.storage import journal, schema
from betheq.storage.rows import ReopenedFile, Rows, SharedFile, pieces

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SMALL_FILE = 1 << 20  # read whole, so that a loop over many files does not run out of handles
_HIGHEST_EFFORT = 4


class _Unreadable(InputError):
    """A fault that has been put in words."""


def _damaged(path: Path, fault: object) -> NoReturn:
    raise _Unreadable(
        f"{path} is damaged ({fault}). Restore it from a copy, or solve again with --force."
    ) from None


def _attributes(group: h5py.Group) -> dict[str, Any]:
    values = {name: np.asarray(value).tolist() for name, value in group.attrs.items()}
    return {name: value.decode() if isinstance(value, bytes) else value for name, value in values.items()}


class _Column:
    def __init__(self, stored: Stored, group: h5py.Group, name: str, row: np.dtype[Any], count: int) -> None:
        dataset, sums = group[name], group["crc32"][name]
        self._file, self._path, self._name = stored.file, stored.path, dataset.name
        self._row, self._count, self._offset = row, count, dataset.id.get_offset()
        if (dataset.shape, dataset.dtype) != ((count, *row.shape), row.base):
            _damaged(self._path, f"{self._name} has the wrong shape or type")
        if self._offset is None:
            raise _Unreadable(
                f"{self._path} has been compressed or chunked. Undo that with `h5repack -f NONE -l CONTI`."
            )
        self._sums = sums[:].astype("<u4").tobytes()

    def read(self, start: int, stop: int) -> NDArray[Any]:
        first, last, size = start // schema.BLOCK, -(-stop // schema.BLOCK), self._row.itemsize
        low, high = first * schema.BLOCK, min(last * schema.BLOCK, self._count)
        data = self._file.read(self._offset + low * size, (high - low) * size)
        if schema.checksums(data, size) != self._sums[4 * first : 4 * last]:
            _damaged(self._path, f"{self._name} does not match its checksum")
        return np.frombuffer(data, self._row)[start - low : stop - low]

    def verify(self) -> None:
        for start, stop in pieces(self._count, self._row.itemsize, schema.BLOCK):
            self.read(start, stop)


class StoredRecords(Rows):
    def __init__(self, source: Source, columns: Mapping[str, _Column]) -> None:
        super().__init__(record_type(source), source.words.count)
        self.columns = columns

    def _field(self, name: str, start: int, stop: int) -> NDArray[Any]:
        values = self.columns[name].read(start, stop)
        # The writer's scale of efforts need not be ours.
        return np.minimum(values, _HIGHEST_EFFORT) if name == "effort" else values

    def _rows(self, start: int, stop: int) -> NDArray[Any]:
        rows = np.empty(stop - start, self.dtype)
        for name in schema.FIELDS:
            rows[name] = self._field(name, start, stop)
        return rows


class Stored:
    """A finished file: the ``request`` that made it, and its ``records``."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.records: dict[Source, StoredRecords] = {}
        whole = path.stat().st_size < _SMALL_FILE
        with ExitStack() as stack:
            opened = io.BytesIO(path.read_bytes()) if whole else open(path, "rb")  # noqa: SIM115
            self.file: ReopenedFile | SharedFile
            if files.OPEN_FILES_STAY and not whole:
                stack.enter_context(opened)
                self.file = ReopenedFile(path)
            else:
                self.file = SharedFile(opened)
            self._read_structure(opened)

    def _read_structure(self, opened: BinaryIO) -> None:
        path = self.path
        if self.file.read(0, len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
            raise InputError(
                f"{path} is not an HDF5 file, or its start is damaged. "
                "betheq reads the files that `betheq solve -o run.h5` writes."
            )
        try:
            with h5py.File(opened, "r") as root:
                self._read_request(_attributes(root))
                self._read_families(root)
        except _Unreadable:
            raise
        except (OSError, LookupError, RuntimeError, ValueError, TypeError, OverflowError) as error:
            _damaged(path, error)

    def _read_request(self, attributes: dict[str, Any]) -> None:
        if attributes.get("kind") == "structure factor":
            raise _Unreadable(f"{self.path} holds a structure factor. Give it to `betheq structure-factor`.")
        if attributes.get("program") != schema.PROGRAM:
            raise _Unreadable(f"{self.path} is an HDF5 file, but not one that betheq wrote.")
        self._version = attributes.get("version")
        newest = schema.FORMAT if "boundary" in attributes else 1
        if attributes["format"] > newest:
            raise _Unreadable(
                f"{self.path} has the newer format {attributes['format']}, and betheq {__version__} reads "
                f"format {newest} for such a chain. Upgrade betheq."
            )
        self.request = schema.request_from(attributes)
        chain = self.request.chain
        format = boundary_of(chain).file_attributes(chain)["format"]
        if (attributes["format"], attributes["complete"]) != (format, 1):
            _damaged(self.path, f"it is not marked as a complete file of format {format}")
        self._agree("basis", attributes, {"basis": schema.basis_name(chain), "ell": chain.ell or 0})

    def _agree(self, what: str, stored: Mapping[str, Any], expected: Mapping[str, Any]) -> None:
        """Rows are read with this release's conventions, so the file must have been written with them."""
        if any(stored[name] != value for name, value in expected.items()):
            raise _Unreadable(
                f"{self.path} (written by betheq {self._version}) differs from betheq {__version__} in its "
                f"{what}. If it was not edited, read it with the release that wrote it."
            )

    def _read_families(self, root: h5py.Group) -> None:
        for family in self.request.families():
            name, source = schema.family_name(family), family.source
            attributes = _attributes(root["families"][name])
            self._agree(f"family {name}", attributes, schema.family_attributes(family))
            if source in self.records:
                continue
            group, count = root["sources"][attributes["source"]], family.count
            self._agree(f"family {name}", _attributes(group), schema.source_attributes(source))
            columns = {
                column: _Column(self, group, column, row, count)
                for column, row in schema.columns(source, self.request.digits).items()
            }
            start, stop = count // 2, min(count // 2 + schema.BLOCK, count)
            found, expected = columns["words"].read(start, stop), schema.packed_words(source, start, stop)
            self._agree("order of words", {name: found.tobytes()}, {name: expected.tobytes()})
            self.records[source] = StoredRecords(source, columns)

    def verify(self, sources: Iterable[Source]) -> None:
        """Compare all the data of ``sources`` with their checksums."""
        for source in sources:
            for column in self.records[source].columns.values():
                column.verify()


def _unfinished(path: Path) -> NoReturn:
    if (found := journal.progress(files.journal_path(path))) is None:
        raise IncompleteError(
            f"{path} is unfinished, with no work that can be read. Run `betheq solve` again."
        )
    done, paths, command = found
    raise IncompleteError(
        f"{path} is unfinished: {done:,} of {paths:,} paths are done ({100 * done // paths}%). "
        f"If the run has stopped, resume it with: {command} -o {shlex.quote(str(path))}"
    )


def open_finished(name: str | os.PathLike[str]) -> Stored:
    path = files.as_path(name)
    try:
        if path.suffix == ".journal" and path.is_file():
            _unfinished(path.with_suffix(""))
        if not path.exists() and files.journal_path(path).is_file():
            _unfinished(path)
        if not path.is_file():
            raise InputError(f"There is no file {path}. `betheq solve -o run.h5` writes one.")
        stored = Stored(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    if files.journal_path(path).exists():
        notify(f"{files.journal_path(path)} is the work of a run that has not ended. It is not used here.")
    return stored
