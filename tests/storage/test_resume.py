import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

import betheq
from betheq import Chain, IncompleteError, InputError, Notice
from betheq.solving import driver, jobs
from betheq.storage import stored_decimals

CHAIN = Chain(10, delta="1/2")
WORDS = ["solve", "-L", "10", "--delta", "1/2", "--workers", "1", "-o"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

# The command, in small jobs. It stops to be killed at the given call of the given function.
PAUSING = """
import pkgutil, sys, time
from betheq.cli import main
from betheq.solving import jobs

jobs.JOB_SIZE = 16
owner, name, left = pkgutil.resolve_name(sys.argv.pop(1)), sys.argv.pop(1), int(sys.argv.pop(1))
original = getattr(owner, name)

def pausing(*arguments):
    global left
    result, left = original(*arguments), left - 1
    if not left:
        print("paused", flush=True)
        time.sleep(600)
    return result

setattr(owner, name, pausing)
main()
"""
LIMITED = """
import resource, sys
import betheq.storage.output, betheq.continuation.efforts
from betheq.cli import main
from betheq.solving import jobs

jobs.JOB_SIZE = 16
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv.pop(1)),) * 2)
main()
"""


@pytest.fixture(scope="module", autouse=True)
def small_jobs():
    """Files are compared byte for byte, and the arbitrary scale of a stored Q depends on its job's size."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "JOB_SIZE", 16)
        yield


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory, small_jobs):
    path = tmp_path_factory.mktemp("whole") / "run.h5"
    betheq.solve(CHAIN, output=path)
    return path.read_bytes()


@pytest.fixture
def tracked(monkeypatch):
    """The sizes of the jobs that this process runs."""
    sizes = []

    def counted(job, stop):
        sizes.append(job.stop - job.start)
        return jobs.run_job(job, stop)

    monkeypatch.setattr(driver, "run_job", counted)
    return sizes


@pytest.fixture
def paused(uninterrupted):
    started = []

    def start(path, *where):
        started.append(
            subprocess.Popen([sys.executable, "-c", PAUSING, *where, *WORDS, path], stdout=subprocess.PIPE)
        )
        assert started[-1].stdout.readline() == b"paused\n"
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def all_paths():
    return betheq.estimate(CHAIN).paths


def assert_finishes(path, uninterrupted, **options):
    betheq.solve(CHAIN, output=path, **options)
    assert path.read_bytes() == uninterrupted
    assert list(path.parent.iterdir()) == [path]


def stopped_journal(path, monkeypatch, before="betheq.storage.output.write_file", **options):
    """The journal of a run that was stopped once all its jobs were done."""

    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(before, interrupt)
        betheq.solve(CHAIN, output=path, workers=1, **options)
    return path.with_name("run.h5.journal")


@posix_only
@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (("betheq.storage.journal:Journal", "append", "3"), 48),
        (("betheq.storage.schema", "checksums", "9"), "all"),
        (("os", "fsync", "1"), "all"),
    ],
    ids=["tracking", "writing", "before the rename"],
)
def test_a_killed_run_resumes(where, kept, tmp_path, paused, uninterrupted, tracked):
    path, kept = tmp_path / "run.h5", all_paths() if kept == "all" else kept
    process = paused(path, *where)
    with pytest.raises(InputError, match="Another process is writing"):
        betheq.solve(CHAIN, output=path, force=True)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert not path.exists()
    with pytest.raises(IncompleteError, match=f"{kept} of {all_paths()} paths.*solve -L 10 --gamma pi/3 -o"):
        betheq.load(path)
    assert_finishes(path, uninterrupted)
    assert sum(tracked) == all_paths() - kept


@posix_only
def test_a_run_killed_after_the_rename_is_finished(tmp_path, paused, uninterrupted, tracked):
    process = paused(tmp_path / "run.h5", "os", "fsync", "2")
    process.kill()
    process.wait()
    assert_finishes(tmp_path / "run.h5", uninterrupted)
    assert not tracked


@posix_only
@pytest.mark.parametrize("stage", ["journal", "file"])
def test_a_failed_write_keeps_the_work(stage, tmp_path, uninterrupted, tracked):
    path, limit = tmp_path / "run.h5", 9000 if stage == "journal" else len(uninterrupted) - 2000
    run = subprocess.run(
        [sys.executable, "-c", LIMITED, str(limit), *WORDS, path], capture_output=True, text=True
    )
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert "File too large" in run.stderr and "same command resumes" in run.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["run.h5.journal"]
    assert_finishes(path, uninterrupted)
    assert (0 < sum(tracked) < all_paths()) if stage == "journal" else not tracked


def test_a_journal_cut_anywhere_resumes(tmp_path, monkeypatch, uninterrupted, tracked):
    """The journal only grows, so each of its beginnings is what some kill would leave."""
    done = (
        stopped_journal(tmp_path / "run.h5", monkeypatch, "betheq.solving.driver.fill_images").stat().st_size
    )
    journal = stopped_journal(tmp_path / "run.h5", monkeypatch)
    whole, redone = journal.read_bytes(), []
    with_images = [done, (done + len(whole)) // 2, len(whole) - 1, len(whole)]
    for size in [0, 9, 30, 200, *range(1500, done, done // 7), done - 1, *with_images]:
        journal.write_bytes(whole[:size])
        tracked.clear()
        assert_finishes(tmp_path / "run.h5", uninterrupted, force=size == len(whole))
        redone.append(sum(tracked))
        (tmp_path / "run.h5").unlink()
    assert redone == sorted(redone, reverse=True)
    assert (redone[0], redone[-4]) == (all_paths(), 0) and 0 < redone[-5] <= 16


@pytest.mark.parametrize("size", [7, 1000])
def test_a_run_resumes_with_another_size_of_job(size, tmp_path, monkeypatch, tracked):
    journal = stopped_journal(tmp_path / "run.h5", monkeypatch)
    journal.write_bytes(journal.read_bytes()[:9000])
    monkeypatch.setattr(jobs, "JOB_SIZE", size)
    tracked.clear()
    resumed = betheq.solve(CHAIN, output=tmp_path / "run.h5")
    assert 0 < sum(tracked) < all_paths()
    whole = betheq.solve(CHAIN)
    assert resumed.ids == whole.ids
    assert resumed.energies == pytest.approx(whole.energies, abs=1e-14)


def test_only_the_damaged_part_of_a_journal_is_done_again(tmp_path, monkeypatch, uninterrupted, tracked):
    journal = stopped_journal(tmp_path / "run.h5", monkeypatch)
    data = bytearray(journal.read_bytes())
    data[2500] ^= 1
    journal.write_bytes(data)
    tracked.clear()
    with pytest.warns(Notice, match="damaged"):
        assert_finishes(tmp_path / "run.h5", uninterrupted)
    assert tracked == [16]


def test_refined_digits_are_kept(tmp_path, monkeypatch):
    options = {"M": 2, "digits": 25}
    betheq.solve(CHAIN, output=tmp_path / "whole.h5", **options)
    stopped_journal(tmp_path / "run.h5", monkeypatch, **options)
    monkeypatch.setattr(stored_decimals, "_refined", lambda *_: pytest.fail("refined again"))
    betheq.solve(CHAIN, output=tmp_path / "run.h5", **options)
    assert (tmp_path / "run.h5").read_bytes() == (tmp_path / "whole.h5").read_bytes()


def test_another_journal_is_given_up_only_with_force(tmp_path, monkeypatch, uninterrupted):
    path = tmp_path / "run.h5"
    journal = stopped_journal(path, monkeypatch, M=2)
    for content, cause in ((journal.read_bytes(), "another run.*-M 2"), (b"notes", "not a journal")):
        journal.write_bytes(content)
        with pytest.raises(InputError, match=f"{cause}.*--force"):
            betheq.solve(CHAIN, output=path)
        assert journal.read_bytes() == content
        assert_finishes(path, uninterrupted, force=True)
        path.unlink()


def test_a_file_that_appears_meanwhile_is_left_alone(tmp_path, monkeypatch):
    def meddling(job, stop):
        shutil.copy(__file__, tmp_path / "run.h5")
        return jobs.run_job(job, stop)

    monkeypatch.setattr(driver, "run_job", meddling)
    with pytest.raises(InputError, match="during this run"):
        betheq.solve(CHAIN, M=1, output=tmp_path / "run.h5", workers=1)
    assert (tmp_path / "run.h5").read_text(encoding="utf-8").startswith("import os")


def test_merged_paths_are_mended_and_lost_ones_leave_no_file(tmp_path, monkeypatch, uninterrupted):
    def faulty(fault):
        def run(job, stop):
            records = jobs.run_job(job, stop)
            if len(found := np.flatnonzero(records["effort"] >= 0)) > 5:
                fault(records, found)
            return records

        return run

    with monkeypatch.context() as patch:
        patch.setattr(driver, "run_job", faulty(lambda rows, at: rows.put(at[4], rows[at[1]])))
        mended = betheq.solve(CHAIN, output=tmp_path / "run.h5")
        patch.setattr(driver, "run_job", faulty(lambda rows, at: rows["effort"].put(at[4], -1)))
        (tmp_path / "run.h5").unlink()
        with pytest.raises(IncompleteError, match="lost"):
            betheq.solve(CHAIN, output=tmp_path / "run.h5")
    assert not (tmp_path / "run.h5").exists()
    assert_finishes(tmp_path / "run.h5", uninterrupted)
    assert mended.energies == pytest.approx(betheq.load(tmp_path / "run.h5").energies, abs=1e-13)


@pytest.mark.parametrize("ends", [{"boundary": "open", "left_field": 0.3}, {"boundary": "quantum-group"}])
def test_an_open_chain_resumes(ends, tmp_path, monkeypatch, tracked):
    chain, path, whole = Chain(8, delta="1/2", **ends), tmp_path / "run.h5", tmp_path / "whole.h5"
    counted = driver.run_job

    def interrupted(job, stop):
        if len(tracked) >= 4:
            raise KeyboardInterrupt
        return counted(job, stop)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(driver, "run_job", interrupted)
        betheq.solve(chain, output=path, workers=1)
    with pytest.raises(IncompleteError, match=f"resume it with: .*--boundary {ends['boundary']}"):
        betheq.load(path)
    tracked.clear()
    betheq.solve(chain, output=path)
    assert 0 < sum(tracked) < betheq.estimate(chain).paths
    betheq.solve(chain, output=whole)
    assert path.read_bytes() == whole.read_bytes()
