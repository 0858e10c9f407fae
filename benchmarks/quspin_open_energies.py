"""The peer: every energy of the chain with free ends by dense diagonalisation in QuSpin, as JSON.

    python benchmarks/quspin_open_energies.py L DELTA [middle]

It uses magnetisation, parity and spin flip, and skips the blocks that mirror another. With ``middle`` it
takes only M = L/2, which at Δ = 1 has every level, though not its multiplicity.
"""

import json
import sys

import numpy as np
from quspin.basis import spin_basis_1d
from quspin.operators import hamiltonian
from scipy.linalg import eigvalsh

L, delta, middle = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3:] == ["middle"]
terms = [
    [name, [[strength, j, j + 1] for j in range(L - 1)]]
    for name, strength in (("+-", 1), ("-+", 1), ("zz", 2 * delta))
]
unchecked = {"check_symm": False, "check_herm": False, "check_pcon": False}
energies = []
for M in range(middle * (L // 2), L // 2 + 1):
    for parity in (1, -1):
        for flip in ({"zblock": 1}, {"zblock": -1}) if 2 * M == L else ({},):
            basis = spin_basis_1d(L, Nup=L - M, pblock=parity, pauli=0, **flip)
            if basis.Ns:
                H = hamiltonian(terms, [], basis=basis, dtype=np.float64, **unchecked).toarray().T
                block = eigvalsh(H, overwrite_a=True, check_finite=False) - (L - 1) * delta / 2
                energies += [block] * (1 + (2 * M < L))
print(json.dumps(np.sort(np.concatenate(energies)).tolist()))
