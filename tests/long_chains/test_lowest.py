"""The state that is returned is lowest, against matrices and the complete solver."""

import random

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

import betheq
from betheq import Chain, InputError, ground_state
from betheq.long_chains import sector_minimum
from betheq.operators import hamiltonian

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")
SPECIAL = ["1", "0", "1/2", "-1/2", "1.001", "0.999", "-0.999", "30", "-sqrt(2)/2", "-0.7071", "-0.50000001"]


@pytest.fixture
def fast_only(monkeypatch):
    monkeypatch.setattr(sector_minimum, "_SMALL", {})


def random_chain(seed, boundary, longest=8):
    """A chain and a J with J·Δ > −|J|. End fields include those at which a root just binds."""
    r = random.Random(f"{boundary}{seed}")
    J = r.choice([1, -1]) * r.choice([1, 0.37, 5])
    usual = [r.uniform(-0.99, 1), r.uniform(-0.99, -0.5), 1 + r.expovariate(0.7)]
    sign, delta = np.sign(J), r.choice([f"{value:.3f}" for value in usual] + [r.choice(SPECIAL)])

    def field():
        edge = f"{sign}*({r.choice([-1, 1])} - ({delta}))/2"
        return r.choice(["0", f"{r.gauss(0, 0.6):.3f}", f"{r.gauss(0, 3):.3f}", edge])

    left = field()
    ends = {
        "periodic": {"twist": r.choice([0, "pi", f"{r.uniform(-7, 7):.3f}"])},
        "open": {"left_field": left, "right_field": r.choice([left, field(), field(), f"-({left})"])},
    }.get(boundary, {})
    return Chain(r.randint(2, longest), delta=f"{sign}*({delta})", boundary=boundary, **ends), J, r


def dense(chain, M):
    H = hamiltonian(chain, M).toarray()
    return np.linalg.eigvals(H).real if chain.boundary == "quantum-group" else np.linalg.eigvalsh(H)


def assert_lowest(chain, J, fields, sectors, tolerance=2e-12):
    """Jordan blocks cost the quantum-group chain's matrices half their digits."""
    tolerance = 2e-6 if chain.boundary == "quantum-group" else tolerance
    spectra = [J * dense(chain, M) for M in range(chain.L + 1)]
    for M, h in [(M, 0) for M in sectors] + [(None, h) for h in fields]:
        energies = [spectrum - h * (chain.L / 2 - m) for m, spectrum in enumerate(spectra)]
        wanted = np.concatenate(energies) if M is None else energies[M]
        state, where = ground_state(chain, M, J=J, h=h), f"{chain!r}, M = {M}, J = {J}, h = {h}"
        assert state.energy == pytest.approx(wanted.min(), abs=tolerance), where
        assert state.energy == pytest.approx(energies[state.M].min(), abs=tolerance), where
        if chain.boundary != "quantum-group" or abs(abs(chain.delta) - 0.50000001) > 1e-9:
            assert state.degeneracy == (wanted < wanted.min() + tolerance).sum(), where
        assert all(energies[m].min() < wanted.min() + tolerance for m, _ in state.partners), where


@pytest.mark.parametrize("boundary", ["periodic", "open", "quantum-group"])
@pytest.mark.parametrize("seed", range(30))
def test_every_sector_and_the_whole_chain(boundary, seed, fast_only):
    chain, J, r = random_chain(seed, boundary)
    fields = [0, round(r.gauss(0, 2), 2), round(r.gauss(0, 0.2), 2)]
    assert_lowest(chain, J, fields, range(chain.L + 1))


@pytest.mark.parametrize("L", [3, 7, 9])
@pytest.mark.parametrize("delta", ["-1/2", "-cos(pi/5)", "-cos(pi/7)", "-0.80901699", "-0.9", "-0.9999"])
def test_odd_rings_on_and_beside_walls(L, delta, fast_only):
    assert_lowest(Chain(L, delta=delta), 1, [0, 0.01], range(L + 1))


@pytest.mark.parametrize(
    ("L", "M", "delta", "left", "right"),
    [
        (9, 1, -0.9996383, 0.00158, 0.00158),
        (6, 3, 1e8, 0, 0),
        (4, 2, 1e12, 1, 1),
        (6, 3, 0.3, 1e12, -1e12),
        (6, 2, 1, -1e9, -1e9),
    ],
)
def test_extreme_ends(L, M, delta, left, right, fast_only):
    chain = Chain(L, delta=delta, boundary="open", left_field=left, right_field=right)
    assert ground_state(chain, M).energy == pytest.approx(dense(chain, M).min(), abs=3e-14 * chain.scale)


@pytest.mark.parametrize("delta", [1.0001, 1.5, 5])
@pytest.mark.parametrize("ends", [{"twist": "pi"}, {"twist": 3.14}, {}, {"boundary": "open"}])
def test_massive_doublets(delta, ends, fast_only):
    assert_lowest(Chain(8, delta=delta, **ends), 1, [0], [4])


