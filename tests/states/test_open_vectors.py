"""Eigenvectors of open and quantum-group chains, against Kronecker products."""

import math

import numpy as np
import pytest
import spins
from numpy.testing import assert_allclose

import betheq
from betheq import BetheqError, Chain, InputError
from betheq import operators as op
from betheq.states.vectors import vector_in_doubles

U = 0.31 + 0.17j


def open_chain(L, delta, left=0, right=0):
    return Chain(L, delta=delta, boundary="open", left_field=left, right_field=right)


SECTORS = [
    (open_chain(5, 0.3, 0.2, -0.7), 2),
    (open_chain(5, -2, 1.5, 0.4), 3),
    (open_chain(5, -1, 0.2, 0.4), 3),
    (open_chain(6, 0.5), 3),  # FM strings
    (open_chain(6, 0), 4),
    (open_chain(5, 0.3), 3),  # roots at infinity
    (open_chain(6, 0.5, -0.25, -0.25), 3),  # flipped towers
    (open_chain(5, -0.5, 15, -15), 2),
    (open_chain(5, 1, 0.5, 0.5), 3),  # a wall at Δ = 1
    (open_chain(3, 0, 0.5, 0.5), 1),  # a root at the threshold of binding
    (open_chain(6, 1), 3),  # SU(2) multiplets
    (open_chain(5, -1), 4),
    (open_chain(4, 2, "sqrt(3)/2", "-sqrt(3)/2"), 3),
    (Chain(5, delta=-1.5, boundary="quantum-group"), 2),
    (open_chain(2, 0.5), 1),
]


@pytest.mark.parametrize(("chain", "M"), SECTORS, ids=repr)
def test_vectors_are_an_orthonormal_eigenbasis(chain, M):
    spectrum = betheq.solve(chain, M=M)
    vectors = np.column_stack([state.vector() for state in spectrum])
    assert_allclose(vectors.conj().T @ vectors, np.eye(math.comb(chain.L, M)), atol=1e-12)
    assert_allclose(spins.hamiltonian(chain, M) @ vectors, vectors * spectrum.energies, atol=1e-11)
    T = op.transfer_matrix(chain, M, U)
    assert_allclose(T @ vectors, vectors * [s.transfer(U) for s in spectrum], atol=1e-11 * abs(T).max())


@pytest.mark.filterwarnings("ignore::betheq.Notice")
def test_members_of_a_tower_are_the_limit_of_a_nearby_field():
    nearby = np.linalg.eig(op.transfer_matrix(open_chain(6, 0.5, 1e-6), 3, U))[1]
    with_strings = [state for state in betheq.solve(open_chain(6, 0.5), M=3) if len(state.strings)]
    assert len(with_strings) >= 2
    for state in with_strings:
        assert abs(nearby.conj().T @ state.vector()).max() > 1 - 1e-9


def test_states_bound_to_the_ends_keep_the_mirror_symmetry():
    chain = open_chain(8, 5)
    basis = op.basis(chain, 3).tolist()
    mirror = [basis.index(row[::-1]) for row in basis]
    twins = betheq.solve(chain, M=3)[-2:]
    assert twins[1].energy - twins[0].energy < 1e-11
    parities = [np.vdot(vector, vector[mirror]).real for vector in (state.vector() for state in twins)]
    assert_allclose(sorted(parities), [-1, 1], atol=1e-12)


@pytest.mark.parametrize(("L", "delta", "M"), [(5, 0.3, 2), (5, -0.3, 4), (6, 0.5, 3), (6, 0, 3), (5, 0, 2)])
def test_the_quantum_group_chain_gives_eigenvectors_or_the_reason(L, delta, M):
    chain = Chain(L, delta=delta, boundary="quantum-group")
    H, vectors = spins.hamiltonian(chain, M), []
    for state in betheq.solve(chain, M=M):
        if state.n_minus or len(state.strings):
            assert chain.ell
            with pytest.raises(InputError, match="Jordan blocks"):
                state.vector()
        else:
            vectors.append(vector := state.vector())
            assert_allclose(H @ vector, state.energy * vector, atol=1e-12)
    assert np.linalg.svd(vectors, compute_uv=False).min() > 1e-3
    assert (len(vectors) == len(H)) == (chain.ell is None)


@pytest.mark.parametrize("chain", [open_chain(8, 0.3, 0.2, -0.7), Chain(8, delta=2, twist=0.4)], ids=repr)
def test_doubles_agree_with_balls_or_give_way(chain):
    quick = [(state, vector_in_doubles(state)) for state in betheq.solve(chain, M=4)[::6]]
    assert {vector is None for _, vector in quick} == {True, False}
    for state, vector in quick:
        if vector is not None:
            precise = state.precise(70)
            given = {"energy": state.energy, "momentum": state.momentum}
            assert np.linalg.norm(vector - op.eigenvector(chain, precise.q, precise.dual_q, **given)) < 1e-12


def test_a_wrong_string_centre_gives_no_vector():
    chain = open_chain(6, 0.5)
    state = next(state for state in betheq.solve(chain, M=3) if len(state.strings))
    assert_allclose(
        op.eigenvector(chain, state.q, state.dual_q, energy=state.energy), state.vector(), atol=1e-12
    )
    with pytest.raises(BetheqError, match=r"nearest state|solve no Bethe"):
        op.eigenvector(chain, state.q + np.array([1e-5, 0, 0, 0]), state.dual_q, energy=state.energy)
    with pytest.raises(InputError, match="A momentum needs a ring"):
        op.eigenvector(chain, state.q, state.dual_q, energy=state.energy, momentum=0)
