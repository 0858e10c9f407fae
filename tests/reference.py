"""Dense matrices built from the definitions, sharing nothing with the package."""

from functools import cache
from itertools import accumulate, combinations

import numpy as np
from scipy.sparse import csr_array


@cache
def configurations(L, M):
    return [sum(1 << site for site in downs) for downs in combinations(range(L), M)]


def hamiltonian(L, M, delta, twist):
    index = {c: i for i, c in enumerate(configurations(L, M))}
    H = np.zeros((len(index), len(index)), complex)
    for c, i in index.items():
        for site in range(L):
            after = (site + 1) % L
            if (c >> site & 1) != (c >> after & 1):
                H[i, i] -= delta
                # σ⁺_L σ⁻_1 moves a down spin from the last site to the first.
                phase = np.exp(1j * twist * (1 if c >> site & 1 else -1)) if after == 0 else 1
                H[index[c ^ (1 << site) ^ (1 << after)], i] += phase
    return H


def translation(L, M, twist):
    """Its eigenvalue on amplitudes e^{ipx} is e^{iP}: every down spin moves one site back."""
    index = {c: i for i, c in enumerate(configurations(L, M))}
    U = np.zeros((len(index), len(index)), complex)
    for c, i in index.items():
        U[index[c >> 1 | (c & 1) << (L - 1)], i] = np.exp(-1j * twist) if c & 1 else 1
    return U


def levels(L, M, delta, twist):
    """The energies at each momentum n, by diagonalising H on the eigenvectors of the translation."""
    H = hamiltonian(L, M, delta, twist)
    U = csr_array(translation(L, M, twist) * np.exp(1j * M * twist / L))
    leads = [c == min((c | c << L) >> k & (1 << L) - 1 for k in range(L)) for c in configurations(L, M)]
    orbits = list(accumulate(range(L - 1), lambda moved, _: U @ moved, initial=np.eye(len(H))[:, leads]))
    energies = []
    for V in np.fft.fft(orbits, axis=0):
        norms = np.linalg.norm(V, axis=0)
        V = V[:, norms > 0.5] / norms[norms > 0.5]
        energies.append(np.linalg.eigvalsh(V.conj().T @ H @ V))
    return energies


def transfer_matrix(L, M, eta, twist, u):
    a, b, c = np.sinh(u + eta / 2), np.sinh(u - eta / 2), np.sinh(eta)
    lax = np.array([[[[a, 0], [0, b]], [[0, 0], [c, 0]]], [[[0, c], [0, 0]], [[b, 0], [0, a]]]])
    monodromy = np.eye(2).reshape(2, 2, 1, 1)
    for _ in range(L):
        size = 2 * monodromy.shape[2]
        monodromy = np.einsum("abij,bckl->acikjl", lax, monodromy).reshape(2, 2, size, size)
    T = np.exp(0.5j * twist) * monodromy[0, 0] + np.exp(-0.5j * twist) * monodromy[1, 1]
    return T[np.ix_(configurations(L, M), configurations(L, M))]


def baxter_polynomials(L, M, eta, twist):
    """(Q, T at one point) for each eigenvector of T, with Q the null vector of the TQ relation."""
    probe = 0.31 + 0.2j
    mixed = sum(transfer_matrix(L, M, eta, twist, u) / np.cosh(u) ** L for u in (0.4, -1.1, 1.9))
    vectors = np.linalg.eig(mixed)[1]
    points = 0.1 + 1j * np.pi * np.arange(L + M + 2) / (L + M + 2)
    T = [np.diag(vectors.conj().T @ transfer_matrix(L, M, eta, twist, u) @ vectors) for u in (*points, probe)]

    def powers(u):
        return np.exp(np.outer(u, 2 * np.arange(M + 1) - M))

    right = np.exp(0.5j * twist) * np.sinh(points + eta / 2)[:, None] ** L * powers(points - eta)
    right += np.exp(-0.5j * twist) * np.sinh(points - eta / 2)[:, None] ** L * powers(points + eta)
    return [
        (np.linalg.svd(t[:-1, None] * powers(points) - right)[2][-1].conj(), t[-1]) for t in np.array(T).T
    ]


def assert_matches_diagonalisation(spectrum):
    chain = spectrum.chain
    for M in np.unique(spectrum.magnons):
        sector = spectrum.sector(M=M)
        for n, expected in enumerate(levels(chain.L, M, chain.delta, chain.twist)):
            found = sector.energies[sector.momenta == n]
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10 * max(1, abs(chain.delta)))
