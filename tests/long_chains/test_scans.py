"""Scans of the field and of the length, and what they cost."""

import csv
import gc
import json
import pickle

import numpy as np
import pytest
from typer.testing import CliRunner

from betheq import Chain, InputError, Notice, ground_state
from betheq.cli.app import app
from betheq.long_chains import ground_states, magnetisation_curve, reach, scans
from betheq.long_chains.roots import Roots
from betheq.operators import hamiltonian
from betheq.plots.density import magnetisation


def ground(line):
    return CliRunner().invoke(app, ["ground", *line.split()], catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("chain", "J"),
    [
        (Chain(8, delta=1), 1),
        (Chain(7, delta=-0.6, twist=0.4), -2),
        (Chain(7, delta=2, boundary="open", left_field=-1.7, right_field=0.3), 0.5),
    ],
    ids=str,
)
def test_a_curve_against_diagonalisation(chain, J):
    L, curve = chain.L, magnetisation_curve(chain, "-7.01:7", points=31, J=J)
    levels = [np.linalg.eigvalsh(J * hamiltonian(chain, M).toarray())[0] for M in range(L + 1)]
    energies = levels - np.outer(np.linspace(-7.01, 7, 31), L / 2 - np.arange(L + 1))
    assert curve.field == pytest.approx(np.linspace(-7.01, 7, 31))
    assert curve.energy == pytest.approx(energies.min(axis=1), abs=1e-12)
    assert curve.energy_per_site == pytest.approx(energies.min(axis=1) / L, abs=1e-12)
    assert curve.M.tolist() == energies.argmin(axis=1).tolist()
    assert curve.magnetisation == pytest.approx(0.5 - energies.argmin(axis=1) / L)


def test_the_curve_of_free_fermions():
    """⟨σᶻ⟩ = (2/π) arcsin(h/2) in the pauli normalisation."""
    rows = json.loads(
        ground("-L 2000,4001 --delta 0 --normalisation pauli --field 0:2 --points 5 --format json")
    )
    assert rows["normalisation"]["h"] is None
    assert [(row["L"], row["field"]) for row in rows["rows"]] == [
        (L, h / 2) for L in (2000, 4001) for h in range(5)
    ]
    for row in rows["rows"]:
        assert row["magnetisation"] == pytest.approx(
            2 / np.pi * np.arcsin(row["field"] / 2), abs=2 / row["L"]
        )


def test_a_list_of_fields_with_digits():
    """Two of the levels of four sites are −6 and −4 − h."""
    rows = list(csv.DictReader(ground("-L 4 --delta 1 --field 0,7/3 --digits 20 --format csv").splitlines()))
    assert [(row["M"], row["energy"]) for row in rows] == [("2", "-6." + "0" * 19), ("1", "-6." + "3" * 19)]


@pytest.mark.parametrize(
    "flags", ["-L 8", "-L 8,10", "-L 8 --numbers 0", "-L 8 --field 0,1", "-L 8,10 --field 0:1"]
)
def test_every_table_shows_the_hamiltonian(flags):
    line = ground(f"{flags} --delta 1").splitlines()[1]
    assert line.startswith("H = ") and line.endswith("- h sum Sz") == ("field" in flags)


def test_the_picture_of_a_curve(tmp_path):
    from matplotlib.figure import Figure

    curve = magnetisation_curve([Chain(L, delta=1) for L in (4, 6)], [5, 0, 3])
    short, _ = magnetisation(curve, Figure().subplots()).lines
    assert np.array(short.get_data()).tolist() == [[0, 3, 5], [0, 0.25, 0.5]]
    assert "magnetisation" in ground(f"-L 8,10 --delta 1 --field 0:4 --points 5 -o {tmp_path}/curve.png")
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "flags", ["--field 0:1 -M 2", "--field 0,1 --numbers 0", "--points 5", "--field 0:1:5"]
)
def test_scans_that_are_refused(flags):
    with pytest.raises(InputError, match="field"):
        ground(f"-L 8 --delta 1 {flags}")


def test_csv_keeps_no_roots(monkeypatch):
    alive, solved = [], scans.solved

    def counting(chain, **how):
        if chain.L == 1040:
            alive.append(sum(type(one) is Roots and one.sector.chain.L >= 1000 for one in gc.get_objects()))
        return solved(chain, **how)

    gc.collect()
    before = sum(type(one) is Roots and one.sector.chain.L >= 1000 for one in gc.get_objects())
    monkeypatch.setattr(scans, "solved", counting)
    assert len(ground("-L 1000:1040:2 --delta 1 --format csv").splitlines()) == 22
    assert len(json.loads(ground("-L 1000:1040:2 --delta 1 --format json"))["states"][-1]["roots"]) == 520
    assert alive[0] - before <= 2 and alive[1] - before >= 20


def test_a_state_without_its_roots_is_solved_again():
    table = pickle.loads(pickle.dumps(ground_states([Chain(L, delta=0) for L in (6, 10)], roots=False)))
    assert table.energies == pytest.approx(-2 / np.sin(np.pi / table.lengths))
    assert [len(state.roots) for state in table] == [3, 5]
    assert table[1:][0].energy == ground_state(Chain(10, delta=0)).energy


def test_a_scan_says_at_once_that_it_is_long_or_cannot_fit(monkeypatch):
    def stop(*_, **__):
        raise EOFError

    monkeypatch.setattr(scans, "solved", stop)
    monkeypatch.setattr(reach, "free_memory", lambda: 16e9)
    chains = [Chain(L, delta=1) for L in range(9_000_000, 10**7, 500)]
    with pytest.warns(Notice, match="will take about .* hours"), pytest.raises(EOFError):
        ground_states(chains, roots=False)
    with pytest.warns(Notice, match="will take about .* hours"), pytest.raises(EOFError):
        magnetisation_curve(chains[0], "0:2", points=1000)
    with pytest.raises(InputError, match="roots=False"):
        ground_states(chains)
    with pytest.raises(InputError, match=r"GB of memory.*--format csv"):
        ground("-L 1000000:2000000:10000 --delta 1 --format json")
