"""Large requests are refused or announced at once, and the commands that they suggest run."""

import json
import re
import shlex
import subprocess
import sys
import warnings

import pytest

import betheq
from betheq import Chain, InputError, Notice
from betheq.continuation import efforts
from betheq.solving import driver, long_runs


def run(line):
    command = [sys.executable, "-m", "betheq", *shlex.split(line)]
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=300)


def suggested(message):
    return re.findall(r"`betheq ([^`]*)`", message)


class Began(Exception):
    pass


@pytest.fixture
def no_tracking(monkeypatch):
    def begin(*_, **__):
        raise Began

    monkeypatch.setattr(driver, "run_job", begin)
    monkeypatch.setattr(efforts, "solve_ranks", begin)


@pytest.mark.parametrize(
    ("line", "commands"),
    [
        ("solve -L 64 -M 32 --momentum 1 --delta 1", ["solve", "ground"]),
        ("solve -L 44 -M 24 --delta -0.3 --boundary open --left-field=-1/3", ["solve", "ground"]),
        ("solve -L 110 --delta -2", ["solve"]),
        ("solve -L 10000 -M 1 --delta 0.3 --dry-run", ["ground"]),
        (f"tower -L 10000 --delta 0 --state {'u' * 10000}", ["ground"]),
        ("tower -L 6 --gamma pi/3 --twist 1 --state uud", ["solve"]),
        ("tower -L 6 --delta 1 --state duuuud", ["solve"]),
    ],
    ids=lambda value: str(value)[:40],
)
def test_the_commands_in_a_refusal_run(line, commands):
    refused = run(line)
    lines = suggested(refused.stderr)
    assert refused.returncode == 2 and [own.split()[0] for own in lines] == commands
    assert "-M" not in line or "one sector with -M" not in refused.stderr
    for own in lines:
        if own.startswith("solve") and "csv" not in own and "-L 64" not in own:
            assert json.loads(run(f"{own} --dry-run --format json").stdout)["seconds"] < 60
        else:
            assert run(own).returncode == 0


@pytest.mark.parametrize("L", [1001, 10**4, 10**6])
@pytest.mark.parametrize("boundary", ["periodic", "open"])
def test_a_chain_past_the_limit_is_refused_before_any_work(L, boundary, no_tracking):
    chain = Chain(L, delta=0.3, boundary=boundary)
    for call in (
        lambda: betheq.solve(chain, M=1),
        lambda: betheq.estimate(chain, 1),
        lambda: betheq.state(chain, "u" * L),
        lambda: betheq.count(chain),
        lambda: betheq.sweep(L, 1, delta=[0, 1], boundary=boundary),
    ):
        with pytest.raises(InputError, match="1000"):
            call()


def test_one_state_whose_tables_cannot_fit_is_refused(monkeypatch, no_tracking):
    monkeypatch.setattr("betheq.solving.cost.free_memory", lambda: 4e9)
    with pytest.raises(InputError, match="GB of memory; 4 GB is free"):
        betheq.state(Chain(1000, delta=0.3, boundary="open"), "u" * 1000)


@pytest.mark.parametrize(
    "call",
    [
        lambda: betheq.solve(Chain(90, delta=1), M=2, workers=1),
        lambda: betheq.state(Chain(200, delta=2), "ud" * 100),
        lambda: betheq.sweep(60, 2, delta=[2 + k / 100 for k in range(100)], workers=1),
    ],
)
def test_a_long_run_says_so_before_it_begins(call, no_tracking):
    with pytest.warns(Notice, match="This run will take") as said, pytest.raises(Began):
        call()
    assert len(said) == 1 and "resume" not in str(said[0].message)


def test_only_a_run_with_a_file_advises_resuming(no_tracking, tmp_path):
    with pytest.warns(Notice, match="will take.*resumes it"), pytest.raises(Began):
        betheq.solve(Chain(90, delta=1), M=2, workers=1, output=tmp_path / "run.h5")


def test_a_short_run_and_a_part_of_a_long_one_are_silent():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        with long_runs.announced(5), long_runs.announced(1e5):
            pass
        with long_runs.announced(1e5, known=False, advice="Take less."):
            pass
    assert [str(one.message) for one in said] == [
        "This run will take perhaps 28 hours, or far more. Ctrl-C stops it. Take less."
    ]


def test_a_sweep_has_a_dry_run(tmp_path):
    few, many = (
        json.loads(run(f"sweep -L 12 -M 4 --delta 0:1/2 --points {points} --dry-run --format json").stdout)
        for points in (50, 1000)
    )
    assert few["states"] == 495 and 10 < many["seconds"] / few["seconds"] < 20


def test_the_estimate_grows_steeply_on_long_isotropic_rings():
    assert betheq.estimate(Chain(62, delta=1), 2, workers=1).seconds > 200
