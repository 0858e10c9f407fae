"""The lines of long rings: against the complete structure factor, closed forms and known values."""

import numpy as np
import pytest

import betheq
from betheq import Chain, structure_factor


def assert_among(some, complete):
    """Each level of ``some`` is one of ``complete``, with the same weight."""
    assert some.reference.label[1:] == complete.reference.label[1:]
    assert some.reference.energy == pytest.approx(complete.reference.energy, abs=1e-12)
    for k, omega in zip(some.k, some.omega, strict=True):
        own, whole = ((lines.k == k) & (abs(lines.omega - omega) < 1e-10) for lines in (some, complete))
        assert whole.any()
        assert some.weight[own].sum() == pytest.approx(complete.weight[whole].sum(), rel=1e-10, abs=1e-14)


@pytest.mark.parametrize(
    ("L", "delta", "operator", "J"),
    [
        (10, 1, "z", 1),
        (8, 1, "minus", 2),
        (10, "1/2", "plus", 1),
        (8, 0.3, "minus", 1),
        (6, 0, "minus", 1),
        (6, 1e-9, "plus", 1),
        (6, -0.3, "minus", -1),
        (6, -1, "z", -1),
        (2, 1, "z", 1),
        (4, 0.999, "plus", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:delta = 1e-09 is taken as typed")
def test_two_spinon_lines_are_among_all_lines(L, delta, operator, J):
    chain = Chain(L, delta=delta)
    lines = structure_factor(chain, operator, excitations="two-spinon", J=J)
    assert len(lines) == L * (L + 2) // 8
    assert_among(lines, structure_factor(chain, operator, J=J))


@pytest.mark.parametrize(("delta", "J", "h"), [(1, 1, 2), (0.3, 1, -2), (-0.6, -1, 2.5)])
def test_particle_hole_lines_are_among_all_lines(delta, J, h):
    chain = Chain(10, delta=delta)
    lines = structure_factor(chain, excitations="particle-hole", J=J, h=h)
    assert len(lines) > 4 and 0.5 < lines.sum_rule < 1
    assert_among(lines, structure_factor(chain, J=J, h=h))


def test_the_lowest_line_at_64_sites():
    lines = structure_factor(Chain(64, delta=1), excitations="two-spinon", normalisation="spin")
    first = np.flatnonzero(lines.k == 1)[0]
    assert lines.omega[first] == pytest.approx(0.15553514453284834, abs=1e-13)
    assert abs(lines.weight[first] - 0.0084998023894425675 / 64) < lines.error[first] < 1e-14
    assert 0.9 < lines.sum_rule < 1
    # Every line lies between des Cloizeaux and Pearson's edge and the top of the continuum, up to O(1/L).
    q = lines.q[lines.k]
    assert (lines.omega > np.pi / 2 * abs(np.sin(q)) - 0.05).all()
    assert (lines.omega < np.pi * np.sin(q / 2) + 0.2).all()


@pytest.mark.parametrize(
    ("chain", "how", "message"),
    [
        (Chain(9, delta=1), {}, "even L"),
        (Chain(8, delta=1, twist=1), {}, "no twist"),
        (Chain(8, delta=2), {}, "0 <= delta <= 1"),
        (Chain(8, delta=1), {"J": -1}, "J < 0"),
        (Chain(8, delta="1/2"), {}, "transverse"),
        (Chain(8, delta=1), {"h": 1}, "particle-hole"),
        (Chain(8, delta=1), {"state": "udududud"}, "ground state"),
        (Chain(4096, delta=1), {}, "limited"),
        (Chain(8, delta=1), {"excitations": "particle-hole"}, "--field"),
        (Chain(8, delta=1), {"excitations": "particle-hole", "operator": "plus"}, "--operator z"),
    ],
)
def test_refusals(chain, how, message):
    with pytest.raises(betheq.InputError, match=message):
        structure_factor(chain, **{"excitations": "two-spinon"} | how)
