"""Eigenvectors and fused eigenvalues of states, against matrices that the solver never sees."""

import cmath
import math
import warnings

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose

import betheq
from betheq import BetheqError, Chain, InputError
from betheq import operators as op

U, V = 0.31 + 0.17j, -0.23 + 0.41j

with warnings.catch_warnings(action="ignore", category=betheq.Notice):
    SECTORS = [
        (Chain(6, gamma="pi/3"), 3),  # FM strings with ε = −1, and roots at ±η/2
        (Chain(6, gamma="2pi/3"), 4),  # ε = 1, past the equator
        (Chain(7, gamma="pi/3", twist="pi/3"), 5),  # unequal numbers of roots at +∞ and −∞
        (Chain(6, delta=0, twist="3pi"), 3),
        (Chain(6, delta=0.3), 3),
        (Chain(5, delta=0.3, twist="3gamma"), 2),
        (Chain(6, delta=1), 3),  # SU(2) descendants, and roots at ±i/2
        (Chain(5, delta=-1, twist="pi"), 3),
        (Chain(5, delta=-1, twist=0.7), 2),
        (Chain(6, delta=100), 3),
        (Chain(5, delta=-2, twist=0.7), 3),
        (Chain(6, delta=0.500001), 3),
        (Chain(5, delta=0.5, twist=1e-7), 2),
        (Chain(5, delta=0.999999), 2),
    ]


def q_at(state, u):
    if state.chain.regime == "isotropic":
        return np.polyval(state.q[::-1], u)
    return np.polyval(state.q[::-1], cmath.exp(2 * u)) * cmath.exp(-state.M * u)


def in_reference_order(vectors, chain, M):
    patterns = (op.basis(chain, M) @ (1 << np.arange(chain.L))).tolist()
    return vectors[[patterns.index(pattern) for pattern in reference.configurations(chain.L, M)]]


@pytest.mark.parametrize(("chain", "M"), SECTORS, ids=repr)
def test_vectors_are_an_orthonormal_eigenbasis(chain, M):
    L, spectrum = chain.L, betheq.solve(chain, M=M)
    vectors = np.column_stack([state.vector() for state in spectrum])
    assert_allclose(vectors.conj().T @ vectors, np.eye(math.comb(L, M)), atol=1e-12)

    own_q = np.array([q_at(state, U) / q_at(state, V) for state in spectrum])
    assert_allclose(op.q_operator(chain, M, U, reference=V) @ vectors / own_q, vectors, atol=1e-9)

    vectors = in_reference_order(vectors, chain, M)
    H = reference.hamiltonian(L, M, chain.delta, chain.twist)
    assert np.linalg.norm(H @ vectors - vectors * spectrum.energies, axis=0).max() < 1e-9
    phases = np.exp(1j * (2 * np.pi * spectrum.momenta - M * chain.twist) / L)
    assert_allclose(reference.translation(L, M, chain.twist) @ vectors, vectors * phases, atol=1e-12)


def test_the_sectors_hold_every_awkward_kind_of_state():
    states = [state for chain, M in SECTORS[:3] for state in betheq.solve(chain, M=M)]
    assert any(len(state.strings) for state in states)
    assert any(0 < state.n_plus < state.n_minus for state in states)
    assert any(np.isclose(state.roots, state.chain.eta / 2).any() for state in states)


def test_members_of_a_tower_are_the_limit_of_a_nearby_twist():
    chain = Chain(6, gamma="2pi/3")
    nearby = np.linalg.eig(reference.transfer_matrix(6, 3, chain.eta, 1e-6, U))[1]
    pair = [state for state in betheq.solve(chain, M=3) if len(state.strings)]
    assert len(pair) == 2 and pair[0].tower == pair[1].tower
    for state in pair:
        overlaps = abs(nearby.conj().T @ in_reference_order(state.vector(), chain, 3))
        assert overlaps.max() > 1 - 1e-9


def test_the_singular_state_of_four_sites():
    (state,) = (s for s in betheq.solve(Chain(4, delta=1), M=2) if s.momentum == 2 and not s.n_plus)
    assert_allclose(state.q, [0.25, 0, 1], atol=1e-14)
    # Σ (−1)^x |x, x+1⟩ in the order 0011, 0101, 0110, 1001, 1010, 1100
    assert_allclose(state.vector(), [0.5, 0, -0.5, -0.5, 0, 0.5], atol=1e-14)


