"""The command ``ground``, and its pictures."""

import csv
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from betheq import Chain, InputError, ground_state
from betheq.cli.app import app
from betheq.plots.density import density, long_roots


def ground(line):
    return CliRunner().invoke(app, ["ground", *line.split()], catch_exceptions=False).stdout


def test_json_has_the_keys_of_solve():
    document = json.loads(ground("-L 11 --delta -0.7 --format json"))
    [state] = document["states"]
    assert (document["format"], document["chain"]["L"], document["normalisation"]["name"]) == (1, 11, "paper")
    assert (state["M"], state["momentum"], len(state["roots"]), state["degeneracy"]) == (5, 3, 5, 4)
    assert state["energy"] == pytest.approx(-1.662476, abs=1e-6)
    assert "Degenerate: 4 states" in ground("-L 11 --delta -0.7")
    precise = json.loads(ground("-L 4 --delta 5 --digits 14 --format json"))["states"][0]
    assert (precise["energy"], precise["roots"][0][0]) == ("-20.744562646538", "0")


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("8,16", [8, 16]),
        ("4:10:3,20", [4, 7, 10, 20]),
        ("4:5", [4, 5]),
        ("1e2", [100]),
        ("1,000", [1000]),
        ("10^2", [100]),
    ],
)
def test_lengths(text, lengths):
    rows = list(
        csv.DictReader(ground(f"-L {text} --delta 1/2 --boundary quantum-group --format csv").splitlines())
    )
    assert [int(row["L"]) for row in rows] == lengths
    assert [float(row["energy"]) for row in rows] == pytest.approx([1 - L for L in lengths])


@pytest.mark.parametrize(
    "flags",
    [
        "-L 8.5",
        "-L 9:4",
        "-L 4:9:0",
        "-L 2:1e9",
        "-L x",
        "-L 2,500",
        "-L 1:2:3:4",
        "-L 8,10 --numbers 0",
        "-L 8 -M 1 --numbers 0",
    ],
)
def test_bad_requests(flags):
    with pytest.raises(InputError):
        ground(f"{flags} --delta 1")


def test_bethe_numbers():
    state = json.loads(ground("-L 8 --delta 1 --numbers -3/2..3/2 --format json"))["states"][0]
    assert state["energy"] == ground_state(Chain(8, delta=1)).energy


@pytest.mark.parametrize(
    ("chain", "M"),
    [
        (Chain(2000, delta=1), None),
        (Chain(900, delta=2, boundary="open"), 300),
        (Chain(999, delta=-0.7), 700),
    ],
)
def test_the_density_is_the_infinite_chains(chain, M):
    from matplotlib.figure import Figure

    state = ground_state(chain, M)
    points, curve = density(state, Figure().subplots()).lines
    assert points.get_ydata() == pytest.approx(np.interp(points.get_xdata(), *curve.get_data()), abs=3e-3)
    assert long_roots(state, Figure().subplots()).lines[0].get_xdata() == pytest.approx(state.roots.real)


@pytest.mark.parametrize("flags", ["--delta 1", "--delta -2"])
def test_a_picture_is_saved(flags, tmp_path):
    assert "energy" in ground(f"-L 50 {flags} -o {tmp_path}/roots.png")
    assert (tmp_path / "roots.png").read_bytes().startswith(b"\x89PNG")
