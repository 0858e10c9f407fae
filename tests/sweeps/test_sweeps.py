"""Sweeps, against eigenvectors of dense matrices followed by their overlaps on a fine grid."""

import warnings

import numpy as np
import pytest
import reference
from scipy.optimize import linear_sum_assignment

import betheq
from betheq.states.whole_roots import string_roots
from betheq.sweeps import course, sweep
from betheq.sweeps.fingerprints import fingerprints, probes

pi = np.pi


def six_vertex(L, M, delta, twist, b):
    """e^{−iφ/2} T/a^L from the weights 1, b and c, in the basis of ``reference``."""
    c = np.sqrt(1 + b * b - 2 * delta * b + 0j)
    down = np.array(reference.configurations(L, M))[:, None] >> np.arange(L) & 1
    lax = np.array([[[[1, 0], [0, b]], [[0, 0], [c, 0]]], [[[0, c], [0, 0]], [[b, 0], [0, 1]]]])
    product = np.eye(2)
    for site in reversed(range(L)):
        product = lax.transpose(2, 3, 0, 1)[down[:, None, site], down[None, :, site]] @ product
    return product[..., 0, 0] + np.exp(-1j * twist) * product[..., 1, 1]


def followed_by_overlap(result, grid, parameters):
    """The eigenvectors of T, and H, at the sweep's points, kept in order by overlaps along ``grid``."""
    L, M, b = result.states[0, 0].chain.L, result.states[0, 0].M, 0.31 + 0.17j
    vectors, found = None, []
    for value in grid:
        delta, twist = parameters(value)
        T = six_vertex(L, M, delta, twist, b / np.hypot(1, delta))
        new = np.linalg.eig(T)[1]
        if vectors is not None:
            overlaps = abs(vectors.conj().T @ new)
            rows, columns = linear_sum_assignment(-overlaps)
            assert overlaps[rows, columns].min() > 0.85, f"the reference grid is too coarse at {value}"
            new = new[:, columns]
        vectors = new
        if abs(result.values - value).min() < 1e-13:
            H = reference.hamiltonian(L, M, delta, twist)
            found.append((vectors, H))
    return found


def assert_follows_eigenvectors(result, parameters, crossings=(), fine=150, extra=()):
    """The grid steps over the ``crossings``, where eigenvectors are ambiguous."""
    points = [value for value in result.values if all(abs(value - c) > 1e-13 for c in crossings)]
    grid = np.concatenate([np.linspace(*result.values[[0, -1]], fine)[1:-1] + 1e-4, extra, points])
    grid = np.sort(grid)[:: 1 if result.values[-1] > result.values[0] else -1]
    rows = result.states[np.isin(result.values, points)]
    order = None
    for states, (vectors, H) in zip(rows, followed_by_overlap(result, grid, parameters), strict=True):
        chain, M = states[0].chain, states[0].M
        matrices = [six_vertex(chain.L, M, chain.delta, chain.twist, b) for b in probes(chain)]
        expected = np.array([np.diag(vectors.conj().T @ matrix @ vectors) for matrix in (*matrices, H)]).T
        found = np.column_stack([fingerprints(list(states)), [state.energy for state in states]])
        if order is None:
            order = linear_sum_assignment(abs(found[:, None] - expected).sum(axis=2))[1]
        np.testing.assert_allclose(found, expected[order], rtol=0, atol=1e-8 * max(1, abs(chain.delta)))
    assert all([state.momentum for state in row] == list(result.momenta) for row in result.states)


def test_the_reference_weights_give_the_transfer_matrix():
    eta, u = 0.7j, 0.3 + 0.1j
    a, b = np.sinh(u + eta / 2), np.sinh(u - eta / 2)
    expected = reference.transfer_matrix(5, 2, eta, 0.4, u) / a**5 * np.exp(-0.2j)
    np.testing.assert_allclose(six_vertex(5, 2, np.cos(0.7), 0.4, b / a).T, expected, atol=1e-12)


@pytest.mark.parametrize(("L", "M", "twist"), [(6, 3, 0), (7, 3, pi / 3), (4, 3, pi), (4, 2, 0.7)])
def test_delta_through_every_regime_on_a_grid_that_hits_the_special_points(L, M, twist):
    result = sweep(L, M, delta=[-1.2, -1, -0.5, 0, 0.5, 1, 1.2], twist=twist)
    assert result.energies.shape == (7, len(reference.configurations(L, M)))
    assert_follows_eigenvectors(result, lambda delta: (delta, twist), crossings=[-0.5, 0, 0.5])
    for delta, energies in zip(result.values, result.energies, strict=True):
        for n, expected in enumerate(reference.levels(L, M, delta, twist)):
            np.testing.assert_allclose(np.sort(energies[result.momenta == n]), expected, atol=1e-10)


