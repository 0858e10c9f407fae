"""Currents, bonds and thermal averages from dense matrices. They share nothing with the package."""

from functools import cache

import numpy as np
from spins import hamiltonian, in_sector, pauli


def _hop(chain, i):
    j = i % chain.L + 1
    return pauli(chain.L, "+", i) @ pauli(chain.L, "-", j) * np.exp(1j * chain.twist * (j == 1))


def _ising(chain, i):
    return pauli(chain.L, "z", i) @ pauli(chain.L, "z", i % chain.L + 1)


def _bond(chain, i):
    return _hop(chain, i) + _hop(chain, i).conj().T + chain.delta / 2 * _ising(chain, i)


@cache
def operators(chain):
    """The total currents of Sz and of energy, and SzSz and (SxSx + SySy)/2 averaged over the bonds."""
    bonds = range(1, chain.bonds + 1)
    hops, terms = sum(_hop(chain, i) for i in bonds), [_bond(chain, i) for i in bonds]
    return {
        "spin_current": 1j * (hops - hops.conj().T),
        "energy_current": 1j * sum(a @ b - b @ a for a, b in zip(terms, terms[1:] + terms[:1], strict=True)),
        "zz": sum(_ising(chain, i) for i in bonds) / (4 * len(bonds)),
        "xx": (hops + hops.conj().T) / (4 * len(bonds)),
    }


@cache
def levels(chain, M):
    """The energy and the eigenvectors of each degenerate level."""
    energies, vectors = np.linalg.eigh(hamiltonian(chain, M))
    cuts = np.flatnonzero(np.diff(energies) > 1e-10) + 1
    return list(zip(map(np.mean, np.split(energies, cuts)), np.split(vectors, cuts, axis=1), strict=True))


@cache
def projected(chain, M, name):
    """The operator within each level."""
    operator = in_sector(operators(chain)[name].tocsr(), chain.L, M)
    return [vectors.conj().T @ operator @ vectors for _, vectors in levels(chain, M)]


def thermal(chain, temperatures, name="paper", J=1, h=0, sectors=None):
    scale, shift, moment = {"paper": (1, 0, 1), "spin": (0.5, 1, 1), "pauli": (2, 1, 2)}[name]
    rows, L = [], chain.L
    for M in range(L + 1) if sectors is None else sectors:
        if chain.is_ring:
            pairs = zip(levels(chain, M), projected(chain, M, "spin_current"), strict=True)
            found = [(level[0], len(block), (abs(block) ** 2).sum() / len(block)) for level, block in pairs]
        else:
            found = [(E.real, 1, 0) for E in np.linalg.eigvals(hamiltonian(chain, M))]
        spin = moment * (L / 2 - M)
        for E, size, square in found:
            energy = J * scale * (E + shift * chain.bonds * chain.delta / 2) - h * spin
            rows += [(energy, spin, (J * scale) ** 2 * square)] * size
    energy, spin, square = np.array(rows).T
    beta = 1 / np.asarray(temperatures, float)
    p = np.exp(-beta[:, None] * (energy - energy.min()))
    p /= p.sum(axis=1, keepdims=True)

    def variance(x):
        return (p * (x - (p @ x)[:, None]) ** 2).sum(axis=1)

    totals = {
        "energy": p @ energy,
        "entropy": -(p * np.log(np.where(p > 0, p, 1))).sum(axis=1),
        "specific_heat": beta**2 * variance(energy),
        "magnetisation": p @ spin,
        "susceptibility": beta * variance(spin),
    }
    if chain.is_ring:
        totals |= {"drude_weight": beta / 2 * (p @ square), "mean_squared_current": p @ square}
    log_sum = np.log(np.exp(-beta[:, None] * (energy - energy.min())).sum(axis=1))
    totals["free_energy"] = energy.min() - np.asarray(temperatures, float) * log_sum
    return {key: total / L for key, total in totals.items()}


def stiffnesses(chain, M):
    """For each level, the sorted (L/2) ∂²E/∂φ² of its branches, by degenerate perturbation theory.

    With the twist spread over the bonds, ∂H/∂φ is the current over L, and ∂²H/∂φ² is −hopping/L².
    """
    L, every = chain.L, levels(chain, M)
    current, xx = (in_sector(operators(chain)[name].tocsr(), L, M) for name in ("spin_current", "xx"))
    basis = np.hstack([vectors for _, vectors in every])
    energies = np.concatenate([[energy] * vectors.shape[1] for energy, vectors in every])
    found = []
    for energy, vectors in every:
        slopes, turn = np.linalg.eigh(vectors.conj().T @ current @ vectors)
        branches = []
        for part in np.split(vectors @ turn, np.flatnonzero(np.diff(slopes) > 1e-9) + 1, axis=1):
            out = basis[:, energies != energy].conj().T @ current @ part
            second = out.conj().T @ (out / (energy - energies[energies != energy, None])) / L
            branches += np.linalg.eigvalsh(second - 2 * part.conj().T @ xx @ part).tolist()
        found.append(sorted(branches))
    return found
