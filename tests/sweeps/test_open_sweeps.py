"""Sweeps of open chains, against dense eigenvectors followed by their overlaps; and what a sweep prints."""

import csv
import io
import json
import shlex
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError, operators, sweep
from betheq.cli.app import app
from betheq.sweeps.fingerprints import fingerprints, probes
from betheq.sweeps.passages import passages

pi = np.pi


def hamiltonian(L, M, delta, left_field=0, right_field=0):
    down = np.array([n for n in range(2**L) if n.bit_count() == M])
    spins = 1 - 2 * (down[:, None] >> np.arange(L) & 1)
    diagonal = delta / 2 * (spins[:, 1:] * spins[:, :-1] - 1).sum(axis=1)
    hops = np.isin(down[:, None] ^ down, [3 << site for site in range(L - 1)])
    return hops + np.diag(diagonal - left_field * spins[:, 0] - right_field * spins[:, -1])


def parity(state):
    L, vector = state.chain.L, state.vector()
    sites = list(combinations(range(L), state.M))[::-1]
    return np.vdot(vector, vector[[sites.index(tuple(L - 1 - x for x in own[::-1])) for own in sites]]).real


@pytest.mark.parametrize(
    ("L", "M", "parameter", "values", "fixed"),
    [
        (5, 2, "delta", [-1.2, -1, -0.1, 1, 1.2], {"left_field": 0.3, "right_field": -0.7}),
        (6, 3, "delta", [0.35, 0.62], {}),
        (5, 2, "left_field", [-1, 0.1, 1.5], {"delta": 0.5, "right_field": 0.2}),
        (6, 3, "right_field", [0.4, -0.7], {"delta": 0.5, "left_field": 0.25}),
        (4, 2, "left_field", [-0.6, 0.9], {"delta": 1}),
    ],
)
def test_levels_follow_their_eigenvectors(L, M, parameter, values, fixed):
    result = sweep(L, M, boundary="open", **fixed, **{parameter: values})
    grid = sorted(
        [*np.linspace(values[0], values[-1], 400)[1:-1] + 1e-4, *values], reverse=values[0] > values[1]
    )
    vectors, expected = None, []
    for value in grid:
        energies, new = np.linalg.eigh(hamiltonian(L, M, **fixed, **{parameter: value}))
        order = slice(None) if vectors is None else linear_sum_assignment(-abs(vectors.T @ new))[1]
        vectors = new[:, order]
        expected += [energies[order]] * (value in values)
    np.testing.assert_allclose(result.energies, expected, atol=1e-10)


@pytest.mark.parametrize("ends", [{"boundary": "open", "left_field": 0.3}, {"boundary": "quantum-group"}])
def test_the_fingerprint_is_the_double_row_eigenvalue(ends):
    chain = Chain(4, delta=0.3, **ends)
    states = list(betheq.solve(chain, M=2))
    b, q = probes(chain)[0], np.exp(chain.eta)
    found = fingerprints(states)[:, 0]
    expected = np.linalg.eigvals(operators.transfer_matrix(chain, 2, np.log((q - b) / (1 - q * b)) / 2))
    assert np.sort(abs(found / found.sum())) == pytest.approx(np.sort(abs(expected / expected.sum())))


def test_quantum_group_levels_pass_smoothly_through_jordan_blocks():
    deltas = np.linspace(0.44, 0.56, 7).round(2)
    result = sweep(6, 3, delta=deltas, boundary="quantum-group")
    for delta, energies in zip(deltas, result.energies, strict=True):
        half = 0.5j * np.sqrt(1 - delta**2)
        expected = np.linalg.eigvals(hamiltonian(6, 3, delta, -half, half))
        np.testing.assert_allclose(np.sort(energies), np.sort(expected.real), atol=1e-6)
    assert abs(np.diff(result.energies, 3, axis=0)).max() < 1e-3
    assert all(len({state.standard_module for state in level}) == 1 for level in result.states.T)


def test_twins_that_doubles_cannot_tell_apart_keep_their_parity():
    result = sweep(6, 2, delta=[60, 20, 3], boundary="open")
    assert (np.diff(np.sort(result.energies[0])) < 1e-11).any()
    for level in result.states.T:
        assert len({round(parity(state)) for state in level}) == 1


def test_a_root_passes_through_infinity_between_the_points():
    # One magnon has p = (2πn − φ)/L, and its root is at ±∞ where p = ±γ.
    result = sweep(4, 1, gamma=0.7, twist=[-3, 0.1, 3], momentum=0)
    plus, minus = passages(result, 0)
    assert (plus, minus) == (pytest.approx([-2.8]), pytest.approx([2.8]))
    # On an open chain with one free end it has cos p = Δ where h = (sin γ / 2) cot(π/2 + γ(L − 1)).
    result = sweep(3, 1, gamma=0.4, boundary="open", left_field=[-0.3, -0.1])
    found = [x for level in range(3) for x in passages(result, level)[0]]
    assert found == pytest.approx([-np.sin(0.4) / 2 * np.tan(0.8)])


def test_another_normalisation_renumbers_the_levels():
    result = sweep(4, 1, delta=[0.2, 0.3], twist=0.5)
    other = result.normalised("spin", J=-2, h=0.25)
    expected = -2 * (result.energies / 2 + np.array([[0.2], [0.3]])) - 0.25
    np.testing.assert_allclose(other.energies, expected[:, ::-1])
    assert list(other.momenta) == list(result.momenta[::-1]) and "J = -2" in repr(other)


def test_the_command_writes_csv_and_json(tmp_path):
    arguments = shlex.split("sweep -L 4 -M 1 --delta 0:1/2 --points 3 --normalisation pauli --workers 1")
    printed = CliRunner().invoke(app, [*arguments, "--format", "csv"], catch_exceptions=False).stdout
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [(float(row["delta"]), int(row["level"])) for row in rows] == [
        (d, k) for d in (0, 0.25, 0.5) for k in range(4)
    ]
    for row in rows:
        assert float(row["energy"]) == pytest.approx(4 * np.cos(pi * int(row["momentum"]) / 2), abs=1e-12)
    CliRunner().invoke(app, ["plot", *arguments, "-o", str(tmp_path / "a.csv")], catch_exceptions=False)
    assert (tmp_path / "a.csv").read_text() == printed
    document = json.loads(CliRunner().invoke(app, [*arguments, "--format", "json"]).stdout)
    assert document["values"] == [0, 0.25, 0.5] and document["normalisation"]["name"] == "pauli"
    assert [state["id"] for state in document["levels"][1]["states"]] == [row["id"] for row in rows[1::4]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"boundary": "open", "delta": [0, 1], "momentum": 1}, "momentum needs a ring"),
        ({"boundary": "open", "delta": 0.3, "twist": [0, 1]}, "no bond to carry a twist"),
        ({"delta": 0.3, "left_field": [0, 1]}, "A ring has no ends"),
        ({"boundary": "quantum-group", "delta": 0.3, "left_field": [0, 1]}, "fixes the end fields"),
        ({"boundary": "open", "delta": 0.3, "left_field": [0, 1], "right_field": [0, 1]}, "exactly one of"),
    ],
)
def test_what_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(4, 2, **arguments)
