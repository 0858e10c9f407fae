import json
import shlex

import pytest
from typer.testing import CliRunner

import betheq
from betheq import Chain, InputError
from betheq.cli.app import app


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False).stdout


def test_the_neel_pair_of_an_open_chain():
    line = "-L 8 --delta 2 --boundary open --normalisation spin --json"
    states = json.loads(run(f"levels {line} --lowest 2"))["states"]
    assert [state["energy"] for state in states] == pytest.approx(
        [-4.611274141649, -4.345185707522], abs=1e-11
    )
    assert set(states[1]) >= {*json.loads(run(f"ground {line}"))["states"][0], "gap"}
    assert states[1]["gap"] == pytest.approx(4.611274141649 - 4.345185707522)


def test_a_level_is_never_cut_and_a_critical_one_has_a_dimension():
    found = json.loads(run("levels -L 8 --delta 1 --lowest 2 --string-content --json"))
    assert [state["M"] for state in found["states"]] == [4, 3, 4, 5]
    assert found["states"][1]["scaling_dimension"] == pytest.approx(0.5, abs=0.1)
    assert [one["number"] for one in found["states"][0]["string_content"]] == [-1.5, -0.5, 0.5, 1.5]
    assert found["checked"]


def test_several_lengths_in_a_table_and_a_picture(tmp_path):
    assert "Scaling dimensions against L" in run("levels -L 6,8 --delta 1/2 --lowest 4")
    run(f"levels -L 6,8 --delta 1/2 -o {tmp_path / 'levels.png'}")
    assert (tmp_path / "levels.png").read_bytes().startswith(b"\x89PNG")


def test_solve_show_and_ground_give_the_strings(tmp_path):
    run(f"solve -L 6 -M 2 --delta 1 -o {tmp_path / 'run.h5'}")
    for line in ("solve -L 6 -M 2 --delta 1", f"show {tmp_path / 'run.h5'}"):
        states = json.loads(run(f"{line} --string-content --json"))["states"]
        assert sum(one["length"] == 2 for state in states for one in state["string_content"]) == 3
    [state] = json.loads(run("ground -L 30 --delta 1 --numbers=0,2:3 --string-content --json"))["states"]
    assert [(one["length"], one["number"]) for one in state["string_content"]] == [(1, 0), (2, 3)]


@pytest.mark.parametrize(
    ("chain", "more", "cause"),
    [
        (Chain(100, delta=-0.95), {}, "at least -0.9"),
        (Chain(100, delta=1), {"momentum": 25}, "within 5"),
        (Chain(10**6, delta=1), {}, "at most 100,000"),
        (Chain(8, delta=1), {"count": 0}, "number of states"),
    ],
)
def test_refusals(chain, more, cause):
    with pytest.raises(InputError, match=cause):
        betheq.lowest_states(chain, **more)
