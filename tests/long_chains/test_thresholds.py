"""Dense scans across the thresholds at which roots change their kind, and solutions that are no state."""

from dataclasses import replace

import numpy as np
import pytest
from flint import arb
from scipy.linalg import eigvalsh_tridiagonal

from betheq import Chain, InputError, ground_state
from betheq.long_chains import bethe_state, sector_minimum
from betheq.long_chains.roots import lowest_roots
from betheq.operators import hamiltonian
from betheq.precision import working_precision
from betheq.rapidities.newton import NoSolution

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")


@pytest.fixture(autouse=True)
def fast_only(monkeypatch):
    monkeypatch.setattr(sector_minimum, "_SMALL", {})


def open_chain(L, delta, left, right):
    return Chain(L, delta=delta, boundary="open", left_field=left, right_field=right)


def lowest(chain, M):
    return np.linalg.eigvalsh(hamiltonian(chain, M).toarray())[0]


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(
    ("chain", "energy"),
    [(open_chain(2, 1.5, -1.7, 2.5), -5.817406628985), (open_chain(10, 0, 0, -0.551), -6.221756614792)],
    ids=str,
)
def test_a_small_root_is_not_taken_for_zero(chain, energy, digits):
    state = ground_state(chain, digits=digits)
    assert state.energy == pytest.approx(lowest(chain, state.M), abs=1e-13)
    assert float(state.energy_text()) == pytest.approx(energy, abs=1e-12)


def kind(chain, M):
    roots = lowest_roots(chain, 1, M)
    bound = sum(complex(s).real < 0 for s in roots.bound)
    return roots.sector.flipped, roots.top, roots.mixed, bound, int((abs(roots.outer.imag) > 1e-6).sum())


def scan(chain_at, M, low, high, digits):
    """Bisect to where the roots change their kind, and compare at every distance on both sides."""
    first, span = kind(chain_at(low), M), high - low
    assert kind(chain_at(high), M) != first
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if kind(chain_at(middle), M) == first else (low, middle)
    distances = np.concatenate([np.linspace(0.005, 0.06, 6), 10.0 ** -np.arange(3, 12)]) * span
    for index, at in enumerate(np.concatenate([low - distances, low + distances])):
        chain = chain_at(float(at))
        state = ground_state(chain, M, digits=digits if index % 7 == 6 else None)
        energy = float(state.precise().energy) if state.digits else state.energy
        assert energy == pytest.approx(lowest(chain, M), abs=1e-12), repr(chain)


@pytest.mark.parametrize(
    ("L", "M", "delta", "other", "low", "high"),
    [
        (6, 3, 0, 0, -1, 0),  # a root binds at the bottom of the band
        (6, 2, 0.6, 0.3, -1.5, -0.5),
        (5, 2, 1, 2, -1.5, -0.5),
        (6, 2, 2.5, 0, -2.5, -1.5),
        (6, 2, 0.4, -2, -1.5, -0.5),  # a second one, at the other end
        (6, 2, 0.4, None, -1.5, -0.8),  # at equal ends
        (6, 2, -0.8, 1, -3, -0.6),  # a second one in a string
        (2, 1, 1.5, 2.5, -2, -1.3),
        (6, 3, 2.5, 0, -0.74, 0),  # at the top of the band
        (4, 2, 3, 0.2, -0.99, 0),
        (6, 3, 3, 0.2, -1.3, -0.9),
        (5, 3, 0.5, 0, -1, 1),  # through infinity
    ],
)
def test_across_each_threshold_of_an_end_field(L, M, delta, other, low, high):
    def chain_at(h):
        return open_chain(L, delta, *(h, h if other is None else other)[:: (-1) ** M])

    scan(chain_at, M, low, high, digits=16)


def test_across_the_field_at_which_two_strings_mix():
    scan(lambda h: open_chain(6, -0.731, h, h), 3, -0.8, -0.6, digits=None)


@pytest.mark.parametrize(("delta", "low", "high"), [(-0.7, 1.3, 1.9), (-0.9, 1.6, 2.0), (-0.9, 2.5, 2.9)])
def test_across_each_twist_at_which_roots_leave_the_line(delta, low, high):
    scan(lambda twist: Chain(6, delta=delta, twist=twist), 3, low, high, digits=16)


@pytest.mark.parametrize("M", [1, 200])
def test_free_fermions_near_the_field_that_binds_one(M):
    L = 400
    for distance in [0, *np.outer([1, -1], [1e-12, 1e-8, 1e-5, 1e-3, 0.01, 0.02, 0.05, 0.3]).ravel()]:
        h = float(-(1 + (1 + distance) / L) / 2)
        levels = eigvalsh_tridiagonal(np.append(np.zeros(L - 1), 2 * h), np.ones(L - 1))
        energy = ground_state(open_chain(L, 0, 0, h), M).energy
        assert energy == pytest.approx(levels[:M].sum() - h, rel=1e-14, abs=1e-14)


@pytest.mark.parametrize("shift", ["0", "1e-25", "-1e-25"])
def test_digits_on_the_threshold_where_zero_is_a_true_root(shift):
    """Two sites have the energies −Δ ± √(1 + (h₁ − h₂)²), and u = 0 at h = −3/4."""
    state = ground_state(open_chain(2, 0, 0, f"-3/4 + ({shift})"), 1, digits=40)
    with working_precision(400):
        assert abs(state.precise().energy + (1 + (arb(shift) - 0.75) ** 2).sqrt()) < 1e-45
    assert abs(complex(state.precise().roots[0])) < 1e-11


@pytest.mark.parametrize("distance", [1e-2, 1e-4, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-12])
def test_bethe_numbers_never_give_a_root_on_the_edge(distance):
    """Past these fields the first root is bound at the bottom of the band, and the last at the top."""
    for chain, number in ((open_chain(2, 0, 0, -0.75 - distance), 1), (open_chain(2, 3, 0, distance), 2)):
        with pytest.raises(InputError, match="no real solution"):
            bethe_state(chain, [number])


def test_solutions_that_are_no_state_fail_the_final_check():
    one = lowest_roots(open_chain(10, 0, 0, -0.551), 1, 3)
    two = lowest_roots(open_chain(8, 0.3, -2, -1), 1, 3)
    top = lowest_roots(open_chain(6, 3, 0, 0), 1, 3)
    ring = lowest_roots(Chain(7, delta=-0.9), 1, 3)
    for roots, change in [
        (one, {"bound": [arb(0)]}),
        (top, {"bound": [arb(0)]}),
        (one, {"x": np.append(0, one.x[1:])}),
        (two, {"bound": [two.bound[0]] * 2}),
        (ring, {"outer": ring.outer[[0] * len(ring.outer)]}),
        (ring, {"outer": ring.outer + np.inf}),
    ]:
        with pytest.raises(NoSolution):
            replace(roots, **change).checked()
