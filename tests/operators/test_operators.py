"""The explicit operators, against Kronecker products, QuSpin and the relations between them."""

import cmath
import math
from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from flint import acb
from numpy.testing import assert_allclose

from betheq import BetheqError, Chain, InputError
from betheq import operators as op

ROOTS_OF_UNITY = [
    Chain(6, gamma="pi/3"),
    Chain(5, gamma="2pi/3"),
    Chain(5, gamma="pi/3", twist="pi/3"),
    Chain(6, gamma="pi/2", twist="3pi"),
    Chain(5, gamma="2pi/5", twist=0.7),
    Chain(4, gamma="pi/7"),
]
CHAINS = [
    *ROOTS_OF_UNITY,
    Chain(2, delta=0.3, twist=0.4),
    Chain(6, delta=0.3, twist="2gamma"),
    Chain(5, delta=2, twist=-7),
    Chain(5, delta=-1.5),
    Chain(6, delta=1),
    Chain(5, delta=1, twist=0.7),
    Chain(5, delta=-1, twist="pi"),
    Chain(4, delta=-1, twist=0.7),
]
every_chain = pytest.mark.parametrize("chain", CHAINS, ids=repr)
U, V = 0.31 + 0.17j, -0.23 + 0.41j


def conventions(chain):
    """sinh, η, and the sign of b."""
    if chain.regime == "isotropic":
        return (lambda x: x), 1j, chain.delta
    return cmath.sinh, chain.eta, 1


def assert_same(found, expected):
    assert_allclose(found, expected, rtol=0, atol=1e-11 * np.abs(expected).max())


def on_sites(L, factors):
    return reduce(np.kron, [factors.get(site, np.eye(2)) for site in range(L)])


def restricted(matrix, L, M):
    kept = [k for k in range(2**L) if k.bit_count() == M]
    return matrix[np.ix_(kept, kept)]


@every_chain
def test_hamiltonian_is_the_sum_of_kronecker_products(chain):
    L, plus, z = chain.L, np.array([[0, 1], [0, 0]]), np.diag([1, -1])
    full = 0
    for j in range(L):
        hop = on_sites(L, {j: plus, (j + 1) % L: plus.T}) * cmath.exp(1j * chain.twist * (j == L - 1))
        full += hop + hop.conj().T + chain.delta / 2 * (on_sites(L, {j: z, (j + 1) % L: z}) - np.eye(2**L))
    for M in range(L + 1):
        assert_allclose(op.hamiltonian(chain, M).toarray(), restricted(full, L, M), atol=1e-13)


@every_chain
def test_a_plane_wave_has_its_energy_and_momentum(chain):
    p = (2 * math.pi - chain.twist) / chain.L
    wave = np.exp(1j * p * op.basis(chain, 1).argmax(axis=1))
    assert_allclose(op.hamiltonian(chain, 1) @ wave, (2 * math.cos(p) - 2 * chain.delta) * wave, atol=1e-13)
    assert_same(op.translation(chain, 1) @ wave, cmath.exp(1j * p) * wave)


@every_chain
def test_momentum_bases_diagonalise_the_translation(chain):
    L = chain.L
    for M in range(L + 1):
        blocks = [op.momentum_basis(chain, M, n).toarray() for n in range(L)]
        phases = [cmath.exp(1j * (2 * math.pi * n - M * chain.twist) / L) for n in range(L)]
        columns = np.hstack(blocks)
        assert_same(columns.conj().T @ columns, np.eye(math.comb(L, M)))
        expected = np.hstack([phase * block for phase, block in zip(phases, blocks, strict=True)])
        assert_same(op.translation(chain, M) @ columns, expected)


@every_chain
def test_the_spin_half_lax_operator_holds_the_vertex_weights(chain):
    sinh, eta, sign = conventions(chain)
    a, b, c = sinh(U + eta / 2), sign * sinh(U - eta / 2), sinh(eta)
    assert_same(op.lax(chain, U), [[a, 0, 0, 0], [0, b, c, 0], [0, c, b, 0], [0, 0, 0, a]])


