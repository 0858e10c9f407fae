"""Open chains against diagonalisation, the double-row transfer matrix and the Bethe equations."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import betheq
from betheq.operators import hamiltonian, transfer_matrix

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")


def open_chain(L, anisotropy, left=0, right=0):
    given = {"gamma" if "pi" in str(anisotropy) else "delta": anisotropy}
    return betheq.Chain(L, boundary="open", left_field=left, right_field=right, **given)


def assert_diagonalises(chain):
    states = list(betheq.solve(chain, workers=1))
    for M in range(chain.L + 1):
        exact = np.linalg.eigvalsh(hamiltonian(chain, M).toarray().real)
        assert [s.energy for s in states if s.M == M] == pytest.approx(exact, abs=1e-12 * chain.scale)
    assert len({state.id for state in states}) == 2**chain.L


STRONG = "sin(2pi/5)/(2*tan(pi/103))"
SPECIAL = [
    *((delta, 0, 0) for delta in (0, "1/2", "-1/2", "pi/4", 0.3, 1, -1, 0.999, 1.001, 2, -3)),
    *((delta, 0.3, -0.3) for delta in (0, "1/2", 0.3, 1, -1.5)),
    *((delta, -delta / 2, -delta / 2) for delta in (0.5, -0.5, 0.3, 1, 1.5)),
    ("5/4", "3/8", 0.2),  # 2h = ±sinh η, at one end and at both
    ("5/4", "-3/8", 0),
    ("5/4", "3/8", "3/8"),
    ("5/4", "3/8", "-3/8"),
    ("-5/4", "-3/8", "3/8"),
    (1, "1/2", "1/4"),  # the height 3 is a wall, and a − b = γ
    (1, 0, 0.7),
    (2, 1, -1),  # a − b = 2γ
    ("pi/4", "1/2", "1/2"),
    ("pi/3", "1/4", "1/4"),
    ("2pi/5", STRONG, f"-{STRONG}"),
    (0.5, 100, 100),
    (-0.07, 60, -60),  # a string hangs from both ends
    (-2, 50, -50),
    (3, 50, -50.000001),
    (0.3, 1000, -40),
    (1.5, 1e6, 0.2),
    (0.5, 1e-9, 0),
    (1, 1e-7, 0),
    (1e-9, 0.2, 0.4),
    (30, 0, 0),
]


@pytest.mark.parametrize(("anisotropy", "left", "right"), SPECIAL)
def test_special_fields(anisotropy, left, right):
    for L in (2, 3, 6, 7):
        assert_diagonalises(open_chain(L, anisotropy, left, right))


@pytest.mark.parametrize(
    "case", [("1/2", 0, 0), (1, 0, 0), (2, 0, 0), (-0.7, 0.3, 1.1), (0.5, 3, 3), (1.3, -0.4, 0.9)]
)
def test_ten_sites(case):
    assert_diagonalises(open_chain(10, *case))


def test_complex_paths_that_pass_close_to_a_twin():
    assert_diagonalises(open_chain(8, 7.306, -0.304, 0.304))


fields = st.floats(-3, 3).map(lambda h: round(h, 3))


@settings(max_examples=20)
@given(st.integers(2, 9), st.floats(-3, 3).map(lambda delta: round(delta, 3)), fields, fields)
def test_random_chains(L, delta, left, right):
    assert_diagonalises(open_chain(L, delta, left, right))


def test_lowest_level_of_the_heisenberg_chain():
    (ground,) = betheq.solve(open_chain(12, 1), M=6).normalised("spin").lowest()
    assert ground.energy == pytest.approx(-5.1420906328405334, abs=1e-14)
    assert ground.standard_module == 6 and ground.momentum is None


def amplitude(chain, u):
    """A(u) in T(u) Q(u) = A(u) Q(u − η) + A(−u) Q(u + η), with η and the variable of Q."""
    ends = chain.left_field, chain.right_field
    if chain.regime == "isotropic":
        g = math.prod(1 + 2j * chain.delta * h * (u - 0.5j) for h in ends)
        return (2 * u + 1j) / (2 * u) * g * (u + 0.5j) ** (2 * chain.L), 1j, np.square
    eta = chain.eta
    g = math.prod(np.cosh(u - eta / 2) - 2 * h * np.sinh(u - eta / 2) / np.sinh(eta) for h in ends)
    value = np.sinh(2 * u + eta) / np.sinh(2 * u) * g * np.sinh(u + eta / 2) ** (2 * chain.L)
    return value, eta, lambda u: np.cosh(2 * u)


def direction(q):
    q = q / np.linalg.norm(q)
    return np.outer(q, q.conj())


@pytest.mark.parametrize(
    "case",
    [
        (6, "1/2", 0, 0),
        (6, "-1/2", 0.3, -0.3),
        (5, 0, 0.9, -0.9),
        (6, "1/2", "1/4", "1/4"),
        (5, "2pi/3", "1/4", "1/4"),
        (5, 0.3, -0.15, -0.15),
        (5, 0.3, 0.2, 0.7),
        (4, -1.2, 0, 0),
        (5, -1, "1/2", "1/2"),
    ],
)
def test_whole_q_is_the_limit_of_the_transfer_matrix_at_nearby_fields(case):
    L, anisotropy, left, right = case
    states, nearby = list(betheq.solve(open_chain(*case))), open_chain(L, anisotropy, f"{left}+1e-6", right)
    points = 0.13 + 0.07 * np.arange(12) + 1j * (0.1 + 0.12 * np.arange(12))
    (ahead, eta, variable), behind = amplitude(nearby, points), amplitude(nearby, -points)[0]
    for M in range(L + 1):
        matrices = [transfer_matrix(nearby, M, u) for u in points]
        vectors = np.linalg.eig(matrices[3] + matrices[5])[1]
        values = np.array([np.diag(np.linalg.solve(vectors, T @ vectors)) for T in matrices]).T
        here, below, above = (variable(points + k * eta)[:, None] ** np.arange(M + 1) for k in (0, -1, 1))
        right_side = ahead[:, None] * below + behind[:, None] * above
        size = np.linalg.norm(right_side, axis=1, keepdims=True)
        exact = [np.linalg.svd((T[:, None] * here - right_side) / size)[2][-1].conj() for T in values]
        found = [state.q for state in states if state.M == M]
        distances = np.array([[abs(direction(a) - direction(b)).max() for b in exact] for a in found])
        assert distances.shape == (math.comb(L, M),) * 2
        assert distances[linear_sum_assignment(distances)].max() < 1e-3


REGIMES = [
    (0.3, 0.2, -0.9),
    (-0.6, 0.7, 0.1),
    (1, 0.3, 0.9),
    (-1, 0.3, 0.9),
    (1.4, 0.2, -0.5),
    (-1.4, 1, 0.1),
]


@pytest.mark.parametrize("case", [*REGIMES, ("1/2", 0, 0), (1, 0, 0)])
def test_roots_solve_the_bethe_equations(case):
    chain = open_chain(5, *case)
    for state in betheq.solve(chain):
        roots = state.roots
        (ahead, eta, variable), behind = amplitude(chain, roots), amplitude(chain, -roots)[0]
        below, above = ((variable(roots + k * eta)[:, None] - variable(roots)).prod(axis=1) for k in (-1, 1))
        assert ahead * below / (behind * above) == pytest.approx(-np.ones(len(roots)), rel=1e-6)
        assert all(u.real > 0 or (u.real == 0 and u.imag >= 0) for u in roots)
        assert np.array(state.precise(20).roots, dtype=complex) == pytest.approx(roots, abs=1e-10)


@pytest.mark.parametrize(
    "case", [*REGIMES, ("-1/2", "1/4", "1/4"), (0, 0, 0), (1, 0, 0), ("-5/4", "3/8", "-3/8")]
)
def test_transfer_eigenvalues(case):
    chain, u = open_chain(4, *case), 0.31 + 0.23j
    states = list(betheq.solve(chain))
    for M in range(5):
        exact = np.linalg.eigvals(transfer_matrix(chain, M, u))
        distances = abs(np.array([s.transfer(u) for s in states if s.M == M])[:, None] - exact)
        assert distances[linear_sum_assignment(distances)].max() < 1e-11 * abs(exact).max()


@pytest.mark.parametrize("case", [("1/2", "1/4", "1/4"), (-0.3, 0.2, 0.7), (0, 0.3, -0.3)])
def test_dual_q_is_that_of_the_flipped_state(case):
    anisotropy, left, right = case
    flipped = list(betheq.solve(open_chain(5, anisotropy, f"-({left})", f"-({right})")))
    for state in betheq.solve(open_chain(5, *case)):
        level = [s for s in flipped if s.M == 5 - state.M and abs(s.energy - state.energy) < 1e-12]
        assert sum(np.allclose(other.q, state.dual_q) for other in level) == 1


def test_a_root_at_the_threshold_of_binding():
    """With L = 3, Δ = 0 and these fields, one magnon has the momentum 0, and so has an FM string."""
    spectrum = betheq.solve(open_chain(3, 0, "sqrt(2)/2", "-sqrt(2)/2"), certify=True)
    assert [state.roots.tolist() for state in spectrum if state.M == 1 and abs(state.energy) > 1] == [
        [0j],
        [0.5j * np.pi],
    ]
    assert [state.strings.tolist() for state in spectrum if len(state.strings)] == [[0.25j * np.pi]] * 2


@pytest.mark.parametrize(
    "case", [(6, "1/2", 0, 0), (5, "1/2", "1/4", "1/4"), (6, 1, 0, 0), (5, -1.5, 0.3, 0.8)]
)
def test_certified_files_and_single_states(case, tmp_path):
    chain = open_chain(*case)
    spectrum = betheq.solve(chain, certify=True, digits=30, output=tmp_path / "run.h5")
    loaded = betheq.load(tmp_path / "run.h5")
    assert loaded.chain == chain
    assert json.dumps(loaded.to_json()) == json.dumps(spectrum.to_json())
    for state in list(loaded)[::5]:
        alone = betheq.state(chain, state.id)
        assert (alone.M, alone.energy) == (state.M, pytest.approx(state.energy, abs=1e-14))
        assert alone.q == pytest.approx(state.q, rel=1e-12, abs=1e-12)
        assert float(alone.precise(30).energy) == pytest.approx(state.energy, abs=1e-14)


def test_reflection_keeps_the_ids():
    for case in ((0.3, 0.2, 0.9), (1.5, -0.2, 0.9), ("1/2", 2, -2)):
        first, second = (betheq.solve(open_chain(6, case[0], *ends)) for ends in (case[1:], case[:0:-1]))
        assert {s.id: s.energy for s in first} == {s.id: s.energy for s in second}


def test_twins_beyond_reach_are_refused():
    with pytest.raises(betheq.InputError, match=r"bound to its ends.*smaller L"):
        betheq.solve(open_chain(6, 1e40), M=3)


def test_counts_of_long_chains():
    for case in ((0, 0, 0), ("1/2", "1/4", "1/4"), (1, 0, 0), (1, "1/3", "1/3"), (2, 0, 0), ("2pi/7", 1, -1)):
        sectors = betheq.count(open_chain(41, *case)).sectors
        assert [sector.total for sector in sectors] == [math.comb(41, M) for M in range(42)]
