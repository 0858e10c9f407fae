"""Words: the walks that label the regular solutions of a family.

A site of spin s has a letter of 2s spins, ``u`` (up, +1) and then ``d`` (down, −1): a ``d`` for each of the
k roots that it brings. At the height h the letter covers h − k to h + 2s − k. A word covers only heights
strictly between a floor and a ceiling, and never an inner wall lower than one that it has covered. In arrays
a letter is its number of ``u``.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

DOWN, UP = 0, 1


@lru_cache(maxsize=4)
def _binomials(L: int, last: int) -> NDArray[np.object_]:
    return np.array(
        [*accumulate(range(last), lambda earlier, k: earlier * (L - k) // (k + 1), initial=1)], dtype=object
    )


class Words:
    """Counts, ranks and unranks alphabetically the words that end at height ``d`` ≥ 0.

    ``sizes`` are the 2s of the sites, or the number of sites if all have spin 1/2.
    """

    def __init__(
        self, sizes: int | Sequence[int], d: int, floor: int, ceiling: int, inner_walls: range
    ) -> None:
        self.sizes = (1,) * sizes if isinstance(sizes, int) else tuple(sizes)
        self.L, self.d, self.floor, self.ceiling, self.inner_walls = (
            len(self.sizes),
            d,
            floor,
            ceiling,
            inner_walls,
        )

    @cached_property
    def count(self) -> int:
        """For spin 1/2, from the generating function of the first visits to each inner wall in turn.

        With [k] = 1 − y^k, and floor, inner walls and ceiling at b₀ < b₁ < … < bₙ₊₁, it is the coefficient
        of y^m in (1 + y)^L [−b₀] [bₙ₊₁ − d] [b₂ − b₀]⁻¹ Π_{j=2..n} [b_j − b_{j−1}] / [b_{j+1} − b_{j−1}].
        """
        if max(self.sizes) > 1:
            return int(self._completions()[-1][self._graph[1]])
        m, walls = (self.L - self.d) // 2, self.inner_walls
        bounds = [self.floor, *walls, self.ceiling]
        above, below = [-self.floor, self.ceiling - self.d], [bounds[min(2, len(walls) + 1)] - self.floor]
        series = np.zeros(m + 1, dtype=object)
        series[0] = 1
        if len(walls) > 1:
            above.append(walls.step)
            below.append(self.ceiling - walls[-2])
            # Each of the other factors is 1/(1 + y^ℓ).
            for k in range(walls.step, m + 1, walls.step):
                power = k // walls.step
                series[k] = -series[k - walls.step] * (len(walls) - 3 + power) // power
        for k in above:
            series[k:] = series[k:] - series[: max(m + 1 - k, 0)]
        for k in below:
            for start in range(min(k, m + 1 - k)):
                series[start::k] = np.cumsum(series[start::k])
        return int(series @ _binomials(self.L, 1 << m.bit_length())[m::-1])

    @cached_property
    def _graph(self) -> tuple[dict[int, NDArray[np.int64]], int, int]:
        """For each size of site, where each letter leads from each place; the first and last places."""
        floor, ceiling, walls = self.floor, self.ceiling, self.inner_walls
        # A place is a height, and whether the word has covered the next inner wall above that height.
        places = [(h, False) for h in range(floor + 1, ceiling)]
        places += [(h, True) for h in range(floor + 1, max(walls, default=floor)) if h not in walls]
        number, dead = {place: i for i, place in enumerate(places)}, len(places)

        def move(height: int, above: bool, ups: int, downs: int) -> int:
            covered = walls[bisect_left(walls, height - downs) : bisect_right(walls, height + ups)]
            before = walls[: bisect_right(walls, height) + above][-1:]
            if (
                height - downs <= floor
                or height + ups >= ceiling
                or (covered and before and covered[0] < before[0])
            ):
                return dead
            end = height + ups - downs
            return number.get((end, max([*before, *covered, end]) > end), dead)

        moves = {
            size: np.array(
                [[move(*at, ups, size - ups) for at in places] + [dead] for ups in range(size + 1)]
            )
            for size in set(self.sizes)
        }
        return moves, number[0, False], number[self.d, False]

    def _completions(self) -> NDArray[Any]:
        """Row n gives, for each place, the number of ways to finish in n letters."""
        moves, _, end = self._graph
        table = np.zeros((self.L + 1, moves[self.sizes[0]].shape[1]), dtype=object)
        table[0, end] = 1
        for (ways, longer), size in zip(pairwise(table), self.sizes[::-1], strict=True):
            longer[:] = ways[moves[size]].sum(axis=0)
        return table

    @cached_property
    def _steps(self) -> list[tuple[NDArray[np.int64], NDArray[Any]]]:
        """For each site its moves, and how many completions begin with an earlier letter."""
        table = self._completions()
        # A place that the walk can reach has at most ``count`` completions, so the others may be clipped.
        table = np.minimum(table, self.count).astype(np.int64) if self.count < 2**59 else table
        moves = (self._graph[0][size] for size in self.sizes)
        return [
            (to, ways[to].cumsum(axis=0) - ways[to]) for to, ways in zip(moves, table[-2::-1], strict=True)
        ]

    def spins(self, ranks: NDArray[np.int64]) -> NDArray[np.uint8]:
        """One row of letters for each rank."""
        remainder = np.array(ranks, dtype=self._steps[0][1].dtype)
        place, spins = np.full(len(remainder), self._graph[1]), np.empty((len(remainder), self.L), np.uint8)
        for site, (moves, earlier) in enumerate(self._steps):
            spins[:, site] = letter = sum(remainder >= row[place] for row in earlier[1:])
            remainder -= earlier[letter, place]
            place = moves[letter, place]
        return spins

    def _walked(self, spins: NDArray[np.uint8]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        ranks, place = np.zeros(len(spins), self._steps[0][1].dtype), np.full(len(spins), self._graph[1])
        for letter, (moves, earlier) in zip(spins.T, self._steps, strict=True):
            ranks += earlier[letter, place]
            place = moves[letter, place]
        return ranks, place

    def ranks(self, spins: NDArray[np.uint8]) -> NDArray[np.int64]:
        """The inverse of ``spins``."""
        return self._walked(spins)[0]

    def rank(self, word: str, flipped: bool = False) -> int | None:
        """The position of ``word``, or None if it is not one of these. ``flipped`` is as in ``written``."""
        edges = pairwise(accumulate(self.sizes, initial=0))
        spins = np.array([[word[a:b].count("ud"[flipped]) for a, b in edges]], dtype=np.uint8)
        [rank], [place] = self._walked(spins)
        return (
            int(rank) if place == self._graph[2] and spell(self.written(spins, flipped)) == [word] else None
        )

    def written(self, spins: NDArray[np.uint8], flipped: bool = False) -> NDArray[np.uint8]:
        """Rows of DOWN and UP, 2s for each letter. With ``flipped``, it has as many DOWN as it had UP."""
        ups = np.array(self.sizes, dtype=np.uint8) - spins if flipped else spins
        if max(self.sizes) == 1:
            return ups
        return (np.repeat(ups, self.sizes, 1) > np.concatenate([*map(np.arange, self.sizes)])).view(np.uint8)


def heights(spins: NDArray[np.uint8]) -> NDArray[np.int16]:
    """The walk of each word as a column, from height 0 on."""
    walk = np.zeros((spins.shape[1] + 1, len(spins)), dtype=np.int16)
    walk[1:] = spins.T
    for before, after in pairwise(walk):
        after += before + after - 1
    return walk


def spell(written: NDArray[np.uint8]) -> list[str]:
    return [row.tobytes().decode() for row in np.frombuffer(b"du", dtype=np.uint8)[written]]
