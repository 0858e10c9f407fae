"""An output file: what may be kept or replaced, and the steps from a journal to the finished file."""

from __future__ import annotations

import filecmp
import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NoReturn, TextIO

from betheq import files
from betheq.catalogue.request import Request
from betheq.continuation.source import Source
from betheq.errors import BetheqError, InputError
from betheq.results import mathematica
from betheq.storage.journal import Journal
from betheq.storage.reader import Stored
from betheq.storage.writer import write_file

_REMEDY = "Choose another name, or replace it with --force."
# Lists the states of a request, from its records, on a stream in a format.
TextWriter = Callable[[Request, Any, TextIO, str], None]


class Output:
    """The file ``name`` as the output of ``request``. Making one changes nothing on disk.

    ``kept`` are the records that the file has already, and ``wanted`` is what it is to hold: never less than
    it does now.
    """

    def __init__(
        self, name: str | os.PathLike[str], request: Request, write_text: TextWriter, force: bool
    ) -> None:
        self.path, self.kind = files.as_path(name), files.kind_of(name)
        self._request, self._write_text, self._force = request, write_text, force
        self.wanted, self.up_to_date = request, False
        self.kept: Mapping[Source, Any] = {}
        try:
            if not self.path.parent.is_dir():
                raise InputError(f"There is no folder {self.path.parent} for the output. Make it first.")
            self._stamp = files.stamp(self.path)
            if self._stamp and not self.path.is_file():
                raise InputError(f"{self.path} is a folder or a device. Choose another name.")
            if self._stamp and not force:
                (self._inspect_hdf5 if self.kind == "hdf5" else self._inspect_text)()
            if not self.up_to_date and not os.access(self.path.parent, os.W_OK):
                raise InputError(f"The folder {self.path.parent} is not writable. Choose another.")
        except OSError as error:
            self._unusable(error)

    def _unusable(self, error: OSError) -> NoReturn:
        raise InputError(f"Cannot use {self.path} as the output: {error.strerror or error}.") from None

    def _inspect_hdf5(self) -> None:
        try:
            stored = Stored(self.path)
        except InputError as error:
            raise InputError(str(error) if "--force" in str(error) else f"{error} {_REMEDY}") from None
        held, asked = stored.request, self._request
        self.wanted = replace(
            held,
            primitives=held.primitives and (asked.primitives or asked.M != held.M),
            digits=max(held.digits or 0, asked.digits or 0) or None,
            certify=held.certify or asked.certify,
        )
        self.up_to_date = self.wanted == held
        covered = held.M == asked.M or (held.M is None and self.up_to_date)
        if (held.chain, held.method) != (asked.chain, asked.method) or not covered:
            raise InputError(f"{self.path} holds another run (`{held}`). {_REMEDY}")
        stored.verify(asked.sources)
        self.kept = stored.records

    def _inspect_text(self) -> None:
        """Refuse at once what cannot be our result. The rest is compared with it once that is written."""
        with open(self.path, "rb") as file:
            first = file.readline(1 << 16)
            lines = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))
        request, chain = self._request, self._request.chain.to_json()
        marks = {
            "json": [json.dumps({key: chain[key]})[1:-1] for key in chain if key != "delta"],
            "mathematica": [mathematica({key: chain[key]})[2:-2] for key in chain if key != "delta"],
            "csv": ["id,M,energy,"],
            "latex": [rf"\noindent L = {chain['L']},"],
        }[self.kind]
        listed, narrowed = lines - (self.kind != "csv"), request.primitives or request.momentum is not None
        counted = self.kind == "latex" or listed == request.states or (narrowed and listed < request.states)
        if not (counted and all(mark.encode() in first for mark in marks)):
            self._refuse_text()

    def _refuse_text(self) -> NoReturn:
        raise InputError(f"{self.path} exists, and holds something else. {_REMEDY}")

    @contextmanager
    def _locked(self) -> Iterator[Journal]:
        """The journal's file, for this run alone. It is deleted if nothing in it is worth keeping."""
        path = files.journal_path(self.path)
        try:
            file = files.open_alone(path)
        except OSError as error:
            self._unusable(error)
        if file is None:
            files.refuse_second_writer(self.path)
        with file:
            journal = Journal(file, self.wanted)
            try:
                yield journal
            finally:
                if journal.is_bare or not os.fstat(file.fileno()).st_size:
                    if files.OPEN_FILES_STAY:
                        file.close()
                    with suppress(PermissionError):  # a reader has it open; a later run removes it
                        path.unlink(missing_ok=True)

    @contextmanager
    def journal(self) -> Iterator[Journal]:
        """The journal, with the work of earlier attempts. It is deleted when the block ends well."""
        with self._locked() as journal:
            try:
                self._require_unchanged()
                journal.begin(self._force)
                yield journal
            except OSError as error:
                raise BetheqError(
                    f"Could not finish {self.path}: {error.strerror or error}. Finished work is kept: "
                    "make room or mend the fault, and the same command resumes."
                ) from None
            journal.is_bare = True

    def _require_unchanged(self) -> None:
        if not self._force and files.stamp(self.path) != self._stamp:
            raise InputError(f"Another process wrote {self.path} during this run. {_REMEDY}")

    def write(self, records: Mapping[Source, Any], journal: Journal, workforce: Callable[..., Any]) -> None:
        """Put ``records``, which have passed their checks, in the file."""
        digits, tables = self.wanted.digits, {}
        if self.kind == "hdf5" and digits is not None:
            from betheq.storage.stored_decimals import fill

            tables = {source: journal.digits(source, digits) for source in records}
            fill(tables, records, digits, workforce)
        with files.replacing(self.path, force=self._force or self._stamp is not None) as draft:
            if self.kind == "hdf5":
                write_file(draft, self.wanted, records, tables)
            else:
                self.kept = {source: held[:] for source, held in records.items()}
                with open(draft, "w", encoding="utf-8", newline="") as stream:
                    self._write_text(*self._result(), stream, self.kind)
                if self._stamp and not self._force and not filecmp.cmp(draft, self.path, shallow=False):
                    self._refuse_text()
            self._require_unchanged()
        if self.kind == "hdf5":
            self.kept = Stored(self.path).records

    def _result(self) -> tuple[Request, Mapping[Source, Any]]:
        return replace(self._request, certify=self.wanted.certify), self.kept

    def result(self) -> tuple[Request, Mapping[Source, Any]]:
        """What the finished file holds of the request, and its records."""
        if self.up_to_date and files.journal_path(self.path).exists():
            # A run that was killed just after it finished the file left its journal.
            with self._locked() as journal:
                journal.is_bare = journal.is_from_same_command()
        return self._result()
