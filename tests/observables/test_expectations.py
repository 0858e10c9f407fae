import json
import math

import dense_currents as dense
import numpy as np
import pytest
from spins import in_sector

import betheq
from betheq import Chain, InputError

NAMES = ["spin_current", "energy_current", "zz", "xx"]


@pytest.mark.parametrize(
    ("chain", "M"),
    [
        (Chain(10, delta="1/2"), 3),
        (Chain(6, delta="1/2"), 3),
        (Chain(6, delta=0), 2),
        (Chain(7, delta="-1/2", twist="pi/3"), 5),
        (Chain(6, delta=0.3), 2),
        (Chain(5, delta=-0.8, twist=0.7), 3),
        (Chain(6, delta=1), 3),
        (Chain(7, delta=1), 5),
        (Chain(6, delta=-1), 4),
        (Chain(5, delta=-1), 2),
        (Chain(5, delta=1, twist=0.4), 3),
        (Chain(4, delta=2), 2),
        (Chain(6, delta=-1.5), 4),
        (Chain(3, delta="1/2"), 3),
        (Chain(3, delta=0.3), 0),
        (Chain(2, delta=0.3, twist=1), 1),
    ],
    ids=repr,
)
def test_against_dense_matrices(chain, M):
    """Sums over each level, and the eigenvalues of the spin current in it, so that no basis enters."""
    found = [betheq.expectations(state) for state in betheq.solve(chain, M=M)]
    for name in NAMES:
        blocks = dense.projected(chain, M, name)
        cuts = np.cumsum([len(block) for block in blocks])[:-1]
        for values, block in zip(np.split([getattr(x, name) for x in found], cuts), blocks, strict=True):
            assert values.sum() == pytest.approx(block.trace().real, abs=1e-11), name
            if name == "spin_current":
                np.testing.assert_allclose(np.sort(values), np.linalg.eigvalsh(block), atol=1e-11)
    levels = np.split([x.stiffness for x in found], cuts)
    for values, expected in zip(levels, dense.stiffnesses(chain, M), strict=True):
        np.testing.assert_allclose(np.sort(values), expected, rtol=0, atol=1e-11)


def test_a_member_has_the_bond_of_its_own_vector():
    chain = Chain(8, delta="1/2", twist="2pi/3")
    states = [state for state in betheq.solve(chain, M=4) if len(state.strings)][:8]
    zz = in_sector(dense.operators(chain)["zz"].tocsr(), 8, 4)
    assert len(states) == 8
    for state in states:
        vector = state.vector()
        assert betheq.expectations(state).zz == pytest.approx(
            (abs(vector) ** 2 @ zz.diagonal().real), abs=1e-12
        )


def bethe_norm(chain, roots):
    """Of the product of the monodromy's B(u)/(ab)^{L/2}."""
    vector = np.eye(2**chain.L)[0]
    for u in roots:
        a, b, c = (
            (u + 0.5j, u - 0.5j, 1j)
            if abs(chain.delta) == 1
            else np.sinh(np.array([u, u, 0]) + chain.eta * np.array([0.5, -0.5, 1]))
        )
        lax = np.array([[[[a, 0], [0, b]], [[0, 0], [c, 0]]], [[[0, c], [0, 0]], [[b, 0], [0, a]]]])
        row = np.array([[[1]], [[0]]])
        for _ in range(chain.L):
            row = np.einsum("bij,bckl->cikjl", row, lax / np.sqrt(a * b)).reshape(2, *[2 * row.shape[1]] * 2)
        vector = row[1] @ vector
    return np.vdot(vector, vector).real


@pytest.mark.parametrize("delta", [0.3, 0, 1, -1, 1.7, -2])
def test_the_norm_is_that_of_the_bethe_vector(delta):
    chain = Chain(5, delta=delta, twist=0.9)
    for state in betheq.solve(chain, M=3):
        assert betheq.expectations(state).norm == pytest.approx(bethe_norm(chain, state.roots), rel=1e-7)


def test_exceptional_norms_are_limits_in_the_twist():
    """Among these are a singular pair, infinite roots and strings."""
    for delta, M in ("1/2", 3), (1, 2):
        states = betheq.solve(Chain(6, delta=delta), M=M)
        near = betheq.solve(Chain(6, delta=delta, twist=0.001), M=M)
        norms, nearby = (np.sort([betheq.expectations(s).norm for s in found]) for found in (states, near))
        assert np.count_nonzero(norms) == sum(len(state.roots) == M for state in states) < len(states)
        np.testing.assert_allclose(norms, nearby, rtol=0.01, atol=0.003 * norms.max())


def test_currents_follow_the_normalisation():
    chain = Chain(5, delta=0.3, twist=0.7)
    state = betheq.solve(chain, M=2)[0]
    plain, scaled = betheq.expectations(state), betheq.expectations(state.normalised("pauli", J=-3, h=0.5))
    assert scaled.spin_current == pytest.approx(-6 * plain.spin_current)
    assert scaled.energy_current == pytest.approx(36 * plain.energy_current + 6 * plain.spin_current)
    assert scaled.stiffness == pytest.approx(-6 * plain.stiffness)
    assert (scaled.zz, scaled.xx, scaled.norm) == (plain.zz, plain.xx, plain.norm)