def test_two_points_are_enough_to_cross_several_roots_of_unity():
    result = sweep(8, 4, gamma=[1.07, 0.76])
    assert_follows_eigenvectors(result, lambda gamma: (np.cos(gamma), 0), fine=25)


@pytest.mark.parametrize(
    ("L", "M", "delta", "end"), [(6, 3, 0.5, 1.2), (4, 2, 0, 3.3), (5, 2, 1, 6.5), (6, 2, -2, 1)]
)
def test_twist_through_commensurate_values_and_beyond_a_full_turn(L, M, delta, end):
    result = sweep(L, M, delta=delta, twist=[-0.3, 0, end])
    assert_follows_eigenvectors(result, lambda twist: (delta, twist), crossings=[0])


def test_a_narrow_avoided_crossing_is_not_jumped():
    avoided, crossed = (sweep(6, 3, delta=[0.45, 0.55], twist=twist) for twist in (1e-4, 0))
    close = np.geomspace(1e-6, 1e-2, 40)
    assert_follows_eigenvectors(
        avoided, lambda delta: (delta, 1e-4), fine=20, extra=0.5 + np.r_[close, -close]
    )
    ends = [
        np.sort((result.energies[1] - result.energies[0])[result.momenta == 3])
        for result in (avoided, crossed)
    ]
    assert abs(ends[0] - ends[1]).max() > 0.02


def test_nearly_degenerate_levels_at_large_delta():
    result = sweep(6, 3, delta=[30, 100], twist=0.3)
    assert_follows_eigenvectors(result, lambda delta: (delta, 0.3), fine=2, extra=np.geomspace(31, 99, 20))


@pytest.mark.parametrize("twists", [[-1e-4, 0, 1e-4], [0, 1e-4], [-1e-4, 0]])
def test_in_the_twist_strings_are_continuous(twists):
    result = sweep(8, 2, gamma="pi/2", twist=twists)
    at_wall, checked = twists.index(0), 0
    for level in result.states.T:
        for root in string_roots(level[at_wall].chain, level[at_wall].strings).ravel():
            for neighbour in np.delete(level, at_wall):
                assert abs(np.sinh(neighbour.roots - root)).min() < 1e-3
                checked += 1
    assert checked >= 8


def test_in_delta_strings_have_other_centres_but_are_continuous_across():
    result = sweep(6, 3, delta=[0.5 - 1e-5, 0.5, 0.5 + 1e-5])
    levels = [level for level in result.states.T if len(level[1].strings)]
    assert len(levels) == 2
    for before, exact, after in levels:
        assert abs(np.sinh(before.roots[:, None] - after.roots)).min(axis=1).max() < 1e-3
        assert abs(np.sinh(before.roots[:, None] - string_roots(exact.chain, exact.strings))).min() > 0.1


def test_one_momentum_is_part_of_the_whole_and_no_notice_escapes():
    values = [0.45, 0.49999, "1/2", 0.55]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*root of unity")
        whole, part = (sweep(6, 3, delta=values, momentum=momentum) for momentum in (None, 3))
    np.testing.assert_array_equal(part.energies, whole.energies[:, whole.momenta == 3])
    assert "Sweep of delta from 0.45 to 0.55 (L = 6, M = 3, twist = 0)" in repr(part)


def test_a_crossing_that_is_not_foreseen_raises(monkeypatch):
    monkeypatch.setattr(course, "_has_equal_levels", lambda chain, M: False)
    monkeypatch.setattr("betheq.sweeps.following._SHORTEST_STEP", 1e-5)
    with pytest.raises(betheq.BetheqError, match=r"too close to tell apart beyond delta = 0\.4999"):
        sweep(6, 3, delta=[0.4971, 0.5037], momentum=3)


@pytest.mark.parametrize(
    ("L", "M", "arguments", "message"),
    [
        (6, 3, {"delta": 0.5}, "exactly one of"),
        (6, 3, {"delta": [0, 1], "twist": [0, 1]}, "exactly one of"),
        (6, 3, {"twist": [0, 1]}, "one of delta and gamma"),
        (6, 3, {"delta": []}, "empty"),
        (6, 3, {"delta": [0, 1, 0.5]}, "rise or fall"),
        (6, 3, {"delta": [0.5, "1/2"]}, "rise or fall"),
        (6, 3, {"delta": [0, np.nan]}, "delta"),
        (6, 3, {"gamma": [3, 4]}, "outside"),
        (6, 3, {"delta": 0.5, "twist": [0, 1e9]}, "shorter range"),
        (6, 7, {"delta": [0, 1]}, "M must be"),
        (6, 0, {"delta": [0, 1], "momentum": 1}, "No state"),
        (40, 20, {"delta": [0, 1]}, "smaller L or M"),
        (16, 8, {"delta": np.linspace(0, 1, 100)}, "one momentum or fewer points"),
    ],
)
def test_bad_requests_name_the_fix(L, M, arguments, message):
    with pytest.raises(betheq.InputError, match=message):
        sweep(L, M, **arguments)
