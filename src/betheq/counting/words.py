"""Words: the walks that label the regular solutions of a family.

A word is a string of ``u`` (up, +1) and ``d`` (down, −1). Its walk stays strictly between a floor and a
ceiling, and never visits an inner wall lower than one that it has visited.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

DOWN, UP = 0, 1
LETTERS = "du"


class Words:
    """Counts, ranks and unranks the words of ``L`` spins that end at height ``d`` ≥ 0, alphabetically."""

    def __init__(self, L: int, d: int, floor: int, ceiling: int, inner_walls: range) -> None:
        self.L = L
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

        self._moves = np.array([[move(*place, step) for place in places] + [dead] for step in (-1, 1)])
        self._start, self._end = number[0, False], number[d, False]

    def _completions(self, keep: bool) -> list[NDArray[np.object_]]:
        """Entry n gives, for each place, the number of ways to finish in n steps."""
        ways = np.zeros(self._moves.shape[1], dtype=object)
        ways[self._end] = 1
        table = [ways]
        for _ in range(self.L):
            ways = ways[self._moves[DOWN]] + ways[self._moves[UP]]
            table = [*table, ways] if keep else [ways]
        return table

    @cached_property
    def count(self) -> int:
        return self._completions(keep=False)[-1][self._start]

    @cached_property
    def _ways(self) -> NDArray[Any]:
        table = np.array(self._completions(keep=True))
        # A place that the walk can reach has at most ``count`` completions, so the others may be clipped.
        return np.minimum(table, self.count).astype(np.int64) if self.count < 2**62 else table

    def spins(self, ranks: NDArray[np.int64]) -> NDArray[np.uint8]:
        """One row of DOWN and UP for each rank."""
        remainder = np.array(ranks, dtype=self._ways.dtype)
        place = np.full(len(remainder), self._start)
        spins = np.empty((len(remainder), self.L), dtype=np.uint8)
        for site in range(self.L):
            with_down = self._ways[self.L - site - 1][self._moves[DOWN][place]]
            spins[:, site] = up = remainder >= with_down
            remainder -= with_down * up
            place = self._moves[spins[:, site], place]
        return spins

    def rank(self, word: str) -> int | None:
        """The position of ``word``, or None if it is not one of these words."""
        if len(word) != self.L or set(word) - set(LETTERS):
            return None
        rank, place = 0, self._start
        for site, letter in enumerate(word):
            if letter == "u":
                rank += int(self._ways[self.L - site - 1][self._moves[DOWN][place]])
            place = self._moves[LETTERS.index(letter), place]
        return rank if place == self._end else None


def spell(spins: NDArray[np.uint8]) -> list[str]:
    letters = np.frombuffer(LETTERS.encode(), dtype=np.uint8)[spins]
    return [row.tobytes().decode() for row in letters]
