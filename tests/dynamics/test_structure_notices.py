"""Sˣ, negative frequencies, the broadened table, and what is said of long runs."""

import warnings

import numpy as np
import pytest
from spins import hamiltonian, pauli

import betheq
from betheq import Chain, structure_factor
from betheq.catalogue.normalisation import Normalisation
from betheq.dynamics import spinons
from betheq.dynamics.broadening import broadened_table
from betheq.dynamics.field_range import field_range
from betheq.equal_time import correlations

pytestmark = pytest.mark.filterwarnings("ignore::betheq.Notice")


def whole_vector(state):
    vector = np.zeros(2**state.chain.L, complex)
    vector[np.bitwise_count(np.arange(len(vector))) == state.M] = state.vector()
    return vector


@pytest.mark.parametrize(
    ("chain", "M"), [(Chain(6, delta=0.3), 2), (Chain(5, delta=1), 3), (Chain(4, delta=2), 0)]
)
def test_the_lines_of_sx_are_its_matrix_elements(chain, M):
    lines, spectrum = structure_factor(chain, "x", M=M, h=0.7), betheq.solve(chain).normalised(h=0.7)
    initial = spectrum[lines.reference.label.id]
    moved = pauli(chain.L, "x", 1) @ whole_vector(initial) / 2
    finals = spectrum[lines.labels["id"].tolist()]
    assert lines.weight == pytest.approx(
        [abs(np.vdot(whole_vector(n), moved)) ** 2 for n in finals], abs=1e-12
    )
    assert lines.omega == pytest.approx([n.energy - initial.energy for n in finals])
    assert lines.weight.sum() == pytest.approx(0.25) and lines.inelastic_share == pytest.approx(1)
    strongest = lines.weight.argmax()
    assert betheq.form_factor(finals[strongest], "x", initial) == pytest.approx(lines.weight[strongest])


@pytest.mark.parametrize(
    "chain", [Chain(6, delta=1), Chain(7, delta=2, twist=0.4), Chain(6, delta=-2)], ids=str
)
def test_a_sector_is_lowest_in_its_range_of_fields_alone(chain):
    L, fields = chain.L, np.linspace(-9, 9, 721) + 1e-3
    energies = np.array([2 * np.linalg.eigvalsh(hamiltonian(chain, M))[0] for M in range(L + 1)])
    lowest = np.argmin(energies - fields[:, None] * (L - 2 * np.arange(L + 1)), axis=1)
    for M in range(L + 1):
        low, high = field_range(chain, Normalisation("pauli"), M)
        assert ((low < fields) & (fields < high)).tolist() == (lowest == M).tolist()


def test_negative_frequencies_are_explained():
    with pytest.warns(betheq.Notice, match=r"negative.*--field \(h\) from 2 to 4\."):
        lines = structure_factor(Chain(4, delta=1), "minus", M=1)
    assert lines.to_json()["field_range"] == pytest.approx([2, 4]) and "negative" in repr(lines)
    with pytest.warns(betheq.Notice, match="No field makes"):
        structure_factor(Chain(4, delta=-2), "plus", M=1)
    with pytest.warns(betheq.Notice, match="negative"):
        structure_factor(Chain(4, delta=1), state="uuuu.p2")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for h in (2, 3, 4):
            assert structure_factor(Chain(4, delta=1), "x", M=1, h=h).omega.min() > -1e-13


def test_the_default_frequencies_hold_all_the_weight():
    lines = structure_factor(Chain(6, delta=0.3), "x", M=2)
    table = broadened_table(lines, "1/20")
    assert table.values.sum(axis=1) * np.diff(table.omega)[0] / (2 * np.pi) == pytest.approx(
        lines.static, 1e-6
    )
    assert [row["S"] for row in table.to_json()["rows"]] == table.values.ravel().tolist()
    with pytest.raises(betheq.InputError, match="--omega 0:2 --points 201"):
        broadened_table(lines, 1e-9)
    assert broadened_table(lines, 1e-9, "0:2", points=201).values.shape == (6, 201)


def test_a_long_run_says_so_before_it_starts(monkeypatch):
    monkeypatch.setattr(spinons, "two_spinon", lambda *_: None)
    with pytest.warns(betheq.Notice, match="will take about .* (minutes|hours)") as notices:
        structure_factor(Chain(1024, delta=1), excitations="two-spinon", workers=1)
    assert "resume" not in str(notices[0].message)


def test_a_correlation_has_an_estimate():
    def estimate(chain, temperature=None, state=None):
        return correlations.correlations_estimate(chain, Normalisation(), state, None, None, temperature, 1)

    assert estimate(Chain(14, delta=1), 1).states == 2**14
    assert estimate(Chain(24, delta=1)).seconds_known
    assert not estimate(Chain(20, delta=2), state="uudd" + "ud" * 8).seconds_known
