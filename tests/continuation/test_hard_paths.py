"""Chains whose paths need more than doubles: long rings, large anisotropy, and nearly special twists."""

import numpy as np
import pytest
from plain_tracker import plainly_tracked_momentum
from reference import assert_matches_diagonalisation

from betheq import Chain, Notice, solve, state
from betheq.catalogue.selection import Selection
from betheq.continuation import efforts
from betheq.continuation.efforts import EFFORTS, Effort, solve_ranks
from betheq.solutions.rounded import has_clear_real_roots
from betheq.tracking.arguments import FOLLOW
from betheq.tracking.engines import Compiled


def largest_source(chain, M):
    return max(Selection(chain, M).sources, key=lambda source: source.words.count)


@pytest.mark.filterwarnings("ignore:.*taken as typed")
@pytest.mark.parametrize(
    ("L", "delta", "twist", "M"),
    [
        (30, 1, 0, 2),
        (32, 2, 0, 2),
        (30, "0.9", "0.3", 2),
        (10, 200, 0, 5),
        (7, 1, 1e-7, None),
        (7, -1, 3.14159, None),
        (2, 1e50, 0, None),
        (6, 1e20, 0, 3),
    ],
)
def test_the_compiled_tracker_finds_them_all(L, delta, twist, M, monkeypatch):
    monkeypatch.setattr(efforts, "EFFORTS", EFFORTS[:-1])
    spectrum = solve(Chain(L, delta=delta, twist=twist), M=M)
    assert any((records["effort"] > 0).any() for records in spectrum.records.values())
    assert_matches_diagonalisation(spectrum)


def test_a_path_climbs_from_the_leg_on_which_it_was_lost(monkeypatch):
    legs, run = {2: [], 3: []}, Compiled.run

    def watched(engine, task, system, settings, points):
        if task == FOLLOW:
            legs[engine.limbs].append(system.unknowns)
        return run(engine, task, system, settings, points)

    monkeypatch.setattr(Compiled, "run", watched)
    [record] = solve_ranks(largest_source(Chain(48, delta=1), 2), np.array([500]), 1)
    assert record["effort"] == 2
    assert legs[2] + legs[3][1:] == list(range(4, 52)) and legs[3][0] == legs[2][-1] > 20


@pytest.mark.parametrize("L", [28, 30, 40])
def test_words_keep_to_their_own_of_two_close_solutions(L, monkeypatch):
    """After `du` and `ud` the solutions differ by about exp(−ηL/2), far below the predictor's tolerance."""
    chain, tail = Chain(L, delta=2), "u" * 8 + "d" + "u" * (L - 11)
    momenta = [state(chain, head + tail).momentum for head in ("du", "ud")]
    if L <= 30:
        assert momenta == [plainly_tracked_momentum(head + tail) for head in ("du", "ud")]
    tight = Effort(106, EFFORTS[1].settings._replace(tolerance=1e-13, reach=1e-11, order=14))
    monkeypatch.setattr(efforts, "EFFORTS", (EFFORTS[0], tight))
    assert momenta == [state(chain, head + tail).momentum for head in ("du", "ud")]
    assert momenta[0] == momenta[1] + 1


def test_falling_to_arb_is_announced(monkeypatch):
    hopeless = Effort(53, EFFORTS[0].settings._replace(most_steps=0))
    monkeypatch.setattr(efforts, "EFFORTS", (hopeless, EFFORTS[-1]))
    with pytest.warns(Notice, match="beyond the compiled tracker"):
        assert solve_ranks(largest_source(Chain(2, delta=0.3), 1), np.array([0]))["effort"].tolist() == [1]


def test_doubles_show_the_strings_of_a_long_ring_to_be_real():
    """The coefficients of F̃ span eighteen decades. A root at zero must still be seen."""
    source = largest_source(Chain(64, delta="1/2"), 2)
    strings = solve_ranks(source, np.arange(16, 24))["unknowns"][:, -len(source.inner_walls) :]
    assert has_clear_real_roots(strings).all()
    strings[:, 0] = 1e-19 * strings[:, 1]
    assert not has_clear_real_roots(strings).any()


def test_a_huge_anisotropy_is_warned_of_before_any_work(monkeypatch):
    monkeypatch.setattr(efforts, "EFFORTS", ())
    with pytest.warns(Notice, match="may take hours"):
        solve_ranks(largest_source(Chain(6, delta=1e50), 3), np.array([0]))
