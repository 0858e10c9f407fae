"""The path of a word: a leg for each site, shared by words with one prefix, then a leg onto the walls."""

from __future__ import annotations

from operator import methodcaller

import numpy as np
from numpy.typing import NDArray

from betheq.continuation.ladder import Ladder
from betheq.continuation.source import Legs
from betheq.counting.words import DOWN, UP
from betheq.tracking.arguments import EVALUATE, FOLLOW, POLISH
from betheq.tracking.engines import Points
from betheq.tracking.quadratic import Quadratic

Ends = tuple[Points, NDArray[np.int8]]  # with the rung of the ladder that each is on


def _site_legs(spins: NDArray[np.uint8], ladder: Ladder) -> Ends:
    first = ladder.runner(0)
    # The solutions of the prefixes so far, by their number of down spins, and where each word's prefix is.
    level = {
        0: (first.build(lambda: first.engine.from_balls(first.legs.empty_chain())), np.zeros(1, np.int8))
    }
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
                    points, rungs = (part[parents[chosen]] for part in level[m - down])
                    padding = methodcaller("padding", site, m - down, down)
                    starts.append(ladder.run(EVALUATE, padding, points, rungs))
                    places[chosen] = filled + np.arange(len(chosen))
                    filled += len(chosen)
            if starts:
                points, rungs = map(np.concatenate, zip(*starts, strict=True))
                longer[m] = ladder.run(FOLLOW, methodcaller("site_leg", site + 1, m), points, rungs)
        level, place = longer, places[np.cumsum(is_new) - 1]
    [(points, rungs)] = level.values()
    return points[place], rungs[place]


def track(spins: NDArray[np.uint8], ladder: Ladder) -> Ends:
    """The unknowns at the end of each word's path, or NaN where it was lost. ``spins`` is in word order."""
    points, rungs = _site_legs(spins, ladder)
    first = ladder.runner(0)
    for number, (task, _) in enumerate(first.build(first.legs.last_legs)):

        def table(legs: Legs, number: int = number) -> Quadratic:
            return legs.last_legs()[number][1]

        points, rungs = ladder.run(task, table, points, rungs)
    if not (first.engine.precision > 53 or ladder.source.has_twins):
        # Doubles follow paths loosely, and Newton steps are cheapest in doubles.
        first.settings = first.settings._replace(noise=first.settings.noise**2)
        points, rungs = ladder.run(POLISH, methodcaller("whole_chain"), points, rungs)
    return ladder.top.adopt(points), rungs
