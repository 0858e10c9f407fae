"""The lines of an open chain, from its Bethe vectors, for O_q = √(2/(L + 1)) Σ sin(qj) O_j."""

from __future__ import annotations

import math

import numpy as np

from betheq.catalogue.normalisation import Normalisation
from betheq.chain import Chain
from betheq.dynamics.line_weights import OPERATORS
from betheq.errors import InputError
from betheq.observables.vectors import MOST_STATES, Array, Block, image_of, orthonormal_vectors
from betheq.operators import hamiltonian
from betheq.operators.sectors import MOST_SITES, configurations, require_memory
from betheq.operators.spin_chain import is_hermitian
from betheq.states.solve_and_load import solve
from betheq.states.spectrum import Spectrum
from betheq.states.state import State

_RESIDUAL = 2e-11  # of a vector on average, over the largest coupling


def require_sine_modes(chain: Chain, sectors: list[int]) -> int:
    """The number of states in the largest of the final ``sectors``."""
    if not is_hermitian(chain):
        raise InputError(
            "The quantum-group chain is not Hermitian for |delta| < 1, so it has no structure factor. Choose "
            "the boundary open, with real end fields."
        )
    sizes = (math.comb(chain.L, M) for M in sectors if 0 <= M <= chain.L)
    if chain.L > MOST_SITES or (size := max(sizes, default=0)) > MOST_STATES:
        raise InputError(
            f"The structure factor of an open chain needs every vector, so a sector may have {MOST_STATES:,} "
            f"states (L = 16) and {MOST_SITES} sites. Choose a smaller L, or a ring."
        )
    require_memory(32 * size * size, "This structure factor")
    return size


def _acted(L: int, M: int, vector: Array, change: int) -> Array:
    """A column O_j|vector⟩ for each site."""
    own, finals = configurations(L, M), configurations(L, M + change)
    columns = np.zeros((len(finals), L), dtype=vector.dtype)
    for site in range(L):
        down = own >> site & 1
        if not change:
            columns[:, site] = (0.5 - down) * vector
        else:
            can = down == (change < 0)
            columns[np.searchsorted(finals, own[can] ^ 1 << site), site] = vector[can]
    return columns


def sine_lines(finals: Spectrum, state: State, operator: str, units: Normalisation) -> list[Array]:
    """The columns k, ω, weight, error and id."""
    chain, L, change, states = state.chain, state.chain.L, OPERATORS[operator], list(finals)
    M, sites, energies = state.M + change, np.arange(1, L + 1), finals.energies
    modes = np.sin(np.pi * np.outer(sites, sites) / (L + 1)) * math.sqrt(2 / (L + 1) / L)
    acted = _acted(L, state.M, state.vector(), change) @ modes
    if 2 * M > L:
        # Past the equator there are too many roots, so the spins are flipped and the chain reflected.
        images = sum((~configurations(L, M) >> site & 1) << (L - 1 - site) for site in range(L))
        acted, states = acted[np.argsort(images)], list(solve(image_of(chain), M=L - M))
    block = Block(states, np.full(len(states), 1 / len(states)), None)
    vectors = orthonormal_vectors(block, 1 / chain.scale, _RESIDUAL)
    weight = (vectors.T @ acted.real) ** 2 + (vectors.T @ acted.imag) ** 2
    H = hamiltonian(states[0].chain, states[0].M).real
    spans = [slice(first, first + 256) for first in range(0, len(states), 256)]
    misses = [np.linalg.norm(H @ vectors[:, s] - vectors[:, s] * energies[s], axis=0) for s in spans]
    # A vector is off by its residual over the distance to the next level.
    edges, tie = np.concatenate([[-np.inf], energies, [np.inf]]), 1e-9 * chain.scale
    below, above = (np.searchsorted(edges, energies + way * tie) for way in (-1, 1))
    doubt = np.concatenate(misses) / np.minimum(energies - edges[below - 1], edges[above] - energies) + 1e-14
    error = doubt[:, None] * (2 * np.sqrt(weight / L) + doubt[:, None])
    (exchange, field, moment), ids = units.couplings, np.array(finals.ids)
    omega = (exchange * (energies - state.solution.energy) + field * moment * change) * (ids != state.id)
    columns = sites - 1, omega[:, None] + 0.0, np.where(weight > error, weight, 0), error, ids[:, None]
    return [column.ravel() for column in np.broadcast_arrays(*columns)]
