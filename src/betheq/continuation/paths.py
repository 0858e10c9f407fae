"""The path of a word: a leg for each site, shared by words with one prefix, then a leg onto the walls."""

from __future__ import annotations

from collections.abc import Callable
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.chain import working_precision
from betheq.continuation.source import Source
from betheq.counting.words import DOWN, UP
from betheq.tracking.engines import Engine, Points
from betheq.tracking.layout import EVALUATE, FOLLOW, POLISH, Settings
from betheq.tracking.quadratic import Quadratic

_COMPLEX_TOLERANCE = 3e-5


class Stopped(Exception):
    """The caller no longer wants the result."""


class Runner:
    """Runs tasks on one engine, in pieces short enough to stop between."""

    def __init__(self, source: Source, engine: Engine, settings: Settings, stop: Event | None = None) -> None:
        self.engine, self.settings, self.stop = engine, settings, stop
        self.legs = source.legs(engine.bits)

    def build(self, builder: Callable[..., Any], *arguments: Any) -> Any:
        with working_precision(self.engine.bits):
            return builder(*arguments)

    def run(self, task: int, system: Quadratic, points: Points) -> tuple[Points, NDArray[np.float64]]:
        results = []
        piece = self.engine.paths_per_call(task, system)
        for start in range(0, len(points), piece):
            if self.stop is not None and self.stop.is_set():
                raise Stopped
            results.append(self.engine.run(task, system, self.settings, points[start : start + piece]))
        ends, figures = zip(*results, strict=True)
        return np.concatenate(ends), np.concatenate(figures)


def _adapted(settings: Settings, is_complex: bool, spread: float) -> Settings:
    """Settings under which no two paths trade places. The count would not see that, but ids would change."""
    if is_complex and settings.tolerance > _COMPLEX_TOLERANCE:
        # A complex Jacobian has no sign to show a jump.
        settings = settings._replace(tolerance=_COMPLEX_TOLERANCE, reach=100 * _COMPLEX_TOLERANCE, noise=1e-5)
    return settings._replace(floor=min(settings.floor, 0.2 * spread))


def track(source: Source, spins: NDArray[np.uint8], runner: Runner) -> Points:
    """The unknowns at the end of each word's path, or NaN where it was lost. ``spins`` is in word order."""
    legs = runner.legs
    runner.settings = _adapted(runner.settings, source.is_complex, runner.build(legs.spread))
    # The solutions of the prefixes so far, by their number of down spins, and where each word's prefix is.
    level = {0: runner.build(lambda: runner.engine.from_balls(legs.empty_chain()))}
    downs, place = np.zeros(len(spins), dtype=np.int64), np.zeros(len(spins), dtype=np.int64)
    is_new = np.arange(len(spins)) == 0
    for site, spin in enumerate(spins.T):
        is_new[1:] |= spin[1:] != spin[:-1]
        downs += spin == DOWN
        leaders = np.flatnonzero(is_new)
        leader_downs, leader_spin, parents = downs[leaders], spin[leaders], place[leaders]
        places, longer = np.empty(len(leaders), dtype=np.int64), {}
        for m in range(leader_downs.min(), leader_downs.max() + 1):
            starts, filled = [], 0
            for down in (False, True):
                chosen = np.flatnonzero((leader_downs == m) & (leader_spin == (DOWN if down else UP)))
                if len(chosen):
                    padding = runner.build(legs.padding, site, m - down, down)
                    starts.append(runner.run(EVALUATE, padding, level[m - down][parents[chosen]])[0])
                    places[chosen] = filled + np.arange(len(chosen))
                    filled += len(chosen)
            if starts:
                leg = runner.build(legs.site_leg, site + 1, m)
                longer[m], _ = runner.run(FOLLOW, leg, np.concatenate(starts))
        level, place = longer, places[np.cumsum(is_new) - 1]
    points = level[source.m][place]
    for task, table in runner.build(legs.last_legs):
        points, _ = runner.run(task, table, points)
    # The paths are followed loosely, and Newton steps are cheapest in the precision that followed them.
    runner.settings = runner.settings._replace(noise=runner.settings.noise**2)
    return runner.run(POLISH, runner.build(legs.whole_chain), points)[0]
