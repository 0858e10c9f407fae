"""Whole Q polynomials and T against the diagonalised transfer matrix. Energies cannot see a wrong string."""

import numpy as np
import pytest
from reference import baxter_polynomials
from scipy.optimize import linear_sum_assignment

from betheq import Chain, solve

PROBE = 0.31 + 0.2j


def direction(q):
    return np.asarray(q) / np.linalg.norm(q)


def distances(found, expected):
    """The sine of the angle between each pair of coefficient vectors."""
    overlaps = abs(
        np.array([direction(q) for q in found]) @ np.array([direction(q) for q in expected]).conj().T
    )
    return np.sqrt(abs(1 - overlaps**2))


@pytest.mark.parametrize(
    ("L", "given"),
    [
        (6, {"gamma": "pi/2"}),
        (8, {"gamma": "pi/2", "twist": "pi"}),
        (8, {"gamma": "pi/3"}),
        (8, {"gamma": "2pi/3"}),
        (7, {"gamma": "2pi/3"}),
        (7, {"gamma": "pi/3", "twist": "pi/3"}),
        (7, {"gamma": "2pi/3", "twist": "-2pi/3"}),
        (8, {"gamma": "3pi/4", "twist": "pi/2"}),
        (7, {"gamma": "2pi/5", "twist": "4pi/5"}),
        (5, {"gamma": "pi/3", "twist": 0.8}),
        (6, {"delta": 0.3}),
        (5, {"delta": -0.3, "twist": "gamma"}),
        (4, {"delta": -0.96, "twist": 4}),
        (4, {"delta": 1.05, "twist": 1}),
        (4, {"delta": 1.5}),
        (5, {"delta": -1.5, "twist": 0.4}),
    ],
)
def test_q_is_the_limit_from_a_nearby_twist(L, given):
    chain, offset = Chain(L, **given), 1e-5
    spectrum = solve(chain)
    for M in range(L + 1):
        states = list(spectrum.sector(M=M))
        limits, transfers = zip(*baxter_polynomials(L, M, chain.eta, chain.twist + offset), strict=True)
        apart = distances([state.q for state in states], limits)
        rows, columns = linear_sum_assignment(apart)
        assert apart[rows, columns].max() < 300 * offset
        found = [state.transfer(PROBE) for state in states]
        np.testing.assert_allclose(
            found, np.array(transfers)[columns], atol=10 * offset * np.abs(found).max()
        )


@pytest.mark.parametrize(
    "given", [{"gamma": "pi/3"}, {"gamma": "3pi/4", "twist": "pi/2"}, {"delta": -2, "twist": 1}]
)
def test_roots_and_string_centres_are_the_zeros_of_q(given):
    chain = Chain(8, **given)
    ell = chain.ell or 1
    for state in solve(chain):
        offsets = 1j * np.pi * (2 * np.arange(1, ell + 1) - 1 - ell) / (2 * ell)
        roots = np.concatenate([state.roots, np.add.outer(state.strings, offsets).ravel()])
        finite = np.atleast_1d(np.poly(np.exp(2 * roots)))[::-1]
        np.testing.assert_allclose(
            np.pad(finite, (state.n_minus, state.n_plus)), state.q, atol=1e-9 * abs(finite).max()
        )
        assert all(-np.pi / 2 < u.imag <= np.pi / 2 for u in state.roots)


@pytest.mark.parametrize(
    ("L", "given", "twist"),
    [
        (8, {"gamma": "pi/3"}, "0"),
        (7, {"gamma": "pi/3"}, "pi/3"),
        (7, {"gamma": "2pi/3"}, "0"),
        (6, {"delta": 1}, "0"),
    ],
)
def test_the_dual_q_belongs_to_the_flipped_state(L, given, twist):
    flipped = solve(Chain(L, **given, twist=f"-{twist}"))
    for state in solve(Chain(L, **given, twist=twist)):
        partners = list(flipped.sector(M=L - state.M))
        partner = partners[distances([state.dual_q], [other.q for other in partners]).argmin()]
        np.testing.assert_allclose(state.dual_q, partner.q, atol=1e-11 * abs(partner.q).max())
        assert partner.transfer(PROBE) == pytest.approx(state.transfer(PROBE), rel=1e-12)
        np.testing.assert_allclose(partner.dual_q, state.q, atol=1e-11 * abs(state.q).max())


def test_the_isotropic_singlets_of_six_sites():
    found = [state.q for state in solve(Chain(6, delta=1), M=3, primitives=True)]
    expected = [[0, 1 / 4, 0, 1]]
    expected += [[0, (5 + sign * 2 * 13**0.5) / 12, 0, 1] for sign in (1, -1)]
    expected += [[sign * 3**0.5 / 12, 1 / 12, 0, 1] for sign in (1, -1)]
    assert len(found) == 5
    assert max(min(abs(q - wanted).max() for q in found) for wanted in np.array(expected)) < 1e-14


@pytest.mark.parametrize(("delta", "twist"), [(1, 0), (1, 0.9), (-1, "pi"), (-1, -0.9)])
def test_the_rational_tq_relation(delta, twist):
    chain, x = Chain(5, delta=delta, twist=twist), PROBE
    half = np.exp(0.5j * chain.twist)
    for state in solve(chain):
        Q = np.polynomial.Polynomial(state.q)
        right = half * (x + 0.5j) ** 5 * Q(x - 1j) + (delta * (x - 0.5j)) ** 5 * Q(x + 1j) / half
        assert state.transfer(x) * Q(x) == pytest.approx(delta**state.M * right, rel=1e-11)
        assert abs(Q(state.roots)).max(initial=0) < 1e-11


def test_the_heisenberg_ground_state_of_sixteen_sites():
    (ground,) = solve(Chain(16, delta=1), M=8).normalised("spin").lowest()
    assert ground.energy == pytest.approx(-7.1422963606167773, abs=1e-14)
