"""An id names one state of an open chain, at every precision and in every release."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import betheq
from betheq.continuation.efforts import solve_ranks
from betheq.operators import basis
from betheq.solving.distinctness import coincident

DATA = Path(__file__).parents[2] / "data"
RECORDED = json.loads((DATA / "open_ids.json").read_text())


@pytest.mark.parametrize("case", RECORDED, ids=lambda case: "_".join(map(str, case["chain"].values())))
def test_ids_are_stable(case):
    spectrum = betheq.solve(betheq.Chain(**case["chain"]))
    assert {name: spectrum[name].energy for name in case["energies"]} == pytest.approx(
        case["energies"], abs=1e-11
    )


@pytest.mark.parametrize("name", ["open", "quantum_group"])
def test_stored_files_give_the_same_states(name):
    stored = betheq.load(DATA / f"{name}_format2.h5")
    for old, new in zip(stored, betheq.solve(stored.chain), strict=True):
        assert old.id == new.id and old.q == pytest.approx(new.q, rel=1e-10, abs=1e-10)
        assert float(old.precise(20).energy) == pytest.approx(new.energy, abs=1e-13)


@pytest.mark.parametrize("case", [("1/2", 0, 0), (1, 0, 0), (0.3, 2, 2.3), (2, 0, 0), (1.3, 0.4, -0.9)])
def test_paths_end_alike_at_every_precision(case):
    delta, left, right = case
    spectrum = betheq.solve(
        betheq.Chain(8, delta=delta, boundary="open", left_field=left, right_field=right), M=4
    )
    for source, records in spectrum.records.items():
        again = solve_ranks(source, np.arange(len(records)), least_effort=1)
        assert again["energy"] == pytest.approx(records["energy"], abs=1e-13)


def parity(state):
    patterns = basis(state.chain, state.M).tolist()
    vector = state.vector()
    return np.vdot(vector, vector[[patterns.index(pattern[::-1]) for pattern in patterns]]).real


TWINS = {(100, 0): ("ududud", "dududu"), ("1/2", 10000): ("duuuuu", "uduuuu")}


@pytest.mark.parametrize(("case", "ids"), TWINS.items())
def test_twins_that_are_equal_in_doubles_are_the_even_and_the_odd_state(case, ids):
    delta, field = case
    chain = betheq.Chain(6, delta=delta, boundary="open", left_field=field, right_field=field)
    spectrum = betheq.solve(chain, M=ids[0].count("d"), certify=True)
    even, odd = (spectrum[name] for name in ids)
    assert even.q == pytest.approx(odd.q, rel=1e-15) and even.energy == odd.energy
    assert not even.precise(60).energy.overlaps(odd.precise(60).energy)
    assert [parity(even), parity(odd), parity(betheq.state(chain, odd.id))] == pytest.approx([1, -1, -1])


@pytest.mark.parametrize("field", [300, 377])
def test_twins_at_the_edge_of_106_bits_refine_to_different_states(field):
    chain = betheq.Chain(6, delta="1/2", boundary="open", left_field=field, right_field=field)
    energies = [state.precise(30).energy for state in betheq.solve(chain, M=3)]
    assert not any(a.overlaps(b) for a, b in combinations(energies, 2))


def test_a_record_that_holds_its_twin_is_found_out():
    chain = betheq.Chain(6, delta="1/2", boundary="open", left_field=100, right_field=100)
    source, records = next(pair for pair in betheq.solve(chain, M=1).records.items() if pair[0].m == 1)
    records = records.copy()
    order = np.argsort(records["energy"])
    lower, upper = order[np.argmin(np.diff(records["energy"][order])) :][:2]
    assert coincident(source, records) == []
    records[upper] = records[lower]
    assert coincident(source, records) == sorted([lower, upper])
