"""The basis of a sector, and its split by momentum.

A configuration is held as an integer whose binary digits are the sites 1..L from the left, 1 for down.
Configurations ascend. That is the order of ``numpy.kron`` with up = (1, 0), and QuSpin's too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from betheq.chain import Chain, require_chain
from betheq.errors import InputError
from betheq.expressions.evaluation import whole_number
from betheq.workers.limits import free_memory

MOST_SITES = 62


def dimension(chain: Chain, M: int) -> int:
    """C(L, M), once the sector is known to exist."""
    require_chain(chain)
    if chain.L > MOST_SITES:
        raise InputError(f"Operators and vectors need L of at most {MOST_SITES}, not {chain.L}.")
    return math.comb(chain.L, whole_number(M, "M", 0, chain.L))


def require_memory(size: float, job: str, remedy: str = "Choose a smaller L, or M further from L/2.") -> None:
    free = free_memory()
    if size > free:
        raise InputError(f"{job} needs about {size / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free. {remedy}")


@lru_cache(maxsize=32)
def configurations(L: int, M: int) -> np.ndarray:
    L, M = int(L), int(M)
    by_count = {0: np.zeros(1, np.int64)}
    none = np.zeros(0, np.int64)
    for site in range(L):
        by_count = {
            k: np.concatenate([by_count.get(k, none), by_count.get(k - 1, none) + (1 << site)])
            for k in range(max(0, M - (L - 1 - site)), min(M, site + 1) + 1)
        }
    by_count[M].flags.writeable = False
    return by_count[M]


def down_spins(patterns: np.ndarray, L: int) -> np.ndarray:
    return np.stack([(patterns >> (L - 1 - site) & 1).astype(np.int8) for site in range(L)], axis=1)


def shifted_left(patterns: np.ndarray, L: int) -> np.ndarray:
    """Every spin moves from site x to x − 1, and site 1 to L."""
    return (patterns << 1) & ((1 << L) - 1) | patterns >> (L - 1)


def basis(chain: Chain, M: int) -> np.ndarray:
    """The basis of every matrix and vector: a row for each state and a column for each site, 1 for down.

    The order is that of QuSpin's ``spin_basis_1d(L, Nup=L - M)``.

    >>> basis(Chain(3, delta=0), 1).tolist()
    [[0, 0, 1], [0, 1, 0], [1, 0, 0]]
    """
    size = dimension(chain, M)
    require_memory(size * (2 * chain.L + 32), f"A basis of {size:,} states")
    return down_spins(configurations(chain.L, M), chain.L)


@dataclass(frozen=True)
class Orbits:
    """Translation orbits. State k is state ``leaders[orbit[k]]`` moved ``steps[k]`` sites to the right."""

    leaders: np.ndarray
    periods: np.ndarray
    orbit: np.ndarray
    steps: np.ndarray
    site_sums: np.ndarray

    def with_momentum(self, n: int, L: int) -> np.ndarray:
        return np.flatnonzero(n * self.periods % L == 0)


@lru_cache(maxsize=4)
def orbits(L: int, M: int) -> Orbits:
    patterns = configurations(L, M)
    least, moved, steps = patterns, patterns, np.zeros(len(patterns), np.int64)
    for step in range(1, L):
        moved = shifted_left(moved, L)
        steps[moved < least] = step
        least = np.minimum(least, moved)
    _, orbit, periods = np.unique(least, return_inverse=True, return_counts=True)
    site_sums = down_spins(patterns, L) @ np.arange(1, L + 1)
    return Orbits(np.flatnonzero(steps == 0), periods, orbit, steps, site_sums)


def momentum_basis(chain: Chain, M: int, momentum: int) -> sparse.csr_array:
    """Orthonormal columns that span the states with P = (2πn − Mφ)/L, where n is ``momentum``."""
    chain.require("momentum", "A momentum")
    size, L = dimension(chain, M), chain.L
    n = whole_number(momentum, "momentum", 0, L - 1)
    require_memory(size * (10 * L + 150), f"A momentum basis of {size:,} states")
    found = orbits(L, M)
    kept = found.with_momentum(n, L)
    rows = np.flatnonzero(np.isin(found.orbit, kept))
    # ψ(x) is exp(−iφ Σx/L) times a periodic function.
    phases = (2 * np.pi * n * found.steps[rows] - chain.twist * found.site_sums[rows]) / L
    values = np.exp(1j * phases) / np.sqrt(found.periods[found.orbit[rows]])
    return sparse.csr_array((values, (rows, np.searchsorted(kept, found.orbit[rows]))), (size, len(kept)))
