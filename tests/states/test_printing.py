"""What is printed is in the right order, has only justified digits, and reaches its file safely."""

import csv
import io
import json
import re
from collections import Counter
from decimal import Decimal

import numpy as np
import pytest
import reference
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError, Notice, solve
from betheq.cli.app import app
from betheq.display import Table, real_text


def printed(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def written(result, format):
    result.write(stream := io.StringIO(), format)
    return stream.getvalue()


def levels(text):
    return [line.split() for line in text.split("Lowest levels")[1].splitlines()[3:]]


def test_order_respects_the_digits():
    spectrum = solve(Chain(6, delta="1e6"), M=3, digits=30)
    first = spectrum[0]
    assert f"{Decimal(first.precise().energy_text()):.12f}" == "-6000000.000003000003" and first.momentum == 3
    assert spectrum.lowest() == [first] and spectrum.ids[0] == first.id and spectrum.momenta[0] == 3
    energies = [Decimal(row["energy"]) for row in json.loads(written(spectrum, "json"))["states"]]
    assert energies == sorted(energies)
    assert [row[1:4] for row in levels(repr(spectrum))[:2]] == [["1", "3", "3"], ["1", "3", "0"]]
    assert spectrum.normalised(J=-1)[-1].id == first.id


def test_order_between_sectors_respects_the_digits():
    assert solve(Chain(5, delta=1), digits=40).normalised(h="-1e-25").lowest()[0].M == 3


def test_a_tower_prints_its_roots_to_the_digits():
    text = printed("tower -L 4 --delta 1/2 --state udud --digits 30")
    assert "-0.300529940802321432724425821502 + 0i" in text


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (-2.4781564243421, 1, "-2.478156424342"),
        (-1e-15, 1, "0.000000000000"),
        (-9.6e-22, 1.6e-22, "-9.600000000000e-22"),
        (1e-37, 1e-22, "0"),
        (-6000000.000003, 1e6, "-6000000.000003"),
        (1e50 / 3, 1e50, "3.33333333333e+49"),
        (1e10 / 3, 1, "3333333333.33333"),
    ],
)
def test_only_justified_digits(value, unit, text):
    assert real_text(value, unit) == text


def test_a_tiny_coupling_keeps_its_digits():
    assert levels(printed("solve -L 4 --delta 1 -J 1.6e-22"))[0][0] == "-9.600000000000e-22"


def test_a_multiplet_is_one_level():
    rows = levels(printed("solve -L 4 --delta 1 --normalisation spin"))
    assert [(float(row[0]), int(row[1])) for row in rows] == [(-2, 1), (-1, 3), (0, 7), (1, 5)]


@pytest.mark.parametrize("chain", [Chain(12, delta=0), Chain(10, delta=-1), Chain(9, delta=0.3)], ids=repr)
@pytest.mark.parametrize("J", [1, -1])
def test_multiplicities_are_those_of_diagonalisation(chain, J):
    matrices = (betheq.operators.hamiltonian(chain, M).toarray().real for M in range(chain.L + 1))
    counts = Counter(np.concatenate([np.linalg.eigvalsh(J * H) for H in matrices]).round(8).tolist())
    rows = levels(repr(solve(chain).normalised(J=J)))
    assert [(round(float(row[0]), 8), int(row[1])) for row in rows] == sorted(counts.items())[:10]


