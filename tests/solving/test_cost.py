import json
import shutil
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

import betheq
from betheq import Chain, InputError
from betheq.solving import driver

DRY_RUN = """
import sys
from betheq.cli import main
try:
    main()
finally:
    assert "betheq.tracking.translation" not in sys.modules
"""


@pytest.fixture
def machine(monkeypatch):
    def give(memory, disk):
        monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=memory))
        monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=disk))
        monkeypatch.setattr(driver, "run_job", lambda *_: pytest.fail("the run began"))

    return give


def test_a_dry_run_writes_nothing_and_compiles_nothing(tmp_path):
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
        (10_000, "run.h5", "about 2.0e.3010 states.*betheq tower"),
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
