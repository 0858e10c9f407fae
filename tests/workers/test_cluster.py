import json
import math
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

import betheq
from betheq import BetheqError, Chain, InputError, Notice
from betheq.solving import jobs
from betheq.storage.journal import Journal
from betheq.workers import cluster
from betheq.workers.cluster import connected, on_cluster

pytest.importorskip("distributed")


@contextmanager
def loopback_cluster(folder, workers):
    """The address of a scheduler, and the processes: the scheduler, then the workers."""
    processes, note = [], folder / "scheduler.json"

    def start(program, *words):
        words = [f"distributed.cli.dask_{program}", "--host", "127.0.0.1", "--no-dashboard", *words]
        words += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(
            subprocess.Popen([sys.executable, "-m", *words], cwd=folder, stderr=subprocess.DEVNULL)
        )

    try:
        start("scheduler", "--port", "0", "--scheduler-file", note)
        while not (note.exists() and note.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(note.read_text())["address"]
        for _ in range(workers):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        with connected(address) as client:
            if workers:
                client.wait_for_workers(workers, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def two_workers(tmp_path_factory):
    with loopback_cluster(tmp_path_factory.mktemp("dask"), 2) as started:
        yield started


def test_tasks_are_drawn_a_few_at_a_time(two_workers):
    numbers = iter(range(100))
    with connected(two_workers[0]) as client:
        results = on_cluster(math.factorial, numbers, client)
        first = next(results)
        assert numbers.__length_hint__() > 50
        assert dict([first, *results]) == {n: math.factorial(n) for n in range(100)}
        with pytest.raises(ValueError, match="negative"):
            list(on_cluster(math.factorial, [-1], client))


def test_a_worker_of_another_release_is_refused(two_workers, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with pytest.raises(InputError, match=r"A worker has betheq .*, not 0\.0\.0"):
        betheq.solve(Chain(4, delta=0), scheduler=two_workers[0])


def test_a_client_is_used_and_left_open(two_workers, tmp_path):
    chain, options = Chain(6, delta="1/2", twist="0.7"), {"M": 2, "digits": 20}
    betheq.solve(chain, output=tmp_path / "threads.h5", **options)
    with connected(two_workers[0]) as client:
        assert betheq.solve(chain, scheduler=client).ids == betheq.solve(chain).ids
        betheq.solve(chain, output=tmp_path / "cluster.h5", scheduler=client, **options)
        assert client.status == "running"
    assert (tmp_path / "cluster.h5").read_bytes() == (tmp_path / "threads.h5").read_bytes()
    with pytest.raises(InputError, match="closed"):
        betheq.solve(chain, scheduler=client)


def test_a_worker_killed_midway_changes_nothing(two_workers, tmp_path, monkeypatch):
    chain, (address, (_, victim, _)) = Chain(12, delta="1/2"), two_workers
    monkeypatch.setattr(jobs, "JOB_SIZE", 32)
    betheq.solve(chain, output=tmp_path / "threads.h5")
    append, arrived = Journal.append, []

    def killing(*arguments):
        arrived.append(victim.poll())
        if len(arrived) == 5:
            victim.kill()
            victim.wait()
        return append(*arguments)

    monkeypatch.setattr(Journal, "append", killing)
    betheq.solve(chain, output=tmp_path / "cluster.h5", scheduler=address)
    assert arrived.count(None) == 5 and len(arrived) > 25
    assert (tmp_path / "cluster.h5").read_bytes() == (tmp_path / "threads.h5").read_bytes()


def test_a_scheduler_without_workers_is_announced_and_its_death_is_an_error(tmp_path):
    with loopback_cluster(tmp_path, 0) as (address, (scheduler,)), connected(address) as client:

        def tasks():
            yield 1
            scheduler.kill()

        with pytest.warns(Notice, match="no workers"), pytest.raises(BetheqError, match="went away"):
            list(on_cluster(math.factorial, tasks(), client))


def test_bad_schedulers(tmp_path, monkeypatch):
    chain = Chain(4, delta=0)
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent, pytest.raises(InputError, match="No Dask scheduler answers"):
        silent.bind(("127.0.0.1", 0))
        betheq.solve(chain, output=tmp_path / "run.h5", scheduler=f"127.0.0.1:{silent.getsockname()[1]}")
    assert not list(tmp_path.iterdir())
    for scheduler in ("", "no port", 8786):
        with pytest.raises(InputError, match="must be an address"):
            betheq.solve(chain, scheduler=scheduler)
    with pytest.raises(InputError, match="does not run on a cluster"):
        betheq.solve(chain, scheduler="", method="algebraic")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"needs Dask.*\[cluster\]"):
        betheq.solve(chain, scheduler="")
