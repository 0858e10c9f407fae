"""Exact properties of each M sector, from counting spin configurations."""

from __future__ import annotations

import math

from flint import fmpz

from betheq.chain import Chain


def traces(chain: Chain, M: int) -> tuple[float, float]:
    """Tr H and Tr H². Each pair of unlike neighbours adds −Δ to the diagonal and allows one hop."""
    L = chain.L
    unlike = {
        2 * k: L * math.comb(M - 1, k - 1) * math.comb(L - M - 1, k - 1) // k
        for k in range(1, min(M, L - M) + 1)
    }
    first, second = (sum(count * pairs**power for pairs, count in unlike.items()) for power in (1, 2))
    # On two sites both bonds join the same spins, so their hops interfere.
    hops = first * (1 + math.cos(chain.twist)) if L == 2 else first
    return -chain.delta * first, chain.delta**2 * second + hops


def momentum_counts(L: int, M: int) -> list[int]:
    """The number of states with each n. An orbit of p translations has one wherever L divides np."""
    counts = [0] * L
    for repeats in _divisors(math.gcd(L, M)):
        period, downs = L // repeats, M // repeats
        aperiodic = sum(
            int(fmpz(k).moebius_mu()) * math.comb(period // k, downs // k)
            for k in _divisors(math.gcd(period, downs))
        )
        for n in range(0, L, repeats):
            counts[n] += aperiodic // period
    return counts


def _divisors(number: int) -> list[int]:
    return [k for k in range(1, number + 1) if number % k == 0]
