"""The paper's Examples 5.1 to 5.4, and the shapes of towers."""

import numpy as np
import pytest

from betheq import Chain, InputError, solve, state

ROOT3 = 3**0.5


def tower_with(chain, z, n_plus=0):
    (found,) = (
        s.tower
        for s in solve(chain, M=1 + n_plus, primitives=True)
        if s.n_plus == n_plus and len(s.roots) == 1 and abs(np.exp(2 * s.roots[0]) - z) < 1e-12
    )
    return found


def centres(tower):
    """t⁶ of each string centre."""
    return sorted(np.exp(6 * tower.strings).real)


def test_example_5_1():
    tower = state(Chain(6, gamma="2pi/3"), "uuuuuu").tower
    assert pytest.approx([1, 0, 0, -20, 0, 0, 1]) == tower.F
    assert centres(tower) == pytest.approx([10 - 3 * 11**0.5, 10 + 3 * 11**0.5], rel=1e-12)
    assert ([s.M for s in tower.states], tower.infinity_pairs) == ([0, 3, 3, 6], 0)


def test_example_5_2():
    tower = tower_with(Chain(8, gamma="2pi/3"), -1)
    assert pytest.approx([1, 0, 0, -29, 0, 0, 1]) == tower.F
    assert centres(tower) == pytest.approx([(29 - 3 * 93**0.5) / 2, (29 + 3 * 93**0.5) / 2], rel=1e-12)
    assert [s.M for s in tower.states] == [1, 4, 4, 7]


def test_example_5_3():
    tower = tower_with(Chain(12, gamma="pi/3"), 2 + ROOT3)
    expected = np.array([0, 0, 2 * (8 - 3 * ROOT3), 0, 0, 59, 0, 0, 2 * (8 + 3 * ROOT3), 0, 0])
    assert pytest.approx(expected / expected[8], rel=1e-12) == tower.F
    assert (tower.size, tower.n_fm, tower.infinity_pairs, tower.mirrored) == (8, 2, 2, False)
    nodes, edges = tower.hasse
    assert [s.M for s in nodes] == [1, 4, 4, 5, 7, 8, 8, 11]
    assert sorted(edge.label for edge in edges) == ["2 inf pairs"] * 4 + ["FM1"] * 4 + ["FM2"] * 4
    assert nodes[0].dual_q == pytest.approx(nodes[-1].q)


def test_example_5_4_as_corrected():
    tower = tower_with(Chain(8, gamma="pi/3"), ROOT3 - 1, n_plus=1)
    assert centres(tower) == pytest.approx([-(31 + 15 * ROOT3) / 13], rel=1e-12)
    assert [(s.M, s.n_plus, s.n_minus) for s in tower.primitives] == [(2, 1, 0), (3, 0, 2)]
    assert tower.mirrored and len(tower.hasse.edges) == 2
    assert {s.tower.id for s in tower.states} == {tower.id}
    assert tower.primitives[0].dual_q == pytest.approx(tower.states[-1].q)


def test_a_twisted_chain_has_roots_at_both_infinities():
    sector = solve(Chain(7, gamma="pi/3", twist="pi/3"), M=5)
    assert (2, 1) in {(s.n_minus, s.n_plus) for s in sector}


def test_roots_at_half_eta_are_ordinary():
    singular = [s for s in solve(Chain(4, gamma="pi/5"), M=2) if np.allclose(abs(s.roots), np.pi / 10)]
    assert [(s.momentum, s.energy) for s in singular] == [(2, pytest.approx(-2 * np.cos(np.pi / 5)))]


def test_an_su2_multiplet_is_a_tower():
    tower = state(Chain(6, delta=1), "uduuuu").tower
    assert [(s.M, s.n_plus) for s in tower.states] == [(1, 0), (2, 1), (3, 2), (4, 3), (5, 4)]
    assert len(tower.hasse.edges) == 4


def test_a_huge_tower_prints_but_is_not_listed():
    tower = state(Chain(40, delta=0), "u" * 40).tower
    assert "Too many states to draw" in repr(tower) and len(tower.strings) == tower.n_fm >= 19
    with pytest.raises(InputError, match="too many"):
        tower.states  # noqa: B018
