"""Energies at each M and momentum against dense diagonalisation."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import assert_matches_diagonalisation

from betheq import Chain, solve

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")
ROOTS_OF_UNITY = [(top, ell) for ell in range(2, 8) for top in range(1, ell) if math.gcd(top, ell) == 1]


def check(chain):
    spectrum = solve(chain, workers=1)
    assert len(spectrum) == 2**chain.L
    assert_matches_diagonalisation(spectrum)


def twists(ell):
    return [*(f"{k}pi/{ell}" for k in range(2 * ell)), "0.83"]


@pytest.mark.parametrize(("top", "ell"), ROOTS_OF_UNITY)
def test_every_small_root_of_unity_and_commensurate_twist(top, ell):
    for twist in twists(ell):
        for L in range(2, 9):
            check(Chain(L, gamma=f"{top}pi/{ell}", twist=twist))


@pytest.mark.parametrize("L", [9, 10, 11, 12])
def test_a_seeded_sample_of_longer_chains(L):
    chance = random.Random(L)
    for top, ell in chance.sample(ROOTS_OF_UNITY, 2):
        check(Chain(L, gamma=f"{top}pi/{ell}", twist=chance.choice(twists(ell))))


@pytest.mark.parametrize(
    ("delta", "twist"),
    [
        *((0.3, twist) for twist in (0, "pi", "gamma", "2gamma", "pi-3gamma", "-4gamma", 0.7, -9.1)),
        *((delta, twist) for delta in (-0.9, 0.98, -0.97) for twist in (0, "2gamma", 2.0)),
        *((delta, twist) for delta in (1.03, -1.5, 2, -2, 100, -100) for twist in (0, "pi", 0.7)),
        *((delta, twist) for delta in (1, -1) for twist in (0, "pi", "2pi", 1.1)),
        ("cos(37pi/101)", 0),
        ("cos(pi/63)", "2pi/63"),
        ("1/2", "-7pi/3"),
    ],
)
@pytest.mark.parametrize("L", [2, 4, 7, 8])
def test_other_anisotropies(L, delta, twist):
    check(Chain(L, delta=delta, twist=twist))


@pytest.mark.parametrize(
    ("L", "delta", "twist"),
    [
        *((8, delta, 0) for delta in ("1/2+1e-6", "-1/2-1e-9", "1e-7", "cos(pi/4+1e-6)")),
        *((8, delta, twist) for delta in ("1/2", 0.3, 2) for twist in ("1e-7", "pi-1e-7")),
        (7, "1/2", "pi/3+1e-7"),
        (6, 0.3, "2gamma+1e-7"),
        *((6, delta, 0) for delta in ("1-1e-6", "1+1e-6", "-1+1e-6", "-1-1e-6")),
        (5, "1+1e-6", 0.5),
        (5, "-1", "pi+1e-7"),
        (6, 1, "1e-7"),
    ],
)
def test_hard_neighbourhoods(L, delta, twist):
    check(Chain(L, delta=delta, twist=twist))


@pytest.mark.parametrize(
    ("L", "delta", "twist"), [(5, 1.5, "2pi/3"), (7, -1.5, "pi/3"), (4, 2, 0), (10, 100, 0)]
)
def test_massive_chains_with_coincidences(L, delta, twist):
    """Paths meet on an untilted leg in the first two, F vanishes in the third, and R loses 30 digits."""
    check(Chain(L, delta=delta, twist=twist))


@given(st.integers(2, 8), st.integers(-3000, 3000), st.integers(-7000, 7000))
def test_any_chain(L, delta, twist):
    check(Chain(L, delta=delta / 1000, twist=twist / 1000))
