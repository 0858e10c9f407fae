"""The end of a path where solutions come as twins, which may differ by far less than any step's error.

The last leg stops at a distance s = APART from the chain, where twins are well apart. Ever shorter legs
then take s to 0. Each ends where its twins are still about s apart, which its prediction easily resolves.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from threading import Event

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.ladder import Runner
from betheq.continuation.source import APART, Source
from betheq.precision import working_precision
from betheq.tracking.arguments import FOLLOW, POLISH, Settings
from betheq.tracking.engines import Balls, Engine, Points

_MARGIN = 20  # bits
_SHORTEST_RATIO = 1e-8  # a step's length is a double


def is_alive(points: Points) -> NDArray[np.bool_]:
    return np.isfinite(points.reshape(len(points), -1)[:, 0].astype(complex))


def error_at(bits: int) -> float:
    """Where Newton's method must settle. Between twins that it cannot resolve it stalls at 2^{−bits/2}."""
    return 2.0 ** -min(bits // 2 + _MARGIN, 1000)


def floor_of(source: Source) -> float:
    """The least weight of a coefficient, relative to its neighbour."""
    with working_precision(256):
        return min(1e-4, 0.2 * source.legs(256).spread())


def _distances(bits: int) -> list[float]:
    """Down to the closest twins that ``bits`` can resolve, and then 0."""
    distances, least = [APART], error_at(bits) * 4.0**_MARGIN
    while distances[-1] > least:
        distances.append(distances[-1] * max(distances[-1] ** 1.5, _SHORTEST_RATIO))
    return [*distances, 0.0]


def _approached(source: Source, engine: Engine, finer: Engine, points: Points, stop: Event | None) -> Points:
    """NaN where the engine's precision is too low."""
    error = error_at(engine.precision)
    # A real Jacobian's sign shows a jump to the twin. A complex one has none, so its steps are guarded.
    settings = Settings(10, 1e-5, 3e-3, error, 24, floor_of(source), 3, 4000, 0.5, guarded=source.is_complex)
    runner = Runner(source, engine, settings, stop)
    whole, alive = runner.build(runner.legs.whole_chain), np.arange(len(points))
    ends = (points := engine.adopt(points))[:, : whole.unknowns] * np.nan
    for leg in pairwise(_distances(engine.precision)):
        if not leg[1]:
            # Twins may also be √s apart, and then Newton's method halves its way down to them.
            runner.settings = runner.settings._replace(corrections=24 + engine.precision // 4)
        points, _ = runner.run(FOLLOW, runner.build(source.approach, engine.bits, *leg), points)
        arrived = is_alive(points)
        if not arrived.any():
            return ends
        points, alive = points[arrived], alive[arrived]
    # A residual can be zero by its rounding alone, so the error is measured with more bits.
    judge = Runner(source, finer, runner.settings._replace(corrections=1), stop)
    points = points[:, : whole.unknowns]
    settled = judge.run(POLISH, judge.build(judge.legs.whole_chain), finer.adopt(points))[1] < error
    ends[alive[settled]] = points[settled]
    return ends


def resolved(
    source: Source, engines: Sequence[Engine], points: Points, rungs: NDArray[np.int8], stop: Event | None
) -> tuple[Points, NDArray[np.int8]]:
    """The solutions that ``points`` lead to, each by the first of ``engines`` from its rung on that can."""
    waiting, rungs, found = is_alive(points), rungs.copy(), []
    finest = Balls(engines[-1].precision + 128, source.is_complex)
    for rung, (engine, finer) in enumerate(pairwise([*engines, finest])):
        if len(chosen := np.flatnonzero(waiting & (rungs <= rung))):
            found.append((chosen, ends := _approached(source, engine, finer, points[chosen], stop)))
            waiting[chosen], rungs[chosen] = ~is_alive(ends), rung
    top = engines[rungs.max()]
    with working_precision(top.bits):
        unknowns = source.legs(top.bits).whole_chain().unknowns
    joined = top.adopt(points)[:, :unknowns] * np.nan
    for chosen, ends in found:
        joined[chosen] = top.adopt(ends)
    return joined, rungs
