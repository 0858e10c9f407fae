"""Long chains, against published values and exact laws."""

import pickle

import numpy as np
import pytest
from flint import arb

from betheq import Chain, InputError, ground_state
from betheq.long_chains import bethe_state, ground_states
from betheq.precision import working_precision
from betheq.rapidities import panels

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")
MIXED = {"delta": -0.9, "boundary": "open", "left_field": -1, "right_field": -1}


@pytest.mark.parametrize(
    ("chain", "energy"),
    [
        (Chain(64, delta=1), -28.374301385352886),
        (Chain(256, delta=1), -113.448894301810),
        (Chain(256, delta=1, boundary="open"), -113.257595812274),
        (Chain(4096, delta="1/2"), -1536.0001660583112),
    ],
    ids=str,
)
def test_published_energies(chain, energy):
    assert ground_state(chain, normalisation="spin").energy == pytest.approx(energy, rel=5e-15, abs=0)


def test_the_published_open_chain_of_64_sites():
    """The published value is 1.1e-12 higher than what both doubles and Arb give."""
    state = ground_state(Chain(64, delta=1, boundary="open"), normalisation="spin", digits=20)
    assert 0 < -28.1754248597421 - state.energy < 1.2e-12
    assert state.energy == pytest.approx(float(state.precise().energy), rel=1e-15, abs=0)


def test_spinless_fermions():
    """Sixteen on a periodic ring of 32 sites at V = 2t have the twist 15π, and the energy E + 2ΔM."""
    assert ground_state(Chain(32, delta=1, twist="15pi"), 16).energy + 32 == pytest.approx(
        -12.32869972364372, abs=1e-13
    )


@pytest.mark.parametrize(("L", "twist", "h"), [(20_000, 0, 0), (20_001, 0.7, 0.3), (5001, 0, -1.2)])
def test_free_fermions_on_a_ring(L, twist, h):
    levels = (np.sort(2 * np.cos((np.pi * (2 * np.arange(L) + odd) + twist) / L)) for odd in (1, 0))
    even, odd = (np.append(0, np.cumsum(one.astype(np.longdouble))) for one in levels)
    sectors = np.arange(L + 1)
    energies = np.where(sectors % 2, odd, even) - h * (L / 2 - sectors)
    state = ground_state(Chain(L, delta=0, twist=twist), h=h)
    assert state.energy == pytest.approx(float(energies.min()), rel=1e-14)
    assert energies[state.M] - energies.min() < 1e-10


@pytest.mark.parametrize("fields", [(0, 0), (-3, -3), (-0.5, -0.5), (-0.5003, 2), (-0.51, -0.4999), (4, 1e5)])
@pytest.mark.parametrize("M", [1, 300, 500, 900])
def test_free_fermions_between_end_fields(fields, M):
    from scipy.linalg import eigvalsh_tridiagonal

    diagonal = np.zeros(1000)
    diagonal[[0, -1]] = 2 * np.array(fields)
    energy = eigvalsh_tridiagonal(diagonal, np.ones(999))[:M].sum() - sum(fields)
    state = ground_state(
        Chain(1000, delta=0, boundary="open", left_field=fields[0], right_field=fields[1]), M
    )
    assert state.energy == pytest.approx(energy, rel=1e-13)


@pytest.mark.parametrize("L", [3, 101, 30_001])
def test_the_exact_energies_at_delta_one_half(L):
    assert ground_state(Chain(L, delta="1/2", twist="pi")).energy == pytest.approx(-L, rel=1e-14)
    for length in (L, L + 1):
        state = ground_state(Chain(length, delta="1/2", boundary="quantum-group"))
        assert state.energy == pytest.approx(1 - length, rel=1e-14)


@pytest.mark.parametrize("delta", [-0.98, -0.9, -0.7, "-1/2", 0.5])
def test_the_conformal_energy_of_an_odd_ring(delta):
    """E − Le = (2πv/L)(−1/12 + x), for the spin 1/2 and the twist π, whatever roots are not real."""
    state = ground_state(chain := Chain(3001, delta=delta))
    velocity, stiffness = np.pi * np.sin(chain.gamma) / chain.gamma, 1 - chain.gamma / np.pi
    dimension = (state.energy - chain.L * state.infinite_energy_per_site) * chain.L / (2 * np.pi * velocity)
    assert dimension + 1 / 12 == pytest.approx(stiffness / 8 + 1 / (8 * stiffness), rel=2e-4)
    assert state.degeneracy == 4


def test_the_surface_energy_of_the_heisenberg_chain():
    state = ground_state(Chain(100_000, delta=1, boundary="open"), normalisation="spin")
    surface = (np.pi - 1 - 2 * np.log(2)) / 4 - np.pi**2 / 48 / 100_000 * (1 - 3 / np.log(100_000) ** 2)
    assert state.energy - 100_000 * (0.25 - np.log(2)) == pytest.approx(surface, abs=1e-8)


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"h": 0.7},
        {"h": -1.9, "normalisation": "pauli", "J": 1.5},
        {"h": 50},
        {"M": 1000},
        {"J": -1, "h": 0.1},
    ],
    ids=str,
)
@pytest.mark.parametrize("delta", [-0.8, 1, 1.7])
def test_the_infinite_chain_is_the_limit(delta, how):
    state = ground_state(Chain(3000, delta=delta), **how)
    assert state.energy / 3000 == pytest.approx(state.infinite_energy_per_site, abs=2e-6)


