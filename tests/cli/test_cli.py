import json
import os
import signal
import subprocess
import sys
import time

import pytest

import betheq

COMMANDS = ["solve", "show", "count", "tower", "equations", "check", "torus", "plot"]


def run(line, *before, **more):
    return subprocess.run(
        [sys.executable, *before, "-m", "betheq", *line.split()], capture_output=True, text=True, **more
    )


def test_solve_prints_the_contract():
    done = run("solve -L 7 --gamma pi/3 --twist pi/3 -M 3 --format json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["format"], result["complete"], result["certified"]) == (0, 1, True, False)
    assert result["chain"] == {"L": 7, "delta": 0.5, "gamma": "pi/3", "twist": "pi/3"}
    assert len(result["states"]) == 35
    for state in result["states"]:
        assert set(state) == {
            "id",
            "M",
            "energy",
            "momentum",
            "primitive",
            "tower",
            "roots",
            "strings",
            "n_plus",
            "n_minus",
            "q",
        }
        assert len(state["roots"]) + 3 * len(state["strings"]) + state["n_plus"] + state["n_minus"] == 3
        assert len(state["q"]) == 4 and {len(pair) for pair in state["q"]} == {2}


def test_the_summary_gives_the_verdict_and_notices_go_to_standard_error():
    done = run("solve -L 8 --gamma 2.0943951023931953 --normalisation spin -J -1")
    assert "256 states: complete" in done.stdout and "spin normalisation, J = -1" in done.stdout
    assert "read as the root of unity gamma = 2pi/3" in done.stderr


def test_count_at_two_hundred_sites():
    sectors = json.loads(run("count -L 200 --gamma 2pi/5 --format json").stdout)["sectors"]
    assert sum(sector["primitive"] + sector["descendant"] for sector in sectors) == 2**200


def test_tower_draws_and_exports():
    line = "tower -L 8 --delta=−0.5 --state uuuuuuuu.s10"
    assert "-- FM2 --> uuuuuuuu.s11" in run(line).stdout
    tower = json.loads(run(f"{line} --format json").stdout)
    assert (tower["tower"], len(tower["states"]), len(tower["edges"])) == ("uuuuuuuu", 8, 12)


@pytest.mark.parametrize("line", ["--help", "count -L 8 --delta 1/2", "solve -L 8 --delta 1/2"])
def test_the_translator_is_loaded_only_to_compile(line):
    betheq.solve(betheq.Chain(8, delta="1/2"))
    done = run(line, "-X", "importtime")
    assert done.returncode == 0 and "typer" in done.stderr and "compiler.translation" not in done.stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(command):
    assert f"betheq {command} " in run(f"{command} --help").stdout.split("Example", 1)[1]


def test_version_and_completion():
    assert run("--version").stdout.split() == ["betheq", betheq.__version__]
    asking = {"_BETHEQ_COMPLETE": "complete_bash", "COMP_WORDS": "betheq to", "COMP_CWORD": "1"}
    assert run("", env=os.environ | asking).stdout.split() == ["tower", "torus"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve -L 8 --delta 0,5", "comma"),
        ("solve -L 8", "delta and gamma"),
        ("solve -L 60 --delta 1/2", "-M"),
        ("solve -L x --delta 1/2", "-L"),
        ("tower -L 8 --delta 1/2 --state 17", "not a state id"),
    ],
)
def test_bad_input_exits_with_2(line, cause):
    done = run(line)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr and "Traceback" not in done.stderr


def test_an_incomplete_run_exits_with_1_and_names_the_words():
    script = (
        "from betheq.continuation import efforts as s; from betheq.cli import main\n"
        "s.EFFORTS = [s.Effort(e.bits, e.settings._replace(most_steps=1)) for e in s.EFFORTS[:2]]; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *["solve", "-L", "6", "--delta", "1/2"]],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (1, "")
    assert "were lost: " in done.stderr and "Traceback" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_the_first_run_announces_compiling_and_ctrl_c_stops_it(tmp_path):
    command = [sys.executable, "-m", "betheq", *["solve", "-L", "22", "--delta", "1/2"]]
    cold = os.environ | {"BETHEQ_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(
        command, env=cold, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        assert "compiling" in process.stderr.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("", "betheq: interrupted.\n")
    assert process.returncode == 130