@pytest.mark.parametrize(
    ("delta", "ends"),
    [
        (-1, {}),
        (-1, {"twist": 0.3}),
        (-3, {}),
        (-1, {"boundary": "open"}),
        (-1, {"boundary": "quantum-group"}),
        (-2, {"boundary": "quantum-group"}),
        (-1.25, {"boundary": "open", "left_field": "3/8", "right_field": "-3/8"}),
        (-1.25, {"boundary": "open", "left_field": 0.3, "right_field": -0.3}),
        (-1.25, {"boundary": "open", "left_field": -0.1, "right_field": -0.2}),
    ],
)
def test_the_polarised_side(delta, ends, fast_only):
    assert_lowest(Chain(6, delta=delta, **ends), 1, [0, 0.1, 0.3, -0.2], [0, 6])
    assert ground_state(Chain(10**6, delta=delta, **ends), h=-0.5).M == 10**6


@pytest.mark.parametrize(
    ("L", "M", "delta", "ends"),
    [
        (15, 7, -0.97, {}),
        (14, 7, 3, {"boundary": "open", "left_field": 0.2, "right_field": 0.2}),
        (14, 7, 1, {"boundary": "open", "left_field": -3, "right_field": 2}),
        (14, 6, -0.9, {"boundary": "open", "left_field": -2, "right_field": -2}),
        (25, 4, -0.8, {"boundary": "open", "left_field": -1, "right_field": -1}),
        (25, 4, -0.95, {"boundary": "open", "left_field": -3, "right_field": -0.4}),
        (40, 3, 0.5, {"boundary": "open", "left_field": -2, "right_field": -2}),
    ],
)
def test_against_lanczos(L, M, delta, ends, fast_only):
    chain = Chain(L, delta=delta, **ends)
    H = hamiltonian(chain, M)
    start = np.random.default_rng(0).normal(size=H.shape[0])
    lowest = eigsh(H.real, k=2, which="SA", v0=start, ncv=30, return_eigenvectors=False).min()
    assert ground_state(chain, M).energy == pytest.approx(lowest, abs=2e-12)


@pytest.mark.parametrize(
    ("chain", "J"),
    [
        (Chain(7, delta=-0.9), 1),
        (Chain(7, delta=0.9, twist=-2.5), -1),
        (Chain(7, delta="-1/2"), 1),
        (Chain(6, delta="1/2", twist="pi"), -1),
        (Chain(6, delta=1, twist=7), 1),
        (Chain(5, delta=-1, twist=0.4), -1),
        (Chain(6, delta=2, twist=-1), 1),
        (Chain(5, delta=-2), -1),
        (Chain(6, delta=0.3, boundary="open", left_field=-2, right_field=0.4), 1),
        (Chain(6, delta=0.3, boundary="open", left_field=2, right_field=0.1), -1),
        (Chain(6, delta=1, boundary="open", left_field=-2, right_field=-0.3), 1),
        (Chain(6, delta=3, boundary="open", left_field=0.2, right_field=0.5), 1),
        (Chain(6, delta=-3, boundary="open", left_field=4, right_field=0.5), -1),
        (Chain(6, delta=0.3, boundary="quantum-group"), 1),
    ],
    ids=str,
)
def test_roots_and_momenta_are_the_complete_solvers(chain, J, fast_only):
    spectrum = betheq.solve(chain).normalised(J=J)
    for M in [None, *range(chain.L + 1)]:
        state, listed = ground_state(chain, M, J=J), spectrum if M is None else spectrum.sector(M)
        lowest = [one for one in listed if one.energy < state.energy + 1e-10]
        named = [(state.M, state.momentum), *state.partners]
        assert sorted(named) == sorted((one.M, one.momentum) for one in lowest)
        same = next(one for one in lowest if (one.M, one.momentum) == named[0])
        if not state.flipped:
            assert state.roots == pytest.approx(same.roots, abs=1e-9)
            assert (state.n_plus, state.n_minus) == (same.n_plus, same.n_minus)


def test_the_complete_solver_takes_small_sectors_and_large_ones_are_refused():
    assert_lowest(Chain(6, delta=-2, twist=0.3), 1, [], [1, 2, 3])
    wall = {"delta": -2, "boundary": "open", "left_field": 2, "right_field": -3}
    assert_lowest(Chain(5, **wall), 1, [0], [])
    state = ground_state(Chain(6, delta=2), 3, J=-1, digits=20)
    assert state.to_json()["states"][0]["id"] == state.state.id
    assert float(state.precise().energy) == pytest.approx(-dense(state.chain, 3).max(), abs=1e-12)
    with pytest.raises(InputError, match=r"bound state of all its magnons.*L <= 16"):
        ground_state(Chain(100, delta=-2), 50)
    with pytest.raises(InputError, match="domain wall"):
        ground_state(Chain(100, **wall))
    with pytest.raises(InputError, match="Choose one with -M"):
        ground_state(Chain(1001, delta="-0.99999"))
