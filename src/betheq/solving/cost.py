"""What a run will take, and refusing one that cannot fit."""

from __future__ import annotations

import csv
import json
import math
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import psutil

from betheq import files
from betheq.catalogue.request import Request
from betheq.chain import Chain
from betheq.continuation.records import record_type
from betheq.display import Printable, Table, byte_text, integer_text, known_format
from betheq.errors import InputError
from betheq.solving.jobs import jobs_of
from betheq.storage import layout
from betheq.workers.threads import worker_count

# The time model. Each cost is for one path on one core at L = 18, and grows as a power of L.
_REFERENCE_LENGTH = 18
_LENGTH_POWER = 3
_PATH_SECONDS = 80e-6  # at Δ = 1/2
_SLOWER_NEAR_ISOTROPIC = 25  # near |Δ| = 1 but not at it, where the basis is not the z monomials
_SLOWER_MASSIVE = 5
_SLOWER_ABOVE_HALF = 2  # 1/2 < |Δ| ≤ 1, where more paths need more than doubles
_CHECK_SECONDS = 2e-6
_CERTIFY_SECONDS = 10e-3
_REFINE_SECONDS = 20e-3  # to few digits; it doubles at _REFINE_DIGITS
_REFINE_DIGITS = 400
_STATE_TEXT_SECONDS = 300e-6  # one state as JSON or CSV
_START_SECONDS = 1.0

_BASE_MEMORY = 400e6
_THREAD_MEMORY = 40e6
_SORTING_BYTES = 100  # for each solution of a source, while it is checked
_LISTING_BYTES = 100  # for each state of a sector, while it is listed
CHECKING_THREADS = 2  # sources on disk that are checked at once

_MOST_STATES = 10**30
_NARROWER = "For a smaller job, choose one sector with -M, or solve one state with `betheq tower`."
_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


@dataclass(frozen=True, repr=False)
class Estimate(Printable):
    """The size of a run. The counts are exact and the rest is not. ``memory`` and ``disk`` are in bytes."""

    chain: Chain
    states: int
    paths: int
    workers: int
    seconds: float
    memory: int
    disk: int

    def _figures(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "chain"}

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "chain": self.chain.to_json()} | self._figures()

    def write(self, stream: TextIO, format: str = "table") -> None:
        """Print it as ``table``, ``json``, ``csv`` or ``latex``."""
        if known_format(format) == "csv":
            csv.writer(stream, lineterminator="\n").writerows(zip(*self._figures().items(), strict=True))
        elif format == "json":
            print(json.dumps(self.to_json()), file=stream)
        else:
            print(self if format == "table" else self._tables()[0].latex(), file=stream)

    def _tables(self) -> list[Table]:
        unit, size = next((pair for pair in _UNITS if self.seconds >= 2 * pair[1]), _UNITS[-1])
        row = [integer_text(self.states), integer_text(self.paths), str(self.workers)]
        amount = float(f"{self.seconds / size:.2g}")
        row += [f"{amount:g} {unit[:-1] if amount == 1 else unit}", byte_text(self.memory)]
        row += [byte_text(self.disk) if self.disk else "none"]
        headings = ["states", "paths", "workers", "time", "memory", "disk"]
        return [Table(f"Estimate for {self.chain}", headings, [row])]


def _path_seconds(chain: Chain) -> float:
    if layout.basis_name(chain) == "tanh":
        return _PATH_SECONDS * _SLOWER_NEAR_ISOTROPIC
    if chain.regime == "massive":
        return _PATH_SECONDS * _SLOWER_MASSIVE
    return _PATH_SECONDS * (_SLOWER_ABOVE_HALF if abs(chain.delta) > 0.5 else 1)


def _seconds(request: Request, paths: int, states: int, kind: str | None, workers: int) -> float:
    """Only the tracking is shared out: Python and Arb run on one thread at a time."""
    sharing = sum(1 for _ in zip(range(workers), jobs_of(request.selection.sources), strict=False))
    each = _path_seconds(request.chain) / sharing + _CHECK_SECONDS + _CERTIFY_SECONDS * request.certify
    if request.digits is not None and kind is not None:
        each += _REFINE_SECONDS * (1 + request.digits / _REFINE_DIGITS)
    text = states * _STATE_TEXT_SECONDS if kind in ("json", "csv") else 0
    return _START_SECONDS + paths * each * (request.chain.L / _REFERENCE_LENGTH) ** _LENGTH_POWER + text


def cost_of(request: Request, kind: str | None, workers: int) -> Estimate:
    """``kind`` is that of the output file, if there is one."""
    L, M, states = request.chain.L, request.M, request.states
    if states > _MOST_STATES:
        raise InputError(
            f"This run has {integer_text(states)} states, more than any machine holds. {_NARROWER}"
        )
    counts = {source: source.words.count for source in request.selection.sources}
    records = sum(count * record_type(source).itemsize for source, count in counts.items())
    at_once = CHECKING_THREADS if kind == "hdf5" else workers
    memory = _SORTING_BYTES * sum(sorted(counts.values())[-at_once:])
    disk = 0
    if kind == "hdf5":
        # The journal and the file exist side by side at the end.
        disk = 2 * sum(
            count * column.itemsize
            for source, count in counts.items()
            for column in layout.columns(source, request.digits).values()
        )
    else:
        memory += records
    if kind in ("json", "csv"):
        sector = L // 2 if M is None else M
        memory += _LISTING_BYTES * math.comb(L, sector)
        disk = records + states * (130 + 2 * L + (3 * sector + 2) * ((request.digits or 17) + 6))
    paths = sum(counts.values())
    memory += int(_BASE_MEMORY + min(_THREAD_MEMORY * workers, 20 * records))
    seconds = _seconds(request, paths, states, kind, workers)
    return Estimate(request.chain, states, paths, workers, seconds, memory, disk)


def estimate(
    chain: Chain,
    M: int | None = None,
    *,
    digits: int | None = None,
    certify: bool = False,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
) -> Estimate:
    """What ``solve`` would take with these arguments. Nothing is solved or written."""
    request = Request.of(chain, M, False, digits, certify, "continuation")
    return cost_of(request, None if output is None else files.kind_of(output), worker_count(workers))


def refuse_if_too_big(
    request: Request, workers: int, output: Path | None = None, kind: str | None = None
) -> None:
    cost = cost_of(request, kind, workers)
    heading = f"This run has {integer_text(cost.states)} states and needs"
    if cost.memory > (free := psutil.virtual_memory().available):
        remedy = _NARROWER
        if kind != "hdf5" and (streamed := cost_of(request, "hdf5", workers)).memory <= free:
            remedy = (
                f"Stream it to disk with -o run.h5, which takes {byte_text(streamed.disk)} there. {remedy}"
            )
        raise InputError(f"{heading} {byte_text(cost.memory)} of memory; {byte_text(free)} is free. {remedy}")
    if output is not None:
        used = files.bytes_beside(output)
        if cost.disk - used > (free := shutil.disk_usage(output.parent).free):
            raise InputError(
                f"{heading} {byte_text(cost.disk - used)} of disk; {byte_text(free)} is free in "
                f"{output.parent}. Make room, or write elsewhere. {_NARROWER}"
            )
