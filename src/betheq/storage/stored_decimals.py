"""The decimal strings that a file holds for a run with ``digits``."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import closing
from decimal import Decimal
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from betheq.boundaries import families
from betheq.continuation.source import Source
from betheq.precision import working_precision
from betheq.progress import progress_bar
from betheq.solutions.precise import Precise
from betheq.solutions.solution import Solution
from betheq.storage.journal import Table
from betheq.storage.schema import digits_type

_TASK_SIZE = 64


class _Task(NamedTuple):
    source: Source
    start: int
    records: NDArray[Any]
    digits: int


def _texts(solution: Solution, digits: int) -> list[str]:
    """The source's energy, then its unknowns. One that cannot be told from zero is written as 0."""
    source, texts = solution.family.source, list[str]()

    def settled(precise: Precise) -> bool:
        with working_precision(precise.working_bits):
            parts = [source.observed(precise.shape, precise.unknowns, 0)[0].real]
            for value in precise.unknowns[: len(solution.record["unknowns"])]:
                parts += [value.real, value.imag] if isinstance(value, acb) else [value]
            tolerance = arb(10) ** -(digits + 2)
            smallest = min((abs(x).mid() for x in parts if not x.contains(0)), default=arb(1))
            if not all(x.rad() < tolerance * (smallest if x.contains(0) else abs(x)) for x in parts):
                return False
            texts[:] = ["0" if x.contains(0) else _decimal(x, digits) for x in parts]
            return True

    solution.precise(settled, int(3.33 * digits) + 64)
    return texts


def _decimal(x: arb, digits: int) -> str:
    return format(Decimal(x.str(digits + 2, radius=False, more=True)), f".{digits - 1}e")


def _refined(task: _Task, stop: Event | None = None) -> NDArray[Any]:
    family = next(family for family in families(task.source.chain) if family.source == task.source)
    rows = np.zeros(len(task.records), digits_type(task.source, task.digits))
    for index, record in enumerate(task.records):
        if stop is not None and stop.is_set():
            break
        energy, *unknowns = _texts(Solution(family, task.start + index, record), task.digits)
        rows[index] = energy, np.reshape(unknowns, rows.dtype["unknowns_digits"].shape)
    return rows


def fill(
    tables: Mapping[Source, Table], records: Mapping[Source, Any], digits: int, workforce: Callable[..., Any]
) -> None:
    """Refine the records whose digits are not yet in ``tables``."""
    gaps = [(source, *gap) for source, table in tables.items() for gap in table.gaps(0, len(table))]
    tasks = (
        _Task(source, start, records[source][start : min(start + _TASK_SIZE, high)], digits)
        for source, low, high in gaps
        for start in range(low, high, _TASK_SIZE)
    )
    with (
        progress_bar("Refining", sum(high - low for _, low, high in gaps)) as advance,
        closing(workforce(_refined, tasks)) as done,
    ):
        for task, rows in done:
            tables[task.source][task.start : task.start + len(rows)] = rows
            advance(len(rows))
