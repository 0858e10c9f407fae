"""The HDF5 file, as docs/files.md describes it. Released files depend on every name here."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq._version import __version__
from betheq.boundaries import boundary_of
from betheq.catalogue.request import Request
from betheq.chain import Chain
from betheq.continuation.records import record_type
from betheq.continuation.source import Source
from betheq.solutions.family import Family

FORMAT = 2  # the newest. A ring is written in format 1, which every release reads.
PROGRAM = "betheq"
BLOCK = 128  # rows under one checksum
FIELDS = ("energy", "momentum", "effort", "unknowns")


def basis_name(chain: Chain) -> str:
    return boundary_of(chain).file_attributes(chain)["basis"]


def digits_type(source: Source, digits: int) -> np.dtype[Any]:
    """Decimal strings, with room for a sign, a point and an exponent. A complex number is a pair."""
    unknowns, text = record_type(source)["unknowns"], f"S{digits + 12}"
    shape = unknowns.shape + (2,) * (unknowns.base.kind == "c")
    return np.dtype([("energy_digits", text), ("unknowns_digits", text, shape)])


def columns(source: Source, digits: int | None) -> dict[str, np.dtype[Any]]:
    """The type of one row of each dataset of a source."""
    unknowns = record_type(source)["unknowns"]
    types: dict[str, Any] = {
        "energy": "<f8",
        "momentum": "<i2",
        "effort": "i1",
        "words": ("u1", (-(-source.chain.L // 8),)),
    }
    found = {name: np.dtype(kind) for name, kind in types.items()} | {"unknowns": unknowns}
    if digits is not None:
        texts = digits_type(source, digits)
        found |= {name: texts[name] for name in texts.names or ()}
    return found


def packed_words(source: Source, start: int, stop: int) -> NDArray[np.uint8]:
    return np.packbits(source.words.written(source.words.spins(np.arange(start, stop))), axis=1)


def checksums(data: bytes, row_bytes: int) -> bytes:
    """The CRC-32 of each block of rows, as little-endian integers."""
    view, step = memoryview(data), BLOCK * row_bytes
    return b"".join(zlib.crc32(view[i : i + step]).to_bytes(4, "little") for i in range(0, len(data), step))


def root_attributes(request: Request) -> dict[str, Any]:
    chain = request.chain
    attributes = {"program": PROGRAM, "version": __version__} | boundary_of(chain).file_attributes(chain)
    attributes |= {name: value for name, value in chain.to_json().items() if value is not None}
    attributes |= {"ell": chain.ell or 0, "method": request.method}
    attributes |= {"M": -1 if request.M is None else request.M, "primitives": int(request.primitives)}
    attributes |= {"digits": request.digits or 0, "certified": int(request.certify), "complete": 1}
    return attributes


def request_from(attributes: Mapping[str, Any]) -> Request:
    return Request.of(
        Chain.from_json(dict(attributes)),
        None if attributes["M"] < 0 else attributes["M"],
        attributes["primitives"],
        attributes["digits"] or None,
        attributes["certified"],
        attributes["method"],
    )


def source_attributes(source: Source) -> dict[str, Any]:
    return {"m": source.m, "count": source.words.count, "inner_walls": list(source.inner_walls)}


def family_name(family: Family) -> str:
    return family.name


def family_attributes(family: Family) -> dict[str, Any]:
    """All that turns a source's rows into states."""
    levels = []
    for member, _ in family.levels():
        place = member.n_minus, member.n_plus, len(member.strings), family.magnons(member)
        shift = family.momentum(np.zeros(1, int), member)[0]
        levels.append([*place, int(shift), int(member in family.primitives)])
    return {"m": family.m, "n_fm": family.n_fm, "levels": levels} | family.attributes()
