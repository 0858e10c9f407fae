"""Each named normalisation against QuSpin, and the Jordan-Wigner chain against its own matrix."""

import numpy as np
import pytest

from betheq import Chain, solve

QUIET = {"check_symm": False, "check_herm": False, "check_pcon": False, "dtype": np.complex128}
L = 6


@pytest.fixture
def quspin():
    pytest.importorskip("quspin")
    from quspin import basis, operators

    return basis, operators.hamiltonian


def bonds(strength):
    return [[strength, j, (j + 1) % L] for j in range(L)]


@pytest.mark.parametrize("name", ["paper", "spin", "pauli"])
@pytest.mark.parametrize(("J", "h"), [(1, 0), (-0.7, 0.3)])
def test_named_normalisations(quspin, name, J, h):
    bases, hamiltonian = quspin
    delta, exchange = 0.5, 2 * J if name == "paper" else J
    spectrum = solve(Chain(L, delta=delta)).normalised(name, J=J, h=h)
    terms = [["xx", bonds(exchange)], ["yy", bonds(exchange)], ["zz", bonds(exchange * delta)]]
    terms.append(["z", [[-h, j] for j in range(L)]])
    for M in range(L + 1):
        basis = bases.spin_basis_1d(L, Nup=L - M, pauli=int(name == "pauli"))
        expected = (
            hamiltonian(terms, [], basis=basis, **QUIET).eigvalsh() - (name == "paper") * J * L * delta / 2
        )
        np.testing.assert_allclose(spectrum.sector(M).energies, expected, atol=1e-12)
        assert [s.energy for s in spectrum.sector(M)] == spectrum.sector(M).energies.tolist()


@pytest.mark.parametrize("M", range(1, L))
def test_periodic_fermions_need_a_twist_of_pi_at_even_filling(quspin, M):
    bases, hamiltonian = quspin
    delta = 0.5
    terms = [["+-", bonds(1)], ["-+", bonds(-1)], ["nn", bonds(2 * delta)]]
    fermions = hamiltonian(terms, [], basis=bases.spinless_fermion_basis_1d(L, Nf=M), **QUIET).eigvalsh()
    spins = solve(Chain(L, delta=delta, twist=f"{M - 1}pi"), M=M).energies
    np.testing.assert_allclose(spins + 2 * delta * M, fermions, atol=1e-12)
