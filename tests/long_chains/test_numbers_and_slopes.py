"""States from their Bethe numbers, and the derivatives of the energy."""

from contextlib import suppress
from itertools import combinations

import numpy as np
import pytest

import betheq
from betheq import Chain, InputError, ground_state
from betheq.long_chains import bethe_state
from betheq.operators import hamiltonian

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")


@pytest.mark.parametrize("delta", [-0.6, 0.3, 1, 2.5])
@pytest.mark.parametrize(
    "ends",
    [{}, {"twist": 4}, {"boundary": "open"}, {"boundary": "open", "left_field": 0.4, "right_field": -2}],
    ids=str,
)
def test_numbers_give_the_states_with_real_roots(delta, ends):
    chain, found = Chain(7, delta=delta, **ends), {}
    listed = betheq.solve(chain, M=2)
    for numbers in combinations(np.arange(-4.5, 5) if chain.is_ring else range(1, 9), 2):
        with suppress(InputError):
            state = bethe_state(chain, numbers)
            [same] = [one for one in listed if len(one.roots) == 2 and np.allclose(one.roots, state.roots)]
            assert (state.energy, state.momentum) == (pytest.approx(same.energy, abs=1e-12), same.momentum)
            assert state.numbers.tolist() == list(numbers)
            found[same.id] = numbers
    off_line = np.real if delta > 1 else np.imag
    real = [one.id for one in listed if len(one.roots) == 2 and not off_line(one.roots).any()]
    # One narrow pair is real with two equal numbers, 5/2 and 5/2, which do not name it.
    assert set(real) - set(found) == ({"udduuuu"} if (delta, chain.twist) == (1, 4) else set())


def test_the_lower_edge_of_the_two_spinon_continuum():
    """des Cloizeaux and Pearson's (π/2)|sin q|, with one hole at the end of the line."""
    chain = Chain(2000, delta=1)
    lowest = ground_state(chain, normalisation="spin")
    state = bethe_state(chain, "-499..199, 201..500", normalisation="spin")
    assert state.M == 999
    q = 2 * np.pi * (state.momentum - lowest.momentum) / 2000
    assert state.energy - lowest.energy == pytest.approx(np.pi / 2 * abs(np.sin(q)), abs=2e-3)


@pytest.mark.parametrize(
    ("delta", "twist", "J", "M"),
    [
        (0.4, 1, 1, 3),
        (1, 1, 1, 5),
        (2.5, -2, 1, 3),
        (-0.9, 0.4, 1, 3),
        (0.9, -2.5, -1, 4),
        (-0.5, "pi/6", 1, 3),
        ("-cos(pi/6)", "pi/6", 1, 3),
        ("-cos(pi/6)", "pi/6 + 1e-9", 1, 4),
        (-1, 1, -1, 2),
        (1, 0, -1, 3),
    ],
)
def test_slopes_against_the_eigenvector(delta, twist, J, M):
    chain = Chain(7, delta=delta, twist=twist)
    vector = np.linalg.eigh(J * hamiltonian(chain, M).toarray())[1][:, 0]

    def mean(delta, twist):
        return (vector.conj() @ hamiltonian(Chain(7, delta=delta, twist=twist), M) @ vector).real

    slopes = ground_state(chain, M, J=J).slopes()
    in_twist = (mean(delta, f"{twist} + pi/2") - mean(delta, f"{twist} - pi/2")) / 2
    assert slopes.twist == pytest.approx(in_twist, abs=1e-11)
    assert slopes.delta == pytest.approx(mean(1, twist) - mean(0, twist), abs=1e-10)


@pytest.mark.parametrize(
    "chain", [Chain(1001, delta=-0.8, twist=0.3), Chain(1000, delta=2, twist=1)], ids=str
)
def test_the_norm_and_the_energy_flow_against_their_definitions(chain):
    state = ground_state(chain)
    u, eta, slopes = state.roots, chain.eta, state.slopes()
    apart, off = u[:, None] - u, ~np.eye(len(u), dtype=bool)

    def kernel(x, u):
        return np.sinh(2 * x) / (np.sinh(u + x) * np.sinh(u - x))

    gaudin = kernel(eta, apart)
    gaudin += np.diag(chain.L * kernel(eta / 2, u) - gaudin.sum(axis=1))
    assert slopes.log_gaudin == pytest.approx(np.linalg.slogdet(gaudin)[1], rel=1e-12)
    pairs = np.log(abs(np.sinh(apart[off] + eta) / np.sinh(apart[off]))).sum()
    assert slopes.log_pairs == pytest.approx(pairs, rel=1e-12)
    p = -1j * np.log(np.sinh(u + eta / 2) / np.sinh(u - eta / 2))
    assert slopes.energy_flow == pytest.approx((-4 * (np.cos(p) - chain.delta) @ np.sin(p)).real, abs=1e-11)


def test_the_bond_of_the_infinite_heisenberg_chain():
    """∂E/∂Δ = 2L(⟨SᶻSᶻ⟩ − 1/4), and ⟨SᶻSᶻ⟩ is a third of the energy."""
    state = ground_state(Chain(10_000, delta=1), normalisation="spin")
    bond = state.slopes().delta / 20_000 + 0.25
    assert bond == pytest.approx(state.energy / 30_000, abs=1e-14)
    assert bond == pytest.approx(-0.14771572685331508 - np.pi**2 / 36 / 10_000**2, abs=1e-11)
