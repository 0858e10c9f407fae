"""The algebraic Bethe vector B(u_1) ⋯ B(u_M)|↑…↑⟩, in doubles or in Arb.

B(u) sends an auxiliary spin from site L to site 1, and on an open chain back again. It enters down and
leaves up. The amplitudes are matrices with a row for each configuration of one half of the chain, so that a
vertex only mixes whole rows. Unlike the coordinate sum this has no poles, and real roots lose few digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from betheq.operators.sectors import configurations
from betheq.progress import progress_bar

# By (1 if the auxiliary spin is down, down spins in the rows' half, down spins in the columns' half).
Blocks = dict[tuple[int, int, int], np.ndarray]

_STRIP = 1 << 15  # amplitudes that stay in the processor's cache while a half's vertices act on them
_JITTER = 2.0**-52


class Creator(NamedTuple):
    """The weights of one B(u), with a = 1: b = e^{−ip}, c² = 1 + b² − 2Δb, and K⁻ on (up, down).

    Of the two vertices c, the one that turns a site down has the weight 1 and the other c². So a root at
    infinity is just c² = 0.
    """

    b: Any
    c_squared: Any
    reflection: tuple[Any, ...] = ()

    def mapped(self, function: Callable[[Any], Any]) -> Creator:
        return Creator(function(self.b), function(self.c_squared), tuple(map(function, self.reflection)))


def in_doubles(L: int, creators: Sequence[Creator], tolerance: float) -> np.ndarray | None:
    """The unit vector, or None unless a second run, whose weights differ in the last bit, agrees with it."""
    random = np.random.default_rng(0)

    def jittered(weight: acb) -> complex:
        doubt = _JITTER * abs(complex(weight)) + float(weight.rad())
        return complex(weight) + doubt * complex(*random.normal(size=2))

    with np.errstate(all="ignore"):
        vector, other = (
            _product(L, [creator.mapped(rounded) for creator in creators], complex)
            for rounded in (complex, jittered)
        )
        vector /= np.linalg.norm(vector)
        other /= np.vdot(vector, other)
        other -= vector
        return vector if np.linalg.norm(other) < tolerance else None


def in_balls(L: int, creators: Sequence[Creator]) -> np.ndarray | None:
    """The unit vector, or None if the working precision leaves less than double precision."""
    amplitudes = _product(L, creators, object) + acb(0)
    if not all(amplitude.is_finite() for amplitude in amplitudes):
        return None
    largest = max(amplitude.abs_lower() for amplitude in amplitudes)
    tolerance = largest * 1e-19
    if not all(amplitude.rad() < tolerance for amplitude in amplitudes):
        return None
    vector = (amplitudes * acb(1 / largest)).astype(complex)
    return vector / np.linalg.norm(vector)


def _product(L: int, creators: Sequence[Creator], kind: type) -> np.ndarray:
    blocks: Blocks = {(0, 0, 0): np.ones((1, 1), kind)}
    sizes = [math.comb(L, count + 1) for count in range(len(creators))]
    with progress_bar("Building the Bethe vector", sum(sizes)) as advance:
        for creator, size in zip(creators, sizes, strict=True):
            blocks = _created(L, creator, blocks, kind)
            if kind is complex:
                scale = 1 / np.max([np.abs(block).max() for block in blocks.values()])
                for key in blocks:
                    blocks[key] *= scale
            advance(size)
    return _in_basis_order(L, len(creators), blocks, kind)


def _created(L: int, creator: Creator, blocks: Blocks, kind: type) -> Blocks:
    """B(u) on ``blocks``, which are used up. Before and after, their rows are the right half's."""
    right, left = L // 2, L - L // 2
    vertex: np.ndarray = np.array([[creator.b, 1], [creator.c_squared, creator.b]], kind)
    steps = [(bit, vertex) for bit in range(left)]
    blocks = _swept({(1, key[1], key[2]): blocks.pop(key) for key in list(blocks)}, right, steps[:right])
    if not creator.reflection:
        return _swept(blocks, left, steps, leaving=True)
    blocks = _swept(blocks, left, [*steps, (left, np.array(creator.reflection, kind)), *steps[::-1]])
    return _swept(blocks, right, steps[:right][::-1], leaving=True, transposed=False)


@lru_cache(maxsize=1024)
def _mixed_rows(sites: int, downs: int, bit: int) -> np.ndarray:
    """The rows where only the site is down, over their partners where only the auxiliary spin is."""
    site, auxiliary = 1 << bit, 1 << sites
    pair = configurations(sites + 1, downs) & (site | auxiliary)
    return np.stack([np.flatnonzero(pair == site), np.flatnonzero(pair == auxiliary)])


def _swept(
    blocks: Blocks,
    sites: int,
    steps: list[tuple[int, np.ndarray]],
    leaving: bool = False,
    transposed: bool = True,
) -> Blocks:
    """Use up ``blocks``, applying each vertex to its bit of the rows, or K⁻ to the bit beyond them.

    The result has the other half in its rows if ``transposed``, and only spin up if it is ``leaving``.
    """
    result: Blocks = {}
    for downs, others in sorted({(spin + own, others) for spin, own, others in blocks}):
        given = [blocks.pop((spin, downs - spin, others), None) for spin in (0, 1)]
        some = next(block for block in given if block is not None)
        split, height, columns = math.comb(sites, downs), math.comb(sites + 1, downs), some.shape[1]
        parts = (slice(0, split), slice(split, height))
        found = {
            spin: np.empty((columns, size) if transposed else (size, columns), some.dtype)
            for spin, size in enumerate([split] if leaving else [split, height - split])
            if size
        }
        width = max(8, _STRIP // height)
        for first in range(0, columns, width):
            span = slice(first, min(first + width, columns))
            strip = np.zeros((height, span.stop - first), some.dtype)
            for part, block in zip(parts, given, strict=True):
                if block is not None:
                    strip[part] = block[:, span]
            for bit, weights in steps:
                if bit == sites:
                    strip *= np.repeat(weights, [split, height - split])[:, None]
                else:
                    rows = _mixed_rows(sites, downs, bit)
                    pairs = strip.take(rows, axis=0)
                    strip[rows] = (weights @ pairs.reshape(2, pairs.size // 2)).reshape(pairs.shape)
            for spin, block in found.items():
                (block.T if transposed else block)[:, span] = strip[parts[spin]]
        for spin, block in found.items():
            result[(spin, others, downs - spin) if transposed else (spin, downs - spin, others)] = block
    return result


def _in_basis_order(L: int, M: int, blocks: Blocks, kind: type) -> np.ndarray:
    """Each configuration of the left half heads a run of the basis."""
    patterns, right = configurations(L, M), L // 2
    vector: np.ndarray = np.zeros(len(patterns), kind)
    for (_, _, downs), block in blocks.items():
        starts = np.searchsorted(patterns, configurations(L - right, downs) << right)
        vector[starts + np.arange(len(block))[:, None]] = block
    return vector
