"""The peer: the lowest energies of the ring, by Lanczos in QuSpin's momentum blocks, as JSON.

    python benchmarks/quspin_levels.py L DELTA BLOCKS

BLOCKS lists M:n:count. They are told to it, so it wastes no time on a block that has no low state. It uses
parity and spin flip too.
"""

import json
import sys

import numpy as np
from quspin.basis import spin_basis_1d
from quspin.operators import hamiltonian

L, delta = int(sys.argv[1]), float(sys.argv[2])
terms = [
    [name, [[strength, j, (j + 1) % L] for j in range(L)]]
    for name, strength in (("+-", 1), ("-+", 1), ("zz", 2 * delta))
]
unchecked, energies = {"check_symm": False, "check_herm": False, "check_pcon": False}, []
for block in sys.argv[3].split(","):
    (M, k, count), own = map(int, block.split(":")), []
    for parity in (1,) if 0 < 2 * k < L else (1, -1):
        for flip in ({"zblock": 1}, {"zblock": -1}) if 2 * M == L else ({},):
            basis = spin_basis_1d(L, Nup=L - M, kblock=k, pblock=parity, pauli=0, **flip)
            H = hamiltonian(terms, [], basis=basis, dtype=np.float64, **unchecked)
            own += list(H.eigsh(k=count, which="SA", tol=1e-10, return_eigenvectors=False) - L * delta / 2)
    energies += sorted(own)[:count]
print(json.dumps(sorted(energies)))
