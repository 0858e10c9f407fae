import csv
import json
import subprocess
import sys

import pytest

import betheq

KEYS = [
    "temperature",
    "energy",
    "entropy",
    "specific_heat",
    "magnetisation",
    "susceptibility",
    "drude_weight",
]


def run(line, folder=None):
    command = [sys.executable, "-m", "betheq", "thermal", *line.split()]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder)


def test_the_contract():
    printed = json.loads(
        run("-L 6 --delta 1 --normalisation spin --temperature 0.1,0.2 --format json").stdout
    )
    assert printed == betheq.thermal(betheq.Chain(6, delta=1), [0.1, 0.2], normalisation="spin").to_json()
    assert list(printed)[:3] == ["format", "chain", "normalisation"]
    assert list(printed["rows"][1])[:7] == KEYS


def test_a_saved_run_to_csv(tmp_path):
    spectrum = betheq.solve(betheq.Chain(6, delta="1/2"), output=tmp_path / "run.h5")
    assert (
        run("run.h5 -T 0.01:1,inf --log --points 3 --field 1/2 --no-drude -o t.csv", tmp_path).returncode == 0
    )
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert list(rows[0]) == [*KEYS[:-1], "normalisation", "free_energy", "field"]
    expected = betheq.thermal(spectrum, "0.01,0.1,1,inf", h=0.5).magnetisation
    assert [float(row["magnetisation"]) for row in rows] == expected.tolist()


def test_fields_and_lengths():
    printed = run("-L 4,6 --delta 1 -T 0.1,0.5 --field -1:2 --points 4 --format csv").stdout
    rows = list(csv.DictReader(printed.splitlines()))
    expected = [(L, h, T) for L in (4, 6) for h in (-1, 0, 1, 2) for T in (0.1, 0.5)]
    assert [(int(row["L"]), float(row["field"]), float(row["temperature"])) for row in rows] == expected
    assert rows[-1]["normalisation"] == "paper normalisation, h = 2"
    assert float(rows[-1]["free_energy"]) == betheq.thermal(betheq.Chain(6, delta=1), 0.5, h=2).free_energy[0]


def test_the_drude_weight_is_drawn(tmp_path):
    assert run("-L 4 --delta -1/2:1/2 --points 4 -T 1 -o d.svg", tmp_path).returncode == 0
    assert "π/2" in (tmp_path / "d.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-T 1", "Give a chain"),
        ("run.h5 -L 4 -T 1", "either the file"),
        ("-L 4 --delta 1 -T 1 --points 5", "divide a range"),
        ("-L 4 --delta 0:1 -T 0:1", "Only one"),
        ("-L 4 --delta 1 --boundary open -T 1 --drude", "needs a ring"),
        ("-L 4 --delta 0:1 --boundary open -T 1", "needs a ring"),
        ("-L 4 --delta 1 -T 1 -o run.h5", "Write the result to a .json"),
        ("-L 4,6 --delta 0:1 -T 1", "one length and one field"),
        ("-L 4 --delta 0:1 -T 1 --field 0,1", "one length and one field"),
        ("-L 4,6 --delta 1 -T 0:1 --field 0:1 -o m.png", "shows one chain"),
        ("-L 60 --delta 1 -T 1", "of memory"),
    ],
)
def test_refusals(line, message):
    done = run(line)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
