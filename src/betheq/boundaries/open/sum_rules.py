"""Exact properties of each M sector of an open chain, from counting spin configurations."""

from __future__ import annotations

import math
from itertools import product

from betheq.chain import Chain
from betheq.precision import working_precision


def _splits(spins: int, runs: int) -> int:
    return math.comb(spins - 1, runs - 1) if spins and runs else int(spins == runs)


def traces(chain: Chain, M: int) -> tuple[float, float]:
    """Tr H and Tr H². Each pair of unlike neighbours adds −Δ to the diagonal and allows one hop."""
    with working_precision(512):
        delta, (left, right) = chain.delta_ball(), chain.field_balls()
        first = second = 0 * left
        for unlike, spin in product(range(chain.L), (1, -1)):
            like_first = chain.L - M if spin == 1 else M
            count = _splits(like_first, unlike // 2 + 1) * _splits(chain.L - like_first, (unlike + 1) // 2)
            diagonal = -delta * unlike - spin * (left + (-1) ** unlike * right)
            first, second = first + count * diagonal, second + count * (diagonal**2 + unlike)
        return float(first.real), float(second.real)


def momentum_counts(L: int, M: int) -> list[int]:
    return [math.comb(L, M)] + [0] * (L - 1)