@pytest.mark.parametrize("chain", [Chain(701, delta=-0.8), Chain(700, delta=1.3, boundary="open")], ids=str)
def test_panels_agree_with_the_sums_over_all_pairs(chain, monkeypatch):
    fast = ground_state(chain)
    monkeypatch.setattr(panels, "FEW", 1000)
    assert ground_state(chain).roots == pytest.approx(fast.roots, abs=1e-11)


@pytest.mark.parametrize(
    ("chain", "M", "J"),
    [
        (Chain(201, delta=1), None, 1),
        (Chain(41, delta=0.9), None, -1),
        (Chain(41, delta="-cos(pi/5)"), None, 1),
        (Chain(21, delta="-0.80901699"), None, 1),
        (Chain(20, delta=2, twist="pi"), None, 1),
        (Chain(20, delta=3, boundary="open"), None, 1),
        (Chain(20, delta=1, boundary="open", left_field=-1, right_field=-1), 8, 1),
        (Chain(60, delta=0.4, boundary="open", left_field=-9, right_field=-9), 9, 1),
        (Chain(30, delta=-0.9, boundary="open", left_field=-2, right_field=1), 15, 1),
    ],
    ids=str,
)
def test_digits_agree_with_doubles_and_with_more_digits(chain, M, J):
    state = pickle.loads(pickle.dumps(ground_state(chain, M, J=J, digits=20)))
    fewer, more = state.precise(), state.precise(45)
    assert float(fewer.energy) == pytest.approx(state.energy, rel=1e-14)
    assert np.array(fewer.roots, dtype=complex) == pytest.approx(state.roots, abs=1e-7)
    assert fewer.energy.overlaps(more.energy) and more.energy.rel_accuracy_bits() > 150
    assert all(one.overlaps(other) for one, other in zip(fewer.roots, more.roots, strict=True))


def test_digits_against_exact_values():
    assert ground_state(Chain(101, delta="1/2", twist="pi"), digits=50).energy_text() == "-101." + "0" * 47
    assert (
        ground_state(Chain(40, delta="1/2", boundary="quantum-group"), digits=50)
        .precise()
        .energy.contains(-39)
    )
    with working_precision(400):
        assert (
            ground_state(Chain(1000, delta=0), digits=30)
            .precise()
            .energy.overlaps(-2 / (arb.pi() / 1000).sin())
        )
        assert ground_state(Chain(6, delta=1), digits=90).precise().energy.overlaps(-5 - arb(13).sqrt())
        ends = ground_state(Chain(2, delta=3, boundary="open", left_field=0.5), 1, digits=90)
        assert ends.precise().energy.overlaps(-3 - arb(1.25).sqrt())


def test_digits_settle_a_tie_that_doubles_cannot():
    chain = Chain(8, delta=1)
    assert ground_state(chain, h=4).degeneracy == ground_state(chain, h=4, digits=30).degeneracy == 2
    for h, M in (("4 - 1e-20", 1), ("4 + 1e-20", 0)):
        state = ground_state(chain, h=h, digits=30)
        assert (state.M, state.degeneracy) == (M, 1)
    assert ground_state(Chain(1001, delta=1), h="-1e-30").M == 501


def test_mixed_strings_are_paired_and_take_their_digits_from_the_complete_solver():
    state = ground_state(Chain(20, **MIXED), 4)
    assert (state.roots.real * state.roots.imag != 0).sum() == 2
    assert pickle.loads(pickle.dumps(state)).energy == state.energy
    with pytest.raises(InputError, match="only in doubles"):
        state.precise()
    with pytest.raises(InputError, match="only in doubles"):
        ground_state(Chain(20, **MIXED), 8, digits=20)
    rough, fine = (ground_state(Chain(8, **MIXED), 4, digits=digits) for digits in (None, 20))
    assert float(fine.precise().energy) == pytest.approx(rough.energy, rel=1e-14)
    assert fine.roots == pytest.approx(rough.roots, abs=1e-9)


def test_the_central_charge():
    table = ground_states(Chain(L, delta=0.3) for L in (500, 1000))
    excess = (table.energies - table.lengths * table[0].infinite_energy_per_site) * table.lengths
    velocity = np.pi * np.sqrt(1 - 0.09) / np.arccos(0.3)
    assert -6 * excess / (np.pi * velocity) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ground_state(Chain(10**8, delta=1)), "at most 10,000,000"),
        (lambda: ground_state(Chain(10**5, delta=1), digits=30), "Leave out the digits"),
        (lambda: ground_state(Chain(5000, delta=1), digits=3000), "fewer digits"),
        (lambda: ground_state(Chain(8, delta=1), 9), "from 0 to 8"),
        (lambda: ground_state(Chain(8, delta=1e40)), "Ising"),
        (lambda: ground_state(8), "Expected a chain"),
        (lambda: ground_states([Chain(8, delta=1), Chain(8, delta=2)]), "only in L"),
        (lambda: bethe_state(Chain(8, delta=1), [0, 1]), "halves of odd integers"),
        (lambda: bethe_state(Chain(8, delta=1), [0, 0, 1]), "must differ"),
        (lambda: bethe_state(Chain(8, delta=1, boundary="open"), [0]), "positive integers"),
        (lambda: bethe_state(Chain(8, delta=1), "0..1e9"), "at most L"),
        (lambda: bethe_state(Chain(8, delta=-2), [0]), "delta > -1"),
        (lambda: bethe_state(Chain(8, delta=1), [-1, 0, 3]), "no real solution"),
        (lambda: bethe_state(Chain(8, delta=2), [-4, 0, 4]), "no real solution"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
