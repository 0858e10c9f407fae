"""The peer: the Sᶻ lines of an even ring from QuSpin's eigenvectors, as JSON rows of k, ω and weight.

    python benchmarks/quspin_structure.py L DELTA

Lanczos gives the ground state. For each k up to L/2, only the one real block of momentum, parity and spin
flip that Sᶻ reaches is diagonalised.
"""

import json
import sys

import numpy as np
from quspin.basis import spin_basis_1d
from quspin.operators import hamiltonian
from scipy.linalg import eigh
from scipy.sparse.linalg import norm

L, delta = int(sys.argv[1]), float(sys.argv[2])
terms = [
    [name, [[strength, j, (j + 1) % L] for j in range(L)]]
    for name, strength in (("+-", 1), ("-+", 1), ("zz", 2 * delta))
]
unchecked = {"check_symm": False, "check_herm": False, "check_pcon": False, "dtype": np.float64}
sector = spin_basis_1d(L, Nup=L // 2, pauli=0)
(lowest,), ground = hamiltonian(terms, [], basis=sector, **unchecked).eigsh(k=1, which="SA", tol=0)
sign = (-1) ** (L // 2)  # the ground state's translation, parity and spin flip, by Marshall's rule
lines = []
for k in range(1, L // 2 + 1):
    paired = 2 * k < L
    # A standing wave about the middle of the ring has a definite parity.
    wave = (np.cos if paired else np.sin)(2 * np.pi * k / L * (np.arange(L) - (L - 1) / 2))
    probe = hamiltonian([["z", [[wave[j], j] for j in range(L)]]], [], basis=sector, **unchecked)
    momentum = k if sign > 0 else L // 2 - k
    blocks = {"kblock": momentum, "pblock": sign if paired else -sign, "zblock": -sign}
    basis = spin_basis_1d(L, Nup=L // 2, pauli=0, **blocks)
    H = hamiltonian(terms, [], basis=basis, **unchecked).toarray().T
    energies, vectors = eigh(H, overwrite_a=True, check_finite=False, driver="evd")
    # In QuSpin 1.0.1 the norms of the projector's columns overflow an int8 on long rings, so we take our own.
    basis._get_norms = lambda dtype, size=basis.Ns: np.ones(size, dtype)
    projector = basis.get_proj(np.float64, pcon=True)
    excited = projector.T @ probe.dot(ground[:, 0]) / norm(projector, axis=0)
    weights = (excited @ vectors) ** 2 * (1 + paired) / L**2
    for image in {k, L - k}:
        lines += [[image, omega, weight] for omega, weight in zip(energies - lowest, weights, strict=True)]
print(json.dumps(lines))
