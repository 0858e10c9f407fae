"""The open chain's H and double-row transfer matrix, against Kronecker products and the TQ relation."""

import cmath

import numpy as np
import pytest
import spins
from numpy.testing import assert_allclose

from betheq import Chain, InputError
from betheq import operators as op

U, V = 0.31 + 0.17j, -0.23 + 0.41j
DELTAS = [0, 0.3, -0.5, 1, -1, 2.5, -1.5]
CHAINS = [
    *(Chain(5, delta=delta, boundary="open", left_field=0.3, right_field=-0.8) for delta in DELTAS),
    *(Chain(4, delta=delta, boundary="quantum-group") for delta in DELTAS),
    Chain(2, delta=0.3, boundary="open", left_field=2),
]


def vacuum_term(chain, u):
    """A(u) of T(u) Q(u) = A(u) Q(u − η) + A(−u) Q(u + η)."""
    L, eta, fields = chain.L, chain.eta, (chain.left_field, chain.right_field)
    if chain.regime == "isotropic":
        g = np.prod([1 + 2j * chain.delta * h * (u - 0.5j) for h in fields])
        return (2 * u + 1j) / (2 * u) * g * (u + 0.5j) ** (2 * L)
    g = np.prod([cmath.cosh(u - eta / 2) - 2 * h * cmath.sinh(u - eta / 2) / cmath.sinh(eta) for h in fields])
    return cmath.sinh(2 * u + eta) / cmath.sinh(2 * u) * g * cmath.sinh(u + eta / 2) ** (2 * L)


@pytest.mark.parametrize("chain", CHAINS, ids=repr)
def test_h_is_its_definition_and_commutes_with_the_double_row(chain):
    for M in range(chain.L + 1):
        H = op.hamiltonian(chain, M).toarray()
        assert_allclose(H, spins.hamiltonian(chain, M), atol=1e-14)
        T, other = (op.transfer_matrix(chain, M, u) for u in (U, V))
        T, other = T / abs(T).max(), other / abs(other).max()
        assert_allclose(H @ T, T @ H, atol=1e-12)
        assert_allclose(other @ T, T @ other, atol=1e-12)


@pytest.mark.parametrize("chain", CHAINS, ids=repr)
def test_the_scale_and_symmetry_of_the_double_row(chain):
    vacuum = vacuum_term(chain, U) + vacuum_term(chain, -U)
    assert_allclose(op.transfer_matrix(chain, 0, U), [[vacuum]], rtol=1e-11)
    T = op.transfer_matrix(chain, 2, U)
    assert_allclose(op.transfer_matrix(chain, 2, -U), T, atol=1e-11 * abs(T).max())
    assert_allclose(op.transfer_operator(chain, 2, U) @ np.ones(len(T)), T.sum(axis=1), rtol=1e-11)


def test_h_is_the_logarithmic_derivative():
    chain, step = CHAINS[1], 1e-5
    eta, delta = chain.eta, chain.delta
    below, at, above = (op.transfer_matrix(chain, 2, eta / 2 + k * step) for k in (-1, 0, 1))
    value = 2 * delta * cmath.sinh(eta) ** 10
    assert_allclose(at, value * np.eye(10), atol=1e-13)
    slope = cmath.sinh(eta) * (above - below) / (4 * step * value)
    shift = chain.L * delta - 1 / (2 * delta)
    assert_allclose(slope - shift * np.eye(10), op.hamiltonian(chain, 2).toarray(), atol=1e-6)


@pytest.mark.parametrize("boundary", ["open", "quantum-group"])
@pytest.mark.parametrize(
    "call",
    [
        lambda chain: op.translation(chain, 1),
        lambda chain: op.momentum_basis(chain, 1, 0),
        lambda chain: op.transfer_matrix(chain, 1, U, spin=1),
        lambda chain: op.transfer_operator(chain, 1, U, spin=0),
        lambda chain: op.highest_weight_transfer(chain, 1, U, 0.3),
        lambda chain: op.q_operator(chain, 1, U),
        lambda chain: op.p_operator(chain, 1, U),
        lambda chain: op.fused_eigenvalue(chain, lambda u: u, U, spin=1),
    ],
)
def test_the_operators_of_a_ring_refuse_open_ends(call, boundary):
    with pytest.raises(InputError, match="needs a ring, and this chain has open ends"):
        call(Chain(4, delta=0.5, boundary=boundary))
