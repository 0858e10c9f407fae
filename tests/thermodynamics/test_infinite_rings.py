"""At a high temperature a ring of twelve sites is as good as infinite."""

import numpy as np
import pytest

import betheq
from betheq import Chain

NAMES = "free_energy", "energy", "entropy", "specific_heat", "magnetisation", "susceptibility"


@pytest.mark.parametrize(
    ("delta", "normalisation", "J", "h"),
    [
        (0.3, "paper", 1, 5),
        (-1, "pauli", 0.5, -9),
        (1.5, "spin", -2, 30),
        (1, "paper", -1, 0),
        (-0.9, "spin", 3, 400),
    ],
)
def test_rings_at_a_high_temperature(delta, normalisation, J, h):
    how = {"normalisation": normalisation, "J": J, "h": h, "drude": False}
    ring, infinite = betheq.thermal([Chain(L, delta=delta) for L in (12, np.inf)], [15, 100, "inf"], **how)
    for name in NAMES:
        np.testing.assert_allclose(getattr(infinite, name), getattr(ring, name), rtol=1e-8, atol=1e-11)
    del how["drude"]
    bonds = betheq.correlations(Chain(8, delta=delta), temperature=100, **how)
    assert (infinite.zz[1], infinite.xx[1]) == pytest.approx((bonds.zz[0], bonds.xx[0]), abs=1e-11)


def test_the_drude_weight_is_that_of_a_ring():
    how = {"normalisation": "pauli", "J": 0.7, "h": 2}
    ring, infinite = betheq.thermal([Chain(L, delta=0) for L in (12, "inf")], 9, **how)
    assert infinite.drude_weight == pytest.approx(ring.drude_weight, rel=1e-7)
    # With interactions a ring's corrections go as 1/L, and are small where magnons are few.
    ring, infinite = betheq.thermal([Chain(L, delta=2) for L in (12, "inf")], 9, **how | {"h": 60})
    assert infinite.drude_weight == pytest.approx(ring.drude_weight, rel=1e-5)
