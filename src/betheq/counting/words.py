"""Words: the walks that label the regular solutions of a family.

A word is a string of ``u`` (up, +1) and ``d`` (down, −1). Its walk stays strictly between a floor and a
ceiling, and never visits an inner wall lower than one that it has visited.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

DOWN, UP = 0, 1
LETTERS = "du"


@lru_cache(maxsize=4)
def _binomials(L: int, last: int) -> NDArray[np.object_]:
    return np.array(
        [*accumulate(range(last), lambda earlier, k: earlier * (L - k) // (k + 1), initial=1)], dtype=object
    )


class Words:
    """Counts, ranks and unranks the words of ``L`` spins that end at height ``d`` ≥ 0, alphabetically."""

    def __init__(self, L: int, d: int, floor: int, ceiling: int, inner_walls: range) -> None:
        self.L, self.d, self.floor, self.ceiling, self.inner_walls = L, d, floor, ceiling, inner_walls

    @cached_property
    def count(self) -> int:
        """From the generating function of the walk's first visits to each inner wall in turn.

        With [k] = 1 − y^k, and floor, inner walls and ceiling at b₀ < b₁ < … < bₙ₊₁, it is the coefficient
        of y^m in (1 + y)^L [−b₀] [bₙ₊₁ − d] [b₂ − b₀]⁻¹ Π_{j=2..n} [b_j − b_{j−1}] / [b_{j+1} − b_{j−1}].
        """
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
    def _graph(self) -> tuple[NDArray[np.int64], int, int]:
        """The place that each letter leads to from each place, and the first and last places of the walk."""
        floor, ceiling, inner_walls = self.floor, self.ceiling, self.inner_walls
        # A place is a height, and whether the walk has visited the next inner wall above that height.
        places = [(h, False) for h in range(floor + 1, ceiling)]
        places += [
            (h, True) for h in range(floor + 1, max(inner_walls, default=floor)) if h not in inner_walls
        ]
        number = {place: i for i, place in enumerate(places)}
        dead = len(places)

        def move(height: int, visited: bool, step: int) -> int:
            if height + step in inner_walls:
                too_low = step < 0 and (visited or height in inner_walls)
                return dead if too_low else number[height + step, False]
            return number.get((height + step, step < 0 if height in inner_walls else visited), dead)

        moves = np.array([[move(*place, step) for place in places] + [dead] for step in (-1, 1)])
        return moves, number[0, False], number[self.d, False]

    @cached_property
    def _ways(self) -> NDArray[Any]:
        """Row n gives, for each place, the number of ways to finish in n steps."""
        moves, _, end = self._graph
        table = np.zeros((self.L + 1, moves.shape[1]), dtype=object)
        table[0, end] = 1
        for ways, longer in pairwise(table):
            longer[:] = ways[moves[DOWN]] + ways[moves[UP]]
        # A place that the walk can reach has at most ``count`` completions, so the others may be clipped.
        return np.minimum(table, self.count).astype(np.int64) if self.count < 2**62 else table

    def spins(self, ranks: NDArray[np.int64]) -> NDArray[np.uint8]:
        """One row of DOWN and UP for each rank."""
        moves, start, _ = self._graph
        remainder = np.array(ranks, dtype=self._ways.dtype)
        place = np.full(len(remainder), start)
        spins = np.empty((len(remainder), self.L), dtype=np.uint8)
        for site in range(self.L):
            with_down = self._ways[self.L - site - 1][moves[DOWN][place]]
            spins[:, site] = up = remainder >= with_down
            remainder -= with_down * up
            place = moves[spins[:, site], place]
        return spins

    def ranks(self, spins: NDArray[np.uint8]) -> NDArray[np.int64]:
        """The inverse of ``spins``."""
        moves, start, _ = self._graph
        ranks, place = np.zeros(len(spins), dtype=self._ways.dtype), np.full(len(spins), start)
        for site, up in enumerate(spins.T):
            ranks += self._ways[self.L - site - 1][moves[DOWN]][place] * up
            place = moves[up, place]
        return ranks

    def rank(self, word: str) -> int | None:
        """The position of ``word``, or None if it is not one of these words."""
        if len(word) != self.L or set(word) - set(LETTERS):
            return None
        rank, (moves, place, end) = 0, self._graph
        for site, letter in enumerate(word):
            if letter == "u":
                rank += int(self._ways[self.L - site - 1][moves[DOWN][place]])
            place = moves[LETTERS.index(letter), place]
        return rank if place == end else None


def heights(spins: NDArray[np.uint8]) -> NDArray[np.int16]:
    """The walk of each word as a column, from height 0 on."""
    walk = np.zeros((spins.shape[1] + 1, len(spins)), dtype=np.int16)
    walk[1:] = spins.T
    for before, after in pairwise(walk):
        after += before + after - 1
    return walk


def spell(spins: NDArray[np.uint8]) -> list[str]:
    letters = np.frombuffer(LETTERS.encode(), dtype=np.uint8)[spins]
    return [row.tobytes().decode() for row in letters]