@every_chain
@pytest.mark.parametrize("spin", [0, "1/2", 1, Fraction(3, 2)])
def test_transfer_matrix_is_the_trace_of_lax_operators(chain, spin):
    levels = int(2 * Fraction(spin)) + 1
    lax = op.lax(chain, U, spin=spin).reshape(levels, 2, levels, 2)
    monodromy = np.eye(levels).reshape(levels, 1, levels, 1)
    for site in range(1, chain.L + 1):
        monodromy = np.einsum("aibj,bkcl->aikcjl", monodromy, lax).reshape(levels, 2**site, levels, 2**site)
    twist = np.exp(1j * chain.twist * ((levels - 1) / 2 - np.arange(levels)))
    full = np.einsum("aiaj,a->ij", monodromy, twist)
    for M in range(chain.L + 1):
        assert_same(op.transfer_matrix(chain, M, U, spin=spin), restricted(full, chain.L, M))


@every_chain
def test_transfer_matrix_generates_momentum_and_energy(chain):
    sinh, eta, _ = conventions(chain)
    L, M, c = chain.L, chain.L // 2, sinh(eta)
    shift = op.transfer_matrix(chain, M, eta / 2)
    assert_same(shift, cmath.exp(0.5j * chain.twist) * c**L * op.translation(chain, M).toarray())
    steps = 0.05 * np.exp(2j * np.pi * np.arange(16) / 16)
    slope = np.mean([op.transfer_matrix(chain, M, eta / 2 + step) / step for step in steps], axis=0)
    # At Δ = −1, db/dx = −1, so the formula gains a sign.
    energy = conventions(chain)[2] * c * np.linalg.solve(shift, slope) - L * chain.delta * np.eye(len(shift))
    assert_same(energy, op.hamiltonian(chain, M).toarray())


@every_chain
def test_the_whole_family_commutes(chain):
    M = (chain.L + 1) // 2
    family = [
        op.hamiltonian(chain, M).toarray(),
        op.translation(chain, M).toarray(),
        op.transfer_matrix(chain, M, U),
        op.transfer_matrix(chain, M, V, spin=1.5),
        op.q_operator(chain, M, U),
        op.p_operator(chain, M, V),
    ]
    if chain.ell:
        family.append(np.eye(len(family[0])) + op.highest_weight_transfer(chain, M, V, 0.3 - 0.8j))
    for first in family:
        for second in family:
            assert_same(first @ second, second @ first)


