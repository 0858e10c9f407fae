import os

import psutil
import pytest

import betheq
from betheq.workers import limits
from betheq.workers.threads import worker_count

MB = 10**6


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Lays out a process's control groups as Linux shows them, on a machine of 64 cores."""
    monkeypatch.setattr(limits, "_PROC", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text).replace("HERE", str(tmp_path)) + "\n")

    return lay_out


SLURM_JOB = {
    "cgroup": "0::/job_7/step_0",
    "mountinfo": "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 / HERE/v2 rw shared:4 - cgroup2 cgroup2 rw",
    "v2/job_7/memory.max": 50 * MB,
    "v2/job_7/memory.current": 45 * MB,
    "v2/job_7/memory.stat": f"anon {20 * MB}\ninactive_file {15 * MB}\nactive_file {10 * MB}",
    "v2/job_7/cpu.max": "250000 100000",
    "v2/job_7/step_0/memory.max": "max",
    "v2/job_7/step_0/cpu.max": "max 100000",
}
OLD_CONTAINER = {
    "cgroup": "5:memory:/docker/ab\n3:cpu,cpuacct:/docker/ab\n2:cpuset:/\n0::/",
    "mountinfo": "31 22 0:27 /docker/ab HERE/m ro - cgroup cgroup rw,memory\n"
    "32 22 0:28 /docker/ab HERE/c ro - cgroup cgroup rw,cpu,cpuacct",
    "m/memory.limit_in_bytes": 40 * MB,
    "m/memory.usage_in_bytes": 15 * MB,
    "m/memory.stat": f"inactive_file 1\ntotal_inactive_file {5 * MB}",
    "c/cpu.cfs_quota_us": 300000,
    "c/cpu.cfs_period_us": 100000,
}


@pytest.mark.parametrize("files", [SLURM_JOB, OLD_CONTAINER])
def test_the_limits_of_a_job_or_container_apply(machine, files):
    machine(files)
    assert (limits.free_memory(), worker_count(None), worker_count(8)) == (30 * MB, 3, 8)
    with pytest.raises(betheq.InputError, match="30 MB is free"):
        betheq.partition_function(2, 5000, delta="1/2")


@pytest.mark.parametrize(
    "files", [{}, OLD_CONTAINER | {"m/memory.limit_in_bytes": 2**63 - 4096, "c/cpu.cfs_quota_us": -1}]
)
def test_without_limits_the_machine_decides(machine, files):
    machine(files)
    assert 40 * MB < limits.free_memory() <= psutil.virtual_memory().total
    assert limits.usable_cores() == 64
