import json
import os
import shlex
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from betheq import InputError, Notice
from betheq.cli.app import app

COMMANDS = typer.main.get_command(app).commands


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


@pytest.mark.parametrize(
    "line",
    [
        "solve -L=4 -M=2 --delta=-1/2 --phi 60deg -J=-2 -h 0.5 --normalization SPIN --format JSON",
        "solve -L4 -M2 --Delta −0.5 --φ=pi/3 -J-2 -h0.5 --Normalisation=Spin --json",
        "Solve --L 4 -m 2 -delta -0.5 --twist = pi/3 --J -2 -h=0.5 --normalisation spin --format= json",
        "solve L=4 M=2.0 –delta -½ —twist pi/3 J=-2 --h 0.5 --normalisation spin --format json",
    ],
)
def test_one_request_in_many_spellings(line):
    plain = "-L 4 -M 2 --delta -1/2 --twist pi/3 -J -2 --field 0.5 --normalisation spin --format json"
    found, expected = (json.loads(run(words).stdout) for words in (line, f"solve {plain}"))
    assert found == expected and found["normalisation"]["h"] == "0.5"


@pytest.mark.parametrize("name", COMMANDS)
def test_h_is_the_help_only_without_a_number(name):
    for line in (f"{name} -h", f"{name} -h --delta 1", f"{name} --eta 1 --help", f"help {name}"):
        assert (done := run(line)).exit_code == 0 and done.stdout.startswith("Usage")
    if any("--field" in parameter.opts for parameter in COMMANDS[name].params):
        with pytest.warns(Notice, match="--field is given more than once.*-0.5"):
            run(f"{name} --field 1 -h -0.5 --no-such-flag")
    else:
        with pytest.raises(InputError, match="no magnetic field"):
            run(f"{name} -h 0.5")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("solve -L 4 --eta 0.5", r"cosh\(ETA\)"),
        ("torus 2 2 --eta=i*pi/3", "--gamma GAMMA"),
        ("count -N 4 --delta 0", "-L for the number of sites"),
        ("solve -L 4 --delta 0 -j 2", "--workers"),
        ("solve -L 4 --delta 0 --Sz 0", "L/2 - Sz"),
        ("solve -L 4 --delta cos pi/3", "quotes"),
        ("solve -L 4 --delta 1 -1/2", "quotes"),
        ("solve -L 4 --delta --twist 1", "--delta needs a value"),
    ],
)
def test_what_cannot_be_read_is_explained(line, advice):
    with pytest.raises(InputError, match=advice):
        run(line)


def test_an_unknown_flag_is_named():
    done = run("solve -L 4 --detla 0.5")
    assert done.exit_code == 2 and "--detla" in done.output


@pytest.mark.parametrize("words", ["-T 1 2", "-T 1 --temperature 2", "-T=1 -T=2", "--temperatures 1, 2"])
def test_a_list_in_several_words(words):
    rows = json.loads(run(f"thermal {words} -L 2 --delta 0 --json").stdout)["rows"]
    assert [row["temperature"] for row in rows] == [1, 2]


def test_formats_have_their_other_names():
    line = "equations -L 4 -M 1 --delta 0 --format"
    assert run(f"{line} Table").stdout == run(f"{line} text").stdout != run(f"{line} TeX").stdout != ""


FAILING = """
import typer
from betheq.cli.app import app, main
@app.command()
def fail():
    print("FAILED")
    raise typer.Exit(1)
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="closes a POSIX pipe")
@pytest.mark.parametrize(
    ("line", "status", "closed"),
    [
        ("solve -L 8 --delta 0.3 --format csv", 0, ["stdout"]),
        ("count -L 4 --delta 0.3", 0, ["stdout"]),
        ("solve --help", 0, ["stdout"]),
        ("fail", 1, ["stdout"]),
        ("count -L 4", 2, ["stdout", "stderr"]),
        ("count --no-such-flag", 2, ["stdout", "stderr"]),
        ("count -L 4 --delta 1e-300", 0, ["stderr"]),
    ],
)
def test_a_closed_pipe_does_not_change_the_status(line, status, closed):
    reading, writing = os.pipe()
    os.close(reading)
    streams = {name: writing if name in closed else subprocess.PIPE for name in ("stdout", "stderr")}
    done = subprocess.run([sys.executable, "-u", "-c", FAILING, *line.split()], timeout=120, **streams)
    os.close(writing)
    assert done.returncode == status and b"Traceback" not in (done.stderr or b"") and done.stdout != b""
