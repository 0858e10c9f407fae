import csv
import json
import math
import subprocess
import sys

import pytest

import betheq


def run(line, **more):
    arguments = [sys.executable, "-m", "betheq", "structure-factor", *line.split()]
    return subprocess.run(arguments, capture_output=True, text=True, **more)


def test_json_follows_the_contract_and_names_a_degenerate_ground_state():
    done = run("-L 5 --delta 1/2 --operator minus --normalisation spin -J 2 --format json")
    found = json.loads(done.stdout)
    assert (found["format"], found["chain"]["L"], found["normalisation"]["name"]) == (1, 5, "spin")
    assert found["sum_rule"] == pytest.approx(1, abs=1e-12)
    assert sum(line["weight"] for line in found["lines"]) == pytest.approx(3 / 5)
    assert len(found["lines"]) == 10 and {line["k"] for line in found["lines"]} == set(range(5))
    assert min(line["omega"] for line in found["lines"]) == pytest.approx(0, abs=1e-12)
    reference = found["reference"]
    assert len(reference["partners"]) == 3
    assert all(state["id"] in done.stderr for state in (reference, *reference["partners"]))


def test_a_chosen_state_goes_to_a_csv_file(tmp_path):
    assert run("-L 4 --delta 0.3 --state uuud -o lines.csv", cwd=tmp_path).returncode == 0
    rows = list(csv.DictReader((tmp_path / "lines.csv").read_text().splitlines()))
    # One magnon scatters to each momentum with amplitude 1/L, and the elastic line is (1/2 − 1/L)².
    assert [float(row["weight"]) for row in rows] == pytest.approx([1 / 16] * 4)
    assert (rows[0]["id"], rows[0]["omega"]) == ("uuud", "0.0")


def test_a_picture_is_drawn_and_not_overwritten(tmp_path):
    pytest.importorskip("matplotlib")
    line = "-L 12 --delta 1 --excitations two-spinon --broadening 1/5 --line-shape lorentzian -o s.svg"
    assert run(line, cwd=tmp_path).returncode == 0
    assert "Lorentzian width 0.2" in (tmp_path / "s.svg").read_text()
    assert run(line, cwd=tmp_path).returncode == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--boundary open --sum-rule 0.9", "needs a ring"),
        ("--omega 0:1", "Add --broadening"),
        ("--operator x --twist 1", "--operator minus"),
    ],
)
def test_refusals(flags, message):
    done = run(f"-L 6 --delta 1 {flags}")
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


def test_the_broadened_table_of_one_magnon():
    flags = "-L 4 --delta 1 -M 0 --field 5 --operator x --broadening 1/2 --line-shape lorentzian"
    rows = list(csv.DictReader(run(f"{flags} --omega 0:6 --points 7 --format csv").stdout.splitlines()))
    assert len(rows) == 28 and list(rows[0]) == ["k", "q", "omega", "S"]
    for row in rows:
        distance = float(row["omega"]) - (2 * math.cos(float(row["q"])) - 2 + 5)
        assert float(row["S"]) == pytest.approx(0.25 / (distance**2 + 0.25))


def test_a_dry_run_solves_nothing_and_admits_what_it_cannot_tell():
    done = run("-L 20 --delta 2.17 -M 5 --operator minus --dry-run", timeout=60)
    assert done.returncode == 0 and "cannot tell" in done.stdout


def test_the_picture_holds_the_broadened_lines():
    pytest.importorskip("matplotlib")
    from matplotlib.figure import Figure

    from betheq.plots.structure import structure_factor

    lines = betheq.structure_factor(betheq.Chain(6, delta=0.3, twist=7), "minus")
    (mesh,) = structure_factor(lines, Figure().subplots(), broadening=0.1).collections
    corners = mesh.get_coordinates()
    q, omega = (corners[0, 1:, 0] + corners[0, :-1, 0]) / 2, (corners[1:, 0, 1] + corners[:-1, 0, 1]) / 2
    assert q[:5].tolist() == pytest.approx(lines.q[1:].tolist())
    assert mesh.get_array()[:, :5].T.data == pytest.approx(lines.broadened(omega, 0.1)[1:])
    with pytest.raises(betheq.InputError, match="finer than"):
        structure_factor(lines, broadening=1e-6)
