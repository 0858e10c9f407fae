import io
import json
import shutil
import subprocess
import sys
import threading
import warnings
from types import SimpleNamespace

import psutil
import pytest

import betheq
from betheq import Chain, InputError, Notice
from betheq.catalogue.selection import Selection
from betheq.solving import driver, long_runs
from betheq.solving.jobs import jobs_of

DRY_RUN = """
import sys
from betheq.cli import main
try:
    main()
finally:
    assert "llvmlite" not in sys.modules
"""


@pytest.fixture
def machine(monkeypatch):
    def give(memory, disk):
        monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=memory))
        monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=disk))
        monkeypatch.setattr(driver, "run_job", lambda *_: pytest.fail("the run began"))

    return give


def test_a_dry_run_writes_nothing_and_loads_no_compiler(tmp_path):
    words = ["solve", "-L", "24", "--delta", "1/2", "-o", "run.h5", "--dry-run", "--format", "json"]
    run = subprocess.run(
        [sys.executable, "-c", DRY_RUN, *words], cwd=tmp_path, capture_output=True, check=True
    )
    printed = json.loads(run.stdout)
    assert printed["states"] == 16_777_216 > printed["paths"]
    assert printed["memory"] < 2e9
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "files"), [("run.h5", 2), ("run.json", 1), ("run.csv", 1)])
def test_the_estimate_matches_a_run(name, files, tmp_path):
    chain, M = Chain(16 if files == 2 else 10, delta="1/2"), 6
    expected = betheq.estimate(chain, M, output=name)
    spectrum = betheq.solve(chain, M=M, output=tmp_path / name)
    assert (expected.states, expected.paths) == (len(spectrum), sum(map(len, spectrum.records.values())))
    assert 0.9 < expected.disk / (files * (tmp_path / name).stat().st_size) < 2.5
    assert f"{expected.states:,}" in repr(expected)


def test_workers_shorten_only_a_run_that_has_jobs_for_them():
    def seconds(L, workers):
        return betheq.estimate(Chain(L, delta="1/2"), workers=workers).seconds

    assert seconds(28, 1) > 4 * seconds(28, 8)
    assert seconds(8, 100) == seconds(8, 1000)


@pytest.mark.parametrize(
    ("L", "name", "message"),
    [
        (
            28,
            None,
            "268,435,456 states and needs .* GB of memory; 4 GB is free. Stream it to disk with -o run.h5",
        ),
        (28, "run.json", "of memory.*-o run.h5"),
        (28, "run.h5", "GB of disk; 1 GB is free.*-M"),
        (50, "run.h5", "of memory; 4 GB is free. For a smaller job"),
        (1000, "run.h5", "about 1.1e.301 states.*betheq ground"),
    ],
)
def test_a_run_that_cannot_fit_is_refused(L, name, message, machine, tmp_path):
    machine(memory=4e9, disk=1e9)
    with pytest.raises(InputError, match=message):
        betheq.solve(Chain(L, delta="1/2"), output=name and tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", [None, "run.h5"])
def test_the_algebraic_method_has_its_own_guard(name, tmp_path):
    with pytest.raises(InputError, match="algebraic method stops"):
        betheq.solve(Chain(200, delta="1/2"), method="algebraic", output=name and tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::betheq.Notice")
@pytest.mark.parametrize(
    ("given", "M", "known"),
    [
        ({"L": 20, "delta": "1/2"}, None, True),
        ({"L": 40, "delta": 1}, 2, True),
        ({"L": 10, "delta": 1, "twist": 1e-7}, None, False),
        ({"L": 9, "delta": -1, "twist": 3.14159}, None, False),
        ({"L": 10, "delta": "1/2+1e-9"}, None, False),
        ({"L": 6, "delta": 1e50}, None, False),
        ({"L": 300, "delta": "1/2"}, 2, False),
        ({"L": 56, "delta": 1}, 2, False),
    ],
)
def test_an_estimate_says_when_it_cannot_tell(given, M, known):
    expected = betheq.estimate(Chain(**given), M)
    assert expected.to_json()["seconds_known"] is known and ("cannot tell" not in repr(expected)) is known
    expected.write(text := io.StringIO(), "mathematica")
    assert f'"seconds_known" -> {known}' in text.getvalue()


def test_a_small_sector_of_hard_paths_is_shared_out():
    assert len(list(jobs_of(Selection(Chain(40, delta=1), 2).sources))) >= 6
    assert len(list(jobs_of(Selection(Chain(12, delta=0.3), 6).sources))) == 1


def test_a_late_run_says_so_while_it_runs(monkeypatch):
    said, run_job = threading.Event(), driver.run_job
    monkeypatch.setattr(long_runs, "GRACE_SECONDS", 0)
    monkeypatch.setattr(long_runs, "_TIMES_SLOWER", 0.01)
    monkeypatch.setattr(driver, "run_job", lambda *task: said.wait(60) and run_job(*task))
    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *_: "against an estimate" in str(message) and said.set()
        assert len(betheq.solve(Chain(4, delta=0.3))) == 16
