"""From ranks of words to checked solutions, moving to a higher precision for the paths that need it."""

from __future__ import annotations

from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from betheq.continuation import wronskian
from betheq.continuation.paths import Runner, track
from betheq.continuation.records import empty_records
from betheq.counting.sources import Source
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
    is_complex = source.chain.regime == "massive"
    return Compiled(bits // 53, is_complex) if bits % 53 == 0 else Balls(bits, is_complex)


def tracked(source: Source, ranks: NDArray[np.int64], effort: int, stop: Event | None = None) -> Points:
    """The ends of the paths of ``ranks``, which are in increasing order."""
    runner = Runner(source, _engine(source, EFFORTS[effort].bits), EFFORTS[effort].settings, stop)
    return track(source, source.words.spins(ranks), runner)


def _real_twist(source: Source) -> float:
    """The twist modulo 2πL, which is all that the momentum integer depends on."""
    period = 2 * arb.pi() * source.chain.L
    twist = source.chain.angle_ball(source.twist).real
    return float(twist - period * (twist / period).mid().floor())


def _finish(source: Source, points: Points, bits: int, stop: Event | None) -> NDArray[Any]:
    """Polish the points and read off energy and momentum. ``effort`` stays −1 unless all is consistent."""
    chain = source.chain
    settings = EFFORTS[0].settings._replace(
        reach=1e-3, floor=1e-3, noise=2.0 ** (-0.7 * min(bits, 1000)), corrections=3 + bits.bit_length() // 2
    )
    runner = Runner(source, engine := _engine(source, bits), settings, stop)
    points, error = runner.run(
        POLISH, runner.build(wronskian.whole_chain, runner.shape), engine.adopt(points)
    )
    rows, amplification = runner.run(EVALUATE, runner.build(wronskian.observables, runner.shape), points)
    values = engine.rounded(rows)
    phase, weighted = (values if engine.is_complex else values[:, :2] + 1j * values[:, 2:]).T
    twist = runner.build(_real_twist, source)
    records = empty_records(source, len(points))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        energy = weighted / phase
        n = np.rint((chain.L * np.angle(phase) + source.m * twist) / (2 * np.pi))
        good = (
            ((error + 2.0 ** (2 - bits)) * np.maximum(amplification, 1) < _ACCURACY * 100)
            & (error < _ACCURACY)
            & (abs(phase - np.exp(1j * (2 * np.pi * n - source.m * twist) / chain.L)) < _CONSISTENCY)
            & (abs(energy.imag) < _CONSISTENCY)
        )
    records["unknowns"] = engine.rounded(points)[:, : runner.shape.starts[2]]
    good &= np.isfinite(records["unknowns"]).all(axis=1)
    # An energy that is zero comes out as rounding noise, which would decide the order of degenerate states.
    records["energy"] = np.where(abs(energy.real) < 1e-18, 0, energy.real) * max(1, abs(chain.delta))
    records["momentum"] = np.where(good, n, 0) % chain.L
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
