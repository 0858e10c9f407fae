"""The path of a word: a leg for each site, shared by words with one prefix, then a leg onto the walls."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from threading import Event
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from betheq.chain import Angle, working_precision
from betheq.chain.angles import PI
from betheq.continuation import wronskian
from betheq.continuation.basis import basis_of
from betheq.continuation.wronskian import Shape
from betheq.counting.sources import Source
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
        self.shape = Shape.of(source, basis_of(source.chain, engine.bits))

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


@lru_cache(maxsize=256)
def wall_shift(source: Source) -> Angle:
    """δ > 0, half the way from α to the next wall. Site legs run at α + δ, and the labels depend on it."""
    chain, wall = source.chain, source.inner_walls[0]
    with working_precision(512):
        gamma = chain.angle_ball(source.gamma) / arb.pi()
        if chain.regime == "massive":
            gaps = [abs(gamma)]
        else:
            heights = (
                k for k in range(-source.m, chain.L - source.m + 1) if (k - wall) % (chain.ell or math.inf)
            )
            gaps = [turn - turn.mid().floor() for turn in (gamma.real * (wall - k) for k in heights)]
    return PI * Fraction(1, math.ceil(2 / min([0.5, *map(float, gaps)]) - 1e-9))


@lru_cache(maxsize=4096)
def _spread(shape: Shape) -> float:
    """How much smaller than usual a coefficient may be beside its neighbour, and still tell paths apart.

    Near a wall a root lies far out, and for Δ > 1 a string of k roots spans a factor q^{2k} in z.
    """
    basis = shape.basis
    if shape.su2:
        return 1.0
    heights = [0] if basis.rational else range(-shape.m, shape.n + 1)
    sines = (wronskian.sine_cosine(basis, shape.alpha, k)[0] for k in heights)
    # An exact wall that is not an inner one is never visited.
    to_wall = min([1.0, *(2 * float(abs(sine)) for sine in sines if not sine.contains(0))])
    return to_wall * math.exp(-min(float(basis.eta.real) * shape.m, 40))


def _adapted(settings: Settings, shape: Shape) -> Settings:
    """Settings under which no two paths trade places. The count would not see that, but ids would change."""
    if shape.basis.is_complex and settings.tolerance > _COMPLEX_TOLERANCE:
        # A complex Jacobian has no sign to show a jump.
        settings = settings._replace(tolerance=_COMPLEX_TOLERANCE, reach=100 * _COMPLEX_TOLERANCE, noise=1e-5)
    return settings._replace(floor=min(settings.floor, 0.2 * _spread(shape)))


def track(source: Source, spins: NDArray[np.uint8], runner: Runner) -> Points:
    """The unknowns at the end of each word's path, or NaN where it was lost. ``spins`` is in word order."""
    whole = runner.shape
    shift = wall_shift(source) if whole.inner_walls else Angle()
    shape = whole._replace(alpha=whole.alpha + shift, inner_walls=range(0))
    runner.settings = runner.build(_adapted, runner.settings, shape)
    # The solutions of the prefixes so far, by their number of down spins, and where each word's prefix is.
    level = {0: runner.build(lambda: runner.engine.from_balls(wronskian.empty_chain(shape)))}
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
                    shorter = shape._replace(L=site, m=m - down)
                    padding = runner.build(wronskian.padding, shape.basis, shorter.m, shorter.n, down)
                    starts.append(runner.run(EVALUATE, padding, level[shorter.m][parents[chosen]])[0])
                    places[chosen] = filled + np.arange(len(chosen))
                    filled += len(chosen)
            if starts:
                leg = runner.build(wronskian.site_leg, shape._replace(L=site + 1, m=m))
                longer[m], _ = runner.run(FOLLOW, leg, np.concatenate(starts))
        level, place = longer, places[np.cumsum(is_new) - 1]
    points = level[whole.m][place]
    if whole.inner_walls:
        points, _ = runner.run(EVALUATE, runner.build(wronskian.wall_start, whole, shift), points)
        points, _ = runner.run(FOLLOW, runner.build(wronskian.whole_chain, whole, shift), points)
    # The paths are followed loosely, and Newton steps are cheapest in the precision that followed them.
    runner.settings = runner.settings._replace(noise=runner.settings.noise**2)
    return runner.run(POLISH, runner.build(wronskian.whole_chain, whole), points)[0]
