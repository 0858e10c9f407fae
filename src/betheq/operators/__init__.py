"""The chain's operators as explicit matrices, and its eigenvectors, one sector of M down spins at a time.

Only the chain's parameters are shared with the solver, so these are a check on it.
"""

from betheq.operators.baxter import p_operator, q_operator
from betheq.operators.eigenvectors import eigenvector
from betheq.operators.fusion import fused_eigenvalue
from betheq.operators.sectors import basis, momentum_basis
from betheq.operators.spin_chain import hamiltonian, translation
from betheq.operators.transfer import highest_weight_transfer, lax, transfer_matrix, transfer_operator

__all__ = [
    "basis",
    "eigenvector",
    "fused_eigenvalue",
    "hamiltonian",
    "highest_weight_transfer",
    "lax",
    "momentum_basis",
    "p_operator",
    "q_operator",
    "transfer_matrix",
    "transfer_operator",
    "translation",
]
