"""The Hamiltonian and the translation: as sparse matrices, and applied to a vector without one."""

from __future__ import annotations

import cmath
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from betheq.chain import Chain
from betheq.operators.sectors import configurations, dimension, require_memory, shifted_left


def _hops(chain: Chain, M: int) -> Iterator[tuple[np.ndarray, np.ndarray, complex]]:
    """For each bond, the states before and after a down spin hops to the right, and the amplitude."""
    L, patterns = chain.L, configurations(chain.L, M)
    for site in range(chain.bonds):
        here, right = 1 << (L - 1 - site), 1 << (L - 1 - (site + 1) % L)
        pair = patterns & (here | right)
        # A hop keeps the order of the states that can make it.
        before, after = np.flatnonzero(pair == here), np.flatnonzero(pair == right)
        yield before, after, cmath.exp(1j * chain.twist) if site == L - 1 else 1


def _diagonal(chain: Chain, M: int) -> np.ndarray:
    """−Δ for each antiparallel bond, and the end fields."""
    L, patterns = chain.L, configurations(chain.L, M)
    walls = patterns ^ shifted_left(patterns, L)
    if chain.has_momentum:
        return -chain.delta * np.bitwise_count(walls)
    first, last = 1 - 2 * (patterns >> (L - 1)), 1 - 2 * (patterns & 1)
    return -chain.delta * np.bitwise_count(walls >> 1) - chain.left_field * first - chain.right_field * last


def hamiltonian(chain: Chain, M: int) -> sparse.csr_array:
    """H = Σ [σ⁺σ⁻ + σ⁻σ⁺ + (Δ/2)(σᶻσᶻ − 1)] over the bonds.

    A ring's last bond is κ σ⁺_L σ⁻_1 + h.c. An open chain has −h₁σᶻ₁ − h_Lσᶻ_L instead.
    """
    size, L = dimension(chain, M), chain.L
    require_memory(100 * size * (1 + M * (L - M) / L), f"H on {size:,} states")
    before, after, phases = zip(*_hops(chain, M), strict=True)
    amplitudes = np.repeat(np.array(phases, complex), [len(movers) for movers in before])
    hops = sparse.csr_array((amplitudes, (np.concatenate(after), np.concatenate(before))), (size, size))
    return (hops + hops.conj().T + sparse.diags_array(_diagonal(chain, M))).tocsr()


def is_hermitian(chain: Chain) -> bool:
    """False only for the quantum-group chain at |Δ| < 1, whose H is complex and symmetric."""
    return not complex(chain.left_field).imag


def energy_residual(chain: Chain, M: int, vector: np.ndarray, energy: float) -> float:
    """‖Hψ − Eψ‖."""
    residual = (_diagonal(chain, M) - energy) * vector
    for before, after, phase in _hops(chain, M):
        for source, target, factor in ((before, after, phase), (after, before, phase.conjugate())):
            np.add.at(residual, target, vector[source] if factor == 1 else factor * vector[source])
    return float(np.linalg.norm(residual))


def _translated(chain: Chain, M: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each state goes, and whether it takes a down spin across the last bond."""
    patterns = configurations(chain.L, M)
    return np.argsort((patterns & 1).astype(np.int8), kind="stable"), patterns >> (chain.L - 1) == 1


def translation(chain: Chain, M: int) -> sparse.csr_array:
    """e^{iP}, which takes ψ(x) to ψ(x + 1), with ψ(…, L + 1) = ψ(1, …)/κ."""
    chain.require("momentum", "The translation")
    size = dimension(chain, M)
    require_memory(100 * size, f"The translation on {size:,} states")
    rows, crosses = _translated(chain, M)
    return sparse.csr_array((np.exp(-1j * chain.twist * crosses), (rows, np.arange(size))), (size, size))


def momentum_residual(chain: Chain, M: int, vector: np.ndarray, momentum: int) -> float:
    """‖e^{iP}ψ − λψ‖, where λ is the eigenvalue that belongs to the integer ``momentum``."""
    rows, crosses = _translated(chain, M)
    residual = vector[rows]
    residual *= cmath.exp(1j * (2 * cmath.pi * momentum - M * chain.twist) / chain.L)
    residual[crosses] *= cmath.exp(1j * chain.twist)
    residual -= vector
    return float(np.linalg.norm(residual))
