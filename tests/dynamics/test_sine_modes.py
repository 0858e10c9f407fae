import numpy as np
import pytest
from spins import hamiltonian, pauli

import betheq
from betheq import Chain


@pytest.mark.filterwarnings("ignore::betheq.Notice")
@pytest.mark.parametrize(
    ("operator", "name", "change"), [("z", "z", 0), ("minus", "-", 1), ("plus", "+", -1)]
)
@pytest.mark.parametrize(
    ("L", "M", "delta", "left", "right"),
    [(8, 4, 1, 0, 0), (8, 4, 0.5, 0, 0), (7, 3, 2, 0.4, -1.1), (8, 5, -0.3, 0.7, 0.2), (6, 3, 0, 0, 0)],
)
def test_the_lines_of_an_open_chain_are_those_of_its_matrix(L, M, delta, left, right, operator, name, change):
    chain = Chain(L, delta=delta, boundary="open", left_field=left, right_field=right)
    lines = betheq.structure_factor(chain, operator, M=M, h=0.3)
    (own, initial), (energies, finals) = (np.linalg.eigh(hamiltonian(chain, m)) for m in (M, M + change))
    columns, rows = (np.flatnonzero(np.bitwise_count(np.arange(2**L)) == m) for m in (M, M + change))
    omega = energies - own[0] + 0.3 * change
    for k, q in enumerate(lines.q):
        mode = sum(np.sin(q * j) * pauli(L, name, j) for j in range(1, L + 1))[rows][:, columns]
        weights = abs(finals.conj().T @ (mode @ initial[:, 0])) ** 2 * 2 / (L + 1) / L / (1 if change else 4)
        for level in omega:
            found = lines.weight[(lines.k == k) & (abs(lines.omega - level) < 1e-8)].sum()
            assert found == pytest.approx(weights[abs(omega - level) < 1e-8].sum(), abs=1e-11)
    assert lines.q[0] == np.pi / (L + 1)


def test_the_picture_of_an_open_chain_ends_at_pi():
    lines = betheq.structure_factor(Chain(6, delta=1, boundary="open"), "x")
    assert betheq.plots.structure_factor(lines).get_xlim()[1] == pytest.approx(np.pi)
