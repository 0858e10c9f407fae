"""From ranks of words to checked solutions, moving to a higher precision for the paths that need it."""

from __future__ import annotations

from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.paths import Runner, track
from betheq.continuation.records import empty_records
from betheq.continuation.source import Source
from betheq.tracking.engines import Balls, Compiled, Engine, Points
from betheq.tracking.layout import EVALUATE, POLISH, Settings

_ACCURACY = 1e-15  # of the unknowns, relative to their weights, and of e^{iP} and E/max(1, |Δ|)
_CONSISTENCY = 1e-12  # how well the momentum must be quantised and the energy real


@dataclass(frozen=True)
class Effort:
    """How a path is tracked: in sums of ``bits``/53 doubles where that is whole, and otherwise in Arb."""

    bits: int
    settings: Settings


EFFORTS = (
    # Settings: order, tolerance, reach, noise, corrections, floor, patience, most_steps.
    Effort(53, Settings(6, 1e-2, 0.1, 1e-3, 4, 0.2, 5, 400)),
    Effort(106, Settings(10, 1e-5, 3e-3, 1e-11, 5, 1e-4, 5, 1000)),
    Effort(212, Settings(10, 1e-6, 3e-4, 1e-21, 8, 1e-10, 6, 2000)),
    Effort(424, Settings(10, 1e-6, 3e-4, 1e-42, 11, 1e-16, 8, 4000)),
    Effort(2048, Settings(14, 1e-9, 3e-7, 1e-200, 16, 1e-40, 9, 20000)),
)


def _engine(source: Source, bits: int) -> Engine:
    return Compiled(bits // 53, source.is_complex) if bits % 53 == 0 else Balls(bits, source.is_complex)


def tracked(source: Source, ranks: NDArray[np.int64], effort: int, stop: Event | None = None) -> Points:
    """The ends of the paths of ``ranks``, which are in increasing order."""
    runner = Runner(source, _engine(source, EFFORTS[effort].bits), EFFORTS[effort].settings, stop)
    return track(source, source.words.spins(ranks), runner)


def _finish(source: Source, points: Points, bits: int, stop: Event | None) -> NDArray[Any]:
    """Polish the points and read off energy and momentum. ``effort`` stays −1 unless all is consistent."""
    chain = source.chain
    settings = EFFORTS[0].settings._replace(
        reach=1e-3, floor=1e-3, noise=2.0 ** (-0.7 * min(bits, 1000)), corrections=3 + bits.bit_length() // 2
    )
    runner = Runner(source, engine := _engine(source, bits), settings, stop)
    points, error = runner.run(POLISH, runner.build(runner.legs.whole_chain), engine.adopt(points))
    rows, amplification = runner.run(EVALUATE, runner.build(runner.legs.observables), points)
    records = empty_records(source, len(points))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        energy, n, inconsistency = runner.build(runner.legs.read, engine.rounded(rows))
        good = (
            ((error + 2.0 ** (2 - bits)) * np.maximum(amplification, 1) < _ACCURACY * 100)
            & (error < _ACCURACY)
            & (inconsistency < _CONSISTENCY)
        )
    records["unknowns"] = engine.rounded(points)[:, : records["unknowns"].shape[1]]
    good &= np.isfinite(records["unknowns"]).all(axis=1)
    # An energy that is zero comes out as rounding noise, which would decide the order of degenerate states.
    records["energy"] = np.where(abs(energy) < 1e-18, 0, energy) * max(1, abs(chain.delta))
    records["momentum"] = np.where(good, n, 0)
    records["effort"] = np.where(good, 0, -1)
    return records


def solve_ranks(
    source: Source, ranks: NDArray[np.int64], least_effort: int = 0, stop: Event | None = None
) -> NDArray[Any]:
    """One record for each rank. Its ``effort`` is the one that succeeded, or −1 if none did."""
    records = empty_records(source, len(ranks))
    for effort in range(least_effort, len(EFFORTS)):
        wanted = np.flatnonzero(records["effort"] < 0)
        if not len(wanted):
            break
        bits = EFFORTS[effort].bits
        points = tracked(source, ranks[wanted], effort, stop)
        arrived = np.isfinite(_engine(source, bits).rounded(points)[:, 0])
        # Doubles follow a path but cannot finish it, and any precision may need the next one to finish.
        for polish_bits in [finer.bits for finer in EFFORTS[max(effort, 1) : max(effort, 1) + 2]]:
            if arrived.any():
                finished = _finish(source, points[arrived], polish_bits, stop)
                finished["effort"][finished["effort"] == 0] = effort
                records[wanted[arrived]] = finished
                arrived &= records["effort"][wanted] < 0
    return records
