import csv
import io
import json
import pickle
import shutil
import subprocess

import numpy as np
import pytest

from betheq import Chain, InputError, count, solve, state
from betheq.solving import jobs

CHAIN = Chain(8, delta="-1/2")


@pytest.fixture(scope="module")
def spectrum():
    return solve(CHAIN)


def written(result, format):
    result.write(stream := io.StringIO(), format)
    return stream.getvalue()


@pytest.mark.parametrize("given", [{"delta": 0}, {"gamma": "2pi/3", "twist": "pi/3"}, {"delta": -1}])
def test_arrays_and_states_agree_and_are_sorted(given):
    spectrum = solve(Chain(8, **given))
    states = list(spectrum)
    keys = [(s.M, s.energy, s.id) for s in states]
    assert keys == sorted(keys) == list(zip(spectrum.magnons, spectrum.energies, spectrum.ids, strict=True))
    assert len(set(spectrum.ids)) == 256
    assert [s.momentum for s in states] == spectrum.momenta.tolist()
    assert [s.primitive for s in states] == spectrum.primitive.tolist()
    assert [s.tower.size for s in states] == spectrum.degeneracies.tolist()
    assert states == spectrum[:] == [spectrum[s.id] for s in states]
    assert spectrum.lowest(7) == sorted(states, key=lambda s: (s.energy, s.M, s.id))[:7]


def test_one_sector_or_the_primitives_alone(spectrum):
    for M, counted in enumerate(count(CHAIN).sectors):
        assert written(solve(CHAIN, M=M), "json") == written(spectrum.sector(M=M), "json")
        assert len(solve(CHAIN, M=M, primitives=True)) == counted.primitive
    assert spectrum.sector(4, momentum=0).ids == [s.id for s in spectrum.sector(4) if s.momentum == 0]


def test_few_magnons_on_a_long_chain():
    energies = solve(Chain(64, delta="1/2"), M=1).energies
    assert energies == pytest.approx(sorted(2 * np.cos(2 * np.pi * np.arange(64) / 64) - 1), abs=1e-12)


def test_results_do_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(jobs, "JOB_SIZE", 50)
    one, three = (written(solve(Chain(10, gamma="pi/3"), workers=n), "json") for n in (1, 3))
    assert one == three


@pytest.mark.filterwarnings("ignore::betheq.Notice")
@pytest.mark.parametrize(
    ("delta", "twist"),
    [("1/2", 0), (0.503, 0.01), (1e-6, 0), ("1/2", 1e-7), (0.9, 0), (100, 0), (-10, 0.3), (2, 1e-7)],
)
def test_an_id_names_the_same_state_however_it_is_solved(delta, twist):
    """Two paths that trade places pass every count. Near walls, loose tracking did that."""
    chain = Chain(8, delta=delta, twist=twist)
    for found in [*solve(chain, M=2)[::2], *solve(chain, M=4)[::3]]:
        alone = state(chain, found.id)
        assert (alone.momentum, alone.energy) == (found.momentum, pytest.approx(found.energy, abs=1e-12))
        np.testing.assert_allclose(alone.roots, found.roots, atol=1e-9)


@pytest.mark.parametrize(
    ("given", "state_id", "M", "momentum", "energy"),
    [
        ({"delta": "-1/2"}, "dudududu", 4, 0, -2.478156424342),
        ({"delta": "-1/2"}, "duududuu.m1.p1", 5, 3, -1.275310409491),
        ({"delta": "1/2"}, "uuuuuuuu.m1.p1.s10", 5, 4, 0),
        ({"delta": 1}, "udududud", 4, 0, 2 * -3.651093408937176 - 4),
    ],
)
def test_ids_are_stable(given, state_id, M, momentum, energy):
    found = state(Chain(8, **given), state_id)
    assert (found.M, found.momentum, found.energy) == (M, momentum, pytest.approx(energy, abs=1e-11))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: solve(CHAIN, M=9), "from 0 to 8"),
        (lambda s: solve(8), "Expected a chain"),
        (lambda s: count(8), "Expected a chain"),
        (lambda s: solve(CHAIN, workers=0), "workers"),
        (lambda s: solve(Chain(44, delta=0.5)), "-M"),
        (lambda s: solve(Chain(120, delta=0.5)), "-M"),
        (lambda s: s["uudd"], "8 letters"),
        (lambda s: s["dddddddd"], "no state"),
        (lambda s: s["uuuuuuuu.s1"], "no state"),
        (lambda s: s.sector(3)["uuuuuuuu"], "outside"),
        (lambda s: s.sector(3).sector(4), "only M = 3"),
        (lambda s: s.normalised("heisenberg"), "paper, spin, pauli"),
        (lambda s: s[0].transfer("x"), "finite number"),
        (lambda s: written(s, "xml"), "no format"),
    ],
)
def test_bad_requests_name_their_cause(spectrum, call, cause):
    with pytest.raises(InputError, match=cause):
        call(spectrum)


def test_results_survive_pickling(spectrum):
    spectrum[100].transfer(0.3)
    assert pickle.loads(pickle.dumps(spectrum[100])).roots.tolist() == spectrum[100].roots.tolist()
    assert pickle.loads(pickle.dumps(spectrum)).ids == spectrum.ids


def test_printing_is_bounded_and_names_the_normalisation(spectrum):
    for result in (spectrum, spectrum[100], spectrum[0].tower):
        assert "paper normalisation" in repr(result) and "paper normalisation" in result._repr_html_()
    assert "pauli normalisation, J = -1" in repr(spectrum.normalised("pauli", J=-1))
    lines = repr(count(Chain(200, gamma="2pi/5"))).splitlines()
    assert len(lines) < 70 and max(map(len, lines)) < 200


def test_csv_json_and_dataframe_hold_the_same_states(spectrum):
    rows = list(csv.DictReader(io.StringIO(written(spectrum, "csv"))))
    states, frame = json.loads(written(spectrum, "json"))["states"], spectrum.to_dataframe()
    assert [row["id"] for row in rows] == [s["id"] for s in states] == frame["id"].tolist()
    assert [float(row["energy"]) for row in rows] == [s["energy"] for s in states] == frame["energy"].tolist()
    assert [json.loads(row["q"]) for row in rows] == [s["q"] for s in states]
    assert all(row["id"][0].isalpha() for row in rows)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_compile(spectrum, tmp_path):
    body = written(spectrum, "latex") + written(count(Chain(6, delta="2^(-1/3)")), "latex")
    (tmp_path / "t.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True, capture_output=True)
    assert r"Overfull \vbox" not in (tmp_path / "t.log").read_text()
