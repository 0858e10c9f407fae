"""The Hamiltonian and the translation, as sparse matrices."""

from __future__ import annotations

import cmath

import numpy as np
from scipy import sparse

from betheq.chain import Chain
from betheq.operators.sectors import configurations, dimension, require_memory, shifted_left


def hamiltonian(chain: Chain, M: int) -> sparse.csr_array:
    """H = Σ [σ⁺σ⁻ + σ⁻σ⁺ + (Δ/2)(σᶻσᶻ − 1)], with κ σ⁺_L σ⁻_1 + h.c. on the last bond."""
    size, L = dimension(chain, M), chain.L
    require_memory(100 * size * (1 + M * (L - M) / L), f"H on {size:,} states")
    patterns = configurations(L, M)
    targets, sources, amplitudes = [], [], []
    for site in range(L):
        here, right = 1 << (L - 1 - site), 1 << (L - 1 - (site + 1) % L)
        movers = np.flatnonzero(patterns & (here | right) == here)
        sources.append(movers)
        targets.append(np.searchsorted(patterns, patterns[movers] ^ (here | right)))
        amplitudes.append(np.full(len(movers), cmath.exp(1j * chain.twist) if site == L - 1 else 1 + 0j))
    rows, columns = np.concatenate(targets), np.concatenate(sources)
    hops = sparse.csr_array((np.concatenate(amplitudes), (rows, columns)), (size, size))
    # Each block of down spins has one hop to the right and two antiparallel bonds.
    ising = sparse.diags_array(-2.0 * chain.delta * np.bincount(columns, minlength=size))
    return (hops + hops.conj().T + ising).tocsr()


def translation(chain: Chain, M: int) -> sparse.csr_array:
    """e^{iP}, which takes ψ(x) to ψ(x + 1), with ψ(…, L + 1) = ψ(1, …)/κ."""
    size, L = dimension(chain, M), chain.L
    require_memory(100 * size, f"The translation on {size:,} states")
    patterns = configurations(L, M)
    rows = np.searchsorted(patterns, shifted_left(patterns, L))
    phases = np.exp(-1j * chain.twist * (patterns >> (L - 1)))
    return sparse.csr_array((phases, (rows, np.arange(size))), (size, size))