def test_a_state_with_two_strings_at_sixteen_sites():
    chain = Chain(16, gamma="pi/3")
    primitive = betheq.solve(chain, M=2).sector(primitives=True)[0]
    state = next(s for s in primitive.tower.states if s.M == 8 and len(s.strings) == 2)
    vector = state.vector()
    assert np.linalg.norm(vector) == pytest.approx(1)
    assert np.linalg.norm(op.hamiltonian(chain, 8) @ vector - state.energy * vector) < 1e-9
    assert_allclose(op.transfer_operator(chain, 8, U) @ vector / state.transfer(U), vector, atol=1e-10)


def test_vectors_and_momenta_in_quspin():
    bases, operators = pytest.importorskip("quspin.basis"), pytest.importorskip("quspin.operators")
    L, M = 7, 3
    basis = bases.spin_basis_1d(L, Nup=L - M, pauli=0)
    ring = [(j, (j + 1) % L) for j in range(L)]
    terms = [[name, [[J, *bond] for bond in ring]] for name, J in (("xx", 2), ("yy", 2), ("zz", -1))]
    quiet = {"check_symm": False, "check_herm": False, "check_pcon": False}
    H = operators.hamiltonian(terms, [], basis=basis, dtype=np.complex128, **quiet)
    blocks = [bases.spin_basis_1d(L, Nup=L - M, kblock=k, pauli=0) for k in range(L)]
    for state in betheq.solve(Chain(L, delta=-0.5), M=M):
        vector = state.vector()
        assert_allclose(H.dot(vector), (state.energy - L / 4) * vector, atol=1e-11)
        columns = blocks[-state.momentum % L].get_proj(np.complex128, pcon=True)
        assert np.linalg.norm(columns.conj().T @ vector) == pytest.approx(1)


@pytest.mark.parametrize(("chain", "M"), [SECTORS[k] for k in (0, 2, 7, 9)], ids=repr)
def test_fused_eigenvalues_belong_to_the_vector(chain, M):
    points = [U, 0]  # fusion divides by zero at u = 0
    for state in betheq.solve(chain, M=M)[::4]:
        vector = state.vector()
        for spin in (1, 1.5, 2):
            for u, value in zip(points, state.transfer(points, spin), strict=True):
                T = op.transfer_matrix(chain, M, u, spin=spin)
                assert_allclose(T @ vector, value * vector, atol=1e-11 * max(1, abs(T).max()))


def test_the_vector_does_not_depend_on_the_normalisation_of_energy():
    spectrum = betheq.solve(Chain(4, delta=0.5), M=2)
    state = spectrum[0]
    assert_allclose(spectrum.normalised("pauli", J=-1)[state.id].vector(), state.vector(), atol=1e-14)


def test_doubtful_data_gives_no_vector():
    state = betheq.solve(Chain(6, gamma="pi/3"), M=3)[0]
    good = {"q": state.q, "dual": state.dual_q, "energy": state.energy, "momentum": state.momentum}
    assert_allclose(op.eigenvector(state.chain, **good), state.vector(), atol=1e-12)
    for change, message in [
        ({"energy": state.energy + 1e-6}, "misses the energy"),
        ({"momentum": (state.momentum + 1) % 6}, "does not have the momentum"),
        ({"q": state.q + np.array([1e-6, 0, 0, 0])}, "from the nearest state"),
        ({"q": [1, 2, 3, 4]}, "solve no Bethe equations"),
        ({"q": [0, 0, 0, 0]}, "not zero"),
        ({"dual": [1]}, "L - M \\+ 1 entries"),
    ]:
        with pytest.raises(BetheqError, match=message):
            op.eigenvector(state.chain, **good | change)


def test_bad_requests_name_the_fix():
    state = betheq.solve(Chain(4, delta=0.5), M=1)[0]
    with pytest.raises(InputError, match="spin must be one of"):
        state.transfer(U, spin=0.3)
    with pytest.raises(InputError, match="u must be a finite"):
        state.transfer([U, "x"], spin=1)
    with pytest.raises(InputError, match="GB are free"):
        op.eigenvector(Chain(50, delta=0), [1] * 26, [1] * 26, energy=0, momentum=0)
