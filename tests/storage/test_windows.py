"""Windows refuses to replace a file that is open. That rule is imposed here on any system."""

import errno
import os

import psutil
import pytest

import betheq
from betheq import files
from betheq.storage import reader

CHAIN = betheq.Chain(6, delta="1/2")


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    def replace(draft, path, replace=os.replace):
        held = {file.path for file in psutil.Process().open_files()}
        if held & {os.path.realpath(draft), os.path.realpath(path)}:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(draft, path)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(files, "OPEN_FILES_STAY", True)
    monkeypatch.setattr(files.time, "sleep", lambda _: None)
    monkeypatch.setattr(reader, "_SMALL_FILE", 0)


def test_a_file_gains_digits_while_its_spectrum_is_held(tmp_path):
    path = tmp_path / "run.h5"
    energies = betheq.solve(CHAIN, output=path).energies
    held = betheq.load(path)
    assert betheq.solve(CHAIN, output=path, digits=20).energies == pytest.approx(energies)
    assert betheq.load(path).digits == 20 and os.listdir(tmp_path) == ["run.h5"]
    with pytest.raises(betheq.BetheqError, match="Load it again"):
        held[3].roots  # noqa: B018


def test_a_file_that_another_program_holds_is_kept_and_the_run_resumes(tmp_path):
    path = tmp_path / "run.csv"
    path.write_text("mine")
    with path.open(), pytest.raises(betheq.BetheqError, match=r"Close run\.csv"):
        betheq.solve(CHAIN, output=path, force=True)
    assert path.read_text() == "mine"
    betheq.solve(CHAIN, output=path, force=True)
    assert len(path.read_text().splitlines()) == 65


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    path = tmp_path / "W.txt"
    with path.open("w") as scanner:
        monkeypatch.setattr(files.time, "sleep", lambda _: scanner.close())
        betheq.partition_function(1, 1, delta=0).write(path, force=True)
    assert path.read_text().startswith("W on")
