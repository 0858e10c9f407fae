"""Running the tables of a source, each path in the least precision that can follow it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.source import Legs, Source
from betheq.precision import working_precision
from betheq.tracking.arguments import FOLLOW, Settings
from betheq.tracking.engines import Engine, Points
from betheq.tracking.quadratic import Quadratic

_COMPLEX_TOLERANCE = 3e-5
# A residual counts as rounding if it is at most this many units in the last place.
_ROUNDING = 2.0**13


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
        if len(results) == 1:
            return results[0]
        ends, figures = zip(*results, strict=True)
        return np.concatenate(ends), np.concatenate(figures)


def _adapted(settings: Settings, engine: Engine, spread: float) -> Settings:
    """Settings under which no two paths trade places. The count would not see that, but ids would change."""
    if engine.is_complex and settings.tolerance > _COMPLEX_TOLERANCE:
        # A complex Jacobian has no sign to show a jump.
        settings = settings._replace(
            guarded=True, order=8, tolerance=_COMPLEX_TOLERANCE, reach=100 * _COMPLEX_TOLERANCE, noise=1e-5
        )
    if engine.precision > 53:
        settings = settings._replace(guarded=True, residual=_ROUNDING * engine.rounding)
    return settings._replace(floor=min(settings.floor, 0.2 * spread))


class Ladder:
    """Engines of rising precision. A path that is lost on a leg takes that leg again, one rung higher.

    Points have the limbs of the highest rung reached so far, which is ``top``.
    """

    def __init__(
        self, source: Source, engines: Sequence[Engine], settings: Settings, stop: Event | None
    ) -> None:
        self.source, self.engines, self.settings, self.stop = source, engines, settings, stop
        self._runners: list[Runner] = []
        self.runner(0)

    def runner(self, rung: int) -> Runner:
        if rung == len(self._runners):
            runner = Runner(self.source, self.engines[rung], self.settings, self.stop)
            runner.settings = _adapted(self.settings, runner.engine, runner.build(runner.legs.spread))
            self._runners.append(runner)
        return self._runners[rung]

    @property
    def top(self) -> Engine:
        return self._runners[-1].engine

    def run(
        self, task: int, table: Callable[[Legs], Quadratic], points: Points, rungs: NDArray[np.int8]
    ) -> tuple[Points, NDArray[np.int8]]:
        """The results of ``points``, which start on ``rungs``, and the rungs that they end on."""
        if len(self.engines) == 1:
            runner = self.runner(0)
            return runner.run(task, runner.build(table, runner.legs), points)[0], rungs
        rungs, results = rungs.copy(), []
        taken, repeats = np.full(len(points), -1.0), np.zeros(len(points), dtype=int)
        alive = np.isfinite(points[:, 0, 0])
        for rung in range(len(self.engines)):
            if len(chosen := np.flatnonzero(alive & (rungs == rung))):
                runner = self.runner(rung)
                ends, steps = runner.run(
                    task, runner.build(table, runner.legs), runner.engine.adopt(points[chosen])
                )
                results.append((chosen, ends))
                if task == FOLLOW and rung + 1 < len(self.engines):
                    # A path that is lost after the very same steps did not lack bits, unless it took none.
                    repeats[chosen] += steps == taken[chosen]
                    rungs[chosen[~np.isfinite(ends[:, 0, 0]) & (repeats[chosen] < 1 + (steps == 0))]] += 1
                    taken[chosen] = steps
        lowest = self.runner(0)
        joined = self.top.adopt(
            np.full((len(points), lowest.build(table, lowest.legs).rows, points.shape[2]), np.nan)
        )
        for chosen, ends in results:
            joined[chosen] = self.top.adopt(ends)
        return joined, rungs
