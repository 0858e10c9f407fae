"""At 2h = ±sinh η a root that is bound to an end lies exponentially far out."""

import numpy as np
import pytest

import betheq
from betheq.operators import hamiltonian
from betheq.solving.distinctness import coincident

HALF = "sqrt(50^2-1)/2"


def chain_of(L, delta, left, right):
    return betheq.Chain(L, delta=delta, boundary="open", left_field=left, right_field=right)


@pytest.mark.parametrize(
    "case",
    [
        (7, 1, 50, HALF, HALF),
        (7, 6, 50, f"-{HALF}", f"-{HALF}"),
        (7, 1, -50, f"-{HALF}", f"-{HALF}"),
        (7, 2, 50, HALF, HALF),
        (7, 1, 50, HALF, f"{HALF}+1e-11"),
        (7, 1, 50, f"{HALF}-1e-11", f"{HALF}+1e-11"),
        (7, 1, 50, f"{HALF}+1e-11", f"{HALF}+3e-11"),
    ],
)
def test_every_state_is_found_with_its_own_roots(case):
    L, M, *parameters = case
    spectrum = betheq.solve(chain := chain_of(L, *parameters), M=M, certify=True)
    H = hamiltonian(chain, M)
    assert spectrum.energies == pytest.approx(np.linalg.eigvalsh(H.toarray()), abs=1e-11)
    for state in spectrum:
        assert state.roots == pytest.approx(np.array(state.precise(20).roots, dtype=complex), abs=1e-9)


def test_a_solution_that_is_held_twice_is_still_found_out():
    spectrum = betheq.solve(chain_of(7, 50, HALF, HALF), M=1)
    source, records = next(pair for pair in spectrum.records.items() if pair[0].m == 1)
    records = records.copy()
    assert coincident(source, records) == []
    for error in (0, 1e-6, 0.3):
        records[-1] = records[0]
        records["unknowns"][-1, 1] *= 1 + error
        assert coincident(source, records) == [0, 6]