def test_large_delta_loses_no_digits():
    """Second order: each bond of a Néel state gains −1/2Δ from its hop."""
    found = betheq.expectations(betheq.solve(Chain(6, delta=1e8), M=3)[0])
    assert found.xx == pytest.approx(-0.25e-8, rel=1e-6, abs=0)
    with pytest.warns(betheq.Notice, match="good only to about 1e-07"):
        betheq.expectations(betheq.ground_state(Chain(100, delta=1e8)))


@pytest.mark.parametrize(
    ("chain", "M"),
    [
        (Chain(10, delta=0.3, twist=0.4), 4),
        (Chain(9, delta=-0.7, twist=0.2), 4),
        (Chain(9, delta=1.5, twist=1), 6),
        (Chain(8, delta=1, twist=0.3), 3),
        (Chain(8, delta=-1), 3),
    ],
    ids=repr,
)
def test_long_states_are_the_same_as_short_ones(chain, M):
    units = {"J": 2, "h": 0.3}
    long = betheq.expectations(betheq.ground_state(chain, M, normalisation="spin", **units))
    short = betheq.expectations(betheq.solve(chain, M=M).normalised("spin", **units)[0])
    for name in NAMES:
        assert getattr(long, name) == pytest.approx(getattr(short, name), abs=1e-10), name
    assert long.log_norm == (None if 2 * M > chain.L else pytest.approx(short.log_norm, abs=1e-9))


@pytest.mark.parametrize(
    ("chain", "M", "J"),
    [
        (Chain(8, delta=0.3, twist=0.4), 4, 1),
        (Chain(9, delta=-0.7, twist=0.2), 4, 1),
        (Chain(9, delta=1.5, twist=1), 6, 1),
        (Chain(8, delta=1), 3, 1),
        (Chain(8, delta=-1), 3, 1),
        (Chain(8, delta=1), 3, -1),
        (Chain(8, delta=0), 3, -1),
        (Chain(8, delta=0.9, twist=-2.5), 3, -1),
        *[(Chain(8, delta="-1/2", twist=f"2pi/3+({x})"), 4, 1) for x in (-0.3, -0.003, 0, 0.001, 0.003, 0.3)],
        (Chain(8, gamma="9pi/10", twist="4pi/5+0.01"), 4, 1),
    ],
    ids=repr,
)
def test_the_stiffness_of_long_states(chain, M, J):
    state = betheq.ground_state(chain, M, J=J)
    (expected,) = dense.stiffnesses(chain, M)[0 if J > 0 else -1]
    assert state.state is None
    assert betheq.expectations(state).stiffness == pytest.approx(J * expected, abs=1e-10)


@pytest.mark.parametrize("delta", [-0.9, -0.5, 0, 0.3, 2])
def test_the_stiffness_tends_to_that_of_shastry_and_sutherland(delta):
    """Phys. Rev. Lett. 65, 243 (1990). The corrections are below 1/L²."""
    gamma = math.acos(min(delta, 1))
    limit = math.pi * math.sin(gamma) / (8 * gamma * (math.pi - gamma)) if delta < 1 else 0
    state = betheq.ground_state(Chain(20_000, delta=delta), normalisation="spin")
    assert betheq.expectations(state).to_json()["stiffness"] == pytest.approx(limit, abs=2.5e-9)


def test_a_stiffness_that_loses_digits_says_how_many():
    chain = Chain(8, gamma="999pi/1000", twist="2pi/1000")
    with pytest.warns(betheq.Notice, match="good only to about 6e-06"):
        found = betheq.expectations(betheq.ground_state(chain, 4)).stiffness
    assert found == pytest.approx(dense.stiffnesses(chain, 4)[0][0], abs=6e-6)


def test_the_kink_of_an_odd_ring_is_named():
    chain = Chain(7, delta=0.3)
    with pytest.warns(betheq.Notice, match="Two levels cross"):
        found = betheq.expectations(betheq.ground_state(chain)).stiffness
    assert [found, found] == pytest.approx(dense.stiffnesses(chain, 3)[0], abs=1e-12)


def test_the_bond_of_long_rings_tends_to_hulthens():
    """The leading correction is −π²/36L²."""
    L = 20_000
    found = betheq.expectations(betheq.ground_state(Chain(L, delta=1)))
    assert found.zz + math.pi**2 / (36 * L**2) == pytest.approx(-0.14771572685331508, abs=1e-11)
    assert found.xx == pytest.approx(found.zz, abs=1e-11)
    assert found.norm is None
    assert json.loads(json.dumps(found.to_json(), allow_nan=False))["log_norm"] == found.log_norm


def test_open_chains_have_bonds_and_no_currents():
    chain = Chain(6, delta="1/2", boundary="open", left_field=0.3, right_field=-0.1)
    found = [betheq.expectations(state) for state in betheq.solve(chain, M=2)]
    for name in "zz", "xx":
        expected = [block.item().real for block in dense.projected(chain, 2, name)]
        np.testing.assert_allclose([getattr(x, name) for x in found], expected, atol=1e-11)
    assert (found[0].spin_current, found[0].energy_current, found[0].norm) == (0, 0, None)
    assert found[0].to_json()["stiffness"] is None
    assert "needs a ring" in str(found[0])


def test_refusals():
    with pytest.raises(InputError, match="Expected a state"):
        betheq.expectations(Chain(4, delta=1))
    with pytest.raises(InputError, match="open"):
        betheq.expectations(betheq.ground_state(Chain(200, delta=1, boundary="open")))
    with pytest.raises(InputError, match="Hermitian"):
        betheq.expectations(betheq.solve(Chain(4, delta=0.3, boundary="quantum-group"))[3])
