"""The HDF5 file of a search for lines, from which a later run goes on. Each save replaces it in one step."""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from betheq import files
from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.errors import InputError
from betheq.long_chains.ground import GroundState

FORMAT, KIND = 3, "structure factor"


def _read(name: str | os.PathLike[str], with_states: bool) -> tuple[dict[str, Any], Any]:
    import h5py

    if not files.as_path(name).is_file():
        raise InputError(f"There is no file {name}. Save a search with --sum-rule 0.9 -o FILE.h5.")
    try:
        with h5py.File(files.as_path(name), "r") as file:
            if file.attrs.get("kind") != KIND:
                raise InputError(f"{name} holds no structure factor. `betheq show` prints a saved spectrum.")
            if file.attrs["format"] > FORMAT:
                raise InputError(f"{name} has the newer format {file.attrs['format']}. Upgrade betheq.")
            states = file["states"][()] if with_states else None
            if states is not None and zlib.crc32(states.tobytes()) != file.attrs["checksum"]:
                raise OSError("its checksum is wrong")
            return json.loads(file.attrs["request"]), states
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"Cannot read {name} as a saved structure factor: {error}.") from None


def request_in(name: str | os.PathLike[str]) -> tuple[Chain, str, Normalisation, int]:
    """The chain, the operator, the normalisation and the ground state's M."""
    request = _read(name, False)[0]
    return (
        Chain.from_json(request["chain"]),
        request["operator"],
        Normalisation(**request["normalisation"]),
        request["M"],
    )


class File:
    """``states`` are those that it holds already, or None."""

    def __init__(self, name: Any, ground: GroundState, operator: str, force: bool) -> None:
        self._path, self.states, self._count = name and files.as_path(name), None, -1
        self._request = {"chain": ground.chain.to_json(), "operator": operator, "M": ground.M}
        self._request["normalisation"] = ground.units.to_json()
        if name is not None and self._path.exists() and not force:
            try:
                held = request_in(name)
            except InputError as error:
                raise InputError(f"{error} Choose another name, or replace it with --force.") from None
            # The weights do not depend on the normalisation, but for the sign of J.
            same = held[2].couplings.exchange * ground.units.couplings.exchange > 0
            if not same or (held[0], held[1], held[3]) != (ground.chain, operator, ground.M):
                raise InputError(
                    f"{name} holds the operator {held[1]} with M = {held[3]} of the chain {held[0]}. Choose "
                    "another name, or replace it with --force."
                )
            self.states = _read(name, True)[1]
            self._count = len(self.states)

    def save(self, states: Any) -> None:
        if self._path is None or len(states) == self._count:
            return
        import h5py

        with files.replacing(self._path) as draft, h5py.File(draft, "w") as file:
            file["states"] = states
            attributes = {"format": FORMAT, "kind": KIND, "request": json.dumps(self._request)}
            file.attrs.update(attributes | {"checksum": zlib.crc32(np.ascontiguousarray(states).tobytes())})
        self._count = len(states)


@contextmanager
def kept(name: Any, ground: GroundState, operator: str, force: bool, writing: bool) -> Iterator[File]:
    """A writer holds a lock for the whole run."""
    if name is None or not writing:
        yield File(name, ground, operator, False)
        return
    if files.FORMATS.get(files.ending(name)) != "hdf5":
        raise InputError(
            f"A search is saved in a .h5 file, not in {name}. Write other formats with .write()."
        )
    files.require_writable(path := files.as_path(name), True)
    with files.open_alone(lock := files.journal_path(path)) or files.refuse_second_writer(path) as held:
        try:
            yield File(name, ground, operator, force)
        finally:
            if not os.fstat(held.fileno()).st_size:
                with suppress(OSError):
                    lock.unlink()
