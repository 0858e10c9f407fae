import json
import math
import shlex

import pytest
from typer.testing import CliRunner

import betheq
from betheq import BetheqError, Chain, InputError, Notice, operators
from betheq.cli.app import app
from betheq.infinite import matsubara

INFINITE = Chain("inf", delta=1)


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False).stdout


def test_the_keys_of_both_commands():
    found = json.loads(
        run("thermal -L inf --delta 1/2 --normalisation spin -T 0.05:2 --points 3 --field 0.3 --json")
    )
    ring = json.loads(run("thermal -L 4 --delta 1/2 -T 1 --json"))
    assert found["chain"]["L"] == "Infinity" and set(found["rows"][2]) == {*ring["rows"][0], "zz", "xx"}
    rows = json.loads(run("ground -L ∞ --delta 1 --normalisation spin --field 0:3 --points 4 --json"))["rows"]
    assert rows[0]["energy_per_site"] == pytest.approx(0.25 - math.log(2), abs=1e-14)
    assert [rows[0][key] for key in ("gap", "velocity", "luttinger_parameter")] == pytest.approx(
        [0, math.pi / 2, 0.5]
    )
    assert [rows[3][key] for key in ("magnetisation", "gap", "velocity")] == [0.5, 1, None]


def test_an_unknown_drude_weight_is_null_with_the_nearest_roots_of_unity():
    with pytest.warns(Notice, match=r"2pi/5 \(delta = 0.309017\) and --gamma 11pi/27"):
        rows = json.loads(run("thermal -L 4,inf --delta 0.3 -T 1 --json"))["rows"]
    assert [(row["L"], row["drude_weight"] is None, row["zz"] is None) for row in rows] == [
        (4, False, True),
        ("Infinity", True, False),
    ]


@pytest.mark.parametrize("format", ["table", "csv", "latex", "mathematica"])
def test_every_format(format):
    for line in ("thermal -L 4,inf --delta 2 -T 0,1,inf", "ground -L inf --delta 2 --field 0,1,3"):
        assert "nan" not in run(f"{line} --format {format}").lower()


@pytest.mark.parametrize(
    "line",
    [
        "thermal -L 4,inf --delta 1 -T 0:2 --points 3",
        "thermal -L inf --delta 0.99:1.2 -T inf --field 0 --points 3",
        "ground -L inf --delta 2 --field 0:3 --points 3",
    ],
)
def test_pictures(line, tmp_path):
    pytest.importorskip("matplotlib")
    run(f"{line} -o {tmp_path / 'a.svg'}")
    assert "∞" in (tmp_path / "a.svg").read_text("utf-8") or "inf" in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"{name} -L inf --delta 1"
            for name in ("solve", "count", "check", "correlations", "structure-factor")
        ),
        "sweep -L inf -M 1 --delta 0:1",
        "thermal -L inf --delta 1 -T 1 --twist 1",
        "ground -L inf --delta 1 --boundary open --left-field 1",
    ],
)
def test_what_needs_a_finite_chain_names_the_two_that_do_not(line):
    with pytest.raises(InputError, match=r"thermal -L inf.*ground -L inf"):
        run(line)


@pytest.mark.parametrize(
    "call",
    [
        *(
            betheq.solve,
            betheq.count,
            betheq.check,
            betheq.estimate,
            betheq.correlations,
            betheq.structure_factor,
        ),
        lambda chain: betheq.state(chain, "ud"),
        lambda chain: betheq.identify(chain, [0.0]),
        lambda chain: betheq.equations(chain, 1),
        lambda chain: betheq.long_chains.bethe_state(chain, [0]),
        lambda chain: betheq.sweep(chain.L, 1, delta=[0, 1]),
        lambda chain: operators.hamiltonian(chain, 1),
        lambda chain: operators.transfer_matrix(chain, 1, 0.3),
    ],
)
def test_so_do_the_functions(call):
    with pytest.raises(InputError, match="finite L"):
        call(INFINITE)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("thermal -L inf --delta 1 -T 1e-6", "at least 0.0004, or 0"),
        ("thermal -L inf --delta 1 -T 1 -M 3", "no sectors"),
        ("thermal -L inf --delta 1e9 -T 1", "up to 10,000"),
        ("thermal -L 200 --delta 1 -T 1", "-L inf"),
        ("ground -L inf --delta 1 --digits 20", "doubles"),
        ("ground -L 8,inf --delta 1", "on its own"),
    ],
)
def test_refusals(line, message):
    with pytest.raises(InputError, match=message):
        run(line)


def test_a_value_that_is_not_confirmed_is_an_error_that_names_the_point(monkeypatch):
    monkeypatch.setattr(matsubara, "agree", lambda *_: False)
    monkeypatch.setattr(matsubara, "_MOST_ROOTS", 40)
    with pytest.raises(BetheqError, match=r"delta = 1.0, J = 1, h = 0.0, T = 0.5"):
        betheq.thermal(INFINITE, 0.5)


def test_the_workers_change_nothing():
    one, two = (
        betheq.thermal(INFINITE, "5:9", h=[0, 1, 2], drude=False, workers=n).to_json() for n in (1, 2)
    )
    assert one == two
