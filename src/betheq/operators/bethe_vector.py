"""The coordinate Bethe vector in Arb, without the sum over M! orderings.

ψ(x_1 < … < x_M) = Σ_orderings Π_{j<k} f(w_j, w_k) Π_j w_j^{x_j}, with w = e^{ip} and
f(w, w′) = (1 + ww′ − 2Δw)/(w − w′). The sum is built for half the chain, for every subset of the roots,
and the two halves are joined by matrix products.
"""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
from flint import acb, acb_mat, arb

from betheq.operators.sectors import configurations, down_spins

Subset = tuple[int, ...]


def bethe_vector(L: int, delta: arb, phases: list[acb]) -> np.ndarray | None:
    """The unit vector with the given e^{ip}, or None if cancellation leaves less than double precision."""
    M, right = len(phases), L // 2
    left = L - right
    subsets = [list(combinations(range(M), k)) for k in range(M + 1)]
    passing = _passing_factors(delta, phases, subsets)
    halves = _half_chain(left, phases, subsets, passing)
    patterns = configurations(L, M)
    amplitudes = np.empty(len(patterns), object)
    carried = [phase**left for phase in phases]
    for k in range(max(0, M - right), min(M, left) + 1):
        # Complements of the k-subsets are the (M − k)-subsets in reverse order.
        joins = [
            math.prod(passing[subset][j] * carried[j] for j in rest)
            for subset, rest in zip(subsets[k], reversed(subsets[M - k]), strict=True)
        ]
        heads = halves[k] * np.array(joins, object)
        tails = halves[M - k][: math.comb(right, M - k), ::-1]
        product = acb_mat(heads.tolist()) * acb_mat(tails.T.tolist())
        joined = _patterns(left, k)[:, None] << right | _patterns(right, M - k)
        amplitudes[np.searchsorted(patterns, joined.ravel())] = product.entries()
    return _rounded(amplitudes)


def _patterns(sites: int, k: int) -> np.ndarray:
    """Configurations ordered by their last down spin, then the one before, and so on."""
    mirrored = configurations(sites, k)
    return down_spins(mirrored, sites) @ (1 << np.arange(sites))


def _passing_factors(delta: arb, phases: list[acb], subsets: list[list[Subset]]) -> dict[Subset, np.ndarray]:
    """Π_{i in the subset} f(w_i, w_j), for each j outside it."""
    pair = [
        np.array([acb(0) if i == j else (1 + w * v - 2 * delta * w) / (w - v) for j, v in enumerate(phases)])
        for i, w in enumerate(phases)
    ]
    factors: dict[Subset, np.ndarray] = {(): np.full(len(phases), acb(1), object)}
    for group in subsets[1:]:
        factors |= {subset: factors[subset[:-1]] * pair[subset[-1]] for subset in group}
    return factors


def _half_chain(
    sites: int, phases: list[acb], subsets: list[list[Subset]], passing: dict[Subset, np.ndarray]
) -> list[np.ndarray]:
    """For each k, the amplitudes with a row for each of ``_patterns`` and a column for each k-subset."""
    halves = [np.full((1, 1), acb(1), object)]
    powers = np.array([[phase**x for phase in phases] for x in range(sites)], object)
    for k in range(1, min(len(phases), sites) + 1):
        place = {subset: column for column, subset in enumerate(subsets[k - 1])}
        last = np.array(subsets[k])
        others = [[subset[:i] + subset[i + 1 :] for i in range(k)] for subset in subsets[k]]
        before = np.array([[place[rest] for rest in row] for row in others])
        passed = np.array([passing[subset] for subset in subsets[k - 1]])[before, last]
        rows = [
            (halves[-1][: math.comb(x, k - 1), before] * (passed * powers[x, last])).sum(axis=2)
            for x in range(k - 1, sites)
        ]
        halves.append(np.concatenate(rows))
    return halves


def _rounded(amplitudes: np.ndarray) -> np.ndarray | None:
    if not all(amplitude.is_finite() for amplitude in amplitudes):
        return None
    largest = max(amplitude.abs_lower() for amplitude in amplitudes)
    tolerance = largest * 1e-19
    if not all(amplitude.rad() < tolerance for amplitude in amplitudes):
        return None
    vector = (amplitudes * acb(1 / largest)).astype(complex)
    return vector / np.linalg.norm(vector)
