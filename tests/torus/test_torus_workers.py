import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import betheq
from betheq.torus import partition_function, partition_value, trace, zeros
from betheq.workers.processes import worker_processes


@pytest.fixture(scope="module")
def expected():
    return partition_function(6, 7, delta="-1/2", workers=1).coefficients


def test_workers_from_a_script_without_a_main_guard(tmp_path, expected):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, os, warnings, betheq, betheq.torus.trace as trace\n"
        "multiprocessing.set_start_method('spawn'); warnings.simplefilter('error', betheq.Notice)\n"
        "trace._IN_PROCESS_SECONDS = 1e-9; trace.in_process = None\n"
        "print(betheq.partition_function(6, 7, delta='-1/2', workers=2).coefficients)\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == f"{expected}\n"


def test_zeros_survive_the_way_back_from_a_worker(monkeypatch):
    W = partition_function(3, 4, gamma="pi/5")
    here = W.zeros(digits=50)
    monkeypatch.setattr(zeros, "_LARGEST_IN_PROCESS", 0)
    for (ball, times), (expected, expected_times) in zip(W.zeros(digits=50), here, strict=True):
        assert ball.contains(expected)
        assert ball.rad() < 1e-50
        assert times == expected_times


def test_small_tori_start_no_process(monkeypatch):
    monkeypatch.setattr(trace, "worker_processes", None)
    assert partition_value(6, 6, (1, 1, 1), workers=2) == 16448400


def test_without_an_interpreter_the_work_stays_here(monkeypatch, tmp_path, expected):
    monkeypatch.setattr(trace, "_IN_PROCESS_SECONDS", 1e-9)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    assert partition_function(6, 7, delta="-1/2", workers=2).coefficients == expected


def test_a_dead_worker_loses_nothing_and_errors_are_raised_as_themselves():
    before = set(psutil.Process().children())
    with worker_processes(1) as run:
        assert list(run(abs, [-1])) == [(-1, 1)]
        [worker] = [
            child for child in set(psutil.Process().children()) - before if "-I" not in child.cmdline()
        ]
        worker.kill()
        with pytest.warns(betheq.Notice, match="worker process stopped"):
            assert dict(run(abs, [-2, -3])) == {-2: 2, -3: 3}
        with pytest.raises(ValueError, match="invalid literal"):
            list(run(int, ["x"]))


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_the_workers():
    command = [sys.executable, "-m", "betheq", "torus", "10", "2000", "--delta", "-1/2", "--workers", "2"]
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        while len(workers := process.children()) < 3 or max(w.cpu_times().user for w in workers) < 0.8:
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    finally:
        if process.poll() is None:
            process.kill()
    assert (process.returncode, output) == (130, "")
    assert "Traceback" not in errors
    assert not any(worker.is_running() for worker in workers)


def test_on_a_dask_cluster(expected):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        assert partition_function(6, 7, delta="-1/2", scheduler=client).coefficients == expected
        assert partition_value(4, 4, (1, 1, 1), scheduler=cluster.scheduler_address) == 2970
        assert all(client.run(lambda: "betheq.torus.powers" in sys.modules).values())
