"""The peer: every energy of the periodic chain by dense diagonalisation in QuSpin, as JSON.

    python benchmarks/quspin_energies.py L DELTA

It uses magnetisation, momentum, parity and spin flip, so every block is real, and skips the blocks that
mirror another.
"""

import json
import sys

import numpy as np
from quspin.basis import spin_basis_1d
from quspin.operators import hamiltonian
from scipy.linalg import eigvalsh

L, delta = int(sys.argv[1]), float(sys.argv[2])
bonds = [(j, (j + 1) % L) for j in range(L)]
terms = [
    [name, [[strength, *bond] for bond in bonds]]
    for name, strength in (("+-", 1), ("-+", 1), ("zz", 2 * delta))
]
unchecked = {"check_symm": False, "check_herm": False, "check_pcon": False}
energies = []
for M in range(L // 2 + 1):
    for k in range(L // 2 + 1):
        paired = 0 < 2 * k < L
        for parity in (1,) if paired else (1, -1):
            for flip in ({"zblock": 1}, {"zblock": -1}) if 2 * M == L else ({},):
                basis = spin_basis_1d(L, Nup=L - M, kblock=k, pblock=parity, pauli=0, **flip)
                if basis.Ns:
                    H = hamiltonian(terms, [], basis=basis, dtype=np.float64, **unchecked).toarray().T
                    block = eigvalsh(H, overwrite_a=True, check_finite=False) - L * delta / 2
                    energies += [block] * (1 + paired) * (1 + (2 * M < L))
energies = np.concatenate(energies)
assert len(energies) == 2**L
print(json.dumps(np.sort(energies).tolist()))
