"""Correlations at a temperature, against dense diagonalisation."""

import io
import math
from functools import cache

import numpy as np
import pytest
from spins import hamiltonian, in_sector, pauli

import betheq
from betheq import Chain, correlations
from betheq.observables import vectors as sector_vectors
from betheq.operators.plane_waves import plane_wave_vectors

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")
SCALES = {"paper": (1, 1), "spin": (0.5, 1), "pauli": (2, 2)}


def open_chain(L, delta, left=0, right=0):
    return Chain(L, delta=delta, boundary="open", left_field=left, right_field=right)


@cache
def spin_operators(L, M):
    sites = range(1, L + 1)
    z = np.array([in_sector(pauli(L, "z", i), L, M).diagonal() / 2 for i in sites])
    xx = np.array([[in_sector(pauli(L, "x", i) @ pauli(L, "x", j), L, M) / 4 for j in sites] for i in sites])
    return z, xx


def dense(chain, T, M=None, normalisation="paper", J=1, h=0):
    L, (scale, moment), levels = chain.L, SCALES[normalisation], {}
    for m in range(L + 1) if M is None else [M]:
        energies, vectors = np.linalg.eigh(hamiltonian(chain, m))
        levels[m] = J * scale * energies - h * moment * (L / 2 - m), vectors
    ground, sums = min(energies.min() for energies, _ in levels.values()), [0, 0, 0, 0]
    for m, (energies, vectors) in levels.items():
        weights = np.exp(-(energies - ground) / T) if T else 1.0 * (energies - ground < 1e-11)
        rho, (z, xx) = (vectors * weights) @ vectors.conj().T, spin_operators(L, m)
        own = rho.diagonal().real
        parts = own.sum(), z @ own, (z * own) @ z.T, np.tensordot(xx, rho.real)
        sums = [total + part for total, part in zip(sums, parts, strict=True)]
    return [total / sums[0] for total in sums[1:]]


def assert_matches(chain, T, **how):
    found = correlations(chain, temperature=T, **how)
    z, zz, xx = dense(chain, T, **how)
    for own, right in [(found.magnetisation, z), (found.zz_matrix, zz), (found.xx_matrix, xx)]:
        np.testing.assert_allclose(own, right, rtol=0, atol=1e-11)
    np.testing.assert_allclose([found.zz, found.xx], [zz[0, 1:], xx[0, 1:]], rtol=0, atol=1e-11)


CHAINS = [
    Chain(2, delta=0.3, twist=1),
    Chain(8, delta=1),
    Chain(7, delta=-1),
    Chain(6, delta=-1),
    Chain(8, delta=0),
    Chain(8, delta="1/2"),
    Chain(7, delta="-1/2", twist="2pi/3"),
    Chain(6, delta=0.3, twist="2gamma"),
    Chain(7, delta=2, twist=0.4),
    Chain(4, delta=2),
    Chain(6, delta=-1.5),
    open_chain(2, 1.5, -1.7, 2.5),
    open_chain(7, 1),
    open_chain(6, -1, 0.3),
    open_chain(6, 0),
    open_chain(7, 0.3, 0.2, -0.9),
    open_chain(6, 2, -2, -2),
    Chain(6, delta=2, boundary="quantum-group"),
]


@pytest.mark.parametrize("chain", CHAINS, ids=str)
def test_averages_match_dense_matrices(chain):
    assert_matches(chain, 0.7)
    assert_matches(chain, 2, normalisation="pauli", J=-0.5, h=-0.3)
    assert_matches(chain, 0.4, M=chain.L // 2 + 1, normalisation="spin")
    assert_matches(chain, 0)


@pytest.mark.parametrize("chain", CHAINS, ids=str)
def test_the_plane_waves_alone_are_an_orthonormal_eigenbasis(chain):
    M = chain.L // 2
    spectrum = betheq.solve(chain, M=M)
    vectors = plane_wave_vectors(chain, np.array([sector_vectors._all_roots(state) for state in spectrum])).T
    assert abs(hamiltonian(chain, M) @ vectors - vectors * spectrum.energies).max() < 1e-10
    assert abs(vectors.conj().T @ vectors - np.eye(len(spectrum))).max() < 1e-9


def test_the_staggered_sum_of_the_heisenberg_ring():
    found = correlations(Chain(8, delta=1), temperature="1/3", normalisation="spin")
    assert 0.25 + (-1.0) ** found.distance @ found.zz == pytest.approx(0.73040954061643, abs=1e-13)


def test_extreme_temperatures_and_anisotropies():
    hot = correlations(Chain(6, delta=0.3), temperature="inf", M=3)
    np.testing.assert_allclose([hot.zz, hot.xx], [[-1 / 20] * 5, [0] * 5], atol=1e-14)
    assert hot.to_json()["temperature"] == "Infinity"
    hot.write(text := io.StringIO(), "mathematica")
    assert '"temperature" -> Infinity' in text.getvalue()
    assert_matches(open_chain(5, 0.5, 0.3), math.inf, h=1)
    assert_matches(Chain(5, delta=1), 1e-3)
    assert_matches(Chain(6, delta=300), 50)
    assert_matches(open_chain(6, 20), 3)
    for step in (1e-3, 1e-6, 1e-9):
        assert_matches(Chain(6, delta=0.5 + step), 1)
        assert_matches(Chain(6, delta=1 - step), 1)


@pytest.mark.parametrize("spoil", [np.zeros_like, lambda v: v + 1e-7, lambda v: np.roll(v, 1, axis=0)])
def test_vectors_that_doubles_get_wrong_are_replaced(spoil, monkeypatch):
    monkeypatch.setattr(
        sector_vectors, "plane_wave_vectors", lambda *given: spoil(plane_wave_vectors(*given))
    )
    assert_matches(open_chain(4, 0.3, 0.2), 1)
    assert_matches(Chain(6, delta="1/2"), 1, M=3)


@pytest.mark.parametrize(
    ("chain", "how", "message"),
    [
        (Chain(18, delta=1), {}, "smaller L"),
        (Chain(10**6, delta=1), {"max_distance": 1}, "smaller L"),
        (Chain(4, delta=1), {"state": "udud"}, "Leave out"),
        (Chain(4, delta=1), {"temperature": "1,2"}, "one temperature"),
        (Chain(4, delta=1), {"temperature": -1}, "negative"),
        (Chain(4, delta=0.3, boundary="quantum-group"), {}, "not Hermitian"),
    ],
)
def test_refusals(chain, how, message):
    with pytest.raises(betheq.InputError, match=message):
        correlations(chain, **{"temperature": 1} | how)
