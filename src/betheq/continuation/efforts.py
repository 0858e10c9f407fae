"""From ranks of words to checked solutions, moving to a higher precision for the paths that need it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.ladder import Ladder, Runner
from betheq.continuation.paths import Ends, track
from betheq.continuation.records import empty_records
from betheq.continuation.source import Source
from betheq.continuation.twins import is_alive, resolved
from betheq.errors import notify
from betheq.tracking.arguments import EVALUATE, POLISH, Settings
from betheq.tracking.engines import Balls, Compiled, Engine, Points

_ACCURACY = 1e-15  # of the unknowns, relative to their weights, and of e^{iP} and E/max(1, |Δ|)
_MOST_DECADES = 100
_CONSISTENCY = 1e-12  # how well the momentum must be quantised and the energy real


@dataclass(frozen=True)
class Effort:
    """How a path is tracked: from ``bits`` bits up, in sums of doubles, or else in Arb at ``bits`` bits."""

    bits: int
    settings: Settings


EFFORTS = (
    # Settings: order, tolerance, reach, noise, corrections, floor, patience, most_steps, fade, projected.
    Effort(53, Settings(6, 1e-2, 0.1, 1e-3, 4, 0.2, 5, 400)),
    Effort(106, Settings(10, 1e-5, 3e-3, 1e-7, 14, 1e-4, 5, 2000, 0.5, True)),
    # Where a string is nearly exact, R at fixed Q can be far off, so only every other effort projects.
    Effort(212, Settings(10, 1e-6, 3e-4, 1e-14, 18, 1e-10, 6, 4000, 0.5, False)),
    Effort(424, Settings(10, 1e-8, 3e-6, 1e-28, 22, 1e-16, 8, 8000, 0.5, True)),
    Effort(2048, Settings(14, 1e-9, 3e-7, 1e-100, 30, 1e-40, 9, 20000, 0.5, False)),
)
# Beyond these, the last limbs would underflow.
_LIMBS = (2, 3, 4, 6, 8, 12, 16)


def _engines(source: Source, bits: int) -> list[Engine]:
    if bits % 53:
        return [Balls(bits, source.is_complex)]
    return [
        Compiled(limbs, source.is_complex) for limbs in ((1,) if bits == 53 else _LIMBS) if 53 * limbs >= bits
    ]


def _suited(source: Source, effort: Effort) -> Settings:
    """At large Δ and m, strings are nearly exact and the band is wide, so plain Newton goes first."""
    if abs(source.chain.delta) > 5 and 4 * source.m > source.chain.L and effort.bits == 106:
        return effort.settings._replace(projected=False)
    return effort.settings


def _ends(
    source: Source, ranks: NDArray[np.int64], effort: int, stop: Event | None
) -> tuple[list[Engine], Ends]:
    """The engines that the rungs stand for, and the ends of the paths."""
    # Twins need Arb only at the very end.
    following = EFFORTS[min(effort, len(EFFORTS) - 1 - source.has_twins)]
    engines = _engines(source, following.bits)
    points, rungs = track(
        source.words.spins(ranks), Ladder(source, engines, _suited(source, following), stop)
    )
    if not source.has_twins:
        return engines, (points, rungs)
    engines = _engines(source, max(EFFORTS[effort].bits, 106))
    return engines, resolved(source, engines, points, np.minimum(rungs, len(engines) - 1), stop)


def tracked(source: Source, ranks: NDArray[np.int64], effort: int, stop: Event | None = None) -> Points:
    """The ends of the paths of ``ranks``, which are in increasing order."""
    return _ends(source, ranks, effort, stop)[1][0]


def tracked_with_bits(
    source: Source, ranks: NDArray[np.int64], effort: int, stop: Event | None
) -> tuple[Points, NDArray[np.int64]]:
    engines, (points, rungs) = _ends(source, ranks, effort, stop)
    return points, np.array([engine.precision for engine in engines])[rungs]


def _finish(
    source: Source, points: Points, engine: Engine, projected: bool, stop: Event | None
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Polish the points and read off energy and momentum. ``effort`` stays −1 unless all is consistent.

    The second result marks the solutions that lack only the bits to read them.
    """
    chain = source.chain
    settings = EFFORTS[0].settings._replace(
        reach=1e-3,
        floor=1e-3,
        noise=engine.rounding**0.7,
        corrections=12 if projected else 6,
        projected=projected,
    )
    runner = Runner(source, engine, settings, stop)
    points, error = runner.run(POLISH, runner.build(runner.legs.whole_chain), engine.adopt(points))
    rows, amplification = runner.run(EVALUATE, runner.build(runner.legs.observables), points)
    records = empty_records(source, len(points))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        energy, n, inconsistency = runner.build(runner.legs.read, engine.rounded(rows))
        readable = (error + 4 * engine.rounding) * np.maximum(amplification, 1) < _ACCURACY * 100
        good = readable & (error < _ACCURACY) & (inconsistency < _CONSISTENCY)
    records["unknowns"] = engine.rounded(points)[:, : records["unknowns"].shape[1]]
    good &= np.isfinite(records["unknowns"]).all(axis=1)
    # An energy that is zero comes out as rounding noise, which would decide the order of degenerate states.
    records["energy"] = np.where(abs(energy) < 1e-18, 0, energy) * max(1, abs(chain.delta))
    records["momentum"] = np.where(good, n, 0)
    records["effort"] = np.where(good, 0, -1)
    return records, (error < _ACCURACY) & np.isfinite(amplification) & ~readable


def _attempt(source: Source, ranks: NDArray[np.int64], effort: int, stop: Event | None) -> NDArray[Any]:
    engines, (points, rungs) = _ends(source, ranks, effort, stop)
    records, arrived = empty_records(source, len(ranks)), is_alive(points)
    # Doubles follow a path but cannot finish it, and any precision may need the next two to settle.
    # Reading the energy can cancel more digits still.
    highest = rungs + 2
    finishers = _engines(source, max(EFFORTS[effort].bits, 106))
    for rung, engine in enumerate(finishers):
        chosen = np.flatnonzero(arrived & (rungs <= rung) & (rung <= highest))
        if len(chosen):
            records[chosen], unread = _finish(source, points[chosen], engine, effort + rung > 0, stop)
            highest[chosen[unread]] += 1
            arrived &= records["effort"] < 0
    needed = np.array([engine.precision for engine in engines])[rungs]
    least = np.searchsorted([known.bits for known in EFFORTS[:-1]], needed)
    records["effort"] = np.where(records["effort"] < 0, -1, least)
    return records


def solve_ranks(
    source: Source, ranks: NDArray[np.int64], least_effort: int = 0, stop: Event | None = None
) -> NDArray[Any]:
    """A record for each rank. Its ``effort`` is the first with the bits that it took; −1 if lost."""
    if source.m * math.log10(max(1, abs(source.chain.delta))) > _MOST_DECADES:
        notify(
            f"The roots of {source.chain} span more than {_MOST_DECADES} decades, so this may take hours, or "
            "fail. Try a smaller |delta|: E/delta is then within about 1/|delta| of its Ising limit."
        )
    records = empty_records(source, len(ranks))
    for effort in range(least_effort, len(EFFORTS)):
        if len(wanted := np.flatnonzero(records["effort"] < 0)):
            if effort > least_effort and EFFORTS[effort].bits % 53:
                notify(
                    f"Some paths of {source.chain} are beyond the compiled tracker. In Arb they can take "
                    "minutes each. A smaller |delta|, or a point farther from a special one, is quicker."
                )
            records[wanted] = _attempt(source, ranks[wanted], effort, stop)
    return records
