"""Operators on the whole space of L spins, as Kronecker products. They share nothing with the package."""

from functools import cache

import numpy as np
from scipy import sparse

_MATRICES = {"z": [[1, 0], [0, -1]], "x": [[0, 1], [1, 0]], "+": [[0, 1], [0, 0]], "-": [[0, 0], [1, 0]]}


@cache
def pauli(L, name, site):
    """σ on a site from 1 to L."""
    left, right = sparse.eye_array(2 ** (site - 1)), sparse.eye_array(2 ** (L - site))
    return sparse.kron(sparse.kron(left, np.array(_MATRICES[name], float)), right, format="csr")


def in_sector(operator, L, M):
    kept = np.flatnonzero(np.bitwise_count(np.arange(2**L)) == M)
    return operator[kept][:, kept].toarray()


def hamiltonian(chain, M):
    L = chain.L
    H = -chain.left_field * pauli(L, "z", 1) - chain.right_field * pauli(L, "z", L)
    for i in range(1, L + 1 if chain.boundary == "periodic" else L):
        j = i % L + 1
        hop = pauli(L, "+", i) @ pauli(L, "-", j) * np.exp(1j * chain.twist * (j == 1))
        ising = pauli(L, "z", i) @ pauli(L, "z", j) - sparse.eye_array(2**L)
        H = H + hop + hop.conj().T + chain.delta / 2 * ising
    return in_sector(H, L, M)