def test_membership_masks_and_lists():
    spectrum = solve(Chain(6, delta="1/2"))
    ids, part = spectrum.ids, spectrum.sector(2)
    assert all(id in spectrum for id in ids) and [id for id in ids if id in part] == part.ids
    assert spectrum[9] in part and "dddddd" not in spectrum and "x" not in spectrum and 3 not in spectrum
    assert solve(Chain(6, delta=0.4))[0] not in spectrum
    assert spectrum[spectrum.magnons == 2] == list(part) == spectrum[part.ids]
    assert spectrum[[3, -1]] == spectrum[np.array([3, 63])] == [spectrum[3], spectrum[63]]
    assert spectrum[[]] == [] and spectrum.index(ids[17]) == spectrum.index(spectrum[17]) == 17
    with pytest.raises(InputError, match="64 states, not 2"):
        spectrum[[True, False]]


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("chain", [Chain(6, delta="1/2"), Chain(4, delta=-2, twist=1)], ids=repr)
def test_every_format_has_the_roots(chain, digits):
    spectrum = solve(chain, digits=digits).normalised("spin", J="1/3", h=0.1)
    document = json.loads(written(spectrum, "json"))
    assert document == spectrum.to_json()
    rows, frame = list(csv.DictReader(io.StringIO(written(spectrum, "csv")))), spectrum.to_dataframe()
    assert frame["degeneracy"].dtype == np.int64 and {row["normalisation"] for row in rows} == {
        spectrum.normalisation
    }
    lists = re.findall(r'"roots" -> \{(.*?)\}', written(spectrum, "mathematica"))
    for state, row, cell, text, found in zip(
        document["states"], rows, frame["roots"], lists, spectrum, strict=True
    ):
        assert [json.loads(row[key]) for key in ("roots", "strings", "q")] == [
            state[key] for key in ("roots", "strings", "q")
        ]
        assert cell.tolist() == found.roots.tolist()
        python = re.sub(r"[` ]", "", text).replace("*^", "e").replace("*I", "j")
        np.testing.assert_allclose([complex(z) for z in python.split(",") if z], found.roots, atol=1e-10)
    latex = written(spectrum, "latex")
    assert latex.count("i$") == sum(len(found.roots) + len(found.strings) for found in spectrum)


def test_latex_keeps_text_as_text():
    cells = Table("t", ["a", "b"], [[r"\input{x}$", "-1.5e-22"]]).latex()
    assert r"\textbackslash{}input\{x\}\$ & $-1.5\times10^{-22}$" in cells


@pytest.mark.parametrize(("name", "format"), [("a.tex", "latex"), ("a.m", "mathematica"), ("a.csv", "csv")])
def test_a_file_gets_the_format_of_its_ending(name, format, tmp_path):
    chain, path, other = Chain(6, delta="1/2"), tmp_path / name, tmp_path / f"other{name}"
    for _ in range(2):
        spectrum = solve(chain, M=2, momentum=3, output=path)
        spectrum.write(str(other))
    assert set(spectrum.momenta) == {3}
    assert path.read_text() == other.read_text() == written(spectrum, format)
    for attempt in (lambda: solve(chain, M=2, output=path), lambda: solve(chain, M=1).write(path)):
        with pytest.raises(InputError, match="--force"):
            attempt()
    assert path.read_text() == other.read_text() and not list(tmp_path.glob("*draft"))
    with pytest.raises(InputError, match="Change one"):
        spectrum.write(path, "json", force=True)


def test_one_momentum_from_the_command_and_from_a_file(tmp_path):
    line = "-M 4 --momentum 5 --format json"
    states = json.loads(printed(f"solve -L 10 --delta 1/2 -o {tmp_path}/run.h5 {line}"))["states"]
    exact = reference.levels(10, 4, 0.5, 0)[5]
    assert [state["energy"] for state in states] == pytest.approx(exact, abs=1e-12)
    assert json.loads(printed(f"show {tmp_path}/run.h5 {line}"))["states"] == states
    assert len(betheq.load(tmp_path / "run.h5")) == 210


def test_an_empty_selection_says_so():
    empty = solve(Chain(6, delta=0.3), M=0, momentum=2)
    assert "no states with M = 0 and momentum n = 2" in repr(empty) and empty.roots.shape == (0, 0)
    with pytest.warns(Notice, match="empty"):
        assert json.loads(written(empty, "json"))["states"] == []
    with pytest.warns(Notice, match="empty"):
        assert "no states" in written(empty, "latex")


def test_one_state_and_its_tower_in_another_normalisation():
    state = betheq.state(Chain(4, delta=1), "udud")
    assert state.normalised("spin").energy == pytest.approx(-2, abs=1e-14)
    text = printed("tower -L 4 --delta 1 --state uuuu --normalisation spin --field 1")
    assert [float(x) for x in re.findall(r"  energy = (\S+)", text)] == [-1, 0, 1, 2, 3]