@every_chain
@pytest.mark.parametrize("s", [0.5, 1, 1.5])
def test_fusion_of_matrices(chain, s):
    sinh, eta, sign = conventions(chain)
    L = chain.L

    def T(spin, u):
        return op.transfer_matrix(chain, L // 2, u, spin=spin)

    lower = sign**L * sinh(U + (s + 1) * eta) ** L * T(s - 0.5, U - eta / 2)
    higher = sinh(U + s * eta) ** L * T(s + 0.5, U + eta / 2)
    assert_same(T(0.5, U + (s + 0.5) * eta) @ T(s, U) - higher, lower)


@every_chain
def test_tq_relations(chain):
    sinh, eta, sign = conventions(chain)
    L, half = chain.L, cmath.exp(0.5j * chain.twist)
    a, b = sinh(U + eta / 2) ** L, (sign * sinh(U - eta / 2)) ** L
    for M in range(L + 1):
        T = op.transfer_matrix(chain, M, U)
        below, above = (op.q_operator(chain, M, U + k * eta, reference=U) for k in (-1, 1))
        assert_same(sign**M * (half * a * below + b * above / half), T)
        below, above = (op.p_operator(chain, M, U + k * eta, reference=U) for k in (-1, 1))
        assert_same(sign ** (L - M) * (a * below / half + half * b * above), T)


@pytest.mark.parametrize("chain", ROOTS_OF_UNITY, ids=repr)
def test_factorisation(chain):
    def T(x, y):
        return op.highest_weight_transfer(chain, M, (x + y) / 2, (x - y) / (2 * chain.eta) - 0.5)

    x0, y0 = 0.5 - 0.3j, 0.2 + 0.6j
    for M in range(chain.L + 1):
        Q, P = op.q_operator(chain, M, U, reference=x0), op.p_operator(chain, M, V, reference=y0)
        assert_allclose(Q @ P @ T(x0, y0), T(U, V), atol=1e-11)
        spin = (chain.ell - 1) / 2
        closed = op.highest_weight_transfer(chain, M, U, spin)
        assert_allclose(closed, op.transfer_matrix(chain, M, U, spin=spin), atol=1e-12)


def test_the_vacuum_p_is_the_papers_example():
    chain = Chain(6, gamma="2pi/3")
    expected = (2 * cmath.cosh(6 * U) - 20) / (2 * cmath.cosh(6 * V) - 20)
    assert_same(op.p_operator(chain, 0, U, reference=V), [[expected]])


@every_chain
@pytest.mark.parametrize("spin", [0, 0.5, 1, 2.5])
def test_fused_eigenvalues_of_the_vacuum(chain, spin):
    def transfer(u):
        half = acb(0, chain.twist_ball() / 2).exp()
        if chain.regime == "isotropic":
            a, b = u + 0.5j, chain.delta * (u - 0.5j)
        else:
            a, b = (u + chain.eta_ball() / 2).sinh(), (u - chain.eta_ball() / 2).sinh()
        return half * a**chain.L + b**chain.L / half

    for u in (U, 0, conventions(chain)[1] / 2):
        expected = op.transfer_matrix(chain, 0, u, spin=spin)[0, 0]
        assert op.fused_eigenvalue(chain, transfer, u, spin=spin) == pytest.approx(expected, 1e-11, 1e-11)


def test_fusion_refuses_an_inaccurate_function():
    with pytest.raises(BetheqError, match="lost to cancellation"):
        op.fused_eigenvalue(CHAINS[0], lambda u: acb("1 +/- 1e-8"), U, spin=1)


def test_matrix_free_transfer_commutes_with_h_at_sixteen_sites():
    chain = Chain(16, delta=0.5, twist=0.3)
    H, T = op.hamiltonian(chain, 8), op.transfer_operator(chain, 8, U, spin=1)
    vector = np.random.default_rng(0).normal(size=H.shape[0])
    assert_same(T @ (H @ vector), H @ (T @ vector))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: op.hamiltonian(CHAINS[0], 7), "M must be an integer from 0 to 6"),
        (lambda: op.momentum_basis(CHAINS[0], 2, 6), "momentum must be"),
        (lambda: op.lax(CHAINS[0], U, spin=0.3), "spin must be one of"),
        (lambda: op.lax(CHAINS[0], math.nan), "u must be a finite"),
        (lambda: op.transfer_matrix(CHAINS[0], 2, 300), "smaller real part"),
        (lambda: op.highest_weight_transfer(Chain(4, delta=2), 2, U, V), "needs a root of unity"),
        (lambda: op.hamiltonian(Chain(60, delta=0), 30), "GB are free"),
        (lambda: op.transfer_matrix(Chain(22, delta=0), 11, U), "Use transfer_operator"),
        (lambda: op.q_operator(Chain(16, delta=0), 8, U), "12,870. Choose a smaller sector"),
        (lambda: op.basis(Chain(100, delta=0), 1), "at most 62"),
    ],
)
def test_bad_requests_name_the_fix(call, message):
    with pytest.raises(InputError, match=message):
        call()


@every_chain
def test_hamiltonian_and_momentum_agree_with_quspin(chain):
    bases, operators = pytest.importorskip("quspin.basis"), pytest.importorskip("quspin.operators")
    L, M, kappa = chain.L, chain.L // 2, cmath.exp(1j * chain.twist)
    basis = bases.spin_basis_1d(L, Nup=L - M, pauli=0)
    hops = [[kappa if j == L - 1 else 1, j, (j + 1) % L] for j in range(L)]
    terms = [
        ["+-", hops],
        ["-+", [[np.conj(J), j, k] for J, j, k in hops]],
        ["zz", [[2 * chain.delta, j, k] for _, j, k in hops]],
    ]
    quiet = {"check_symm": False, "check_herm": False, "check_pcon": False}
    theirs = operators.hamiltonian(terms, [], basis=basis, dtype=np.complex128, **quiet).toarray()
    assert_same(op.hamiltonian(chain, M).toarray(), theirs - L * chain.delta / 2 * np.eye(basis.Ns))
    if chain.twist == 0:
        for n in range(L):
            block = bases.spin_basis_1d(L, Nup=L - M, kblock=-n % L, pauli=0)
            columns = block.get_proj(np.complex128, pcon=True).toarray()
            assert_same(op.translation(chain, M) @ columns, cmath.exp(2j * math.pi * n / L) * columns)
