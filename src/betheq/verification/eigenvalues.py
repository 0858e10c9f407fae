"""The operators of one sector, diagonalised together, with no help from the solver."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from betheq import operators
from betheq.chain import Chain
from betheq.operators.baxter import baxter_blocks
from betheq.operators.spectral import probes


class Block(NamedTuple):
    """The states of one momentum. ``matrices`` act on the ``columns`` of ``operators.momentum_basis``.

    With the probes u₀, u₁, u₂ they are H, T(u₁), T_1(u₁), Q(u₁)/Q(u₀), Q(u₂)/Q(u₀) and P(u₁)/P(u₀).
    """

    columns: sparse.csr_array
    matrices: list[np.ndarray]

    def eigenvalues(self) -> np.ndarray:
        """A row for each common eigenvector, and a column for each matrix."""
        # They are normal and commute, so a generic Hermitian combination has their eigenvectors.
        # Q and P tell all states apart, and unlike H and T they are never mere rounding.
        mixed = sum(np.exp(1j * k**2) * m / np.abs(m).max() for k, m in enumerate(self.matrices[3:]))
        vectors = np.linalg.eigh(mixed + np.conj(mixed).T)[1]
        return np.column_stack([(vectors.conj() * (m @ vectors)).sum(axis=0) for m in self.matrices])


def momentum_blocks(chain: Chain, M: int) -> list[Block]:
    reference, first, second = probes(chain)
    whole = [
        operators.hamiltonian(chain, M),
        operators.transfer_matrix(chain, M, first),
        operators.transfer_matrix(chain, M, first, spin=1),
    ]
    split = baxter_blocks(chain, M, [first, second], reference)
    split += baxter_blocks(chain, M, [first], reference, dual=True)
    bases = [operators.momentum_basis(chain, M, n) for n in range(chain.L)]
    return [
        Block(v, [v.conj().T @ (matrix @ v.toarray()) for matrix in whole] + [blocks[n] for blocks in split])
        for n, v in enumerate(bases)
    ]
