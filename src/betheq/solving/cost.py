"""What a run will take, and refusing one that cannot fit."""

from __future__ import annotations

import math
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from betheq import files
from betheq.boundaries import lowest_state_advice
from betheq.catalogue.request import Request
from betheq.chain import Chain
from betheq.compiler import has_any
from betheq.continuation.mirrors import is_halved
from betheq.continuation.records import record_type
from betheq.continuation.source import Source
from betheq.display import Table, byte_text, integer_text
from betheq.errors import InputError
from betheq.results import Result
from betheq.solving.advice import smaller_runs
from betheq.solving.jobs import jobs_of
from betheq.solving.long_runs import duration_text
from betheq.solving.pace import pace_of
from betheq.storage import schema
from betheq.workers.limits import free_memory
from betheq.workers.threads import worker_count

# Besides tracking. Each of the first three is for one solution at L = 18, and grows as a power of L.
_REFERENCE_LENGTH = 18
_LENGTH_POWER = 3
_CHECK_SECONDS = 2e-6  # but only as L
_CERTIFY_SECONDS = 10e-3
_REFINE_SECONDS = 20e-3  # to few digits; it doubles at _REFINE_DIGITS
_REFINE_DIGITS = 400
_STATE_TEXT_SECONDS = 15e-6  # one state as JSON or CSV
START_SECONDS = 0.8
_COMPILE_SECONDS = 2.0

_BASE_MEMORY = 400e6
_THREAD_MEMORY = 40e6
_SORTING_BYTES = 100  # for each solution of a source, while it is checked
_LISTING_BYTES = 100  # for each state of a sector, while it is listed
CHECKING_THREADS = 2  # sources on disk that are checked at once

_MOST_STATES = 10**30


@dataclass(frozen=True, repr=False)
class Estimate(Result):
    """The size of a run. The counts are exact and the rest is not. ``memory`` and ``disk`` are in bytes.

    Unless ``seconds_known``, the chain is outside the range of the time model, and ``seconds`` is a guess.
    """

    chain: Chain
    states: int
    paths: int
    workers: int
    seconds: float
    memory: int
    disk: int
    seconds_known: bool = True

    def _figures(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "chain"}

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "chain": self.chain.to_json()} | self._figures()

    def _columns(self) -> dict[str, list[Any]]:
        return {name: [value] for name, value in self._figures().items()}

    def _tables(self) -> list[Table]:
        row = [integer_text(self.states), integer_text(self.paths), str(self.workers)]
        time = duration_text(self.seconds)
        row += [
            time if self.seconds_known else f"cannot tell (perhaps {time}, or far more)",
            byte_text(self.memory),
        ]
        row += [byte_text(self.disk) if self.disk else "none"]
        headings = ["states", "paths", "workers", "time", "memory", "disk"]
        return [Table(f"Estimate for {self.chain}", headings, [row])]


def _seconds(request: Request, states: int, kind: str | None, workers: int) -> float:
    """Only the tracking is shared out: Python and Arb run on one thread at a time."""
    sources, length = request.sources, request.chain.L / _REFERENCE_LENGTH
    sharing = sum(1 for _ in zip(range(workers), jobs_of(sources), strict=False))
    in_arb = _CERTIFY_SECONDS * request.certify
    if request.digits is not None and kind is not None:
        in_arb += _REFINE_SECONDS * (1 + request.digits / _REFINE_DIGITS)
    total = START_SECONDS + (states * _STATE_TEXT_SECONDS if kind not in (None, "hdf5") else 0)
    for source in sources:
        pace = pace_of(source)
        tracking = pace.path_seconds / sharing / (1 + is_halved(source))
        # With few magnons the equations have few terms.
        filling = max(0.25, min(1, 2 * (source.m + 1) / request.chain.L))
        each = _CHECK_SECONDS * length + in_arb * filling * length**_LENGTH_POWER
        total += pace.table_seconds + source.words.count * (tracking + each)
    return total + _COMPILE_SECONDS * (
        not has_any(f"tracker-{'complex' if sources[0].is_complex else 'real'}")
    )


def cost_of(request: Request, kind: str | None, workers: int) -> Estimate:
    """``kind`` is that of the output file, if there is one."""
    L, M, states = request.chain.L, request.M, request.states
    if states > _MOST_STATES:
        raise InputError(
            f"This run has {integer_text(states)} states, more than any machine holds. "
            + smaller_runs(request)
        )
    counts = {source: source.words.count for source in request.sources}
    records = sum(count * record_type(source).itemsize for source, count in counts.items())
    # A journal takes these rows a second time, with their mirror images.
    refilled = sum(n * record_type(source).itemsize for source, n in counts.items() if is_halved(source))
    at_once = CHECKING_THREADS if kind == "hdf5" else workers
    memory = _SORTING_BYTES * sum(sorted(counts.values())[-at_once:])
    disk = 0
    if kind == "hdf5":
        # The journal and the file exist side by side at the end.
        disk = refilled + 2 * sum(
            count * column.itemsize
            for source, count in counts.items()
            for column in schema.columns(source, request.digits).values()
        )
    else:
        memory += records
    if kind in ("json", "csv"):
        sector = L // 2 if M is None else M
        memory += _LISTING_BYTES * math.comb(L, sector)
        disk = records + refilled + states * (130 + 2 * L + (3 * sector + 2) * ((request.digits or 17) + 6))
    paths = sum(counts.values())
    memory += max(pace_of(source).memory(L * (source.m + 1)) for source in counts)
    memory += int(_BASE_MEMORY + min(_THREAD_MEMORY * workers, 20 * records))
    seconds = _seconds(request, states, kind, workers)
    known = all(pace_of(source).is_known for source in counts)
    return Estimate(request.chain, states, paths, workers, seconds, memory, disk, known)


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
    return estimate_of(Request.of(chain, M, False, digits, certify, "continuation"), output, workers)


def estimate_of(request: Request, output: str | os.PathLike[str] | None, workers: int | None) -> Estimate:
    return cost_of(request, None if output is None else files.kind_of(output), worker_count(workers))


def seconds_alone(source: Source) -> float:
    """A guess at the time of one path on its own. A path whose tables cannot fit in memory is refused."""
    chain, pace = source.chain, pace_of(source)
    if (memory := pace.memory(chain.L)) > _BASE_MEMORY and memory > (free := free_memory()):
        raise InputError(
            f"This state needs {byte_text(memory)} of memory; {byte_text(free)} is free. "
            f"Choose a shorter chain. {lowest_state_advice(chain)}".strip()
        )
    return START_SECONDS + pace.table_seconds + pace.alone_seconds


def refuse_if_too_big(
    request: Request, workers: int, output: Path | None = None, kind: str | None = None
) -> Estimate:
    cost = cost_of(request, kind, workers)
    heading = f"This run has {integer_text(cost.states)} states and needs"
    if cost.memory > (free := free_memory()):
        remedy = smaller_runs(request)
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
                f"{output.parent}. Make room, or write elsewhere. {smaller_runs(request)}"
            )
    return cost
